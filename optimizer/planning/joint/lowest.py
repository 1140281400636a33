"""A mixed fleet's availability is that of its worst type."""

import time
from collections.abc import Sequence
from dataclasses import replace

from optimizer.errors import UndecidedError
from optimizer.model import Target
from optimizer.model.measures import AVAILABILITY, Quantity
from optimizer.planning.goal import Constraint
from optimizer.planning.optimum import Optimizer, Outcome, Variant

_MOST_HALVINGS = 40


class LowestOptimizer(Optimizer):
    """To make it best, halve the range of targets that all types might meet. Their mean gives the first bound."""

    def _for_every_type(self, required: float) -> list[Constraint]:
        return [
            Constraint(AVAILABILITY, required, one) for one in self.system.scopes_of(Target(AVAILABILITY, required))
        ]

    def checked(
        self, objective: Quantity, constraints: Sequence[Constraint], gap: float, variant: Variant | None = None
    ) -> Outcome | None:
        system, joint = self.system, self.system.joint
        rows = [
            row for one in constraints for row in (self._for_every_type(one.required) if one.column in joint else [one])
        ]
        if (best := super().checked(objective, rows, gap, variant)) is None or variant or objective.key not in joint:
            return best
        low = best.bound
        for _ in range(_MOST_HALVINGS):
            high = system.whole.total(objective, best.scores)
            if objective.adds_up.gap(high, high - low) <= max(gap / 2, 1e-11):
                break
            if time.monotonic() > self.deadline:
                return replace(best, bound=low, timed_out=True)
            try:
                targets = self._for_every_type(max(system.whole.value(objective, middle := (low + high) / 2), 1e-300))
                found = self.best(system.minimized, [*targets, *rows], gap)
            except UndecidedError:
                return replace(best, bound=low, timed_out=True)
            best, low = (replace(best, stock=found.stock, scores=found.scores), low) if found else (best, middle)
        return replace(best, bound=low)
