"""Plans for ready units and with cannibalisation, by successive linear approximation.

1. Sums that every good stock keeps within give a true bound. If their best stock meets the target, it is the optimum.
2. Otherwise score each option by the change in the measure's log when only its part changes, solve that row, and repeat
   from the new stock until one recurs. If that misses, tighten the row.
3. On a short list, go through every stock that could be better.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

from optimizer.model.measures import Measure, Quantity
from optimizer.planning.goal import Constraint
from optimizer.planning.joint.listing import Listing
from optimizer.planning.optimum import Optimizer, Outcome, Variant
from optimizer.planning.tuning import loosest, stretched
from optimizer.program.generation import answer
from optimizer.program.knapsack import Row
from optimizer.systems.fleet.counted import CountedFleet
from optimizer.systems.single_site import SingleSite
from optimizer.systems.system import Stock

_ROUNDS = 10
_GAP_OF_A_ROUND = 1e-5
"""The row is itself only near the truth."""
_HAIR = 1e-12


class TangentOptimizer(Optimizer):
    system: SingleSite

    @property
    def _fleet(self) -> CountedFleet:
        assert isinstance(self.system.fleet, CountedFleet)
        return self.system.fleet

    def checked(
        self, objective: Quantity, constraints: Sequence[Constraint], gap: float, variant: Variant | None = None
    ) -> Outcome | None:
        system, joint = self.system, self.system.joint
        if objective.key not in joint and not any(one.column in joint for one in constraints):
            return super().checked(objective, constraints, gap, variant)
        search = _Search(self, objective, constraints, gap, variant)
        if variant:
            search.mend()
            return search.best and replace(search.best, bound=0.0)
        if (bound := self._bound(search)) == math.inf:
            return None
        if not (search.best and (gap >= 1 or search.value - bound <= gap * objective.adds_up.gap_scale(search.value))):
            search.follow_tangents()
            if (listing := Listing(system, self._fleet, objective, constraints, search.value)).is_complete:
                search.offer(listing.best)
                bound = search.value
        if search.best is None:
            self.in_doubt |= bound < math.inf
            return None
        system.focus_on(search.best.stock)
        return replace(search.best, bound=min(bound, search.value), timed_out=time.monotonic() > self.deadline)

    def _bound(self, search: "_Search") -> float:
        """Infinite if no stock can meet the constraints."""
        system, fleet, objective = self.system, self._fleet, search.objective
        if objective.key in system.joint:
            return 0.0
        sums = [one for one in search.constraints if one.column not in system.joint]
        relaxed = (fleet.relaxation(one.column, one.required) for one in search.constraints if one not in sums)
        rows = {f"relaxed {index}": row for index, row in enumerate(row for own in relaxed for row in own)}
        question = self._question(objective, sums, search.gap, 0)
        more = [Row(name, capacity + _HAIR) for name, (_, capacity) in rows.items()]
        with system.also_listing({name: column for name, (column, _) in rows.items()}) as source:
            solution = answer(source, replace(question, rows=[*question.rows, *more], starts=tuple))
        if solution.labels is not None:
            prices = solution.multipliers.tolist()
            stock, multipliers = system.stock_of(solution.labels), dict(zip(sums, prices, strict=False))
            search.offer(stock, {one: multipliers.get(one, sum(prices[len(sums) :])) for one in search.constraints})
            system.focus_on(stock)
        return solution.bound


class _Search:
    """The best stock so far that truly meets the constraints."""

    def __init__(
        self,
        optimizer: TangentOptimizer,
        objective: Quantity,
        constraints: Sequence[Constraint],
        gap: float,
        variant: Variant | None,
    ) -> None:
        self._optimizer, self._system, self._variant = optimizer, optimizer.system, variant
        self.objective, self.constraints, self.gap = objective, constraints, gap
        self.best: Outcome | None = None
        self.value = math.inf

    def offer(self, stock: Stock | None, multipliers: dict[Constraint, float] | None = None) -> bool:
        """Whether it meets them. A variant has another objective, by which each offer is better than the last."""
        if stock is None:
            return False
        scores = self._system.score(stock)
        if not all(one.met(scores) for one in self.constraints):
            return False
        if (value := self._system.whole.total(self.objective, scores)) < self.value or self._variant:
            multipliers = multipliers or (self.best.multipliers if self.best else {})
            self.best, self.value = Outcome(self.objective, stock, scores, 0.0, multipliers), value
        return True

    def _solve(self, factor: float) -> tuple[Stock | None, bool]:
        """The stock for the rows as they stand, with the joint ones stretched, and whether it truly meets them."""
        rows, gap = stretched(self._system, self.constraints, factor), max(self.gap, _GAP_OF_A_ROUND)
        if (found := Optimizer.checked(self._optimizer, self.objective, rows, gap, self._variant)) is None:
            return None, False
        return found.stock, self.offer(
            found.stock, dict(zip(self.constraints, found.multipliers.values(), strict=True))
        )

    def _has_time(self) -> bool:
        return self.best is None or time.monotonic() < self._optimizer.deadline

    def follow_tangents(self) -> None:
        seen = list[bytes]()
        while len(seen) < _ROUNDS and self._has_time():
            stock, meets = self._solve(1)
            if stock is None or stock.tobytes() in seen:
                if stock is not None and meets and stock.tobytes() == seen[-1]:
                    return
                break
            seen.append(stock.tobytes())
            self._system.focus_on(stock)
        if not isinstance(self.objective, Measure):
            self.mend()

    def mend(self) -> None:
        def is_tight_enough(factor: float) -> bool:
            stock, meets = self._solve(factor) if self._has_time() else (None, False)
            return stock is None or meets

        loosest(is_tight_enough)
