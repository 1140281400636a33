"""Presolve for one row: merge the menus, dearest first, keeping only the combinations that can still win.

A combination is dropped if another is no dearer and uses no more, or if the linear bound over the
menus still to come shows that it cannot beat the best complete plan. What is left is a shortlist
for the integer program, and a bound.
"""

import heapq
import time
from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Floats, Ints, run_starts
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
    """The linear relaxation of the menus not yet merged, as a function of the capacity left to them."""

    def __init__(self, hull: Hull, steps: Ints, cost: float, use: float) -> None:
        """``use`` is their least use and ``cost`` their least cost."""
        self.steps = steps
        self.use = use + np.concatenate(([0.0], np.cumsum(hull.relief[steps][::-1])))
        self.cost = cost + np.concatenate((np.cumsum(hull.cost[steps])[::-1], [0.0]))

    def bound(self, capacity: Floats) -> Floats:
        return np.interp(capacity, self.use, self.cost, left=np.inf)

    def rounded(self, capacity: Floats) -> Ints:
        """The index of the cheapest whole number of steps that fits."""
        return np.maximum(np.searchsorted(self.use, capacity, side="right") - 1, 0)


def _undominated(cost: Floats, use: Floats, noise: float) -> Ints:
    order = np.argsort(use, kind="stable")
    ranked = cost[order]
    order = order[np.concatenate(([True], ranked[1:] < np.minimum.accumulate(ranked)[:-1] - noise))]
    return order[np.append(use[order][1:] > use[order][:-1], True)]


def merge(menu: Ints, cost: Floats, use: Floats, capacity: float, cutoff: float, effort: Effort) -> Shortlist:
    """Menus are numbered from 0. Only plans cheaper than ``cutoff`` are sought."""
    starts = run_starts(menu)
    ends = np.append(starts[1:], len(menu))
    hull = Hull.of(menu, cost, use)
    grain = np.full(len(starts), np.inf)
    np.minimum.at(grain, hull.menu, hull.cost)
    order = np.argsort(-grain, kind="stable")
    rank = np.argsort(order)
    least_cost = np.append(np.cumsum(cost[hull.start][order][::-1])[::-1], 0)
    least_use = np.append(np.cumsum(np.minimum.reduceat(use, starts)[order][::-1])[::-1], 0)
    noise = 1e-15 * float(np.abs(cost).max()) * 4

    costs, uses, steps = np.zeros(1), np.zeros(1), np.arange(len(hull))
    trail: list[tuple[Ints, Ints]] = []
    found: list[tuple[float, int, int, int, int]] = []
    best, bound, work, exhausted = cutoff, np.inf, 0.0, False
    for stage, current in enumerate(order.tolist()):
        steps = steps[hull.menu[steps] != current]
        rest = _Rest(hull, steps, least_cost[stage + 1], least_use[stage + 1])
        options = np.arange(starts[current], ends[current])
        costs, uses = (cost[options, None] + costs).ravel(), (use[options, None] + uses).ravel()
        parents = len(costs) // len(options)
        lower = costs + rest.bound(capacity - uses)
        work += len(costs) + len(steps) / 8 + 500

        hopeful = np.flatnonzero(lower < best)
        fits = rest.rounded(capacity - uses[hopeful])
        upper = costs[hopeful] + rest.cost[fits]
        for at in np.argsort(upper, kind="stable")[:1] if effort.shortlist <= 8 else np.argsort(upper, kind="stable")[:4]:
            if upper[at] < cutoff and all(abs(upper[at] + entry[0]) > noise for entry in found):
                state = int(hopeful[at])
                entry = (-float(upper[at]), stage, state % parents, int(options[state // parents]), len(steps) - int(fits[at]))
                (heapq.heappush if len(found) < effort.shortlist else heapq.heappushpop)(found, entry)
                best = min(best, float(upper[at]))

        keep = lower < best - effort.tolerance
        bound = min(bound, float(lower[~keep].min(initial=np.inf)))
        kept = np.flatnonzero(keep)
        if not len(kept):
            break
        kept = kept[_undominated(costs[kept], uses[kept], noise)]
        following = order[min(stage + 1, len(order) - 1)]
        width = max(1, min(effort.width, _MOST_PAIRS // int(ends[following] - starts[following])))
        if work > effort.work or time.monotonic() > effort.deadline:
            bound, exhausted = min(bound, float(lower[kept].min())), True
            break
        if len(kept) > width:
            ranked = np.argpartition(lower[kept], width)
            bound, exhausted = min(bound, float(lower[kept[ranked[width]]])), True
            kept = kept[np.sort(ranked[:width])]
        costs, uses = costs[kept], uses[kept]
        trail.append(((kept % parents).astype(np.int32), options[kept // parents].astype(np.int32)))

    plans = []
    for _, stage, parent, option, taken in sorted(found, reverse=True):
        plan = hull.start.copy()
        later = np.flatnonzero(rank[hull.menu] > stage)[:taken]
        last = len(later) - 1 - np.unique(hull.menu[later][::-1], return_index=True)[1]
        plan[hull.menu[later[last]]] = hull.target[later[last]]
        plan[order[stage]] = option
        for earlier in reversed(range(stage)):
            plan[order[earlier]] = trail[earlier][1][parent]
            parent = trail[earlier][0][parent]
        plans.append(plan)
    return Shortlist(plans, min(bound, best), work, exhausted)
