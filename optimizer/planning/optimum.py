"""Asks the integer program for a stock, and checks its answer against the distributions."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from optimizer.arrays import Ints
from optimizer.errors import UndecidedError
from optimizer.planning.goal import Constraint
from optimizer.planning.marginal import marginal_labels
from optimizer.program.knapsack import Knapsack, Row
from optimizer.program.relaxation import Relaxation, relax
from optimizer.program.solve import Solution, Start, solve
from optimizer.progress import Progress, silent
from optimizer.systems.measures import MEASURES
from optimizer.systems.system import Scores, Stock, System

SATURATED = 1e-9
"""A measure this close to its best is not worth more money."""
_SAMPLED_GAP = 1e-5
_ROOM_ROUNDS = 12
_NEIGHBOUR_ROUNDS = 30


@dataclass(frozen=True)
class Outcome:
    """``bound`` is on the sum of the objective's column."""

    objective: str
    stock: Stock
    scores: Scores
    bound: float
    multipliers: dict[Constraint, float] = field(default_factory=dict)
    timed_out: bool = False
    saturated: bool = False


class Optimizer:
    def __init__(self, system: System, deadline: float, progress: Progress = silent) -> None:
        self.system, self.deadline, self.progress = system, deadline, progress
        self._marginal: dict[tuple[object, ...], Ints | None] = {}
        self._outcomes: dict[tuple[object, ...], Outcome | None] = {}

    def marginal(self, objective: str, constraints: Sequence[Constraint]) -> Ints | None:
        relevant = [c for c in constraints if c.is_target != (objective in MEASURES)]
        key = (objective, *relevant)
        if key not in self._marginal:
            self._marginal[key] = marginal_labels(self.system, objective, relevant, self.deadline)
        return self._marginal[key]

    def best(self, objective: str, constraints: Sequence[Constraint], gap: float | None = None) -> Outcome | None:
        """The stock that makes a column least within the constraints; None if the menus hold none."""
        gap = self.system.request.gap if gap is None else gap
        key = (objective, gap, *constraints)
        if key not in self._outcomes:
            self._outcomes[key] = self._best(objective, constraints, gap)
        return self._outcomes[key]

    def again(self, objective: str, constraints: Sequence[Constraint]) -> Outcome | None:
        """Once more on sampled menus, which other questions may have grown since."""
        self._outcomes, self._marginal = {}, {}
        try:
            return self.best(objective, constraints)
        except UndecidedError:
            return None

    def _best(self, objective: str, constraints: Sequence[Constraint], gap: float) -> Outcome | None:
        # A limit on what is minimized needs no row: the optimum either meets it or nothing does.
        own = [c for c in constraints if c.column == objective and not c.is_target]
        if own:
            free = self.best(objective, [c for c in constraints if c not in own], gap)
            if free is None or own[0].met(free.scores):
                return free
            if free.bound > own[0].row().capacity:
                return None
        if objective in MEASURES and (enough := self._saturated(objective, constraints)):
            return enough
        return self._checked(objective, constraints, gap)

    def _saturated(self, measure: str, limits: Sequence[Constraint]) -> Outcome | None:
        """Where the limits allow more than is of any use, the least stock that leaves nothing to gain."""
        system, menus = self.system, self.system.menus
        if limits and (labels := self.marginal(measure, limits)) is not None:
            reached = system.score(system.stock_of(labels))[measure].sum()
            if reached > menus.least(np.where(menus.real, menus[measure], np.inf)).sum() + 1000 * SATURATED:
                return None
        for _ in range(60):  # the best that a ceiling allows may lie inside a placeholder
            best = menus.best(menus[measure])
            hidden = np.zeros(len(menus), dtype=bool)
            hidden[best] = ~menus.real[best] & (menus.last[best] < 2**40)
            if not hidden.any():
                break
            menus = menus.opened(hidden)
        least = float(menus.least(menus[measure]).sum())
        whole = system.whole
        near = Constraint(measure, measure, whole.value(measure, least + SATURATED / 2), whole)
        if near.required == 0 and measure != "backorders":
            return None
        outcome = self._checked(system.minimized, [near], 1e-4)
        if outcome is None or not all(limit.met(outcome.scores) for limit in limits):
            return None
        return replace(outcome, objective=measure, bound=least, multipliers={}, saturated=True)

    def _solve(
        self, objective: str, constraints: Sequence[Constraint], rows: list[Row], gap: float, known: Ints | None
    ) -> Solution:
        system = self.system
        targets = [c for c in constraints if c.is_target]
        tie_break = system.minimized if objective in MEASURES else targets[0].measure if targets else None
        problem = Knapsack.of(system.menus, objective, rows, also=tie_break)
        starts = []
        for labels in (known, self.marginal(objective, constraints)):
            if labels is not None:
                scores = system.score(system.stock_of(labels))
                if all(constraint.met(scores) for constraint in constraints):
                    starts.append(Start(labels, float(scores[objective].sum())))
        if not system.exhaustive:
            gap = max(gap, _SAMPLED_GAP)

        def allowed_gap(value: float) -> float:
            if gap >= 1:
                return math.inf
            if objective in MEASURES[:3]:  # the gap is on the measure, and this is what it lacks
                return gap * min(value, max(1 - value, 1e-3) if objective == "fill_rate" else 1)
            return gap * value

        def report(value: float, bound: float) -> None:
            left = (value - bound) / value if 0 < value < math.inf else 0
            spent = 1 - (self.deadline - time.monotonic()) / system.request.time_limit
            self.progress(min(max(spent, 0), 1), f"Proving the best plan (gap {left:.1e})" if left > 0 else "Searching")

        return solve(
            problem, allowed_gap, self.deadline, starts, tie_break if gap < 1 else None, report, not system.exhaustive
        )

    def _relaxed(self, objective: str, rows: list[Row]) -> Relaxation | None:
        """Unpruned, so that a row has a price even where one option alone meets it."""
        return relax(Knapsack.of(self.system.menus, objective, rows), self.deadline, prune=False)

    def _make_room(self, objective: str, rows: list[Row]) -> Relaxation | None:
        """Where nothing on the sampled menus fits, grow them with more and more weight on the rows that are broken."""
        system, weights = self.system, np.ones(len(rows))
        for _ in range(_ROOM_ROUNDS):
            problem = Knapsack.of(system.menus, objective, rows)
            multipliers = weights / np.maximum(problem.capacities, 1e-12)
            if system.enrich(problem.prices(multipliers)).sum() > weights.sum() * (1 + 1e-9):
                return None  # these prices show that no spread at all can fit
            problem = Knapsack.of(system.menus, objective, rows)
            relaxation = relax(problem, self.deadline, prune=False)
            if relaxation or len(rows) == 1 or time.monotonic() > self.deadline:
                return relaxation
            use = problem.use(problem.menus.best(problem.priced(multipliers, with_cost=False)))
            weights *= np.clip(use / np.maximum(problem.capacities, 1e-12), 0.4, 2.5)
            weights /= weights.max()
        return None

    def _enrich(self, objective: str, constraints: Sequence[Constraint]) -> float:
        """Grow sampled menus towards this problem's prices. Returns a bound that holds beyond the menus."""
        system, bound = self.system, 0.0
        rows = [constraint.row() for constraint in constraints]
        for _ in range(5):
            relaxation = self._relaxed(objective, rows)
            if relaxation is None:
                targets = [c for c in constraints if c.is_target]
                if 0 < len(targets) < len(constraints):
                    self._enrich(objective, targets)
                    relaxation = self._relaxed(objective, rows)
                relaxation = relaxation or self._make_room(objective, rows)
            if relaxation is None:
                break
            size = len(system.menus)
            problem, multipliers = relaxation.problem, relaxation.multipliers
            prices = problem.prices(multipliers)
            prices[objective] = prices.get(objective, 0.0) + 1.0
            bound = max(bound, float(system.enrich(prices).sum() - multipliers @ problem.capacities))
            if len(system.menus) == size or bound >= relaxation.bound * (1 - 1e-4) or time.monotonic() > self.deadline:
                break
        return bound

    def _checked(self, objective: str, constraints: Sequence[Constraint], gap: float) -> Outcome | None:
        system = self.system
        true_bound = math.inf if system.exhaustive else self._enrich(objective, constraints)
        first = None
        for margin in (0, 3, 1e3, 1e6):
            rows = [constraint.row(margin) for constraint in constraints]
            solution = self._solve(objective, constraints, rows, gap, None)
            first = first or solution
            if solution.impossible:
                return None
            if solution.labels is None:
                break
            for _ in range(0 if system.exhaustive or gap >= 1 else _NEIGHBOUR_ROUNDS):
                assert solution.labels is not None
                if time.monotonic() > self.deadline or not system.add_neighbours(system.stock_of(solution.labels)):
                    break
                before, solution = solution, self._solve(objective, constraints, rows, gap, solution.labels)
                solution = solution if solution.value <= before.value else before
                if solution.value >= before.value * (1 - _SAMPLED_GAP):
                    break
            assert solution.labels is not None
            stock = system.stock_of(solution.labels)
            scores = system.score(stock)
            if all(constraint.met(scores) for constraint in constraints):
                multipliers = dict(zip(constraints, solution.multipliers.tolist(), strict=True))
                bound = first.bound if system.exhaustive else min(true_bound, solution.value)
                return Outcome(objective, stock, scores, bound, multipliers, solution.timed_out)
        raise UndecidedError(
            "The time limit ran out before a plan was found or shown to be impossible. "
            "Raise time_limit, or loosen a target or limit a little."
        )
