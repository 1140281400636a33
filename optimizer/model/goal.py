"""What the stock must achieve, within what, and how it is to be found."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Texts
from optimizer.model.columns import Columnar, floats, texts
from optimizer.model.measures import AVAILABILITY, COST, SUPPORT_PROBABILITY, Measure, Spend
from optimizer.model.readiness import OperatingFigures, ReadyUnits


class Target(NamedTuple):
    """For the whole system, unless it names a group or an essentiality, or the row of a site, type or period."""

    measure: Measure
    required: float
    group: str | None = None
    site: int | None = None
    essentiality: str | None = None
    type: int | None = None
    period: int | None = None


class Limit(NamedTuple):
    spend: Spend
    most: float
    period: int | None = None


@dataclass(frozen=True)
class Goal:
    targets: tuple[Target, ...] = ()
    limits: tuple[Limit, ...] = ()
    readiness: tuple[float, ...] = ()
    """A plan is made for each of these rates."""
    operations: OperatingFigures | None = None
    ready_units: ReadyUnits | None = None
    base_availability: float = 1.0
    minimize: Spend = COST
    objective: Measure = SUPPORT_PROBABILITY
    """What is made best, given limits and no target."""
    fill_basis: str = "units"

    @property
    def targeted(self) -> list[Measure]:
        """The measure of each target, those that readiness and ready units lead to included."""
        derived = [SUPPORT_PROBABILITY] * bool(self.readiness) + [AVAILABILITY] * bool(self.ready_units)
        return [*(target.measure for target in self.targets), *derived]

    @property
    def limited(self) -> list[Spend]:
        return [limit.spend for limit in self.limits]

    @property
    def limits_alone(self) -> bool:
        """Whether the objective is to be made best within the limits. Running costs need no target."""
        return bool(self.limits) and not self.targeted and not self.minimize.runs

    @property
    def minimized(self) -> Spend:
        """With limits alone, it is one of the spends that are limited."""
        return self.limited[0] if self.limits_alone and self.minimize not in self.limited else self.minimize


@dataclass(frozen=True, eq=False)
class GroupFactors(Columnar):
    """For weighted allocation: what is stated of some groups, in place of what their parts suggest."""

    name: Texts = texts()
    demand_grade: Texts = texts()
    criticality: Texts = texts()
    lead_time: Floats = floats()
    turnaround: Floats = floats()

    def __post_init__(self) -> None:
        self.spread_over(len(self.name))


@dataclass(frozen=True)
class Method:
    name: str = "optimal"
    """Or one of the usual rules."""
    gap: float = 1e-6
    time_limit: float = 60.0
    """In seconds."""
    grades: tuple[float, ...] = (1.0, 8.0, 15.0)
    split_repairable: bool = False
    groups: GroupFactors = field(default_factory=lambda: GroupFactors(np.zeros(0, dtype=object)))
