"""When no stock can meet a goal: which constraints conflict, and the nearest that can be had."""

import time
from dataclasses import dataclass, field
from typing import NamedTuple

from optimizer.arrays import Ints, known
from optimizer.errors import UndecidedError
from optimizer.model.measures import COST
from optimizer.notices import Notice, caution, note
from optimizer.planning.goal import Constraint, Constraints
from optimizer.planning.optimum import Optimizer, Outcome
from optimizer.planning.verdict import verdict
from optimizer.systems.scope import Scores
from optimizer.systems.system import System

ANY_PLAN = 1.0
"""The gap at which any plan that fits will do."""
_CULPRITS, _CULPRIT_SHARE = 6, 0.01
"""The most parts to blame for a target that is out of reach, and the share of what it lacks that each must have."""


class Nearest(NamedTuple):
    """A plan for some of the constraints."""

    constraints: Constraints
    outcome: Outcome


@dataclass
class Diagnosis:
    reasons: list[Notice]
    """Sentences, of which the first says what is wrong."""
    conflicts: list[Notice | str] = field(default_factory=list)
    """Constraints, and the names of settings and fields."""
    proved: bool = True
    cheapest: Nearest | None = None
    best: Nearest | None = None


def unmet_floors(system: System) -> Diagnosis | None:
    reasons = caution("floor_above_max_stock").about(system.parts.name, system.unmet_floors())
    return Diagnosis(reasons, ["min_support_probability", "max_stock"]) if reasons else None


def diagnose(optimizer: Optimizer, wanted: Constraints) -> Diagnosis:
    system, in_doubt = optimizer.system, optimizer.in_doubt
    conflict = [] if wanted.out_of_reach else _conflict(optimizer, wanted)
    targets, limits = [one for one in conflict if one.is_target], [one for one in conflict if not one.is_target]
    found = _cause(system, wanted, targets, limits)
    for limit in limits:
        _add_least_spend(found, optimizer, wanted, limit)
    if not (found.cheapest or wanted.out_of_reach) and (least := optimizer.attempt(system.minimized, wanted.targets)):
        found.cheapest = Nearest(wanted.within([]), least)

    lead = targets[0].shown_as if targets else wanted.lead
    if best := optimizer.attempt(lead, wanted.limits):
        found.best = Nearest(Constraints([], wanted.limits, lead), best)
        if limits:
            value = system.whole.achieved(lead, best.scores)
            found.reasons.append(
                note("best_within_limits" if _is_proved(system, best) else "best_found", measure=lead.name, value=value)
            )
    if in_doubt:
        found.proved = False
        found.reasons.append(caution("impossible_among_those_tried"))
    return found


def _is_proved(system: System, outcome: Outcome) -> bool:
    return verdict(system, Constraints([], [], system.model.goal.objective), outcome).proved


def _conflict(optimizer: Optimizer, wanted: Constraints) -> list[Constraint]:
    """Drop each constraint in turn, and leave it out if the rest are still impossible."""
    kept = wanted.all
    for constraint in [*reversed(wanted.limits), *reversed(wanted.targets)]:
        rest = [other for other in kept if other is not constraint]
        try:
            worth_asking = rest and time.monotonic() < optimizer.deadline
            if worth_asking and not optimizer.best(optimizer.system.minimized, rest, ANY_PLAN):
                kept = rest
        except UndecidedError:
            continue
    return kept


def _cause(system: System, wanted: Constraints, targets: list[Constraint], limits: list[Constraint]) -> Diagnosis:
    if wanted.out_of_reach:
        return Diagnosis([wanted.out_of_reach.reason], [*wanted.out_of_reach.settings])
    aims, bounds = [target.phrase for target in targets], [limit.phrase for limit in limits]
    if limits:
        floors = [] if targets else _floors(system)
        return Diagnosis([caution("conflict", constraints=[*bounds, *floors, *aims])], [*aims, *bounds, *floors])
    reason = _unreachable(system, targets[0]) if len(targets) == 1 else caution("targets_past_max_stock", targets=aims)
    return Diagnosis([reason], [*aims, "max_stock"])


def _floors(system: System) -> list[str]:
    """What keeps the stock from being less."""
    parts = system.parts
    floors = {"min_stock": parts.min_stock, "min_support_probability": parts.min_support_probability}
    floors["min_order"] = parts.ordering.least_lot - 1
    at_sites = known(system.model.part_sites.min_stock).any()
    return [name for name, values in floors.items() if values.any()] or ["min_stock" if at_sites else "on_hand"]


def culprits(target: Constraint, scores: Scores) -> Ints:
    """The menus that have most of what a target lacks."""
    share = scores[target.column] * (1 if target.scope.members is None else target.scope.members)
    largest = share.argsort()[::-1][:_CULPRITS]
    return largest[share[largest] > _CULPRIT_SHARE * share.sum()]


def _unreachable(system: System, target: Constraint) -> Notice:
    fullest = system.score(system.fullest_stock(target.column))
    reason = caution("target_past_max_stock", target=target.phrase, best=target.achieved(fullest))
    return reason.at("parts", "max_stock", system.parts.name[system.heads[culprits(target, fullest)]])


def _add_least_spend(found: Diagnosis, optimizer: Optimizer, wanted: Constraints, limit: Constraint) -> None:
    """Say how far a limit would have to give: within the other limits if that can be, and else without them."""
    spend, minimized = limit.quantity, optimizer.system.minimized
    for others in ([other for other in wanted.limits if other is not limit], []):
        if least := optimizer.attempt(spend, [*wanted.targets, *others]):
            subject = note(("the_target" if wanted.targets else "the_least_stock") + "_within_others" * bool(others))
            is_proved = _is_proved(optimizer.system, least)
            degree = _degree(wanted, spend is minimized) if is_proved else ""
            takes = note(f"{spend.name}_of", value=limit.achieved(least.scores), degree=degree)
            found.reasons.append(note("least_spend" if is_proved else "least_found", subject=subject, takes=takes))
            if spend in (COST, minimized) and not found.cheapest:
                found.cheapest = Nearest(wanted.within(others), least)
            return


def _degree(wanted: Constraints, is_minimized: bool) -> Notice | str:
    return note("at_least") if wanted.targets and not is_minimized else ""
