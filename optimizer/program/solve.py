"""Solves a knapsack whose menus are all there: relax it, then try the strategies in order."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints
from optimizer.program.knapsack import Knapsack, Row
from optimizer.program.relaxation import relax
from optimizer.program.search import Search, Strategy
from optimizer.program.strategies.beam import Beam
from optimizer.program.strategies.blocks import Blocks
from optimizer.program.strategies.branching import Branching
from optimizer.program.strategies.diving import Diving
from optimizer.program.strategies.merging import Merging
from optimizer.program.strategies.widening import Probing, Widening

_MOMENT = 1.2e7
"""Merging work that takes about half a second."""
_POLISH_WIDTH = 60_000
_TINY = 12
"""So few menus are solved to the very optimum, whatever gap is allowed."""
_MOST_TIED_OPTIONS = 3_000
"""With more options left, breaking a tie under several rows would take longer than the search itself."""
_TIE_GAP = 1e-9

_BLOCKS = Blocks(rounds=6)
_POLISH = Merging(_POLISH_WIDTH, _MOMENT, to_the_optimum=True)

THOROUGH: Sequence[Strategy] = (
    _BLOCKS,
    Branching(first=[Merging(work=_MOMENT)], finish=[_BLOCKS, Merging(), Widening()]),
    Merging(),
    _POLISH,
    Widening(),
)
"""Goes on until the gap is proved or the time is up."""
QUICK: Sequence[Strategy] = (Blocks(rounds=2), Merging(work=_MOMENT), _POLISH, Diving(), Beam(), Probing())
"""A fixed amount of work, which may stop short of the gap."""
_FOR_TIES: Sequence[Strategy] = (
    Blocks(rounds=2),
    Merging(work=_MOMENT / 8),
    Merging(_POLISH_WIDTH, _MOMENT / 8, to_the_optimum=True),
)


class Start(NamedTuple):
    """A choice that is known to fit, and its value."""

    labels: Ints
    value: float


@dataclass(frozen=True)
class Solution:
    labels: Ints | None
    """The chosen option of each menu; None if no choice was found."""
    value: float
    bound: float
    """Infinite where it is proved that no choice fits."""
    multipliers: Floats
    timed_out: bool = False
    proved: bool = True
    """False where no choice fits among the options that were listed, and others might."""

    @property
    def impossible(self) -> bool:
        return self.bound == math.inf


def solve(
    problem: Knapsack,
    allowed_gap: Callable[[float], float],
    deadline: float,
    starts: Sequence[Start] = (),
    tie_break: str | None = None,
    report: Callable[[float, float], None] = lambda value, bound: None,
    quick: bool = False,
) -> Solution:
    """Choose one option per menu. Of choices that are equally cheap, one with less of ``tie_break`` is preferred.

    ``deadline`` is on the clock of ``time.monotonic``. Short of it, the same problem gives the same answer.

    Two menus of two options, which must use at most 5. Marginal analysis would take the step that saves 2 for 1 first,
    and end at 5:

    >>> from optimizer.program.menus import Menus
    >>> menu, label = np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1])
    >>> menus = Menus(2, menu, label, label, {"cost": np.array([0.0, 1, 0, 4]), "use": np.array([4.0, 2, 5, 0])})
    >>> found = solve(Knapsack.of(menus, "cost", [Row("use", 5)]), lambda value: 0, math.inf)
    >>> found.labels.tolist(), found.value, found.bound
    ([0, 1], 4.0, 4.0)
    """
    relaxation = relax(problem, deadline)
    if relaxation is None:
        return Solution(None, math.inf, math.inf, np.zeros(len(problem.rows)))
    tiny = problem.menus.count <= _TINY and math.isfinite(allowed_gap(1.0))
    search = Search(relaxation, (lambda value: 0.0) if tiny else allowed_gap, deadline, report)
    del relaxation  # the search soon narrows it to a sliver, and it is as large as the menus
    if starts:
        search.labels, search.value = min(starts, key=lambda start: start.value)
    if quick:
        search.follow(QUICK)
    if not quick or search.labels is None:
        search.follow(THOROUGH)
    labels = search.labels
    if labels is not None and tie_break and not search.timed_out:
        labels = _break_tie(search, labels, tie_break)
    bound = search.value if labels is not None and search.within(search.exact) else min(search.bound, search.value)
    return Solution(labels, search.value, bound, search.relaxation.multipliers, search.timed_out)


def _break_tie(search: Search, labels: Ints, column: str) -> Ints:
    """A second, short search: the least of ``column`` among the choices that are no dearer than these labels."""
    search.narrow()
    problem = search.relaxation.problem
    rows = [row for row in problem.rows if row.members is not None or row.column != column]
    if rows and len(problem.menus) - problem.menus.count > _MOST_TIED_OPTIONS:
        return labels
    no_dearer = Row(problem.objective, search.value + (0 if problem.unit else search.noise))
    relaxation = relax(Knapsack.of(problem.menus, column, [*rows, no_dearer]), search.deadline)
    chosen = problem.menus.find(labels)
    if relaxation is None or chosen is None:
        return labels
    tie = Search(relaxation, lambda value: _TIE_GAP * value, search.time_limit_at)
    tie.labels, tie.value = labels, float(problem.menus[column][chosen].sum())
    tie.follow(_FOR_TIES)
    return tie.labels
