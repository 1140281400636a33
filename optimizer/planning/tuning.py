"""Makes a rule that goes by the menus meet targets that the menus have only roughly."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from optimizer.planning.goal import Constraint, Constraints
from optimizer.systems.system import Stock, System

_FIRST_STRIDE, _GROWTH, _FARTHEST = 0.004, 4, 20
"""In the logarithm of the factor on a row's capacity."""
_CLOSE_ENOUGH = 0.002
_MOST_TRIES = 14


def stretched(system: System, constraints: Sequence[Constraint], factor: float) -> list[Constraint]:
    return [one.stretched(factor) if one.column in system.joint else one for one in constraints]


def loosest(is_tight_enough: Callable[[float], bool]) -> None:
    """Tries factors ever closer to the greatest that is tight enough, starting from 1."""
    low, high, trial, stride = -math.inf, math.inf, 0.0, _FIRST_STRIDE
    for _ in range(_MOST_TRIES):
        low, high = (trial, high) if is_tight_enough(math.exp(trial)) else (low, trial)
        if high - low <= _CLOSE_ENOUGH or abs(trial) > _FARTHEST:
            return
        trial = low + stride if high == math.inf else high - stride if low == -math.inf else (low + high) / 2
        stride *= _GROWTH


def tuned(system: System, wanted: Constraints, rule: Callable[[Constraints], Stock | None]) -> Stock | None:
    """The rule's stock for the loosest rows at which it truly meets the joint targets. With none, just its stock."""
    joint, met = [one for one in wanted.targets if one.column in system.joint], list[Stock]()

    def is_tight_enough(factor: float) -> bool:
        if (stock := rule(replace(wanted, targets=stretched(system, wanted.targets, factor)))) is None:
            return True
        scores = system.score(stock)
        met.extend([stock] * all(one.met(scores) for one in joint))
        return bool(met) and met[-1] is stock

    if joint:
        loosest(is_tight_enough)
    return met[-1] if met else rule(wanted)
