"""For any rows: give the integer program a core, and widen it until the gap is proved.

This is reduced-cost fixing around a core (Balas and Zemel, 1980), with the solver's own branch and bound inside. It
is the slowest strategy, and the only one that can finish every problem.
"""

import math
from dataclasses import dataclass

from optimizer.program.core import Core, threshold_for
from optimizer.program.integer_program import choose
from optimizer.program.search import Search
from optimizer.program.strategies.beam import Beam

_FIRST_CORE, _PER_ROW = 60, 4
"""Options beyond the base in the first core. Each row can leave one menu split, which needs a few to mend it."""
_GROWTH = 3
_PROBE_NODES = 300
"""A core too small for a proof is only probed, and the solver finds its good choices in the first nodes."""
_LARGEST_PROBE = 1_000
"""Past this many options a probe takes seconds."""
_LARGEST_CORE = 200_000
"""Past this many options, writing the program down takes longer than most time limits."""


@dataclass(frozen=True)
class Widening:
    """Small cores are probed for good choices; the one that can prove the gap gets all the time that is left."""

    def suits(self, search: Search) -> bool:
        return True

    def run(self, search: Search) -> None:
        _widen(search, math.inf, final_nodes=0)


@dataclass(frozen=True)
class Probing:
    """The probes alone. They stop by a count and not by the clock, so that the answer is repeatable."""

    def suits(self, search: Search) -> bool:
        """With a single row, merging has already found all that a probe could. With several, a beam has."""
        has_more = len(search.relaxation.problem.rows) > 1 or not search.binding
        return has_more and (search.labels is None or not Beam().suits(search))

    def run(self, search: Search) -> None:
        _widen(search, _LARGEST_PROBE, final_nodes=_PROBE_NODES)


def _widen(search: Search, largest: float, final_nodes: int) -> None:
    size = _FIRST_CORE + _PER_ROW * len(search.relaxation.multipliers)
    while not search.proved and search.has_time():
        search.narrow()
        relaxation = search.relaxation
        needed = search.value - search.tolerance - relaxation.bound
        threshold = min(needed, threshold_for(relaxation.excess, len(relaxation.base) + size))
        search.open_up_to(threshold)
        core = Core.of(search.relaxation, threshold)
        final = threshold == needed or core.next_excess == math.inf or len(core.options) > _LARGEST_CORE
        tolerance, nodes = (search.tolerance, final_nodes) if final else (search.tolerance / 2, _PROBE_NODES)
        search.raise_bound(min(_solve_core(search, core, tolerance, nodes), relaxation.bound + core.next_excess))
        if final or size > largest:
            search.has_time()
            return
        size = _GROWTH * max(size, core.alternatives)


def _solve_core(search: Search, core: Core, tolerance: float, nodes: int) -> float:
    """Offer the best choice found within the core, and return a bound on all within it."""
    if not len(core.options):
        search.offer(core.base)
        return core.offset if (core.capacities >= 0).all() else math.inf
    choice = choose(
        core.menu,
        core.cost,
        core.use,
        core.capacities,
        search.relaxation.excess[core.options],
        cutoff=search.value - core.offset - search.exact,
        tolerance=tolerance,
        deadline=search.deadline,
        nodes=nodes,
    )
    search.offer(None if choice.options is None else core.whole(choice.options))
    return core.offset + choice.bound
