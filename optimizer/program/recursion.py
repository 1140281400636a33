"""Presolve for a few rows: merge the menus, dearest first, keeping only the combinations that can still win.

A combination is dropped if another is no dearer and uses no more, or if the linear bound over the
menus still to come shows that it cannot beat the best complete plan. What is left is a shortlist
for the integer program, and a bound.
"""

import heapq
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, first_where, run_starts, sum_from
from optimizer.program.hull import Hull

_MOST_PAIRS = 2_000_000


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
    tilts = (1.2, 1.04, 2.0, 1.008) if count == 2 else (1.15, 1.02, 1.8)
    tilted = [1 + (tilt**sign - 1) * own[: 1 if count == 2 else count] for tilt in tilts for sign in (1, -1)]
    return np.vstack((np.ones(count), *tilted, own)) * multipliers


def merge(
    menu: Ints, cost: Floats, use: Floats, capacities: Floats, multipliers: Floats, cutoff: float, effort: Effort
) -> Shortlist:
    """Menus are numbered from 0, and ``use`` is rows by options. Only plans cheaper than ``cutoff`` are sought.

    Costs and uses are differences from a base option in each menu.
    """
    starts = run_starts(menu)
    sizes = np.diff(starts, append=len(menu))
    directions = _directions(multipliers)
    rests = [_Rest(menu, cost, direction @ use) for direction in directions]
    order = np.argsort(-_grain(menu, cost, use, multipliers, rests[0].hull), kind="stable")
    for rest in rests:
        rest.follow(order)
    noise = 4e-15 * float(np.abs(cost).max())

    costs, uses = np.zeros(1), np.zeros((len(use), 1))
    trail: list[tuple[Ints, Ints]] = []
    found: list[_Found] = []
    best, bound, work, exhausted = cutoff, np.inf, 0.0, False
    for stage, current in enumerate(order.tolist()):
        options, parents = starts[current] + np.arange(sizes[current]), len(costs)
        costs = (cost[options, None] + costs).ravel()
        uses = (use[:, options, None] + uses[:, None]).reshape(len(use), -1)
        alive, lower, left = np.arange(len(costs)), np.full(len(costs), -np.inf), capacities[:, None] - uses
        # A bound that still counts a few merged menus is true too, as each can stay at its base.
        fresh = len(use) == 1 or stage % (1 + min(stage, len(order) - stage) // 50) == 0
        for direction, rest in zip(directions, rests, strict=True):
            if fresh:
                rest.advance(stage)
            work += len(alive) + fresh * len(rest.steps) / 8 + 500
            lower = np.maximum(lower, costs[alive] + rest.bound(direction @ left))
            hopeful = lower < best
            alive, lower, left = alive[hopeful], lower[hopeful], left[:, hopeful]

        if len(use) == 1:
            completion, steps = rests[0].rounded(left[0])
        else:
            completion, steps = (np.where((left >= 0).all(axis=0), 0, np.inf), np.zeros(len(alive), dtype=np.int64))
        upper = costs[alive] + completion
        most = max(1, effort.shortlist // 6)
        for at in (np.argpartition(upper, most)[:most] if len(upper) > most else np.arange(len(upper))).tolist():
            if upper[at] < cutoff and all(abs(upper[at] + entry.saving) > noise for entry in found):
                option, parent = divmod(int(alive[at]), parents)
                entry = _Found(-float(upper[at]), stage, parent, int(options[option]), int(steps[at]))
                (heapq.heappush if len(found) < effort.shortlist else heapq.heappushpop)(found, entry)
                best = min(best, float(upper[at]))

        keep = lower < best - effort.tolerance
        bound = min(bound, float(lower[~keep].min(initial=np.inf)))
        alive, lower = alive[keep], lower[keep]
        if not len(alive):
            break
        if work > effort.work or time.monotonic() > effort.deadline:
            bound, exhausted = min(bound, float(lower.min())), True
            break
        kept = _undominated(costs[alive], uses[:, alive], noise)
        width = max(1, min(effort.width, _MOST_PAIRS // int(sizes[order[min(stage + 1, len(order) - 1)]])))
        if len(kept) > width:
            ranked = np.argpartition(lower[kept], width)
            bound, exhausted = min(bound, float(lower[kept[ranked[width]]])), True
            kept = kept[np.sort(ranked[:width])]
        alive = alive[kept]
        costs, uses = costs[alive], uses[:, alive]
        trail.append(((alive % parents).astype(np.int32), options[alive // parents].astype(np.int32)))

    plans, base = [], first_where((cost == 0) & ~use.any(axis=0), menu)
    for entry in sorted(found, reverse=True):
        plan, parent = rests[0].plan(entry.stage, entry.steps) if len(use) == 1 else base.copy(), entry.parent
        plan[order[entry.stage]] = entry.option
        for earlier in reversed(range(entry.stage)):
            plan[order[earlier]], parent = trail[earlier][1][parent], trail[earlier][0][parent]
        plans.append(plan)
    return Shortlist(plans, min(bound, best), work, exhausted)


def _grain(menu: Ints, cost: Floats, use: Floats, multipliers: Floats, hull: Hull) -> Floats:
    """Per menu, the size in money of its coarsest step. The coarse go first, and the fine fill what is left."""
    grain = np.zeros(int(menu[-1]) + 1)
    if len(use) == 1:
        np.maximum.at(grain, hull.menu, hull.cost)
    else:
        steps = np.abs(np.diff(cost)) + multipliers @ np.abs(np.diff(use))
        np.maximum.at(grain, menu[1:], np.minimum(steps, 3 * np.abs(np.diff(cost))) * (menu[1:] == menu[:-1]))
    return grain
