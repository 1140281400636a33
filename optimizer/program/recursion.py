"""Merges menus one by one, keeping only the combinations that can still win.

This is the dynamic programme of Nemhauser and Ullmann (1969), with bounds. A combination is dropped if another is no
dearer and uses no more, or if the linear bound over the menus still to come shows that it cannot beat the best complete
plan. What is left is a shortlist for the integer program, and a bound.
"""

import heapq
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, first_where, run_starts, sum_from
from optimizer.program.hull import Hull

_MOST_PAIRS = 2_000_000
"""Combinations times options in one stage, which keeps its arrays to tens of megabytes."""
_CALL_WORK, _STEPS_PER_WORK = 500, 8
"""Work is counted in combinations bounded. A call to numpy costs as much as 500, and a hull's step an eighth of one."""
_STALE_SHARE = 50
"""With several rows, the bounds are rebuilt once in a fiftieth of the stages to the nearer end."""
_FINDS_PER_STAGE = 6
"""One stage may fill a sixth of the shortlist, so that its plans differ."""
_TILTS_OF_TWO_ROWS, _TILTS_OF_MORE_ROWS = (1.2, 1.04, 2.0, 1.008), (1.15, 1.02, 1.8)
"""Factors on one row's price, those that drop most combinations first."""
_SPARE_ROOM = 3
"""With several rows, a step's grain is its cost and its priced use, but at most this many times its cost."""


@dataclass(frozen=True)
class Effort:
    tolerance: float
    """Combinations that cannot beat the best by more than this are dropped."""
    width: int
    """The most combinations kept; the bound accounts for those that this drops."""
    work: float
    """The most array elements to process. Unlike time it is the same on every run."""
    deadline: float
    shortlist: int = 8


@dataclass(frozen=True)
class Shortlist:
    plans: list[Ints]
    """Each has one option per menu; the cheapest comes first."""
    bound: float
    work: float
    exhausted: bool
    """Whether width, work or time cut the search short."""


class _Rest:
    """The linear relaxation of the menus not yet merged, as a function of the capacity left in one row."""

    def __init__(self, menu: Ints, cost: Floats, use: Floats) -> None:
        self.hull = Hull.of(menu, cost, use)
        self._least = cost[self.hull.start], np.minimum.reduceat(use, run_starts(menu))
        self.steps = np.arange(len(self.hull))

    def follow(self, order: Ints) -> None:
        self._rank = np.argsort(order)[self.hull.menu]
        self._after = [np.append(sum_from(least[order]), 0)[1:] for least in self._least]

    def advance(self, stage: int) -> None:
        hull = self.hull
        self.steps = steps = self.steps[self._rank[self.steps] > stage]
        self.cost = self._after[0][stage] + np.concatenate((np.cumsum(hull.cost[steps])[::-1], [0.0]))
        self.use = self._after[1][stage] + np.concatenate(([0.0], np.cumsum(hull.relief[steps][::-1])))

    def bound(self, capacity: Floats) -> Floats:
        return np.interp(capacity, self.use, self.cost, left=np.inf)

    def rounded(self, capacity: Floats) -> tuple[Floats, Ints]:
        """The cost and the number of the fewest whole steps that fit."""
        index = np.maximum(np.searchsorted(self.use, capacity, side="right") - 1, 0)
        return self.cost[index], len(self.steps) - index

    def plan(self, stage: int, steps: int) -> Ints:
        hull, plan = self.hull, self.hull.start.copy()
        taken = np.flatnonzero(self._rank > stage)[:steps][::-1]
        last = taken[np.unique(hull.menu[taken], return_index=True)[1]]
        plan[hull.menu[last]] = hull.target[last]
        return plan


class _Found(NamedTuple):
    """A combination, completed by so many steps of marginal analysis or, with several rows, by the base."""

    saving: float
    stage: int
    parent: int
    option: int
    steps: int


def _undominated(cost: Floats, use: Floats, noise: float) -> Ints:
    """With several rows, only a combination that equals another is dropped."""
    if len(use) > 1:
        columns = np.vstack((cost, use))
        grid = np.rint(columns / (np.abs(columns).max(axis=1, keepdims=True) * 1e-13 + 1e-300)).astype(np.int64)
        order = np.argsort(grid[1], kind="stable")
        return order[np.concatenate(([True], (np.diff(grid[:, order]) != 0).any(axis=0)))]
    order = np.argsort(use[0], kind="stable")
    ranked = cost[order]
    order = order[np.concatenate(([True], ranked[1:] < np.minimum.accumulate(ranked)[:-1] - noise))]
    return order[np.append(np.diff(use[0, order]) > 0, True)]


def _directions(multipliers: Floats) -> Floats:
    """Ways to add several rows into one. Each gives a true bound; the best lie near the rows' prices."""
    count = len(multipliers)
    if count == 1:
        return np.ones((1, 1))
    own = np.eye(count)
    tilts = _TILTS_OF_TWO_ROWS if count == 2 else _TILTS_OF_MORE_ROWS
    tilted = [1 + (tilt**sign - 1) * own[: 1 if count == 2 else count] for tilt in tilts for sign in (1, -1)]
    return np.vstack((np.ones(count), *tilted, own)) * multipliers


class _Hopefuls(NamedTuple):
    """Combinations of this stage, by their index among all pairs of an option and an earlier combination."""

    pair: Ints
    lower: Floats
    """The least that any plan which starts so can cost."""

    def take(self, which: Ints | Mask) -> "_Hopefuls":
        return _Hopefuls(self.pair[which], self.lower[which])


class _Merger:
    """Stage by stage: pair the combinations with the next menu, bound them, complete the best, and thin them out."""

    def __init__(
        self, menu: Ints, cost: Floats, use: Floats, capacities: Floats, prices: Floats, cutoff: float, effort: Effort
    ) -> None:
        self.menu, self.cost, self.use, self.capacities = menu, cost, use, capacities
        self.cutoff, self.effort, self.one_row = cutoff, effort, len(use) == 1
        self.directions = _directions(prices)
        self.rests = [_Rest(menu, cost, direction @ use) for direction in self.directions]
        self.order = np.argsort(-_grain(menu, cost, use, prices, self.rests[0].hull), kind="stable")
        for rest in self.rests:
            rest.follow(self.order)
        starts = run_starts(menu)
        self.starts, self.sizes = starts[self.order], np.diff(starts, append=len(menu))[self.order]
        self.noise = 4e-15 * float(np.abs(cost).max())

        self.costs, self.uses = np.zeros(1), np.zeros((len(use), 1))
        self.trail: list[tuple[Ints, Ints]] = []
        """Per stage, each kept combination's parent and option."""
        self.found: list[_Found] = []
        self.best, self.work, self.exhausted = cutoff, 0.0, False
        self.dropped = np.inf
        """The least that a plan can cost which starts with a combination that was given up."""

    def run(self) -> Shortlist:
        for stage in range(len(self.order)):
            options, parents = self.starts[stage] + np.arange(self.sizes[stage]), len(self.costs)
            self._pair_with(options)
            hopefuls, left = self._bounded(stage)
            self._complete(stage, hopefuls.pair, left, options, parents)
            kept = self._thinned(stage, hopefuls)
            if not len(kept):
                break
            self.costs, self.uses = self.costs[kept], self.uses[:, kept]
            self.trail.append(((kept % parents).astype(np.int32), options[kept // parents].astype(np.int32)))
        plans = [self._traced(entry) for entry in sorted(self.found, reverse=True)]
        return Shortlist(plans, min(self.dropped, self.best), self.work, self.exhausted)

    def _pair_with(self, options: Ints) -> None:
        self.costs = (self.cost[options, None] + self.costs).ravel()
        self.uses = (self.use[:, options, None] + self.uses[:, None]).reshape(len(self.use), -1)

    def _bounded(self, stage: int) -> tuple[_Hopefuls, Floats]:
        """The combinations that the menus to come might make the best, and the capacity that each leaves."""
        pair, lower = np.arange(len(self.costs)), np.full(len(self.costs), -np.inf)
        left = self.capacities[:, None] - self.uses
        # A bound that still counts a few merged menus is true too, as each can stay at its base.
        fresh = self.one_row or stage % (1 + min(stage, len(self.order) - stage) // _STALE_SHARE) == 0
        for direction, rest in zip(self.directions, self.rests, strict=True):
            if fresh:
                rest.advance(stage)
            self.work += len(pair) + fresh * len(rest.steps) / _STEPS_PER_WORK + _CALL_WORK
            lower = np.maximum(lower, self.costs[pair] + rest.bound(direction @ left))
            hopeful = lower < self.best
            pair, lower, left = pair[hopeful], lower[hopeful], left[:, hopeful]
        return _Hopefuls(pair, lower), left

    def _complete(self, stage: int, pairs: Ints, left: Floats, options: Ints, parents: int) -> None:
        """Make whole plans of the combinations, and put the cheapest on the shortlist."""
        if self.one_row:
            completion, steps = self.rests[0].rounded(left[0])
        else:
            completion, steps = np.where((left >= 0).all(axis=0), 0, np.inf), np.zeros(len(pairs), dtype=np.int64)
        upper, room = self.costs[pairs] + completion, self.effort.shortlist
        most = max(1, room // _FINDS_PER_STAGE)
        for at in (np.argpartition(upper, most)[:most] if len(upper) > most else np.arange(len(upper))).tolist():
            if upper[at] < self.cutoff and all(abs(upper[at] + entry.saving) > self.noise for entry in self.found):
                option, parent = divmod(int(pairs[at]), parents)
                entry = _Found(-float(upper[at]), stage, parent, int(options[option]), int(steps[at]))
                (heapq.heappush if len(self.found) < room else heapq.heappushpop)(self.found, entry)
                self.best = min(self.best, float(upper[at]))

    def _thinned(self, stage: int, hopefuls: _Hopefuls) -> Ints:
        """The combinations to go on with: none if the effort is spent."""
        effort = self.effort
        hopefuls = self._keep(hopefuls, hopefuls.lower < self.best - effort.tolerance)
        if len(hopefuls.pair) and (self.work > effort.work or time.monotonic() > effort.deadline):
            hopefuls, self.exhausted = self._keep(hopefuls, np.zeros(len(hopefuls.pair), dtype=bool)), True
        if not len(hopefuls.pair):
            return hopefuls.pair
        hopefuls = hopefuls.take(_undominated(self.costs[hopefuls.pair], self.uses[:, hopefuls.pair], self.noise))
        width = max(1, min(effort.width, _MOST_PAIRS // int(self.sizes[min(stage + 1, len(self.order) - 1)])))
        if len(hopefuls.pair) > width:
            lowest = np.zeros(len(hopefuls.pair), dtype=bool)
            lowest[np.argpartition(hopefuls.lower, width)[:width]] = True
            hopefuls, self.exhausted = self._keep(hopefuls, lowest), True
        return hopefuls.pair

    def _keep(self, hopefuls: _Hopefuls, kept: Mask) -> _Hopefuls:
        """Give up the others, and let the bound answer for them."""
        self.dropped = min(self.dropped, float(hopefuls.lower[~kept].min(initial=np.inf)))
        return hopefuls.take(kept)

    def _traced(self, entry: _Found) -> Ints:
        """The plan's option in every menu, by following the trail back."""
        if self.one_row:
            plan = self.rests[0].plan(entry.stage, entry.steps)
        else:
            plan = first_where((self.cost == 0) & ~self.use.any(axis=0), self.menu)
        plan[self.order[entry.stage]], parent = entry.option, entry.parent
        for earlier in reversed(range(entry.stage)):
            parents, options = self.trail[earlier]
            plan[self.order[earlier]], parent = options[parent], parents[parent]
        return plan


def merge(
    menu: Ints, cost: Floats, use: Floats, capacities: Floats, multipliers: Floats, cutoff: float, effort: Effort
) -> Shortlist:
    """Menus are numbered from 0, and ``use`` is rows by options. Only plans cheaper than ``cutoff`` are sought.

    Costs and uses are differences from a base option in each menu.
    """
    return _Merger(menu, cost, use, capacities, multipliers, cutoff, effort).run()


def _grain(menu: Ints, cost: Floats, use: Floats, multipliers: Floats, hull: Hull) -> Floats:
    """Per menu, the size in money of its coarsest step. The coarse go first, and the fine fill what is left."""
    grain = np.zeros(int(menu[-1]) + 1)
    if len(use) == 1:
        np.maximum.at(grain, hull.menu, hull.cost)
    else:
        steps = np.abs(np.diff(cost)) + multipliers @ np.abs(np.diff(use))
        np.maximum.at(grain, menu[1:], np.minimum(steps, _SPARE_ROOM * np.abs(np.diff(cost))) * (menu[1:] == menu[:-1]))
    return grain
