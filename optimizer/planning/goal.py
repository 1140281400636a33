"""A request's targets and limits, as rows for the integer program."""

from dataclasses import dataclass, field

import numpy as np
from scipy import special

from optimizer.program.knapsack import Row
from optimizer.requests.stock_checks import LIMITS, fleet_total
from optimizer.systems.measures import MEASURES, Scope
from optimizer.systems.system import Scores, System


def number(value: float) -> str:
    """Money to the cent, and a probability with enough digits to tell it from 1."""
    if value >= 100:
        return f"{value:,.2f}".removesuffix(".00")
    return f"{value:.10g}" if 0.9999 < value < 1 else f"{value:.6g}"


@dataclass(frozen=True, eq=False)
class Constraint:
    """``name`` is the setting, and ``measure`` the measure or spend that it bounds."""

    name: str
    measure: str
    required: float
    scope: Scope

    @property
    def is_target(self) -> bool:
        return self.measure in MEASURES

    @property
    def column(self) -> str:
        return self.scope.column(self.measure)

    @property
    def capacity(self) -> float:
        return self.scope.capacity(self.measure, self.required)

    def row(self, margin: float = 0.0) -> Row:
        """With no margin the row is a hair too loose, so that a plan exactly on target is not lost to rounding."""
        hair = 1e-13 * abs(self.capacity) + (2e-16 if self.measure in MEASURES[:3] and self.capacity > 0 else 0)
        return Row(self.column, self.capacity + hair * (1 - margin), self.scope.members)

    def achieved(self, scores: Scores) -> float:
        return self.scope.measure(self.measure, scores)

    def met(self, scores: Scores) -> bool:
        achieved = self.achieved(scores)
        return achieved >= self.required if self.measure in MEASURES[:3] else achieved <= self.required

    def __str__(self) -> str:
        return f"{self.name} {number(self.required)}{self.scope.label}"


@dataclass
class Goal:
    targets: list[Constraint] = field(default_factory=list)
    limits: list[Constraint] = field(default_factory=list)
    lead: str = "support_probability"
    """The measure that the curve, the buying order and each part's reasons speak of."""
    support_target: float | None = None
    out_of_reach: str | None = None
    """Why no stock at all can meet the request, where that is plain without a search."""
    warnings: list[str] = field(default_factory=list)

    @property
    def constraints(self) -> list[Constraint]:
        return [*self.targets, *self.limits]

    def met(self, scores: Scores) -> bool:
        return all(constraint.met(scores) for constraint in self.constraints)


def availability_for(ready_units: int, fleet: int, confidence: float) -> float:
    """The availability at which at least so many of the fleet are ready, this surely."""
    return float(special.betaincinv(ready_units, fleet - ready_units + 1, confidence))


def ready_probability(ready_units: int, fleet: int, availability: float) -> float:
    """The binomial tail: the chance that at least so many of the fleet are ready."""
    return float(special.betainc(ready_units, fleet - ready_units + 1, availability))


def _from_readiness(system: System, readiness: float, goal: Goal) -> float | None:
    operations = system.request.operations
    assert operations
    needed = operations.support_needed(readiness)
    if needed >= 1:
        goal.out_of_reach = (
            f"No stock can give a readiness of {number(readiness)}: even with every spare always at hand, "
            f"the operating figures allow at most {number(operations.readiness(1))}."
        )
    elif needed <= 0:
        goal.warnings.append(f"A readiness of {number(readiness)} is reached with no spares, so it sets no target.")
    goal.support_target = max(needed, 0)
    return needed if 0 < needed < 1 else None


def goal_for(system: System, readiness: float | None) -> Goal:
    request, goal = system.request, Goal()
    wanted: list[tuple[str, str, float | None]] = [(name, name, getattr(request, name)) for name in MEASURES]
    if readiness is not None:
        wanted.insert(1, ("support_probability for readiness", MEASURES[0], _from_readiness(system, readiness, goal)))
    if request.ready_units and request.confidence:
        needed = availability_for(request.ready_units, fleet_total(request), request.confidence)
        wanted.insert(-2, ("availability for ready_units", "availability", needed))
        goal.warnings.append(
            f"ready_units takes the systems to be down independently: it needs an availability of {number(needed)}."
        )
    goal.targets = [
        Constraint(name, measure, value, system.whole) for name, measure, value in wanted if value is not None
    ]
    if request.support_probability is not None:
        goal.support_target = max(goal.support_target or 0, request.support_probability)

    for table in (request.groups, request.sites):
        for name in MEASURES if table is not None else ():
            assert table is not None
            for row in np.flatnonzero(table.given(name)).tolist():
                scope = system.site_scope(row) if table is request.sites else system.group_scope(table["group"][row])
                goal.targets.append(Constraint(name, name, float(table[name][row]), scope))
    for name, column in LIMITS.items():
        if (limit := getattr(request, name)) is not None:
            goal.limits.append(Constraint(name, column, limit, system.whole))
    goal.lead = goal.targets[0].measure if goal.targets else request.objective
    for target in goal.targets:
        if target.measure == "availability" and target.required >= target.scope.base_availability:
            goal.out_of_reach = (
                f"No stock can give {target}: even with every spare always at hand, "
                f"availability is only the base_availability of {number(request.base_availability)}."
            )
    return goal
