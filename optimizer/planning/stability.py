"""The best plan when each change of a level in force has a cost."""

from dataclasses import replace

from optimizer.arrays import Ints, Mask, any_in_row, sum_by
from optimizer.errors import UndecidedError
from optimizer.planning.goal import Constraints
from optimizer.planning.optimum import Optimizer, Outcome, Stability, Variant
from optimizer.program.keeping import KEPT, PENALIZED, Keeping
from optimizer.systems.system import Stock, System


class LevelsInForce:
    """By menu. In a network an LRU and its sub-parts change together, for the LRU's change_cost."""

    def __init__(self, system: System) -> None:
        self._system, self._previous = system, system.previous_stock()
        self.given = self._menus_with(self._previous.given)
        self._allowed = self.given & ~self._menus_with(~self._previous.allowed)
        self.penalty = system.parts.previous.change_cost[system.heads] * self.given

    def _menus_with(self, parts: Mask) -> Mask:
        return sum_by(self._system.menu_of_part, parts, len(self._system.heads)) > 0

    def changed(self, stock: Stock) -> Mask:
        differs = any_in_row((stock != self._previous.stock).reshape(len(stock), -1))
        return self.given & (self._menus_with(differs) | ~self._allowed)

    def variant(self, objective: str) -> Variant:
        system, previous = self._system, self._previous.stock
        source = Keeping(
            system.source, objective, self.penalty, system.score(previous), self._allowed & (self.penalty > 0)
        )

        def stock_of(labels: Ints) -> Stock:
            stock, kept = system.stock_of(source.inner_labels(labels)).copy(), (labels == KEPT)[system.menu_of_part]
            stock[kept] = previous[kept]
            return stock

        return Variant(source, PENALIZED, stock_of)


def steadied(optimizer: Optimizer, wanted: Constraints, free: Outcome) -> Outcome:
    """``free`` is the optimum with no regard to change, and stays the bound.

    It costs C₀ with k₀ changes, and the steady plan C with k. Both are feasible, so C + pk ≤ C₀ + pk₀: steadiness costs
    at most p(k₀ − k).
    """
    system, objective = optimizer.system, free.objective
    if not (levels := LevelsInForce(system)).given.any():
        return free

    def total(outcome: Outcome, with_changes: bool = False) -> float:
        return system.whole.total(objective, outcome.scores) + with_changes * float(
            levels.penalty @ levels.changed(outcome.stock)
        )

    own, given_up = free, free.given_up
    if levels.penalty @ levels.changed(free.stock) > 0:
        try:
            found = optimizer.checked(objective, wanted.all, system.model.method.gap, levels.variant(objective.key))
        except UndecidedError:
            found = None
        found = found or replace(free, timed_out=True)
        own = replace(min(found, free, key=lambda one: total(one, True)), timed_out=found.timed_out, saturated=False)
        unproved = max(total(own, True) - max(found.bound, free.bound), 0)
        given_up = total(own) - free.bound - unproved
    worse = max(total(own), total(free))
    extra = abs(system.whole.value(objective, worse) - system.whole.value(objective, total(free)))
    changed, changed_without = (int(levels.changed(one.stock).sum()) for one in (own, free))
    return replace(
        own, bound=free.bound, given_up=given_up, stability=Stability(changed, changed_without, float(f"{extra:.12g}"))
    )
