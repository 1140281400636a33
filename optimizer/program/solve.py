"""The one entry point of the integer program."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Floats, Ints
from optimizer.program.branching import long_chord, search_by_branching
from optimizer.program.decomposition import search_by_blocks
from optimizer.program.knapsack import Knapsack, Row
from optimizer.program.merging import search_by_merging
from optimizer.program.relaxation import relax
from optimizer.program.search import Search
from optimizer.program.widening import search_widening

_POLISH_WORK = 1.2e7
_SMALL = 3_000
_FEW_ROWS = 4
_TINY = 12
"""So few menus are solved to the very optimum, whatever gap is allowed."""


@dataclass(frozen=True)
class Solution:
    labels: Ints | None
    """The chosen option of each menu; None if no choice was found."""
    value: float
    bound: float
    """Infinite where it is proved that no choice fits."""
    multipliers: Floats
    timed_out: bool = False

    @property
    def impossible(self) -> bool:
        return self.bound == math.inf


def _run(search: Search, quick: bool, work: float = _POLISH_WORK, in_branch: bool = False) -> None:
    relaxation = search.relaxation
    search.offer(relaxation.base)
    binding = np.flatnonzero(relaxation.multipliers > 0).tolist()
    few, width = 0 < len(binding) <= _FEW_ROWS, 4_000 if len(binding) == 1 else 1_000
    if len(binding) > 1 and any(relaxation.problem.rows[row].members is not None for row in binding):
        search_by_blocks(search, 2 if quick else 6)
    if few and not (quick or in_branch or search.proved) and long_chord(relaxation):
        search_by_merging(search, binding, search.tolerance, width, work)
        search_by_branching(search, relaxation, lambda branch: _run(branch, quick=False, work=0, in_branch=True))
    if few:
        search_by_merging(search, binding, search.tolerance, width, work if quick else math.inf)
        for width in () if quick else (20_000, 300_000):
            search_by_merging(search, binding, search.tolerance, width, math.inf)
        # Go on to the very optimum where that is cheap, though the gap asked for is already proved.
        search_by_merging(search, binding, search.exact, 60_000, work)
    if len(binding) != 1 or not quick or len(relaxation.problem.rows) > 1:
        search_widening(search, quick)


def _break_tie(search: Search, column: str) -> Ints | None:
    """Among the choices that are no dearer, one that has less of ``column``."""
    assert search.labels is not None
    search.narrow()
    problem = search.relaxation.problem
    rows = [row for row in problem.rows if row.members is not None or row.column != column]
    if len(rows) and len(problem.menus) - problem.menus.count > _SMALL:
        return None
    limit = Row(problem.objective, search.value + (0 if problem.unit else search.noise))
    relaxation = relax(Knapsack.of(problem.menus, column, [*rows, limit]), search.deadline)
    chosen = problem.menus.find(search.labels)
    if relaxation is None or chosen is None:
        return None
    tie = Search(relaxation, lambda value: 1e-9 * value, search.time_limit_at)
    tie.labels, tie.value = search.labels, float(problem.menus[column][chosen].sum())
    _run(tie, quick=True, work=_POLISH_WORK / 8)
    return tie.labels


def solve(
    problem: Knapsack,
    allowed_gap: Callable[[float], float],
    deadline: float,
    starts: Sequence[tuple[Ints, float]] = (),
    tie_break: str | None = None,
    report: Callable[[float, float], None] = lambda value, bound: None,
    quick: bool = False,
) -> Solution:
    """Choose one option per menu. ``starts`` are known choices that fit, with their values.

    A ``quick`` search does a fixed amount of work, and may stop short of the gap.

    ``deadline`` is on the clock of ``time.monotonic``. Short of it, the same problem gives the same answer.
    """
    relaxation = relax(problem, deadline)
    if relaxation is None:
        return Solution(None, math.inf, math.inf, np.zeros(len(problem.rows)))
    tiny = problem.menus.count <= _TINY and math.isfinite(allowed_gap(1.0))
    search = Search(relaxation, (lambda value: 0.0) if tiny else allowed_gap, deadline, report)
    if starts:
        search.labels, search.value = min(starts, key=lambda start: start[1])
    _run(search, quick)
    if quick and search.labels is None:
        _run(search, quick=False)
    labels = search.labels
    if labels is not None and tie_break and not search.timed_out:
        better = _break_tie(search, tie_break)
        labels = labels if better is None else better
    bound = search.value if labels is not None and search.within(search.exact) else min(search.bound, search.value)
    return Solution(labels, search.value, bound, relaxation.multipliers, search.timed_out)
