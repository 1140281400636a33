"""When no stock can meet a request: which constraints conflict, and the nearest that can be had."""

import time
from dataclasses import dataclass, field

from optimizer.errors import UndecidedError, listed
from optimizer.planning.goal import Constraint, Goal, number
from optimizer.planning.optimum import Optimizer, Outcome

_WORDS = {"cost": "costs", "weight": "weighs", "volume": "takes up"}
_UNITS = {"cost": "", "weight": " kg", "volume": " m³"}


@dataclass
class Diagnosis:
    reason: str
    conflicts: list[str] = field(default_factory=list)
    proved: bool = True
    cheapest: tuple[Goal, Outcome] | None = None
    best: tuple[Goal, Outcome] | None = None


def _attempt(optimizer: Optimizer, objective: str, constraints: list[Constraint]) -> Outcome | None:
    try:
        return optimizer.best(objective, constraints)
    except UndecidedError:
        return None


def _conflict(optimizer: Optimizer, goal: Goal) -> list[Constraint]:
    """Drop each constraint in turn, and leave it out if the rest are still impossible."""
    kept = goal.constraints
    for constraint in [*reversed(goal.limits), *reversed(goal.targets)]:
        rest = [other for other in kept if other is not constraint]
        try:
            if (
                rest
                and time.monotonic() < optimizer.deadline
                and not optimizer.best(optimizer.system.minimized, rest, 1)
            ):
                kept = rest
        except UndecidedError:
            continue
    return kept


def _floors(optimizer: Optimizer) -> list[str]:
    parts, overrides = optimizer.system.parts, optimizer.system.request.part_sites
    names = [name for name in ("min_stock", "min_support_probability") if (parts[name] > 0).any()]
    return names or (["min_stock"] if overrides is not None and overrides.given("min_stock").any() else ["on_hand"])


def _unreachable(optimizer: Optimizer, target: Constraint) -> str:
    system = optimizer.system
    fitted, menus = system.fitted(), system.menus
    in_network = fitted.ndim > 1  # where a ceiling leaves a choice of where to put the stock
    fullest = system.score(
        system.stock_of(menus.label[menus.best(menus[target.column])])
        if in_network
        else system.allowed(fitted * 0 + 2**30)
    )
    capped = system.parts["part"][system.heads]
    share = fullest[target.column] * (1 if target.scope.members is None else target.scope.members)
    culprits = [capped[index] for index in share.argsort()[::-1][:6].tolist() if share[index] > 0.01 * share.sum()]
    return (
        f"{target} cannot be reached because of max_stock, chiefly that of {listed(culprits)}. "
        f"The best possible is {number(target.achieved(fullest))}."
    )


def diagnose(optimizer: Optimizer, goal: Goal) -> Diagnosis:
    system = optimizer.system
    conflict = [] if goal.out_of_reach else _conflict(optimizer, goal)
    targets, limits = [c for c in conflict if c.is_target], [c for c in conflict if not c.is_target]
    found = Diagnosis(goal.out_of_reach or "", [str(constraint) for constraint in conflict])
    if goal.out_of_reach:
        found.conflicts = (
            ["readiness", "operations"] if "readiness" in found.reason else ["availability", "base_availability"]
        )
    elif not limits:
        found.reason = (
            _unreachable(optimizer, targets[0])
            if len(targets) == 1
            else f"Within max_stock, {listed(targets)} cannot all hold."
        )
        found.conflicts.append("max_stock")
    else:
        floors = [] if targets else _floors(optimizer)
        found.conflicts += floors
        found.reason = f"These cannot hold together: {listed([*limits, *floors, *targets], 6)}."
    for limit in limits:
        others = [other for other in goal.constraints if other is not limit]
        for kept in (others, goal.targets):
            if least := _attempt(optimizer, limit.column, kept):
                what = "Meeting the target" if goal.targets else "The least stock allowed"
                within = " within the other limits" if len(kept) > len(goal.targets) else ""
                found.reason += (
                    f" {what}{within} "
                    f"{_WORDS[limit.measure]}{' at least' * bool(goal.targets and limit.measure != system.minimized)} "
                    f"{number(limit.achieved(least.scores))}{_UNITS[limit.measure]}."
                )
                if limit.measure in ("cost", system.minimized) and not found.cheapest:
                    found.cheapest = (
                        Goal(goal.targets, kept[len(goal.targets) :], goal.lead, goal.support_target),
                        least,
                    )
                break
    if not (found.cheapest or goal.out_of_reach) and (least := _attempt(optimizer, system.minimized, goal.targets)):
        found.cheapest = Goal(goal.targets, [], goal.lead, goal.support_target), least

    lead = targets[0].measure if targets else goal.lead
    if best := _attempt(optimizer, lead, goal.limits):
        found.best = Goal([], goal.limits, lead), best
        if limits:
            found.reason += f" Within the limits, the best {lead} is {number(system.whole.measure(lead, best.scores))}."
    if not (system.exhaustive or goal.out_of_reach):
        found.proved = False
        found.reason += (
            " This holds for the spreads over the sites that were tried; one that fits may have been missed."
        )
    return found
