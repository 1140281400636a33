"""What each part would choose on its own at a plan's prices. That tells a part's own reasons from the others'."""

from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, ratio
from optimizer.model.measures import MEAN_OVER_DEMAND, PER_DEMAND, Quantity
from optimizer.planning.goal import Constraint
from optimizer.planning.optimum import ROUGH_GAP, Outcome
from optimizer.planning.planner import Planner
from optimizer.planning.programme import ProgrammePlanner
from optimizer.systems.system import Stock, System


class Response(NamedTuple):
    levels: Ints
    """As ``System.levels`` has them."""
    strain: Floats
    """Per part, what its menu's choice uses of the rows, at the prices. More of it pushes the other parts up."""
    pressure: float
    """All of that, less the rows' capacity."""


def _name(constraint: Constraint) -> tuple[str | None, ...]:
    return constraint.setting, constraint.origin, *constraint.scope.where, *constraint.scope.where.values()


def _planner(system: System, deadline: float) -> Planner:
    return (ProgrammePlanner if system.model.periods else Planner)(
        system, next(iter(system.model.goal.readiness), None), deadline
    )


class PlanPrices:
    """The multipliers μ of a system's best plan. At them a part takes the least of objective + Σ μ × row, among
    the options that do not break a row all by themselves.

    The pump takes two more spares once its demand has doubled, and none for 1% more:

    >>> from optimizer.model import Goal, Model, Parts, Target
    >>> from optimizer.model.measures import SUPPORT_PROBABILITY
    >>> from optimizer.systems.build import system_for
    >>> def pumps(rate):
    ...     parts = Parts(["pump", "valve"], unit_cost=[900, 50], demand_rate=[rate, 0.01], turnaround=100)
    ...     return system_for(Model(parts, goal=Goal((Target(SUPPORT_PROBABILITY, 0.9),))))
    >>> prices = PlanPrices.of(pumps(0.01), deadline=np.inf)
    >>> [int(prices.response(pumps(rate)).levels[0, 0]) for rate in (0.0101, 0.02)]
    [2, 4]
    """

    def __init__(self, planner: Planner, best: Outcome | None, deadline: float) -> None:
        system = planner.system
        self._objective, self._deadline, self._demand = planner.objective, deadline, system.all_demand
        self._stock = best.stock if best else None
        self._multipliers = {_name(one): best.multipliers.get(one, 0.0) if best else 0.0 for one in planner.wanted.all}

    @classmethod
    def of(cls, system: System, deadline: float) -> "PlanPrices":
        """Raises ``UndecidedError`` if the time runs out."""
        planner = _planner(system, deadline)
        return cls(planner, planner.optimizer.best(planner.objective, planner.wanted.all, ROUGH_GAP), deadline)

    def _rows(self, planner: Planner) -> dict[Constraint, float]:
        return {one: self._multipliers.get(_name(one), np.nan) for one in planner.wanted.all}

    def _scale(self, system: System, quantity: Quantity) -> float:
        """A fill rate's column is a share of all demand, and a unit that is missed must cost what it did."""
        shared = quantity.adds_up is MEAN_OVER_DEMAND
        return float(ratio(np.array(system.all_demand), self._demand, 1.0)) if shared else 1.0

    def _choice(self, system: System, rows: dict[Constraint, float], capped: bool) -> Stock:
        prices: dict[str, Floats | float] = {self._objective.key: self._scale(system, self._objective)}
        caps: dict[str, Floats] = {}
        for row, price in rows.items():
            members = np.ones(len(system.heads), dtype=bool) if row.scope.members is None else row.scope.members
            caps[row.column] = np.minimum(caps.get(row.column, np.inf), np.where(members, row.row().capacity, np.inf))
            prices[row.column] = prices.get(row.column, 0.0) + price * self._scale(system, row.quantity) * members
        if not system.source.complete:
            system.source.offer_best(prices, self._deadline)
        return system.stock_of(system.menus.best_at(prices, caps if capped else {}))

    def response(self, system: System) -> Response | None:
        """None if this system has other rows or another objective, so that the prices mean nothing to it."""
        planner = _planner(system, self._deadline)
        rows = self._rows(planner)
        if planner.objective is not self._objective or set(map(_name, rows)) != set(self._multipliers):
            return None
        if system.joint and self._stock is not None and len(self._stock) == len(system.parts):
            system.focus_on(self._stock)
        elif system.joint or not system.menus.complete:
            return None
        stock = self._choice(system, rows, capped=True)
        scores, strain, room = system.score(stock), np.zeros(len(system.heads)), 0.0
        for row, price in rows.items():
            push = price if row.is_target else -price  # a tighter limit pushes stock down
            strain += push * scores[row.column] * (1 if row.scope.members is None else row.scope.members)
            room += push * row.capacity
        return Response(system.levels(stock), strain[system.menu_of_part], float(strain.sum()) - room)

    def values(self, system: System) -> Floats:
        """Per menu, the least of objective + Σ μ × row. The system must have the same rows.

        A fill rate or a mean wait allows more to be missed where there is more demand, so each menu is credited with
        its own share of that room.
        """
        rows = self._rows(_planner(system, self._deadline))
        scores = system.score(self._choice(system, rows, capped=False))
        value = scores[self._objective.key].copy()
        for row, price in rows.items():
            members = 1 if row.scope.members is None else row.scope.members
            demand = {MEAN_OVER_DEMAND: row.scope.shares, PER_DEMAND: system.demand_rate}.get(row.quantity.adds_up)
            room = 0 if demand is None else row.capacity * ratio(demand * members, float((demand * members).sum()))
            value += price * self._scale(system, row.quantity) * (scores[row.column] * members - room)
        return value
