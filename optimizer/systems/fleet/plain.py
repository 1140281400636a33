"""A fleet of one type, whose measures are sums over the parts."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, known
from optimizer.demand.holes.harm import MeanHarm
from optimizer.demand.holes.redundancy import Positions, systems_down
from optimizer.demand.holes.tails import Holes, hours_overdue, open_holes
from optimizer.demand.ordering.rules import Rules
from optimizer.demand.parts_demand import Demand
from optimizer.model.measures import AVAILABILITY, COLUMNS, Shortfall
from optimizer.systems.scope import Scores
from optimizer.systems.system import Steps

Rule = tuple[Ints, Ints]
"""Stocks, and their lots."""


class Down:
    """The chance that a given system is down for a part. It is NaN where any hole grounds it."""

    def __init__(self, fleet: "Fleet", positions: Positions) -> None:
        self._special = (positions.spare > 0) | fleet.waits
        at_once = (positions.spare > 0) & (positions.spare < positions.quantity) & ~fleet.waits
        self._harms = (
            [MeanHarm(systems_down(positions, at_once, fleet.holes.reach), fleet.holes)] if at_once.any() else []
        )
        if fleet.waits.any():
            overdue = systems_down(positions, fleet.waits, fleet.overdue.reach, fleet.recent)
            self._harms.append(MeanHarm(overdue, fleet.overdue))

    def __call__(self, parts: Ints, rule: Rule) -> Floats:
        return sum((harm(parts, *rule) for harm in self._harms), np.where(self._special[parts], 0, np.nan))


class Fleet:
    """``lot`` is each part's usual one."""

    def __init__(self, demand: Demand, rules: Rules | None, lot: Ints) -> None:
        self.demand, self.model, self.parts = demand, demand.exposure.model, demand.exposure.parts
        self._rules, self.lot = rules, lot

    @property
    def joint(self) -> Collection[str]:
        """As ``System.joint``."""
        return ()

    @cached_property
    def waits(self) -> Mask:
        return known(self.parts.grounding.wait)

    @cached_property
    def spare(self) -> Floats:
        return self.parts.grounding.spare_positions(self.parts.quantity)

    def _needs_holes(self) -> Mask:
        return (self.spare > 0) & (self.spare < self.parts.quantity) & ~self.waits

    @cached_property
    def holes(self) -> Holes:
        return open_holes(self.demand, self._rules, self.lot, self._needs_holes())

    @cached_property
    def _old_removals(self) -> Floats:
        return self.demand.rate * hours_overdue(self.demand.window, self.parts.grounding.wait)

    @cached_property
    def overdue(self) -> Holes:
        """The holes that are older than their part's tolerated wait."""
        return Holes.poisson(self._old_removals, self.waits, self.lot)

    @property
    def recent(self) -> Floats:
        return np.maximum(self.demand.mean - self._old_removals, 0)

    @cached_property
    def _down(self) -> Down | None:
        if not self.parts.grounding.stated:
            return None
        return Down(
            self, Positions(self.demand.exposure.fitted, self.parts.quantity, self.spare, np.ones(len(self.spare)))
        )

    def columns(self, parts: Ints, rule: Rule, left: Shortfall, names: Collection[str] | None = None) -> Scores:
        """Those of the measures: all, or at least the ones named."""
        if (names is None or AVAILABILITY.name in names) and self._down:
            left = left._replace(down=self._down(parts, rule))
        return {one.name: one.column(left) for one in COLUMNS if names is None or one.name in names}

    def scored(self, rule: Rule, scores: Scores, in_full: bool) -> Scores:
        """A whole stock's columns, with those that are joint put right. ``in_full``, each type has all of its own."""
        return scores

    def steps(self, rules: list[Rule], scores: Scores, steps: dict[str, Steps]) -> dict[str, Steps]:
        """Likewise its steps. The rules have one fewer of each part, the stock itself, and one more."""
        return steps
