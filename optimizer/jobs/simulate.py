"""Plays a given stock through failures, repairs and shipments, and compares with the formulas."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from optimizer.arrays import Floats, Mask
from optimizer.jobs.stock_report import yearly_totals
from optimizer.model.measures import MEASURES
from optimizer.notices import caution
from optimizer.planning.fill_rates import fill_rates
from optimizer.progress import Progress, silent
from optimizer.requests.modelling import defaults_taken, meaningless_measures, model_of
from optimizer.requests.stock import SimulateRequest
from optimizer.results.columns import Column, Record, records
from optimizer.results.stock import FillRates, Predicted, SimulateResult
from optimizer.simulation.estimates import Estimate
from optimizer.simulation.experiment import Design, Experiment
from optimizer.systems.build import system_for
from optimizer.systems.running import YearlyCosts
from optimizer.systems.scope import Scores


def _ranges(seen: Mapping[str, Estimate]) -> dict[str, Floats]:
    return {
        name: estimate.interval(1 if name in MEASURES and MEASURES[name].is_share else np.inf)
        for name, estimate in seen.items()
    }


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
    columns |= {name: estimate.value[:, -1] for name, estimate in seen.items()}
    columns["intervals"] = records({name: ends[:, -1].tolist() for name, ends in _ranges(seen).items()})
    return records(columns | {"predicted": records(predicted), "disagrees": flagged}), flagged


def _at(place: int, seen: Mapping[str, Estimate]) -> dict[str, Any]:
    values = {name: float(estimate.value[place]) for name, estimate in seen.items()}
    return values | {"intervals": {name: ends[place].tolist() for name, ends in _ranges(seen).items()}}


def _site_rows(experiment: Experiment, seen: Mapping[str, Estimate], scores: Scores) -> list[Record]:
    scopes = {index: experiment.system.site_scope(index) for index in np.flatnonzero(experiment.fleet).tolist()}
    return [
        Record(site=scope.site, **_at(index, seen), predicted=scope.measures(scores)) for index, scope in scopes.items()
    ]


def _breakdowns(rates: Mapping[str, float | None], costs: YearlyCosts | None) -> dict[str, Any]:
    terms = yearly_totals(costs)
    total = terms and round(sum(dict(terms).values()), 6)
    return {"fill_rates": FillRates(**rates), "yearly_costs": terms, "yearly_cost": total}


def simulate(request: SimulateRequest, progress: Progress = silent) -> SimulateResult:
    model = model_of(request)
    system = system_for(model)
    stock, assumed = system.given_stock()
    experiment = Experiment(
        system, stock, Design(request.seed, request.precision, request.times == "exponential"), progress
    )
    seen, scores, (parts, flagged) = experiment.measures(), system.score(stock, by_site=True), _part_rows(experiment)
    names = model.parts.name[system.heads]
    promised = fill_rates(system, stock, system.part_figures(stock).fill_rate)
    bases = [basis for basis, rate in promised.items() if rate is not None]
    result = SimulateResult(
        **_at(-1, seen),
        systems_up=experiment.systems_up(),
        seed=request.seed,
        **_breakdowns(
            {basis: float(experiment.fill_rate(basis).value[-1]) for basis in bases}, experiment.yearly_costs()
        ),
        predicted=Predicted.model_validate(
            _breakdowns(promised, system.yearly_costs(stock)) | system.whole.measures(scores)
        ),
        converged=experiment.converged,
        demands=experiment.tally.demands,
        replications=int(experiment.tally.count.min()),
        warm_up=float(experiment.warm_up.max()),
        disagreements=names[flagged].tolist(),
        parts=parts,
        sites=_site_rows(experiment, seen, scores) if model.sites.named else [],
    )
    result.hidden_measures = meaningless_measures(request)
    result.tell([*defaults_taken(request, model.parts), *system.notices, *system.cost_notices(), *assumed])
    result.tell(caution("simulation_disagrees").about(names, flagged))
    return result.tell([] if experiment.converged else [caution("precision_not_reached", precision=request.precision)])
