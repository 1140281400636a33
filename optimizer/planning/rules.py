"""The stock that each of the usual rules gives for a goal."""

import math
import time
from collections.abc import Callable

import numpy as np

from optimizer.arrays import Floats, Ints, least_true, ratio
from optimizer.errors import UndecidedError
from optimizer.model.measures import MEAN_OVER_DEMAND, Quantity
from optimizer.planning.allocation import Allocation, allocate
from optimizer.planning.goal import Constraint, Constraints
from optimizer.planning.optimum import ROUGH_GAP, Optimizer
from optimizer.planning.tuning import tuned
from optimizer.planning.uniform import uniform_stock
from optimizer.program.menus import Menus
from optimizer.systems.scope import Scope, Scores
from optimizer.systems.system import Stock, System
from optimizer.text import say

_LOG_CAPACITIES, _HALVINGS = (-9.0, 18.0), 36
"""The powers of ten between which a target that fits the limits is sought, to nine digits."""
_AMPLE = 2.0**31
"""A stock that is as good as endless."""


def _fractions(system: System, shares: Allocation, measure: Quantity, scope: Scope) -> Floats:
    """Each menu's fraction of a target's capacity. Of a mean over demand, every part is given the target itself."""
    if measure.adds_up is MEAN_OVER_DEMAND:
        return ratio(scope.shares, scope.demand_share)
    fractions = shares.part_exponent * (1 if scope.group else shares.group_exponent[system.groups[1]])
    return ratio(fractions, fractions[scope.members].sum()) if scope.essentiality else fractions


def _allocated(system: System, goal: Constraints, method: str) -> Stock:
    """Each part gets the cheapest stock that meets its own share of every target."""
    shares, spend, lead = allocate(system, method), system.minimized.name, goal.lead.key
    caps: dict[str, Floats] = {}
    for target in goal.targets:
        cap = target.capacity * _fractions(system, shares, target.quantity, target.scope)
        cap = cap if target.scope.members is None else np.where(target.scope.members, cap, np.inf)
        caps[target.column] = np.minimum(caps.get(target.column, np.inf), cap)
    menus = system.menus.only({spend, lead, *caps, *(limit.column for limit in goal.limits)})
    if goal.limits and not caps and not system.minimized.runs:
        return system.stock_of(
            _highest_that_fits(menus, spend, goal, _fractions(system, shares, goal.lead, system.whole))
        )
    menus, chosen = menus.cheapest_within(spend, caps or {lead: np.full(menus.count, np.inf)})
    return system.stock_of(menus.label[chosen])


def _highest_that_fits(menus: Menus, spend: str, goal: Constraints, fractions: Floats) -> Ints:
    """With limits alone: the labels for the highest target whose allocation still fits them, by bisection."""
    (low, high), best = _LOG_CAPACITIES, menus.label[menus.best(menus[spend])]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        menus, chosen = menus.cheapest_within(spend, {goal.lead.key: 10**middle * fractions})
        fits = all(menus[limit.column][chosen].sum() <= limit.row().capacity for limit in goal.limits)
        low, high, best = (low, middle, menus.label[chosen]) if fits else (middle, high, best)
        spent = menus[spend][chosen][menus.menu]
        menus = menus.take(menus[spend] >= spent if fits else menus[spend] <= spent)
    return best


def _least_fraction(fitted: Ints, holds: Callable[[float], bool], guess: float) -> tuple[float, float]:
    """The least fraction k/fitted for which something holds, and the one before it."""

    def search(fraction: Callable[[int], float], last: int, start: int) -> int:
        low, high, first = (np.array([value]) for value in (0, last, start))
        return int(least_true(lambda _, k: np.array([holds(fraction(int(k[0])))]), low, high, first)[0])

    sizes = np.unique(fitted[fitted > 0]) if fitted.any() else np.ones(1, dtype=np.int64)
    most = int(sizes[-1])
    steps = search(lambda k: k / most, min(most * 2**31, 2**50), math.ceil(guess * most))
    between = np.unique(np.floor(steps / most * sizes + 1e-9) / sizes)
    fractions = np.concatenate(([max(steps - 1, 0) / most], between[between > (steps - 1) / most + 1e-12]))
    found = max(1, search(lambda k: float(fractions[k]), len(fractions) - 1, len(fractions) - 1))
    return float(fractions[found]), float(fractions[found - 1])


def _proportional(system: System, goal: Constraints, near: Stock) -> Stock:
    """The same fraction of every part's fitted units: the least that meets the targets, or the most that fits."""
    fitted = system.fitted()

    def stock_at(fraction: float) -> Stock:
        return system.allowed(np.ceil(np.minimum(fraction * fitted, _AMPLE) - 1e-9).astype(np.int64))

    def all_met(constraints: list[Constraint], fraction: float) -> bool:
        scores = system.score(stock_at(fraction))
        return all(constraint.met(scores) for constraint in constraints)

    shares = ratio(system.held(near).astype(float), system.held(fitted).astype(float))
    if goal.targets or not goal.limits or system.minimized.runs:
        if not all_met(goal.targets, _AMPLE):
            return stock_at(float(shares.max()))
        return stock_at(_least_fraction(fitted, lambda f: all_met(goal.targets, f), 0.9 * float(shares.max()))[0])
    return stock_at(_least_fraction(fitted, lambda f: not all_met(goal.limits, f), float(shares.mean()))[1])


def site_by_site(system: System, goal: Constraints, objective: Quantity, deadline: float) -> Scores | None:
    """The best plan in which each site must look after itself, if any. Raises UndecidedError if time runs out."""
    alone = system.without_pooling(deadline)
    if alone is None or not alone.menus.complete:
        return None
    optimizer, outcome = Optimizer(alone, deadline), None
    optimizer.wants_bounds = False
    if time.monotonic() < deadline:
        outcome = optimizer.best(objective, goal.targets or goal.limits, ROUGH_GAP)
    if time.monotonic() > deadline:
        raise UndecidedError(say("There was no time to finish it."))
    return outcome.scores if outcome else None


def stock_by_rule(
    method: str, optimizer: Optimizer, goal: Constraints, objective: Quantity, near: Stock
) -> Stock | None:
    """``near`` is any sensible stock, for a search to start from. None if the rule gives no answer."""
    system = optimizer.system

    def from_the_menus(goal: Constraints) -> Stock | None:
        if method == "marginal":
            labels = optimizer.marginal(objective, goal.all)
            return None if labels is None else system.stock_of(labels)
        return uniform_stock(system, goal, near) if method == "uniform" else _allocated(system, goal, method)

    if method == "proportional":
        return _proportional(system, goal, near)
    return from_the_menus(goal) if method == "weighted_handbook" else tuned(system, goal, from_the_menus)
