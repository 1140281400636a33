"""Marginal analysis: keep buying the spare that does most for its price."""

from collections.abc import Sequence

import numpy as np

from optimizer.arrays import Floats, Ints
from optimizer.model.measures import MEASURES, Measure, Quantity
from optimizer.planning.goal import Constraint
from optimizer.program.knapsack import Knapsack, Row
from optimizer.program.menus import Menus
from optimizer.program.relaxation import relax
from optimizer.systems.system import System


def until_met(menus: Menus, spend: str, rows: Sequence[Row], deadline: float) -> Ints | None:
    """One target after another, those of groups and sites first, never giving back what was gained."""
    menus = menus.only({spend, *(row.column for row in rows)})
    if not rows:
        return menus.label[menus.best(menus[spend])]
    caps: dict[str, Floats] = {}
    for row in sorted(rows, key=lambda row: row.members is None and row.column in MEASURES):
        relaxation = relax(Knapsack.of(menus, spend, [row], caps), deadline, prune=False, keep="nearest")
        if relaxation is None:
            return None
        chosen = relaxation.problem.menus
        labels = chosen.label[relaxation.base]
        reached = np.where(True if row.members is None else row.members, chosen[row.column][relaxation.base], np.inf)
        caps[row.column] = np.minimum(caps.get(row.column, np.inf), reached)
    return labels


def _until_spent(system: System, measure: str, limits: Sequence[Constraint], deadline: float) -> Ints | None:
    """Stops at the first spare that breaks a limit."""
    if not limits:
        return None
    problem = Knapsack.of(system.menus, measure, [limit.row() for limit in limits])
    first = next((row for row in problem.rows if row.column == system.minimized.name), problem.rows[0])
    relaxation = relax(Knapsack(problem.menus, measure, [first]), deadline, prune=False, keep="all")
    if relaxation is None:
        return None
    menus = relaxation.problem.menus
    hull = menus.hull(first.column, measure)
    steps = len(hull)
    for row in problem.rows:
        values = menus[row.column]
        spent = values[hull.start].sum() + np.cumsum(values[hull.target] - values[hull.source])
        over = np.flatnonzero(spent > row.capacity)
        steps = min(steps, int(over[0])) if len(over) else steps
    return menus.label[hull.after(steps)]


def marginal_labels(
    system: System, objective: Quantity, constraints: Sequence[Constraint], deadline: float
) -> Ints | None:
    """With a spend as the objective the constraints are targets; with a measure they are limits."""
    if isinstance(objective, Measure):
        return _until_spent(system, objective.key, constraints, deadline)
    return until_met(system.menus, objective.key, [target.row(margin=2) for target in constraints], deadline)
