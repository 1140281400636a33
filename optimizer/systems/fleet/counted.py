"""A fleet whose systems are counted, for ready units and for cannibalisation. Those measures are no sums over parts."""

import math
from collections.abc import Collection, Iterator
from functools import cached_property

import numpy as np

from optimizer.arrays import Floats, Ints, Mask
from optimizer.demand.checks import rough_rate
from optimizer.demand.exposure import Exposure
from optimizer.demand.holes.redundancy import log_ways
from optimizer.demand.models import demand_models
from optimizer.limits import MAX_COUNTED_CELLS, MAX_HOLES
from optimizer.model import Model
from optimizer.model.measures import AVAILABILITY, BACKORDERS, IMPOSSIBLE, READY_PROBABILITY, Shortfall
from optimizer.systems.fleet.census import Census, Column
from optimizer.systems.fleet.plain import Fleet, Rule
from optimizer.systems.scope import Scores
from optimizer.systems.system import Steps

_AMPLE = 2**31
_TIMES_THE_MEAN = (1.2, 1.6, 2.2, 3.2, 5)
"""The numbers down at which a target on availability gives a row of the bound, against the mean number down."""


def has_too_many_holes(model: Model) -> Mask:
    """The parts that could well have more holes than are followed one by one."""
    exposure = Exposure(model)
    return np.asarray((exposure.fitted > MAX_HOLES) & (rough_rate(exposure) * exposure.hours > 0.7 * MAX_HOLES))


def _width(model: Model) -> int:
    ready, systems = model.goal.ready_units, model.sites.systems
    return systems - ready.systems + 1 if ready and not model.parts.grounding.robbed.any() else systems


def can_count(model: Model) -> bool:
    parts, width = model.parts, _width(model)
    followed = not any(one.users(parts).any() for one in demand_models(parts) if not one.HAS_HOLES)
    return (
        followed
        and width <= MAX_HOLES
        and width * len(parts) <= MAX_COUNTED_CELLS
        and not has_too_many_holes(model).any()
    )


class CountedFleet(Fleet):
    """On the menus, each joint measure has a stand-in that is right near the stock last given to ``focus_on``."""

    @cached_property
    def census(self) -> Census:
        return Census(self, _width(self.model))

    @cached_property
    def weights(self) -> dict[str, Floats]:
        """For each joint measure, those of P(down ≤ D)."""
        ready, systems, width = self.model.goal.ready_units, self.model.sites.systems, _width(self.model)
        weights = {READY_PROBABILITY.name: np.eye(1, width, systems - ready.systems)[0]} if ready else {}
        return weights | ({AVAILABILITY.name: np.full(width, 1 / width)} if self.parts.grounding.robbed.any() else {})

    @property
    def joint(self) -> Collection[str]:
        return self.weights.keys()

    def _needs_holes(self) -> Mask:
        return np.asarray(self.spare < self.parts.quantity)

    def ceiling(self, name: str) -> float:
        return float(self.census.value(self.census.at_best, self.weights[name])[0])

    def totals(self, name: str, values: Floats) -> Floats:
        """The sums of its column that stand for these values of a measure."""
        shares = values / max(self.ceiling(name), 1e-300)
        return np.where(shares > 1e-300, np.maximum(-np.log(np.maximum(shares, 1e-300)), 0), IMPOSSIBLE)

    def _totals_at(self, rule: Rule) -> dict[str, float]:
        tally = self.census.of_stock(rule)
        return {name: float(self.totals(name, self.census.value(tally, own))[0]) for name, own in self.weights.items()}

    @cached_property
    def stand_ins(self) -> dict[str, Column]:
        ample = np.full(len(self.parts), _AMPLE), self.lot
        return {name: self.census.tangent(ample, weights) for name, weights in self.weights.items()}

    def focus_on(self, rule: Rule) -> None:
        """Each stand-in is the tangent at this stock, scaled so that it adds up to the truth there."""
        every = np.arange(len(self.parts))
        for name, total in self._totals_at(rule).items():
            tangent = self.census.tangent(rule, self.weights[name])
            own = float(tangent(every, rule, np.zeros(len(every))).sum())
            if min(own, total) > 1e-12 and max(own, total) < IMPOSSIBLE:
                self.stand_ins[name] = tangent._replace(scale=total / own)

    def columns(self, parts: Ints, rule: Rule, left: Shortfall, names: Collection[str] | None = None) -> Scores:
        wanted = {name: one for name, one in self.stand_ins.items() if names is None or name in names}
        return super().columns(parts, rule, left, names) | {
            name: one(parts, rule, left.backorders) for name, one in wanted.items()
        }

    def scored(self, rule: Rule, scores: Scores, in_full: bool) -> Scores:
        """The true total is shared out over the parts as their stand-ins are."""
        shared = {name: scores[name] + 1e-300 for name in self.weights}
        return scores | {
            name: shared[name] / shared[name].sum() * total for name, total in self._totals_at(rule).items()
        }

    def steps(self, rules: list[Rule], scores: Scores, steps: dict[str, Steps]) -> dict[str, Steps]:
        every, exact = np.arange(len(self.parts)), {}
        for name, weights in self.weights.items():
            tangent = self.census.tangent(rules[1], weights)
            fewer, same, more = (tangent(every, rule, scores[BACKORDERS.name]) for rule in rules)
            exact[name] = Steps(more - same, np.where(np.isnan(steps[name].fewer), np.nan, fewer - same))
        return steps | exact

    def _at_most_down(self, down: int, confidence: float, sample: int) -> tuple[Column, float]:
        """If at most D are down, no one cause grounds more, and j given systems are all up with a chance of at least
        C(N − D, j)/C(N, j). That they are is a product over the causes, and so a row that every such stock meets.
        """
        census, count = self.census, np.arange(self.census.width, dtype=float)
        spared = np.exp(log_ways(census.systems - count, sample) - log_ways(census.systems, sample)) * (count <= down)
        at_best = float(census.at_best.down[0] @ spared)
        capacity = math.log(max(at_best, 1e-300) / (confidence * spared[down]))
        return census.column(spared[None], np.eye(1, census.width, down)), capacity

    def _rows_for(self, down: int, confidence: float) -> Iterator[tuple[Column, float]]:
        """With no sample, and with the one that asks most of a single system."""
        systems = self.census.systems
        samples = np.unique(np.geomspace(1, systems - down, 40).astype(np.int64)).astype(float)
        allowed = (log_ways(systems, samples) - log_ways(systems - down, samples) - math.log(confidence)) / samples
        yield from (self._at_most_down(down, confidence, sample) for sample in (0, int(samples[allowed.argmin()])))

    def relaxation(self, name: str, required: float) -> list[tuple[Column, float]]:
        """Sums with their capacities, which every stock that meets the target keeps within.

        An availability A leaves N(1 − A) down on average, so by Markov's inequality P(down > D) ≤ N(1 − A)/(D + 1).
        """
        census = self.census
        if name == READY_PROBABILITY.name:
            return list(self._rows_for(int(self.weights[name].argmax()), required))
        mean, up = census.systems * (1 - required), 1 - np.arange(census.width) / census.systems
        downs = sorted({int(times * mean) for times in _TIMES_THE_MEAN} & set(range(census.width)))
        rows = [self._at_most_down(down, 1 - mean / (down + 1), 0) for down in downs]
        unrobbed = census.column(up[None], np.eye(1, census.width, census.width - 1))
        return [*rows, (unrobbed, math.log(self.ceiling(name) / required))]
