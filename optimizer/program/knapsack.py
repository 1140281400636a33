"""The problem: a multiple-choice knapsack with any number of rows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from optimizer.arrays import Floats, Ints, Mask
from optimizer.program.menus import Menus


@dataclass(frozen=True, eq=False)
class Row:
    """The sum of ``column`` over the chosen options of the ``members`` (all, if None) is at most ``capacity``."""

    column: str
    capacity: float
    members: Mask | None = None
    is_limit: bool = False
    """Whether fuller options use more of it, as with a budget, and not less."""

    def total(self, per_menu: Floats) -> float:
        return float((per_menu if self.members is None else per_menu[self.members]).sum())


@dataclass(frozen=True, eq=False)
class Knapsack:
    menus: Menus
    objective: str
    rows: Sequence[Row]
    caps: Sequence[tuple[str, Floats]] = field(default_factory=tuple)
    """Per menu, the most that one option may have in a column."""

    @classmethod
    def of(
        cls,
        menus: Menus,
        objective: str,
        rows: Sequence[Row],
        caps: Mapping[str, Floats] | None = None,
        also: str | None = None,
    ) -> "Knapsack":
        """Capacities are rounded down to what a column's unit can reach, with room for rounding error.

        Only the columns in use are kept, and ``also``.
        """
        snug = []
        for row in rows:
            unit = menus.units.get(row.column)
            capacity = row.capacity
            if unit and capacity / unit < 1e14:
                capacity = math.floor(capacity / unit * (1 + 1e-15) + 1e-7) * unit
                capacity += min(0.01 * unit, 1e-12 * capacity)
            snug.append(replace(row, capacity=capacity))
        names = {objective, also or objective, *(row.column for row in rows), *(caps or {})}
        return cls(menus.only(sorted(names)), objective, snug, tuple((caps or {}).items()))

    @property
    def cost(self) -> Floats:
        return self.menus[self.objective]

    @property
    def unit(self) -> float:
        """The step between values that the objective can take, or 0."""
        return self.menus.units.get(self.objective, 0.0)

    @cached_property
    def capacities(self) -> Floats:
        return np.array([row.capacity for row in self.rows])

    def totals(self, per_menu: Mapping[str, Floats]) -> Floats:
        return np.array([row.total(per_menu[row.column]) for row in self.rows])

    @cached_property
    def _least(self) -> dict[str, Floats]:
        return {name: self.menus.least(self.menus[name]) for name in {row.column for row in self.rows}}

    @cached_property
    def room(self) -> Floats:
        """Per row, the capacity left when every menu takes its least."""
        return self.capacities - self.totals(self._least)

    def use(self, options: Ints) -> Floats:
        """Per row, what a choice of one option per menu uses."""
        return self.totals({name: values[options] for name, values in self.menus.columns.items()})

    def fits(self, options: Ints) -> bool:
        return bool(self.menus.real[options].all() and (self.use(options) <= self.capacities).all())

    def matrix(self, options: Ints) -> Floats:
        """Rows by options: what each option uses of each row."""
        menu = self.menus.menu[options]
        uses = [
            self.menus[row.column][options] * (1 if row.members is None else row.members[menu]) for row in self.rows
        ]
        return np.array(uses).reshape(len(self.rows), len(options))

    def prices(self, multipliers: Floats) -> dict[str, Floats | float]:
        """What a unit of each column costs each menu, at these multipliers."""
        prices: dict[str, Floats | float] = {}
        for row, multiplier in zip(self.rows, multipliers.tolist(), strict=True):
            if multiplier > 0:
                price = multiplier if row.members is None else multiplier * row.members
                prices[row.column] = prices.get(row.column, 0.0) + price
        return prices

    def priced(self, multipliers: Floats, with_cost: bool = True) -> Floats:
        """Each option's cost plus what it uses of the rows, at these multipliers."""
        return self.menus.priced(self.prices(multipliers), self.cost if with_cost else None)

    def with_menus(self, menus: Menus) -> "Knapsack":
        return replace(self, menus=menus)

    def pruned(self, by_rows: bool = True) -> "Knapsack | None":
        """Without the options that break a row whatever else is chosen; None if that leaves no choice."""
        problem = self
        if self.caps:
            allowed = np.all([self.menus[name] <= cap[self.menus.menu] for name, cap in self.caps], axis=0)
            problem = self.with_menus(self.menus.take(allowed))
        menus = problem.menus
        if not menus.complete or (problem.room < 0).any():
            return None
        if not by_rows:
            return problem
        most = {name: np.full(menus.count, np.inf) for name in problem._least}
        for row, room in zip(self.rows, problem.room, strict=True):
            own = slice(None) if row.members is None else row.members
            most[row.column][own] = np.minimum(most[row.column][own], room + 1e-14 * abs(row.capacity))
        allowed = np.ones(len(menus), dtype=bool)
        for name, room in most.items():
            allowed &= menus[name] <= (problem._least[name] + room)[menus.menu]
        menus = menus.take(allowed).undominated()
        return problem.with_menus(menus) if menus.complete else None
