"""Plays a given stock through failures, repairs and shipments, and compares with the formulas."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from optimizer.arrays import Floats, Mask
from optimizer.model.measures import MEASURES
from optimizer.notices import caution
from optimizer.progress import Progress, silent
from optimizer.requests.modelling import defaults_taken, meaningless_measures, model_of
from optimizer.requests.stock import SimulateRequest
from optimizer.results.columns import Column, Record, records
from optimizer.results.stock import Measures, SimulateResult
from optimizer.simulation.estimates import Estimate
from optimizer.simulation.experiment import Design, Experiment
from optimizer.systems.build import system_for
from optimizer.systems.scope import Scores


def _ranges(seen: Mapping[str, Estimate]) -> dict[str, Floats]:
    return {name: estimate.interval(1 if MEASURES[name].is_share else np.inf) for name, estimate in seen.items()}


def _part_rows(experiment: Experiment) -> tuple[list[Record], Mask]:
    system, seen = experiment.system, experiment.tally.of_parts()
    heads, figures = system.heads, system.part_figures(experiment.stock)._asdict()
    predicted = {name: figures[name][heads] for name in seen}
    flagged = experiment.disagreeing(seen, predicted)
    columns: dict[str, Column] = {"part": system.parts.name[heads], "stock": system.held(experiment.stock)[heads]}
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


def simulate(request: SimulateRequest, progress: Progress = silent) -> SimulateResult:
    model = model_of(request)
    system = system_for(model)
    stock, assumed = system.given_stock()
    experiment = Experiment(
        system, stock, Design(request.seed, request.precision, request.times == "exponential"), progress
    )
    seen, scores, (parts, flagged) = experiment.measures(), system.score(stock, by_site=True), _part_rows(experiment)
    names = model.parts.name[system.heads]
    result = SimulateResult(
        **_at(-1, seen),
        systems_up=experiment.systems_up(),
        seed=request.seed,
        predicted=Measures(**system.whole.measures(scores)),
        converged=experiment.converged,
        demands=experiment.tally.demands,
        replications=int(experiment.tally.count.min()),
        warm_up=float(experiment.warm_up.max()),
        disagreements=names[flagged].tolist(),
        parts=parts,
        sites=_site_rows(experiment, seen, scores) if model.sites.named else [],
    )
    result.hidden_measures = meaningless_measures(request)
    result.tell([*defaults_taken(request, model.parts), *system.notices, *assumed])
    result.tell(caution("simulation_disagrees").about(names, flagged))
    return result.tell([] if experiment.converged else [caution("precision_not_reached", precision=request.precision)])
