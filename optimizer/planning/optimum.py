"""Asks the integer program for a stock, and checks its answer against the distributions."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Ints
from optimizer.errors import UndecidedError
from optimizer.model.measures import Measure, Quantity
from optimizer.planning.goal import Constraint
from optimizer.planning.marginal import marginal_labels
from optimizer.planning.trimming import without_worthless_spares
from optimizer.program.generation import answer
from optimizer.program.menus import Menus
from optimizer.program.question import Question
from optimizer.program.solve import Start
from optimizer.program.source import MenuSource
from optimizer.progress import Progress, silent
from optimizer.systems.scope import Scores
from optimizer.systems.system import Stock, System
from optimizer.text import say

SATURATED = 1e-9
"""A measure this close to its best is not worth more money."""
ROUGH_GAP = 1e-4
"""For a plan that is only a yardstick."""
_MARGINS = (0, 3, 1e3, 1e6)
"""In hairs of a row. A choice that fits its rows may miss a target by rounding, and is then sought again."""
ENDLESS = 2**40
"""A placeholder that runs this far has no last level."""


class Stability(NamedTuple):
    changed: int
    changed_without: int
    extra_cost: float


class Variant(NamedTuple):
    """Other menus than the system's own: their source, the column to make least, and what their labels stand for."""

    source: MenuSource
    column: str
    stock_of: Callable[[Ints], Stock]


@dataclass(frozen=True)
class Outcome:
    """``bound`` is on the sum of the objective's column."""

    objective: Quantity
    stock: Stock
    scores: Scores
    bound: float
    multipliers: dict[Constraint, float] = field(default_factory=dict)
    timed_out: bool = False
    saturated: bool = False
    given_up: float = 0.0
    """What the objective has lost on purpose: by leaving out spares of next to no worth, or by keeping steady."""
    stability: Stability | None = None


class Optimizer:
    """Answers questions about one system, each only once."""

    def __init__(self, system: System, deadline: float = math.inf, progress: Progress = silent) -> None:
        self.system, self.deadline, self.progress = system, deadline, progress
        self._marginal: dict[tuple[object, ...], Ints | None] = {}
        self._outcomes: dict[tuple[object, ...], Outcome | None] = {}
        self.wants_bounds, self.in_doubt = True, False
        """Whether some question got no stock, with no proof that there is none."""

    def marginal(self, objective: Quantity, constraints: Sequence[Constraint]) -> Ints | None:
        relevant = [one for one in constraints if one.is_target != isinstance(objective, Measure)]
        key = (objective, *relevant)
        if key not in self._marginal:
            self._marginal[key] = marginal_labels(self.system, objective, relevant, self.deadline)
        return self._marginal[key]

    def best(self, objective: Quantity, constraints: Sequence[Constraint], gap: float | None = None) -> Outcome | None:
        """The stock that makes a column least within the constraints; None if the menus hold none."""
        gap = self.system.model.method.gap if gap is None else gap
        key = (objective, gap, *constraints)
        if key not in self._outcomes:
            self._outcomes[key] = self._best(objective, constraints, gap)
        return self._outcomes[key]

    def attempt(self, objective: Quantity, constraints: Sequence[Constraint]) -> Outcome | None:
        """As ``best``, but None too if time runs out."""
        try:
            return self.best(objective, constraints)
        except UndecidedError:
            return None

    def forget(self) -> None:
        """For when the menus may have grown since the answers were given."""
        self._outcomes, self._marginal = {}, {}

    def _best(self, objective: Quantity, constraints: Sequence[Constraint], gap: float) -> Outcome | None:
        # A limit on what is minimized needs no row: the optimum either meets it or nothing does.
        own = [one for one in constraints if one.quantity is objective and not one.is_target]
        if own:
            free = self.best(objective, [one for one in constraints if one not in own], gap)
            if free is None or own[0].met(free.scores):
                return free
            if free.bound > own[0].row().capacity:
                return None
            if not self.system.source.exact:  # the same search again would find no more
                self.in_doubt = True
                return None
        if not isinstance(objective, Measure):
            return self.checked(objective, constraints, gap)
        found = self._saturated(objective, constraints) or self.checked(objective, constraints, gap)
        return found and self._trimmed(found, objective)

    def _trimmed(self, found: Outcome, measure: Measure) -> Outcome:
        if (stock := without_worthless_spares(self.system, measure, found.stock)) is found.stock:
            return found
        scores = self.system.score(stock)
        given_up = float((scores[measure.key] - found.scores[measure.key]).sum())
        return replace(found, stock=stock, scores=scores, given_up=given_up)

    def _saturated(self, measure: Measure, limits: Sequence[Constraint]) -> Outcome | None:
        """Where the limits allow more than is of any use, the least stock that leaves nothing to gain."""
        system, menus, name = self.system, self.system.menus, measure.key
        if limits and (labels := self.marginal(measure, limits)) is not None:
            reached = system.score(system.stock_of(labels))[name].sum()
            if reached > menus.least(np.where(menus.real, menus[name], np.inf)).sum() + 1000 * SATURATED:
                return None
        least = _least_possible(menus, name)
        if not system.source.exact and least > SATURATED / 2:  # an option that is not listed may leave less
            return None
        near = Constraint(measure, system.whole.value(measure, least + SATURATED / 2), system.whole)
        if near.required == 0 and measure.is_share:
            return None
        outcome = self.checked(system.minimized, [near], ROUGH_GAP)
        if outcome is None or not all(limit.met(outcome.scores) for limit in limits):
            return None
        return replace(outcome, objective=measure, bound=least, multipliers={}, saturated=True)

    def checked(
        self, objective: Quantity, constraints: Sequence[Constraint], gap: float, variant: Variant | None = None
    ) -> Outcome | None:
        """One search, whose answer is held to the distributions. The bound is on the variant's column.

        A joint measure is taken as the menus have it. Subclasses do better.
        """
        system, bound = self.system, math.inf
        source, column, stock_of = variant or (system.source, objective.key, system.stock_of)
        for margin in _MARGINS:
            question = self._question(objective, constraints, gap, margin)
            solution = answer(source, replace(question, objective=column, starts=tuple) if variant else question)
            if solution.impossible:
                self.in_doubt |= not solution.proved
                return None
            if solution.labels is None:
                break
            stock, bound = stock_of(solution.labels), min(bound, solution.bound)
            scores = system.score(stock)
            if all(one.met(scores) or one.column in system.joint for one in constraints):
                multipliers = dict(zip(constraints, solution.multipliers.tolist(), strict=True))
                return Outcome(objective, stock, scores, bound, multipliers, solution.timed_out)
        raise UndecidedError(
            say(
                "The time limit ran out before a plan was found or shown to be impossible. Raise time_limit, "
                "or loosen a target or limit a little."
            )
        )

    def _question(self, objective: Quantity, constraints: Sequence[Constraint], gap: float, margin: float) -> Question:
        """Of equally good stocks the cheaper is preferred, and of equally cheap ones the better."""
        targets = [one.quantity.key for one in constraints if one.is_target and not one.scope.period]
        return Question(
            objective.key,
            [constraint.row(margin) for constraint in constraints],
            gap,
            objective.adds_up.gap_scale,
            self.deadline,
            self.system.minimized.name if isinstance(objective, Measure) else next(iter(targets), None),
            lambda: self._starts(objective, constraints),
            self._report,
            self.wants_bounds,
        )

    def _starts(self, objective: Quantity, constraints: Sequence[Constraint]) -> list[Start]:
        """Marginal analysis, if its stock meets every constraint."""
        is_joint = any(column in self.system.joint for column in (objective.key, *(one.column for one in constraints)))
        if is_joint or (labels := self.marginal(objective, constraints)) is None:
            return []
        scores = self.system.score(self.system.stock_of(labels))
        fits = all(constraint.met(scores) for constraint in constraints)
        return [Start(labels, float(scores[objective.key].sum()))] if fits else []

    def _report(self, value: float, bound: float) -> None:
        left = (value - bound) / value if 0 < value < math.inf else 0
        spent = 1 - (self.deadline - time.monotonic()) / self.system.model.method.time_limit
        self.progress(
            min(max(spent, 0), 1), say("Proving the best plan (gap {left:.1e})", left=left) if left > 0 else "Searching"
        )


def _least_possible(menus: Menus, column: str) -> float:
    """The best that a ceiling allows may lie inside a placeholder, so those are opened until it is listed."""
    while True:
        best = menus.best(menus[column])
        hidden = np.zeros(len(menus), dtype=bool)
        hidden[best] = ~menus.real[best] & (menus.last[best] < ENDLESS)
        if not hidden.any():
            return float(menus.least(menus[column]).sum())
        menus = menus.opened(hidden)
