"""The whole distribution of a part's holes, where its mean is not enough."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, known, least_true, runs, sum_by
from optimizer.demand.counts import Poisson
from optimizer.demand.mixtures import Rejects
from optimizer.demand.models.rejects import RejectedSpares
from optimizer.demand.ordering.rules import Rules
from optimizer.demand.parts_demand import Demand
from optimizer.demand.windows import Windows

Tail = Callable[[Ints, Ints, Ints], Floats]
"""For parts, stocks and lots: the chance of any hole at all."""

_NOTHING = 1e-16
LONGEST_TABLE = 4_000


class Holes:
    """A stock s leaves more than j holes just when a stock of s + j would leave any.

    That is tabulated for the ``wanted`` parts at their usual ``lot``. With a Poisson mean of 1 and one spare, more than
    one hole takes three removals:

    >>> one = np.ones(1, dtype=np.int64)
    >>> Holes.poisson(np.ones(1), one > 0).beyond(one - 1, stock=one, lot=one, holes=one).round(4).tolist()  # 1 − 2.5/e
    [0.0803]
    """

    def __init__(self, tail: Tail, centre: Floats, spread: Floats, lot: Ints, wanted: Mask) -> None:
        self._tail, self.lot, own = tail, lot, np.flatnonzero(wanted)
        self.reach = np.zeros(len(lot), dtype=np.int64)
        """The lowest position of a rule from which there are no holes, whatever its lot."""
        guess, high = ((centre + times * spread + more)[own].astype(np.int64) for times, more in ((8, 8), (200, 1000)))
        self.reach[own] = least_true(
            lambda rows, level: tail(own[rows], level, np.ones_like(level)) <= _NOTHING, 0 * guess, high, guess
        )
        self._listed = np.where(self.reach <= LONGEST_TABLE, self.reach, 0)
        part, lowest = runs(self._listed)
        self._start = np.cumsum(self._listed) - self._listed
        self._table = np.append(tail(part, lowest + lot[part] - 1, lot[part]), 0.0)

    @classmethod
    def poisson(cls, mean: Floats, wanted: Mask, lot: Ints | None = None) -> "Holes":
        """Under a lot Q the position is equally likely to be any of the Q up to the stock."""
        count = Poisson(mean)

        def backorders(parts: Ints, level: Ints) -> Floats:
            return count.shortage(parts, np.maximum(level, 0))[1] + np.maximum(-level, 0)

        def tail(parts: Ints, stock: Ints, lot: Ints) -> Floats:
            found, some = np.ones(len(parts)), np.flatnonzero(stock >= 0)
            found[some], own = count.shortage(parts[some], stock[some])[0], np.flatnonzero(lot > 1)
            lowest, above = (backorders(parts[own], level[own]) for level in (stock - lot + 1, stock + 1))
            found[own] = np.minimum((lowest - above) / lot[own], 1)
            return found

        return cls(tail, mean, count.spread, np.ones(len(mean), dtype=np.int64) if lot is None else lot, wanted)

    def beyond(self, parts: Ints, stock: Ints, lot: Ints, holes: Ints) -> Floats:
        """P(B > holes)."""
        lowest = stock - lot + 1 + holes
        listed = (lowest >= 0) & (lowest < self._listed[parts]) & (lot == self.lot[parts])
        found = self._table[np.where(listed, self._start[parts] + lowest, -1)]
        if len(rest := np.flatnonzero(~listed & (lowest < self.reach[parts]))):
            found[rest] = self._tail(parts[rest], (stock + holes)[rest], lot[rest])
        return found

    def most(self, parts: Ints, stock: Ints, lot: Ints) -> Ints:
        """The most holes that there can be."""
        return self.reach[parts] - (stock - lot + 1)


class _WithRejects(Holes):
    """The usable spares are a binomial share of the stock."""

    rejects: Rejects

    def beyond(self, parts: Ints, stock: Ints, lot: Ints, holes: Ints) -> Floats:
        found, own = super().beyond(parts, stock, lot, holes), np.flatnonzero(self.rejects.share[parts] > 0)
        entry, usable, chance = self.rejects.spares_left(parts[own], stock[own])
        rows = own[entry]
        found[own] = sum_by(entry, chance * super().beyond(parts[rows], usable, lot[rows], holes[rows]), len(own))
        return found

    def most(self, parts: Ints, stock: Ints, lot: Ints) -> Ints:
        return super().most(parts, np.where(self.rejects.share[parts] > 0, 0, stock), lot)


def open_holes(demand: Demand, rules: Rules | None, lot: Ints, wanted: Mask) -> Holes:
    model = demand.exposure.model
    share, removals = model.parts.fields_of(RejectedSpares).reject_share, demand
    if (share[wanted] > 0).any():
        others = tuple(one for one in model.parts.demand_models if not isinstance(one, RejectedSpares))
        removals = Demand(replace(model, parts=replace(model.parts, demand_models=others)))

    def tail(parts: Ints, stock: Ints, lot: Ints) -> Floats:
        risk, ruled = np.empty(len(parts)), rules.ruled[parts] if rules else np.zeros(len(parts), dtype=bool)
        risk[~ruled] = removals.score(parts[~ruled], stock[~ruled]).risk
        if rules and ruled.any():
            risk[ruled] = rules.left(parts[ruled], stock[ruled], lot[ruled]).risk
        return -np.expm1(-risk)

    rough = rules or demand
    if removals is demand:
        return Holes(tail, rough.centre, rough.spread, lot, wanted)
    holes = _WithRejects(tail, rough.centre, rough.spread, lot, wanted)
    holes.rejects = Rejects(Poisson(demand.mean), share)
    return holes


def hours_overdue(window: Windows, wait: Floats) -> Floats:
    """The mean of (T − w)⁺ over a part's removals, for windows T. The rest of the window is tolerated."""
    shorter, longer = (np.maximum(hours - wait, 0) for hours in (window.shorter, window.longer))
    return np.where(known(wait), shorter + window.longer_share * (longer - shorter), 0)
