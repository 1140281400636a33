"""Plays a given stock through failures, repairs and shipments, and compares with the formulas."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from optimizer.arrays import Floats, Mask
from optimizer.jobs.fleet_report import ready_chances
from optimizer.jobs.stock_report import yearly_totals
from optimizer.model import Target
from optimizer.model.measures import AVAILABILITY, MEASURES, READY_PROBABILITY, SUPPORT_PROBABILITY
from optimizer.notices import caution
from optimizer.planning.fill_rates import fill_rates
from optimizer.progress import Progress, silent
from optimizer.requests.modelling import defaults_taken, meaningless_measures, model_of
from optimizer.requests.stock import SimulateRequest
from optimizer.results.columns import Column, Record, records
from optimizer.results.stock import FillRates, Predicted, SimulateResult, Uncannibalized
from optimizer.simulation.estimates import Estimate
from optimizer.simulation.experiment import Design, Experiment
from optimizer.simulation.programme import Rehearsal
from optimizer.systems.build import system_for
from optimizer.systems.programme.programme import Programme
from optimizer.systems.running import YearlyCosts
from optimizer.systems.scope import Scores
from optimizer.systems.system import Stock, System

_SHARES = (READY_PROBABILITY.name, *(name for name, measure in MEASURES.items() if measure.is_share))
_BEYOND_CHANCE, _MATERIAL = 4.5, 0.05
"""In a programme: the standard errors, and the share of the shortage, by which a part must differ to be flagged."""


def _ranges(seen: Mapping[str, Estimate]) -> dict[str, Floats]:
    return {name: estimate.interval(1 if name in _SHARES else np.inf) for name, estimate in seen.items()}


def _part_rows(experiment: Experiment) -> tuple[list[Record], Mask]:
    system, seen = experiment.system, experiment.tally.of_parts()
    heads, figures = system.heads, system.part_figures(experiment.stock)._asdict()
    predicted = {name: figures[name][heads] for name in seen}
    flagged = experiment.disagreeing(seen, predicted)
    columns: dict[str, Column] = {"part": system.parts.name[heads], "stock": system.held(experiment.stock)[heads]}
    if (rules := system.rule_figures(experiment.stock)) and system.resupplied:
        columns |= {"reorder_point": rules.reorder_point, "order_quantity": rules.order_quantity}
        seen |= {"average_stock": experiment.tally.mean("shelf"), "orders_per_year": experiment.orders_a_year()}
        predicted |= {"average_stock": rules.average_stock, "orders_per_year": rules.orders_per_year}
    columns["demands"] = experiment.tally.sums.demands[:, -1].astype(np.int64)
    return _beside(columns, seen, predicted, flagged), flagged


def _beside(
    columns: dict[str, Column], seen: Mapping[str, Estimate], predicted: Mapping[str, Floats], flagged: Mask
) -> list[Record]:
    columns |= {name: estimate.value[:, -1] for name, estimate in seen.items()}
    columns["intervals"] = records({name: ends[:, -1].tolist() for name, ends in _ranges(seen).items()})
    return records(columns | {"predicted": records(dict(predicted)), "disagrees": flagged})


def _at(place: int, seen: Mapping[str, Estimate]) -> dict[str, Any]:
    values = {name: float(estimate.value[place]) for name, estimate in seen.items()}
    return values | {"intervals": {name: ends[place].tolist() for name, ends in _ranges(seen).items()}}


def _place_rows(experiment: Experiment, seen: Mapping[str, Estimate], scores: Scores) -> dict[str, Any]:
    """Of the sites, or of the types."""
    system, own = experiment.system, {name: one for name, one in seen.items() if name in MEASURES}
    key = "type" if system.model.mix else "site"
    places = np.flatnonzero(experiment.fleet).tolist() if system.model.mix or system.model.sites.named else []
    targets = {
        at: Target(AVAILABILITY, 0, type=at) if system.model.mix else Target(AVAILABILITY, 0, site=at) for at in places
    }
    scopes = {index: system.scopes_of(target)[0] for index, target in targets.items()}
    return {
        f"{key}s": [
            Record(**one.where, **_at(index, own), predicted=one.measures(scores)) for index, one in scopes.items()
        ]
    }


def _breakdowns(rates: Mapping[str, float | None], costs: YearlyCosts | None) -> dict[str, Any]:
    terms = yearly_totals(costs)
    total = terms and round(sum(dict(terms).values()), 6)
    return {"fill_rates": FillRates(**rates), "yearly_costs": terms, "yearly_cost": total}


def _of_a_stock(system: System, stock: Stock, design: Design, progress: Progress) -> SimulateResult:
    experiment = Experiment(system, stock, design, progress)
    seen, scores, (parts, flagged) = experiment.measures(), system.score(stock, by_site=True), _part_rows(experiment)
    promised = fill_rates(system, stock, system.part_figures(stock).fill_rate)
    rates = {
        basis: float(experiment.fill_rate(basis).value[-1]) for basis, rate in promised.items() if rate is not None
    }
    predicted = system.whole.measures(scores) | ready_chances(system, scores)
    result = SimulateResult(
        **_at(-1, seen),
        systems_up=experiment.systems_up(),
        seed=design.seed,
        **_breakdowns(rates, experiment.yearly_costs()),
        predicted=Predicted.model_validate(_breakdowns(promised, system.yearly_costs(stock)) | predicted),
        converged=experiment.converged,
        demands=experiment.tally.demands,
        replications=int(experiment.tally.count.min()),
        warm_up=float(experiment.warm_up.max()),
        disagreements=system.parts.name[system.heads][flagged].tolist(),
        parts=parts,
        **_place_rows(experiment, seen, scores),
    )
    if experiment.roll_call and system.parts.grounding.robbed.any():
        result.without_cannibalize = Uncannibalized.model_validate(
            _at(-1, experiment.counted(experiment.roll_call.unrobbed))
        )
    return result


def _of_a_programme(system: Programme, orders: Stock, design: Design, progress: Progress) -> SimulateResult:
    """The whole's measures are those of the worst period, and a part's those of its own worst."""
    played, scores, figures = (
        Rehearsal(system, orders, design, progress),
        system.score(orders),
        system.part_figures(orders),
    )
    periods, of_parts = played.by_period(), played.of_parts(system.worst_period(orders))
    worst = {
        name: (min if name in _SHARES else max)((own[name] for own in periods.values()), key=lambda one: one.value[0])
        for name in next(iter(periods.values()))
    }
    seen, error = (values[:, 0] for values in of_parts[SUPPORT_PROBABILITY.name])
    allowed = np.maximum(_BEYOND_CHANCE * error, _MATERIAL * (1 - np.minimum(seen, figures.support_probability)))
    flagged, scopes = np.abs(seen - figures.support_probability) > allowed, map(system.period_scope, periods)
    columns: dict[str, Column] = {"part": system.parts.name, "stock": system.held(orders), "demands": played.demands}
    return SimulateResult(
        **_at(0, worst),
        systems_up=float(worst[AVAILABILITY.name].value[0]),
        seed=design.seed,
        predicted=Predicted.model_validate(system.whole.measures(scores)),
        converged=played.converged,
        demands=int(played.demands.sum()),
        replications=played.replications,
        warm_up=0.0,
        disagreements=system.parts.name[flagged].tolist(),
        parts=_beside(columns, of_parts, {name: getattr(figures, name) for name in of_parts}, flagged),
        periods=[
            Record(**one.where, **_at(0, own), predicted=one.measures(scores))
            for one, own in zip(scopes, periods.values(), strict=True)
        ],
    )


def simulate(request: SimulateRequest, progress: Progress = silent) -> SimulateResult:
    model, design = model_of(request), Design(request.seed, request.precision, request.times == "exponential")
    system = system_for(model)
    stock, assumed = system.given_stock()
    if isinstance(system, Programme):
        result = _of_a_programme(system, stock, design, progress)
    else:
        result = _of_a_stock(system, stock, design, progress)
    result.hidden_measures = meaningless_measures(request)
    result.tell([*defaults_taken(request, model.parts), *system.notices, *system.cost_notices(), *assumed])
    result.tell(
        [caution("simulation_disagrees").at("parts", None, result.disagreements)] if result.disagreements else []
    )
    return result.tell([] if result.converged else [caution("precision_not_reached", precision=request.precision)])
