"""The stock that each of the usual rules gives for a request."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from optimizer.arrays import Floats, Ints, first_where, least_true, ratio
from optimizer.planning.allocation import Allocation, allocate
from optimizer.planning.goal import Constraint, Goal
from optimizer.planning.optimum import Optimizer
from optimizer.program.menus import Menus
from optimizer.systems.measures import Scope
from optimizer.systems.multi_site import MultiSite
from optimizer.systems.system import Stock, System


def _cheapest_within(menus: Menus, spend: str, caps: Mapping[str, Floats]) -> tuple[Menus, Ints]:
    """Per menu, the cheapest option within the caps or, if there is none, the nearest."""
    while True:
        allowed = np.all([menus[name] <= cap[menus.menu] for name, cap in caps.items()], axis=0)
        reachable = np.zeros(menus.count, dtype=bool)
        reachable[menus.menu[allowed]] = True
        rank = np.where(allowed, menus[spend], np.inf)
        if not reachable.all():
            rank = np.where(reachable[menus.menu], rank, sum(menus[name] for name in caps))
        chosen = first_where(rank == menus.least(rank)[menus.menu], menus.menu)
        if menus.real[chosen].all():
            return menus, chosen
        hidden = np.zeros(len(menus), dtype=bool)
        hidden[chosen] = ~menus.real[chosen]
        menus = menus.opened(hidden)


def _fractions(system: System, shares: Allocation, measure: str, scope: Scope) -> Floats:
    """Each menu's fraction of a target's capacity. For a fill rate, every part is given the target itself."""
    if measure == "fill_rate":
        fractions = ratio(system.demand_share, scope.demand_share)
        if scope.suffix and isinstance(system, MultiSite):
            fractions = ratio(system.site_share[system.heads, int(scope.suffix[1:])], scope.demand_share)
        return fractions
    return shares.part_exponent * (1 if scope.group else shares.group_exponent[system.groups[1]])


def _allocated(system: System, goal: Goal, method: str) -> Stock:
    shares, spend = allocate(system, method), system.minimized
    caps: dict[str, Floats] = {}
    for target in goal.targets:
        cap = target.capacity * _fractions(system, shares, target.measure, target.scope)
        cap = cap if target.scope.members is None else np.where(target.scope.members, cap, np.inf)
        caps[target.column] = np.minimum(caps.get(target.column, np.inf), cap)
    menus = system.menus.only({spend, goal.lead, *caps, *(limit.column for limit in goal.limits)})
    if caps or not goal.limits:
        menus, chosen = _cheapest_within(menus, spend, caps or {goal.lead: np.full(menus.count, np.inf)})
        return system.stock_of(menus.label[chosen])

    # Limits alone: the highest target whose allocation still fits.
    fractions = _fractions(system, shares, goal.lead, system.whole)
    low, high, best = -9.0, 18.0, menus.label[menus.best(menus[spend])]
    for _ in range(36):
        middle = (low + high) / 2
        menus, chosen = _cheapest_within(menus, spend, {goal.lead: 10**middle * fractions})
        fits = all(menus[limit.column][chosen].sum() <= limit.row().capacity for limit in goal.limits)
        low, high, best = (low, middle, menus.label[chosen]) if fits else (middle, high, best)
        spent = menus[spend][chosen][menus.menu]
        menus = menus.take(menus[spend] >= spent if fits else menus[spend] <= spent)
    return system.stock_of(best)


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


def _proportional(system: System, goal: Goal, near: Stock) -> Stock:
    fitted = system.fitted()

    def stock_at(fraction: float) -> Stock:
        return system.allowed(np.ceil(np.minimum(fraction * fitted, 2.0**31) - 1e-9).astype(np.int64))

    def all_met(constraints: list[Constraint], fraction: float) -> bool:
        scores = system.score(stock_at(fraction))
        return all(constraint.met(scores) for constraint in constraints)

    shares = ratio(system.held(near).astype(float), system.held(fitted).astype(float))
    if goal.targets or not goal.limits:
        if not all_met(goal.targets, 2.0**31):
            return stock_at(float(shares.max()))
        return stock_at(_least_fraction(fitted, lambda f: all_met(goal.targets, f), 0.9 * float(shares.max()))[0])
    return stock_at(_least_fraction(fitted, lambda f: not all_met(goal.limits, f), float(shares.mean()))[1])


def _site_by_site(system: System, goal: Goal, objective: str, deadline: float) -> Stock | None:
    """The best plan in which pure stores hold nothing, so that each site must look after itself."""
    alone = MultiSite(system.request, pooling=False)
    if not alone.menus.complete:
        return None
    outcome = Optimizer(alone, deadline).best(objective, goal.targets or goal.limits, 1e-4)
    return outcome.stock if outcome else None


def stock_by_rule(method: str, optimizer: Optimizer, goal: Goal, objective: str, near: Stock) -> Stock | None:
    """``near`` is any sensible stock, for a search to start from. None if the rule gives no answer."""
    system = optimizer.system
    if method == "marginal":
        labels = optimizer.marginal(objective, goal.constraints)
        return None if labels is None else system.stock_of(labels)
    if method == "proportional":
        return _proportional(system, goal, near)
    if method == "site_by_site":
        return _site_by_site(system, goal, objective, optimizer.deadline)
    return _allocated(system, goal, method)
