"""What explains a stock: what the next spare would do, and which units on hand it could do without."""

import math
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Ints, ratio
from optimizer.model.measures import COST, Measure, Spend
from optimizer.planning.goal import Constraint, Constraints
from optimizer.planning.marginal import until_met
from optimizer.planning.tuning import tuned
from optimizer.program.knapsack import Row
from optimizer.systems.scope import Scores
from optimizer.systems.system import Stock, System

_NEXT_TO_NOTHING = 1e-6


class NextSpare(NamedTuple):
    part: str
    cost: float | None
    measure: str
    achieved: float


def next_spare(system: System, constraint: Constraint, lead: Measure, stock: Stock, scores: Scores) -> NextSpare | None:
    """The spare that does most for a target per unit of what is minimized, or for the lead per unit of a limit."""
    bounded, scope, held = constraint.quantity, constraint.scope, system.held(stock)
    measure, spend = (lead, bounded) if isinstance(bounded, Spend) else (bounded, system.minimized)
    gain = -system.steps(stock, measure, scope).more
    useful = (gain > 0) & (held < system.parts.max_stock)
    if scope.members is not None:
        useful &= scope.members[system.menu_of_part]
    if not useful.any() or spend not in system.per_unit:
        return None
    part = int(np.argmin(np.where(useful, ratio(system.per_unit[spend], np.maximum(gain, 1e-200)), np.inf)))
    price = system.per_unit.get(COST)
    cost = None if price is None else float(price[part]) * bool(held[part] >= system.owned[part])
    achieved = scope.value(measure, scope.total(measure, scores) - float(gain[part]))
    return NextSpare(system.parts.name[part], cost, measure.name, achieved)


def surplus(system: System, wanted: Constraints, stock: Stock, scores: Scores) -> Ints:
    """Per part, what is owned beyond a stock that still meets every target, with all parts cut back together.

    With no target, a part is cut back only as far as costs the lead measure next to nothing.
    """
    held, parts = system.held(stock), system.parts
    unused, spare = np.maximum(system.owned - held, 0), (system.owned >= held) & (held > 0)
    menus = system.cutback_menus(stock, spare) if spare.any() and wanted.targets_met(scores) else None
    if menus is None:
        return unused
    keeps_lead = not wanted.targets and (
        wanted.limits or not (parts.min_stock.any() or parts.min_support_probability.any())
    )

    def cut_back(goal: Constraints) -> Stock | None:
        rows = [target.row(margin=2) for target in goal.targets]
        rows += [Row(goal.lead.key, float(scores[goal.lead.key].sum()) + _NEXT_TO_NOTHING)] if keeps_lead else []
        kept = until_met(menus, "value", rows, math.inf)
        return None if kept is None else system.stock_of(kept)

    kept = tuned(system, wanted, cut_back)
    fails = kept is None or (system.joint and not wanted.targets_met(system.score(kept)))
    return unused if kept is None or fails else unused + held - system.held(kept)
