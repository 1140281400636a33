"""What a result says of the systems that are ready, of cannibalisation, and of each type."""

from dataclasses import replace
from typing import Any

import numpy as np

from optimizer.model.measures import AVAILABILITY, READY_PROBABILITY
from optimizer.model.readiness import ready_probability
from optimizer.results.columns import Record
from optimizer.results.stock import Uncannibalized
from optimizer.systems.build import system_for
from optimizer.systems.scope import Scores
from optimizer.systems.single_site import SingleSite
from optimizer.systems.system import Stock, System


def ready_chances(system: System, scores: Scores) -> dict[str, Any]:
    """Where systems cannot be counted, the handbook's figure is all there is."""
    if not (ready := system.model.goal.ready_units):
        return {}
    handbook = ready_probability(ready.systems, system.model.sites.systems, system.whole.achieved(AVAILABILITY, scores))
    exact = scope.achieved(READY_PROBABILITY, scores) if (scope := system.ready_scope()) else handbook
    return {READY_PROBABILITY.name: exact, "handbook_ready_probability": handbook}


def without_cannibalize(system: System, stock: Stock) -> Uncannibalized | None:
    parts = system.parts
    if not parts.grounding.robbed.any():
        return None
    plain = system_for(
        replace(system.model, parts=replace(parts, grounding=replace(parts.grounding, cannibalize=np.array(0.0))))
    )
    scores = plain.score(stock)
    return Uncannibalized.model_validate(plain.whole.measures(scores) | ready_chances(plain, scores))


def type_rows(system: System, stock: Stock) -> list[Record]:
    if not (isinstance(system, SingleSite) and (mix := system.model.mix)):
        return []
    scores, types = system.score(stock, by_site=True), enumerate(zip(mix.types.name, mix.types.fleet_size, strict=True))
    return [
        Record(type=name, fleet_size=int(size), **system.type_scope(index)[0].measures(scores))
        for index, (name, size) in types
    ]


def fleet_fields(system: System, stock: Stock, scores: Scores) -> dict[str, Any]:
    return ready_chances(system, scores) | {
        "without_cannibalize": without_cannibalize(system, stock),
        "types": type_rows(system, stock),
    }
