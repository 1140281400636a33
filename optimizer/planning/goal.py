"""A goal's targets and limits, as constraints on a system and rows for the integer program."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from optimizer.model import Target
from optimizer.model.measures import (
    AVAILABILITY,
    MEASURES,
    READY_PROBABILITY,
    SUPPORT_PROBABILITY,
    Measure,
    Quantity,
    Spend,
)
from optimizer.model.readiness import OperatingFigures, availability_for
from optimizer.notices import Notice, caution, note
from optimizer.program.knapsack import Row
from optimizer.systems.scope import Scope, Scores
from optimizer.systems.system import System


@dataclass(frozen=True, eq=False)
class Constraint:
    """A target on a measure, or a limit on a spend."""

    quantity: Quantity
    required: float
    scope: Scope
    origin: str | None = None
    """The setting that it was worked out from, if it was not given as such."""

    @property
    def setting(self) -> str:
        return self.quantity.limit or "" if isinstance(self.quantity, Spend) else self.quantity.name

    @property
    def is_target(self) -> bool:
        return isinstance(self.quantity, Measure)

    @property
    def column(self) -> str:
        return self.scope.column(self.quantity)

    @property
    def capacity(self) -> float:
        return self.scope.capacity(self.quantity, self.required)

    def row(self, margin: float = 0.0) -> Row:
        """With no margin the row is a hair too loose, so that a plan exactly on target is not lost to rounding."""
        hair = 1e-13 * abs(self.capacity) + (2e-16 if self.quantity.adds_up.is_share and self.capacity > 0 else 0)
        return Row(self.column, self.capacity + hair * (1 - margin), self.scope.members, not self.is_target)

    def achieved(self, scores: Scores) -> float:
        return self.scope.achieved(self.quantity, scores)

    def met(self, scores: Scores) -> bool:
        achieved = self.achieved(scores)
        return achieved >= self.required if self.quantity.adds_up.is_share else achieved <= self.required

    @property
    def phrase(self) -> Notice:
        """How a sentence names it."""
        phrase = note(
            "constraint" + "_origin" * bool(self.origin), name=self.setting, value=self.required, origin=self.origin
        )
        for place, name in self.scope.where.items():
            phrase = note(f"constraint_{place}", constraint=phrase, name=name)
        return phrase

    @property
    def shown_as(self) -> Measure:
        """The measure that a curve can be drawn in."""
        return MEASURES.get(self.quantity.name, AVAILABILITY)

    def stretched(self, factor: float) -> "Constraint":
        """With so many times its capacity."""
        return replace(self, required=max(self.scope.value(self.quantity, self.capacity * factor), 1e-300))


@dataclass(frozen=True)
class OutOfReach:
    """Why no stock at all can meet a goal, where that is plain without a search."""

    reason: Notice
    settings: tuple[str, ...]


@dataclass(frozen=True)
class Constraints:
    targets: list[Constraint]
    limits: list[Constraint]
    lead: Measure
    """The measure that the curve, the buying order and each part's reasons speak of."""
    support_target: float | None = None
    out_of_reach: OutOfReach | None = None
    notices: list[Notice] = field(default_factory=list)

    @property
    def all(self) -> list[Constraint]:
        return [*self.targets, *self.limits]

    def met(self, scores: Scores) -> bool:
        return all(constraint.met(scores) for constraint in self.all)

    def targets_met(self, scores: Scores) -> bool:
        return all(target.met(scores) for target in self.targets)

    def within(self, limits: list[Constraint]) -> "Constraints":
        return replace(self, limits=limits)


def constraints_for(system: System, readiness: float | None = None) -> Constraints:
    """``readiness`` is the one of the goal's rates that this plan is for."""
    goal, whole = system.model.goal, system.whole
    targets = _tightest(
        Constraint(one.measure, one.required, scope) for one in goal.targets for scope in system.scopes_of(one)
    )
    supports = [one.required for one in targets if one.quantity is SUPPORT_PROBABILITY and one.scope is whole]
    out_of_reach, notices = None, []
    if readiness is not None and goal.operations:
        needed = goal.operations.support_needed(readiness)
        supports.append(max(needed, 0))
        scopes = system.scopes_of(Target(SUPPORT_PROBABILITY, needed)) if 0 < needed < 1 else []
        targets += [Constraint(SUPPORT_PROBABILITY, needed, scope, "readiness") for scope in scopes]
        notices += [note("readiness_without_spares", readiness=readiness)] if needed <= 0 else []
        out_of_reach = _readiness_out_of_reach(goal.operations, readiness) if needed >= 1 else None
    if goal.ready_units and (counted := system.ready_scope()):
        targets.append(Constraint(READY_PROBABILITY, goal.ready_units.confidence, counted, "ready_units"))
    elif goal.ready_units:
        needed = availability_for(goal.ready_units.systems, system.model.sites.systems, goal.ready_units.confidence)
        targets.append(Constraint(AVAILABILITY, needed, whole, "ready_units"))
        notices.append(caution("ready_units_independent", availability=needed))
    order = list(MEASURES)
    targets.sort(
        key=lambda one: len(order) if one.scope.where.keys() - {"type", "period"} else order.index(one.shown_as.name)
    )
    return Constraints(
        targets,
        [Constraint(limit.spend, limit.most, system.limit_scope(limit)) for limit in goal.limits],
        targets[0].shown_as if targets else AVAILABILITY if goal.minimize.runs else goal.objective,
        max(supports, default=None),
        _above_its_ceiling(targets) or out_of_reach,
        notices,
    )


def _tightest(targets: Iterable[Constraint]) -> list[Constraint]:
    """A type may have a target of its own beside that of the fleet."""
    found: dict[tuple[object, ...], Constraint] = {}
    for target in targets:
        rival = found.setdefault(key := (target.quantity, *target.scope.where.items()), target)
        found[key] = target if rival is not target and target.required > rival.required else rival
    return list(found.values())


def _readiness_out_of_reach(operations: OperatingFigures, readiness: float) -> OutOfReach:
    reason = caution("readiness_out_of_reach", readiness=readiness, most=operations.readiness(1))
    return OutOfReach(reason, ("readiness", "operations"))


def _above_its_ceiling(targets: list[Constraint]) -> OutOfReach | None:
    for target in reversed(targets):
        ceiling = target.scope.whole(target.quantity).ceiling
        if target.quantity.adds_up.is_share and target.required >= ceiling:
            reason = caution(f"{target.setting}_above_ceiling", target=target.phrase, ceiling=ceiling)
            return OutOfReach(reason, (target.setting, "base_availability"))
    return None
