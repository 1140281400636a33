"""The search when the relaxation rests on a long chord of a menu that is far from convex.

A fill rate with a large mean is like that: the first thousands of spares do nothing and the next few
hundred do everything. Splitting such a menu in two straightens it, where merging would drown in levels.
"""

import heapq
import itertools
import math
from collections.abc import Callable

import numpy as np

from optimizer.program.relaxation import Relaxation, relax
from optimizer.program.search import Search

_LONG = 24


def long_chord(relaxation: Relaxation) -> tuple[int, int] | None:
    """The menu that the relaxation mixes two distant options of, and the label to split it after."""
    problem, menus = relaxation.problem, relaxation.problem.menus
    if menus.expand is None or not relaxation.multipliers.any():
        return None
    use = problem.priced(relaxation.multipliers, with_cost=False)
    scale = (np.abs(problem.cost) + use)[relaxation.base][menus.menu]
    tied = np.flatnonzero((relaxation.excess <= 1e-9 * scale) & menus.real)
    low, high = tied[:-1], tied[1:]
    jumps = np.abs(problem.cost[high] - problem.cost[low])
    jumps *= (menus.menu[low] == menus.menu[high]) & (menus.label[high] - menus.label[low] > _LONG)
    if not len(jumps) or not jumps.max():
        return None
    first, last = int(low[jumps.argmax()]), int(high[jumps.argmax()])
    between = first + np.flatnonzero(menus.real[first:last])
    shares = [(values[between] - values[first]) / (values[last] - values[first] or 1) for values in (problem.cost, use)]
    return int(menus.menu[first]), int(menus.label[between[np.minimum(*shares) <= 0.5][-1]])


def search_by_branching(search: Search, root: Relaxation, finish: Callable[[Search], None]) -> None:
    """Lowest bound first. ``finish`` searches a branch that has no long chord left."""
    order, menus = itertools.count(), root.problem.menus
    waiting: list[tuple[float, int, tuple[tuple[int, int, bool], ...]]] = [(root.bound, next(order), ())]
    closed = math.inf
    while waiting and not search.proved and search.has_time():
        parent_bound, _, splits = heapq.heappop(waiting)
        allowed = np.ones(len(menus), dtype=bool)
        for menu, label, above in splits:
            own = slice(*np.searchsorted(menus.menu, [menu, menu + 1]))
            allowed[own] &= (menus.label[own] > label) == above
        node = relax(root.problem.with_menus(menus.take(allowed)), search.deadline)
        if node is not None:
            branch = Search(node, search.allowed_gap, search.time_limit_at, labels=search.labels, value=search.value)
            branch.offer(node.base)
            split = None if branch.proved else long_chord(node)
            if split is None:
                finish(branch)
                closed = min(closed, max(branch.bound, parent_bound))
            else:
                # The split must not fall inside a placeholder of the menus that later branches start from.
                while (inside := (menus.menu == split[0]) & (menus.label <= split[1]) & (menus.last > split[1])).any():
                    menus = menus.opened(inside)
                for above in (False, True):
                    heapq.heappush(waiting, (max(branch.bound, parent_bound), next(order), (*splits, (*split, above))))
            search.labels, search.value = branch.labels, branch.value
        search.raise_bound(min(closed, waiting[0][0] if waiting else math.inf))
