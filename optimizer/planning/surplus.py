"""Which units on hand the plan could do without."""

import math

import numpy as np

from optimizer.arrays import Ints
from optimizer.planning.goal import Goal
from optimizer.planning.marginal import until_met
from optimizer.program.knapsack import Row
from optimizer.systems.levels import Levels
from optimizer.systems.single_site import SingleSite
from optimizer.systems.system import Scores, Stock, System


def surplus(system: System, goal: Goal, stock: Stock, scores: Scores) -> Ints:
    """Per part, what is owned beyond a stock that still meets every target, with all parts cut back together.

    With no target, a part is cut back only as far as costs the lead measure next to nothing.
    """
    held = system.held(stock)
    unused = np.maximum(system.owned - held, 0)
    spare = (system.owned >= held) & (held > 0)
    if not spare.any() or not isinstance(system, SingleSite) or not all(t.met(scores) for t in goal.targets):
        return unused
    value = np.where(system.per_unit.get("cost", system.per_unit["count"]) > 0, system.per_unit.get("cost", 1), 1e-9)
    levels = Levels(
        system.demand.centre,
        system.demand.spread,
        lambda parts, level: {"value": value[parts] * level},
        system.measures,
        {},
    )
    menus = levels.menus(np.where(spare, np.minimum(system.needed, held), held), held)
    rows = [target.row(margin=2) for target in goal.targets]
    if not rows and (goal.limits or not system.needed.any()):
        rows = [Row(goal.lead, float(scores[goal.lead].sum()) + 1e-6)]
    kept = until_met(menus, "value", rows, math.inf)
    return unused if kept is None else unused + held - kept
