"""For a relaxation that rests on one huge step: split that menu in two, and price each half on its own.

This is branch and bound on a special ordered set (Beale and Tomlin, 1970), lowest bound first. The relaxation may take
a fraction of a step. Where that step dwarfs the others its bound is weak, and a core wide enough for a proof is vast.
Two kinds of step are like that:

- a long chord of a menu that is far from convex. With a fill rate and a large mean, the first thousands of spares do
  nothing and the next few hundred do everything;
- with several rows, one very dear spare, which hundreds of cheap ones would have to make up for.
"""

import heapq
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints
from optimizer.program.core import Core, threshold_for
from optimizer.program.menus import Menus
from optimizer.program.relaxation import Relaxation, relax
from optimizer.program.search import Search, Strategy
from optimizer.program.strategies.merging import few_rows_bind

_LONG_CHORD = 24
"""Labels between the two ends. Fewer are merged with ease."""
_MERGEABLE = 300
"""Options in a core of several rows that is merged in a tenth of a second. A step is huge if it outweighs them all."""
_TIED = 1e-9
"""An excess of this share of an option's priced value is rounding error."""


class Split(NamedTuple):
    """A menu's options up to this label go one way, and the rest the other."""

    menu: int
    label: int


class _Branch(NamedTuple):
    bound: float
    number: int
    sides: tuple[tuple[Split, bool], ...]
    """Each split on the way here, and whether this branch lies above it."""


@dataclass(frozen=True)
class Branching:
    first: Sequence[Strategy]
    """A short try without branching, which also finds a good choice to prune by."""
    finish: Sequence[Strategy]
    """For a branch that has no huge step left."""

    def suits(self, search: Search) -> bool:
        return few_rows_bind(search) and not search.proved and huge_step(search.relaxation) is not None

    def run(self, search: Search) -> None:
        search.follow(self.first)
        problem, numbers = search.relaxation.problem, itertools.count()
        menus = problem.menus
        waiting, closed = [_Branch(search.relaxation.bound, next(numbers), ())], math.inf
        while waiting and not search.proved and search.has_time():
            branch = heapq.heappop(waiting)
            node = relax(problem.with_menus(_within(menus, branch.sides)), search.deadline, keep="all")
            if node is not None:
                bound, split = self._explore(search, node)
                bound = max(bound, branch.bound)
                if split is None:
                    closed = min(closed, bound)
                else:
                    menus = _opened_at(menus, split)
                    for above in (False, True):
                        heapq.heappush(waiting, _Branch(bound, next(numbers), (*branch.sides, (split, above))))
            search.raise_bound(min(closed, waiting[0].bound if waiting else math.inf))

    def _explore(self, search: Search, node: Relaxation) -> tuple[float, Split | None]:
        """A branch's bound and, unless it has been searched to the end, where to split it."""
        inner = Search(node, search.allowed_gap, search.time_limit_at, labels=search.labels, value=search.value)
        inner.offer(node.base)
        split = None if inner.proved else huge_step(node)
        if split is None:
            inner.follow(self.finish)
        search.labels, search.value = inner.labels, inner.value
        return inner.bound, split


def _within(menus: Menus, sides: Sequence[tuple[Split, bool]]) -> Menus:
    allowed = np.ones(len(menus), dtype=bool)
    for split, above in sides:
        own = slice(*np.searchsorted(menus.menu, [split.menu, split.menu + 1]))
        allowed[own] &= (menus.label[own] > split.label) == above
    return menus.take(allowed)


def _opened_at(menus: Menus, split: Split) -> Menus:
    """A split must not fall inside a placeholder."""
    while (inside := (menus.menu == split.menu) & (menus.label <= split.label) & (menus.last > split.label)).any():
        menus = menus.opened(inside)
    return menus


def huge_step(relaxation: Relaxation) -> Split | None:
    """Where to split the dearest huge step that the relaxation takes a fraction of."""
    problem, menus = relaxation.problem, relaxation.problem.menus
    if menus.expand is None or not relaxation.multipliers.any():
        return None
    use = problem.priced(relaxation.multipliers, with_cost=False)
    low, high = _fractional_steps(relaxation, use)
    rise = np.abs(problem.cost[high] - problem.cost[low])
    rise *= (menus.label[high] - menus.label[low] > _LONG_CHORD) | (rise > _mergeable_rise(relaxation, menus.menu[low]))
    if not rise.any():
        return None
    return _halfway(menus, int(low[rise.argmax()]), int(high[rise.argmax()]), problem.cost, use)


def _fractional_steps(relaxation: Relaxation, use: Floats) -> tuple[Ints, Ints]:
    """The pairs of options of one menu between which the prices are indifferent."""
    menus = relaxation.problem.menus
    scale = (np.abs(relaxation.problem.cost) + use)[relaxation.base][menus.menu]
    tied = np.flatnonzero((relaxation.excess <= _TIED * scale) & menus.real)
    paired = menus.menu[tied[:-1]] == menus.menu[tied[1:]]
    return tied[:-1][paired], tied[1:][paired]


def _mergeable_rise(relaxation: Relaxation, fractional: Ints) -> float:
    """The dearest step that the other menus of a small core could make up for.

    With one row, merging copes with any. More fractional steps than rows mean identical parts, each of which would
    only take the place of the last.
    """
    rows = np.count_nonzero(relaxation.multipliers)
    threshold = threshold_for(relaxation.excess, len(relaxation.base) + _MERGEABLE)
    if rows == 1 or len(fractional) > rows or threshold == math.inf:
        return math.inf
    core = Core.of(relaxation, threshold)
    return float(np.abs(core.cost[~np.isin(core.free[core.menu], fractional)]).sum()) or math.inf


def _halfway(menus: Menus, first: int, last: int, cost: Floats, use: Floats) -> Split:
    """After the last option that is at most half of the way from one to the other, in cost or in use."""
    between = first + np.flatnonzero(menus.real[first:last])
    shares = [(values[between] - values[first]) / (values[last] - values[first] or 1) for values in (cost, use)]
    return Split(int(menus.menu[first]), int(menus.label[between[np.minimum(*shares) <= 0.5][-1]]))
