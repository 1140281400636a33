"""What any rule achieves for any part of a list."""

from functools import partial
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, sum_by
from optimizer.demand.distribution import risk_of
from optimizer.demand.ordering.backlog import Backlog
from optimizer.demand.ordering.lots import Lots
from optimizer.demand.ordering.memo import Memo
from optimizer.demand.parts_demand import Demand
from optimizer.model.hours import YEAR

_NEXT_TO_ALL = 1 - 1e-9
"""A share above this is 1, but for rounding."""
_POSITIONS_AT_ONCE = 2_000_000


class Left(NamedTuple):
    """What a rule leaves undone. Each falls as the reorder point rises."""

    risk: Floats
    backorders: Floats
    unfilled: Floats
    lines_unfilled: Floats


def _short_of(backlog: Backlog, enough: Floats, parts: Ints, position: Ints) -> Floats:
    """As ``Backlog.beyond``, but a position that is ``enough`` leaves nothing."""
    position = np.minimum(position, enough[parts]).astype(np.int64)
    found, own = backlog.beyond(parts, position), np.flatnonzero(np.isfinite(enough[parts]))
    if len(own):
        found[:, own] -= backlog.beyond(parts[own], enough[parts[own]].astype(np.int64))
    return found * (position < enough[parts])


class Rules:
    """A rule is a stock S and a lot Q. It keeps the position from S − Q + 1 to S.

    The ``ruled`` parts are worked out from their streams. The others are bought one for one, as their own distribution
    has it.

    Sixty a year with a month's lead time, and lots of 10 at a reorder point of 6:

    >>> from optimizer.model import Model, Parts
    >>> demand = Demand(Model(Parts(["seal"], demand_rate=60 / 8760, lead_time=730)))
    >>> left = Rules(demand, np.array([True])).left(np.array([0]), stock=np.array([16]), lot=np.array([10]))
    >>> [round(float(value[0]), 6) for value in (np.exp(-left.risk), left.backorders, 1 - left.unfilled)]
    [0.974453, 0.046679, 0.950673]
    """

    def __init__(self, demand: Demand, ruled: Mask) -> None:
        self.demand, self.ruled, self._all_ruled = demand, ruled, bool(ruled.all())
        exposure, streams = demand.exposure, demand.streams.take(np.flatnonzero(ruled[demand.streams.part]))
        backlog, self.lots = Backlog(exposure, streams), Lots(exposure, streams)
        self.mean = np.where(ruled, backlog.mean, demand.mean)
        """Of X."""
        self.line_rate = np.where(ruled, backlog.line_rate, demand.rate)
        self.bought = demand.rate * exposure.window.bought_share
        """Units an hour."""
        later, ordering = self.mean - demand.mean, exposure.parts.ordering
        self.centre = demand.centre + later
        self.spread = np.sqrt(demand.spread**2 + later + later**2 / 3 + (self.bought * ordering.lead_time_sd) ** 2)
        lumpiness = np.ones(len(ruled))
        np.maximum.at(lumpiness, streams.part, 1 + streams.excess)
        reach = np.minimum(self.centre + 12 * self.spread + 50 * lumpiness, demand.enough)
        self._memo = Memo(partial(_short_of, backlog, demand.enough), ruled, reach)

    def positions_that_count(self, parts: Ints, stock: Ints, lot: Ints) -> Ints:
        """Of each rule, how many of its lowest positions leave anything undone."""
        return np.clip(self._memo.nothing_from[parts] - (stock - lot + 1), 0, lot)

    def _mean_over_positions(self, parts: Ints, stock: Ints, lot: Ints) -> Floats:
        """Rules by the fields of ``Beyond``. A position below 0 counts as 0."""
        beyond, uneven = self._memo.at, np.flatnonzero(self.lots.uneven[parts])
        found = (beyond(parts, np.maximum(stock - lot + 1, 0)) - beyond(parts, stock + 1)) / lot[:, None]
        counted = np.zeros_like(lot)
        counted[uneven] = self.positions_that_count(parts[uneven], stock[uneven], lot[uneven])
        pieces = np.cumsum(counted[uneven]) // _POSITIONS_AT_ONCE
        for own in np.split(uneven, np.flatnonzero(np.diff(pieces)) + 1) if len(uneven) else ():
            rule, below, share = self.lots.visits(parts[own], lot[own], counted[own])
            part, position = parts[own][rule], np.maximum(stock[own][rule] - below, 0)
            each = beyond(part, position) - beyond(part, position + 1)
            found[own] = np.transpose([sum_by(rule, share * values, len(own)) for values in each.T])
        return found

    def _of_ruled(self, parts: Ints, stock: Ints, lot: Ints) -> Left:
        short, backorders, *unfilled = np.maximum(self._mean_over_positions(parts, stock, lot).T, 0)
        risk = risk_of(short, lambda large: np.where(short[large] < _NEXT_TO_ALL, 1 - short[large], 0), backorders)
        return Left(
            risk, backorders, *(np.where((share > _NEXT_TO_ALL) | (stock == 0), 1, share) for share in unfilled)
        )

    def left(self, parts: Ints, stock: Ints, lot: Ints) -> Left:
        if self._all_ruled:
            return self._of_ruled(parts, stock, lot)
        found, own = np.empty((len(Left._fields), len(parts))), self.ruled[parts]
        score = self.demand.score(parts[~own], stock[~own])
        found[:, own], found[:, ~own] = self._of_ruled(parts[own], stock[own], lot[own]), (*score, score.unfilled)
        return Left(*found)

    def mean_position(self, parts: Ints, stock: Ints, lot: Ints) -> Floats:
        """Over time, so less what is used up between reviews."""
        return stock - self.lots.mean_drop(parts, lot) - (self.mean[parts] - self.demand.mean[parts])

    def average_stock(self, parts: Ints, stock: Ints, lot: Ints, backorders: Floats) -> Floats:
        """On the shelf: the mean position after ordering, less E[X], plus the backorders."""
        return np.maximum(stock - self.lots.mean_drop(parts, lot) - self.mean[parts] + backorders, 0)

    def orders(self, parts: Ints, lot: Ints) -> Floats:
        """A year."""
        return np.where(self.ruled[parts], self.lots.orders(parts, lot), self.bought[parts] * YEAR)
