"""For few binding rows: merge the menus of a core, and widen the core until the gap is proved.

This is the expanding core of Pisinger's algorithm for the multiple-choice knapsack (1995). An option whose excess is
above the gap cannot be in a better choice, and nearly all options are like that. So only those of least excess are
combined, and the least excess left outside bounds all the rest.
"""

import math
from dataclasses import dataclass

import numpy as np

from optimizer.program.core import Core, threshold_for
from optimizer.program.recursion import Effort, Shortlist, merge
from optimizer.program.search import Search

FEW_ROWS = 4
"""With more binding rows, too few combinations can be ruled out for merging to end."""
_FIRST_CORE = 48
"""Options beyond the base. So few merge in a millisecond, and usually hold a very good choice."""
_GROWTH = 3
"""Each core is this many times the last, so that the last takes most of the time."""
_NARROW_ONE_ROW, _NARROW_SEVERAL_ROWS = 4_000, 1_000
"""Combinations kept in a first attempt. With several rows each costs a dozen bounds rather than one."""
_FAR_FROM_PROOF = 8
"""A core whose threshold is this many times too low for a proof only has to find a better choice…"""
_SLOPPY_SHARE = 0.02
"""…so it may miss the best by this share of the gap."""
_WORK_PER_OPTION = 40
"""What opening a placeholder costs for each option that it lists, in the merge's units of work."""


def few_rows_bind(search: Search) -> bool:
    return 0 < len(search.binding) <= FEW_ROWS


@dataclass(frozen=True)
class Merging:
    """Rows that do not bind are left out of the bound, which stays true, but every choice offered must fit them."""

    width: int | None = None
    """The most combinations kept at a time; None for a narrow first attempt."""
    work: float = math.inf
    to_the_optimum: bool = False
    """Go on past the gap that was asked for, as far as the work allows."""

    def suits(self, search: Search) -> bool:
        return few_rows_bind(search)

    def run(self, search: Search) -> None:
        tolerance = search.exact if self.to_the_optimum else search.tolerance
        width = self.width or (_NARROW_ONE_ROW if len(search.binding) == 1 else _NARROW_SEVERAL_ROWS)
        size, work = _FIRST_CORE, self.work
        while not search.within(tolerance) and work > 0 and search.has_time():
            search.narrow()
            bound = search.relaxation.bound
            needed = search.value - tolerance - bound
            threshold = _threshold(search, size, needed)
            sloppy = math.inf > needed > _FAR_FROM_PROOF * threshold
            slack = max(tolerance, _SLOPPY_SHARE * needed) if sloppy else tolerance

            search.open_up_to(threshold, work / _WORK_PER_OPTION)
            core = Core.of(search.relaxation, threshold)
            found = _merge_core(search, core, Effort(slack, width, work, search.deadline))
            inside, outside = core.offset + found.bound, bound + core.next_excess
            search.raise_bound(min(inside, outside))

            settled = outside >= min(inside, search.value - tolerance) and not found.exhausted and slack == tolerance
            if settled or threshold == needed:
                return
            size, work = _GROWTH * max(size, core.alternatives), work - found.work


def _threshold(search: Search, size: int, needed: float) -> float:
    """The excess up to which options join the core. Within reach of the one that proves the gap, take that."""
    threshold = threshold_for(search.relaxation.excess, len(search.relaxation.base) + size)
    return needed if needed <= 2 * threshold else threshold


def _merge_core(search: Search, core: Core, effort: Effort) -> Shortlist:
    """Merge on the binding rows, and have the integer program pick the cheapest on the shortlist that fits all."""
    rows = search.binding
    if not len(core.options):
        return Shortlist([], 0.0 if (core.capacities[rows] >= 0).all() else math.inf, 0.0, False)
    multipliers, cutoff = search.relaxation.multipliers[rows], search.value - core.offset
    found = merge(core.menu, core.cost, core.use[rows], core.capacities[rows], multipliers, cutoff, effort)
    if found.plans:
        cost = np.array([core.cost[plan].sum() for plan in found.plans])
        use = np.array([core.use[:, plan].sum(axis=1) for plan in found.plans]).T
        picked = search.pick(np.zeros(len(cost), dtype=np.int64), cost, use, core.capacities, math.inf)
        if picked is not None:
            search.offer(core.whole(found.plans[picked[0]]))
    return found
