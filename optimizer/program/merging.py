"""The search when few rows bind: merge a core, and widen it until the gap is proved."""

import math

import numpy as np

from optimizer.program.core import Core, threshold_for
from optimizer.program.recursion import Effort, merge
from optimizer.program.search import Search

_FIRST_CORE = 48


def search_by_merging(search: Search, rows: list[int], tolerance: float, width: int, work: float) -> None:
    """Other rows are left out of the bound, which stays true, but every plan offered must fit them."""
    size = _FIRST_CORE
    while not search.within(tolerance) and work > 0 and search.has_time():
        search.narrow()
        relaxation = search.relaxation
        needed = search.value - tolerance - relaxation.bound
        threshold = min(needed, threshold_for(relaxation.excess, len(relaxation.base) + size))
        if needed <= 2 * threshold:
            threshold = needed
        # A core far too small for a proof only has to find a better plan, so it may be sloppy.
        slack = max(tolerance, 0.02 * needed) if math.inf > needed > 8 * threshold else tolerance
        search.open_up_to(threshold, work / 40)
        core = Core.of(search.relaxation, threshold)
        exhausted, inside = False, core.offset if (core.capacities[rows] >= 0).all() else math.inf
        if len(core.options):
            effort = Effort(slack, width, work, search.deadline)
            cutoff = search.value - core.offset
            found = merge(
                core.menu,
                core.cost,
                core.use[rows],
                core.capacities[rows],
                relaxation.multipliers[rows],
                cutoff,
                effort,
            )
            work, exhausted, inside = work - found.work, found.exhausted, core.offset + found.bound
            if found.plans:
                cost = np.array([core.cost[plan].sum() for plan in found.plans])
                use = np.array([core.use[:, plan].sum(axis=1) for plan in found.plans]).T
                picked = search.pick(np.zeros(len(cost), dtype=np.int64), cost, use, core.capacities, math.inf)
                if picked is not None:
                    search.offer(core.whole(found.plans[picked[0]]))
        search.raise_bound(min(inside, relaxation.bound + core.next_excess))
        outside_is_dearer = relaxation.bound + core.next_excess >= min(inside, search.value - tolerance)
        if threshold == needed or (outside_is_dearer and not exhausted and slack == tolerance):
            return
        size = 3 * max(size, len(core.options) - len(core.free))
