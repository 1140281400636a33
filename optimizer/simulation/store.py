"""One store that serves demands first come, first served, and what is seen of its shortages."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints


def serve(demands: Floats, returns: Floats, stock: int | Ints) -> Floats:
    """When each demand gets its unit. With a stock of s, the k-th demand takes the (k − s)-th unit to come back.

    This is the path that an event loop would take, computed for all events at once. With one spare, and repairs
    that take ten hours:

    >>> demands = np.array([0.0, 4.0, 30.0])
    >>> serve(demands, demands + 10, stock=1).tolist()
    [0.0, 10.0, 30.0]
    """
    returns = np.sort(returns, kind="stable")
    if isinstance(stock, int):
        served = demands.copy()
        if stock < len(demands):
            np.maximum(served[stock:], returns[: len(demands) - stock], out=served[stock:])
        return served
    turn = np.arange(len(demands)) - stock
    return np.where(turn < 0, demands, np.maximum(demands, returns[np.maximum(turn, 0)]))


@dataclass(frozen=True)
class Timeline:
    """Replications laid end to end. Each starts with a warm-up, in which nothing is measured."""

    count: int
    warm_up: float
    length: float

    @property
    def period(self) -> float:
        return self.warm_up + self.length

    @property
    def edges(self) -> Floats:
        """Replications by (start, end) of the measured time."""
        return self.period * np.arange(self.count)[:, None] + np.array([self.warm_up, self.period])

    def tally(self, times: Floats) -> Floats:
        """How many of some sorted times fall in each replication."""
        return np.diff(np.searchsorted(times, self.edges), axis=1)[:, 0].astype(float)

    def average(self, times: Floats, levels: Floats) -> Floats:
        """The time average, in each replication, of a level that starts at 0 and changes at sorted times."""
        if not len(times):
            return np.zeros(self.count)
        area = np.concatenate(([0.0], np.cumsum(levels[:-1] * np.diff(times))))
        edges = self.edges
        last = np.searchsorted(times, edges) - 1
        reached = np.where(last < 0, 0, area[last] + levels[last] * (edges - times[last]))
        return np.diff(reached, axis=1)[:, 0] / self.length


def waiting_count(starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """The times at which the number waiting changes, and that number."""
    times = np.concatenate((starts, ends))
    order = np.argsort(times, kind="stable")
    return times[order], np.cumsum(np.where(order < len(starts), 1.0, -1.0))


def share_down(holes: Floats, systems: float, quantity: float) -> Floats:
    """The share of systems that lack a unit, with the holes in positions drawn at random.

    Two holes among three systems with two positions each spare a given system with chance 4/6 × 3/5:

    >>> share_down(np.array([2.0]), systems=3, quantity=2).round(6).tolist()
    [0.6]
    """
    positions = systems * quantity
    if not positions or not len(holes):
        return np.zeros(len(holes))
    earlier = np.arange(min(holes.max(), positions))
    whole = np.cumprod(np.maximum(positions - quantity - earlier, 0) / (positions - earlier))
    return 1 - np.concatenate(([1.0], whole))[np.minimum(holes, len(whole)).astype(np.int64)]


class Waits(NamedTuple):
    """Per place: when each unit was asked for, and when it came. Both are sorted."""

    timeline: Timeline
    asked: list[Floats]
    served: list[Floats]


class Observed(NamedTuple):
    """Each is replications by places: the sites, and last all of them together."""

    backorders: Floats
    short: Floats
    """The share of time with a backorder."""
    down: Floats
    demands: Floats
    unfilled: Floats
    lines: Floats | None = None
    """This and the rest are seen only where a rule is played."""
    lines_unfilled: Floats | None = None
    shelf: Floats | None = None
    position: Floats | None = None
    orders: Floats | None = None


def observe(
    timeline: Timeline,
    demands: list[Floats],
    served: list[Floats],
    empty: list[Floats],
    fleet: Floats,
    quantity: Floats,
) -> Observed:
    """``empty`` has, per site, the times of the demands that found no spare."""
    counts = np.zeros((5, timeline.count, len(demands) + 1))
    seen = Observed(*counts)
    starts, ends = [], []
    for site, (asked, given) in enumerate(zip(demands, served, strict=True)):
        if len(asked):
            waited = np.flatnonzero(given > asked)
            starts.append(asked[waited])
            ends.append(given[waited])
            times, waiting = waiting_count(starts[-1], ends[-1])
            seen.backorders[:, site] = timeline.average(times, waiting)
            seen.short[:, site] = timeline.average(times, np.minimum(waiting, 1))
            seen.down[:, site] = timeline.average(times, share_down(waiting, fleet[site], quantity[site]))
            seen.demands[:, site], seen.unfilled[:, site] = timeline.tally(asked), timeline.tally(empty[site])
    counts[:, :, -1] = counts.sum(axis=2)
    if len(starts) > 1:
        times, waiting = waiting_count(np.concatenate(starts), np.concatenate(ends))
        seen.short[:, -1] = timeline.average(times, np.minimum(waiting, 1))
    return seen
