"""What the integer program is asked, and its answer among the options that are listed."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from optimizer.program.knapsack import Knapsack, Row
from optimizer.program.menus import Menus
from optimizer.program.solve import Solution, Start, solve


@dataclass(frozen=True)
class Question:
    objective: str
    rows: Sequence[Row]
    gap: float = 0.0
    """Relative. With 1 or more, any choice that fits will do."""
    gap_scale: Callable[[float], float] = lambda value: value
    """What the gap is a share of, at a value of the objective."""
    deadline: float = math.inf
    """On the clock of ``time.monotonic``."""
    tie_break: str | None = None
    starts: Callable[[], Sequence[Start]] = tuple
    """Asked for once the menus have grown."""
    report: Callable[[float, float], None] = lambda value, bound: None
    wants_bound: bool = True
    """False for a plan that is only a yardstick, where a close bound would be much work."""

    @property
    def anything_will_do(self) -> bool:
        return self.gap >= 1

    def is_settled(self, found: Solution) -> bool:
        return self.anything_will_do or found.value - found.bound <= self.gap * self.gap_scale(found.bound)

    def partway(self, share: float) -> float:
        """The moment at which this share of the time that is left has gone."""
        return self.deadline - (1 - share) * min(max(self.deadline - time.monotonic(), 0), 1e9)

    def out_of_time(self) -> bool:
        return time.monotonic() > self.deadline


def among(menus: Menus, question: Question, starts: Sequence[Start], quick: bool) -> Solution:
    def allowed_gap(value: float) -> float:
        return math.inf if question.anything_will_do else question.gap * question.gap_scale(value)

    tie_break = None if question.anything_will_do else question.tie_break
    problem = Knapsack.of(menus, question.objective, question.rows, also=question.tie_break)
    return solve(problem, allowed_gap, question.deadline, starts, tie_break, question.report, quick)
