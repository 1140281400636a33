"""The general search: give the integer program a core, and widen it until the gap is proved."""

import math

from optimizer.program.core import Core, threshold_for
from optimizer.program.integer_program import choose
from optimizer.program.search import Search

_FIRST_CORE = 60
_PROBE_NODES = 300
_MOST_OPTIONS = 200_000


def search_widening(search: Search, quick: bool = False) -> None:
    """Small cores are only probed for good plans; the one that can prove the gap gets all the time.

    A quick search stops after a few probes, whatever the clock says, so its answer is repeatable.
    """
    size = _FIRST_CORE + 4 * len(search.relaxation.multipliers)
    while not search.proved and search.has_time():
        search.narrow()
        relaxation = search.relaxation
        needed = search.value - search.tolerance - relaxation.bound
        threshold = min(needed, threshold_for(relaxation.excess, len(relaxation.base) + size))
        search.open_up_to(threshold)
        core = Core.of(search.relaxation, threshold)
        last = threshold == needed or core.next_excess == math.inf or len(core.options) > _MOST_OPTIONS
        if len(core.options):
            choice = choose(
                core.menu,
                core.cost,
                core.use,
                core.capacities,
                search.relaxation.excess[core.options],
                cutoff=search.value - core.offset - search.exact,
                tolerance=search.tolerance * (1 if last else 0.5),
                deadline=search.deadline,
                nodes=_PROBE_NODES if quick or not last else 0,
            )
            search.offer(None if choice.options is None else core.whole(choice.options))
            inside = core.offset + choice.bound
        else:
            search.offer(core.base)
            inside = core.offset if (core.capacities >= 0).all() else math.inf
        search.raise_bound(min(inside, relaxation.bound + core.next_excess))
        if last or (quick and size > 1000):
            search.has_time()
            return
        size = 3 * max(size, len(core.options) - len(core.free))
