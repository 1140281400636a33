"""How often a rule orders, and where min/max keeps the position. Both turn on D, the purchases between two chances."""

import numpy as np

from optimizer.arrays import Floats, Ints, ratio, runs, sum_by
from optimizer.demand.exposure import Exposure
from optimizer.demand.ordering.memo import Memo
from optimizer.demand.ordering.sums import Terms
from optimizer.demand.streams import Streams
from optimizer.model.hours import YEAR

_INSTANT = 1e-10
"""The mean of D under continuous review: so small that it is one demand or none."""


def _renewals(sizes: Floats) -> Floats:
    """Row by row, m₀ = 1 and mⱼ = Σₖ sizesₖ mⱼ₋ₖ: the series 1/(1 − sizes), by Newton's doubling.

    With demands of 1 or 2 at even chances, the running total comes to 1 half of the time, and to 2 three times in four:

    >>> _renewals(np.array([[0, 0.5, 0.5, 0]])).round(6).tolist()
    [[1.0, 0.5, 0.75, 0.625]]
    """
    series, found = np.eye(1, sizes.shape[1]) - sizes, np.ones((len(sizes), 1))
    while (known := found.shape[1]) < sizes.shape[1]:
        inverse, own = (np.fft.rfft(one, 4 * known) for one in (found, series[:, : 2 * known]))
        found = np.fft.irfft(inverse * (2 - inverse * own), 4 * known)[:, : 2 * known]
    return np.maximum(found, 0)


class Lots:
    """In whole lots of Q, orders a year = chances a year × E[min(D, Q)]/Q.

    Under min/max the position is j below the stock with weight mⱼ, for j < Q, and
    orders a year = chances a year × P(D > 0)/Σm.

    >>> from optimizer.model import Model, Parts
    >>> parts = Parts(["seal"], demand_rate=60 / 8760, lead_time=730)
    >>> lots = Lots(Exposure(Model(parts)), Streams.steady(np.array([0]), parts.demand_rate))
    >>> lots.orders(np.array([0]), np.array([10])).round(6).tolist()
    [6.0]
    """

    def __init__(self, exposure: Exposure, streams: Streams) -> None:
        ordering, count, part = exposure.parts.ordering, len(exposure.parts), streams.part
        share, review = exposure.window.bought_share[part], ordering.review_interval[part]
        hours = np.where(
            streams.period > 0, np.maximum(np.rint(ratio(review, streams.period)), 1) * streams.period, review
        )
        excess = streams.excess * share * ((hours > 0) | (ordering.batched_demand & (streams.excess > 0)))
        self._singly = sum_by(part, (hours > 0) | (excess > 0), count) == 0
        self._bought = sum_by(part, streams.chance * streams.rate * share, count) * YEAR
        mean = np.where(hours > 0, streams.rate * share * hours, _INSTANT)
        self._terms, self._chance = Terms(part, mean, excess, count), streams.chance
        self._mean = sum_by(part, streams.chance * mean, count)
        self.uneven = ~self._singly & (self._bought > 0) & ordering.up_to_stock
        """The parts whose position is not uniform."""
        reach = np.zeros(count)
        np.maximum.at(reach, part, mean + 12 * np.sqrt(mean * (1 + excess)) + 50 * (1 + excess))
        self._past_the_lot = Memo(self._share_past, ~self._singly & ~self.uneven, reach)
        self._visits: Floats = np.zeros(0)
        self._totals: Floats = np.zeros((2, 0))
        self._start, self._length = np.zeros((2, count), dtype=np.int64)
        self._any = np.zeros(count)

    def _share_past(self, parts: Ints, lot: Ints) -> Floats:
        """E[(D − Q)⁺]/E[D]"""
        return ratio(self._terms.added(parts, lot, {"first": self._chance}), self._mean[parts])

    def list_visits(self, parts: Ints, lot: Ints) -> None:
        """Make ``visits`` and ``orders`` ready for lots up to these. Only one thread may be at work meanwhile."""
        wanted = np.zeros_like(self._length)
        np.maximum.at(wanted, parts, np.where(self.uneven[parts], lot, 0))
        lengths = np.where(wanted > self._length, 2 ** np.ceil(np.log2(np.maximum(wanted, 2))), 0).astype(np.int64)
        for length in np.unique(lengths[lengths > 0]).tolist():
            rows, sizes = np.flatnonzero(lengths == length), np.arange(length)
            (tails,) = self._terms.added(np.repeat(rows, length), np.tile(sizes, len(rows)), {"tail": self._chance})
            tails = tails.reshape(len(rows), length)
            visits = _renewals(-np.diff(tails, prepend=tails[:, :1]) / tails[:, :1])
            self._start[rows] = len(self._visits) + length * np.arange(len(rows))
            self._length[rows], self._any[rows] = length, tails[:, 0]
            totals = [np.cumsum(values, axis=1).ravel() for values in (visits, visits * sizes)]
            self._visits, self._totals = np.append(self._visits, visits), np.hstack((self._totals, totals))

    def visits(self, parts: Ints, lot: Ints, lowest: Ints) -> tuple[Ints, Ints, Floats]:
        """For so many ``lowest`` positions of uneven rules: the rule, how far below the stock, the share of time."""
        rule, step = runs(lowest)
        start, below = self._start[parts], lot[rule] - 1 - step
        return rule, below, self._visits[start[rule] + below] / self._totals[0, start + lot - 1][rule]

    def mean_drop(self, parts: Ints, lot: Ints) -> Floats:
        """How far the position is below the stock, on average."""
        drop, uneven = (lot - 1) / 2, np.flatnonzero(self.uneven[parts])
        total, moment = self._totals[:, self._start[parts[uneven]] + lot[uneven] - 1]
        drop[uneven] = moment / total
        return drop

    def orders(self, parts: Ints, lot: Ints) -> Floats:
        """A year, for the parts that it has streams of."""
        orders, lumpy = self._bought[parts] / lot, np.flatnonzero(~self._singly[parts] & ~self.uneven[parts])
        if len(lumpy):
            orders[lumpy] *= 1 - self._past_the_lot.at(parts[lumpy], lot[lumpy])[:, 0]
        uneven = np.flatnonzero(self.uneven[parts])
        own = parts[uneven]
        chances = self._bought[own] / self._mean[own]
        orders[uneven] = chances * self._any[own] / self._totals[0, self._start[own] + lot[uneven] - 1]
        return orders
