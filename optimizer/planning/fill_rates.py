"""One stock has several fill rates, by what is counted."""

from collections.abc import Mapping

import numpy as np

from optimizer.arrays import Floats
from optimizer.model.goal import Goal
from optimizer.model.measures import FILL_BASES, FILL_RATE
from optimizer.notices import Choice, Notice, check, note
from optimizer.systems.system import Stock, System

FAR_BELOW = 0.1
"""A fill rate this much under the one that was aimed at is a check."""


def weighed(weights: Floats, filled: Floats) -> float | None:
    """Σ w × fill/Σ w. None if a weight is not known, and 1 if nothing is asked for.

    >>> weighed(np.array([30.0, 10]), np.array([1.0, 0.5]))
    0.875
    """
    total = float(weights.sum())
    return None if np.isnan(total) else 1 - float(weights @ (1 - filled)) / total if total else 1.0


def fill_rates(system: System, stock: Stock, by_units: Floats) -> dict[str, float | None]:
    """``by_units`` is each part's own fill rate."""
    units, lines = by_units[system.heads], system.lines_filled(stock)
    own = {"lines": units if lines is None else lines}
    return {basis: weighed(system.fill_weights(basis), own.get(basis, units)) for basis in FILL_BASES}


def lopsided(goal: Goal, rates: Mapping[str, float | None]) -> list[Notice]:
    """A target by units starves dear parts, and one by value cheap ones."""
    aims = goal.targeted or [goal.objective] * goal.limits_alone
    fills = [target for target in goal.targets if target.measure is FILL_RATE]
    if fills and all(target.essentiality for target in fills):  # the rates are those of all parts
        return []
    others = {basis: rate for basis, rate in rates.items() if rate is not None and basis != "weighted"}
    basis, aimed = min(others, key=others.__getitem__), rates[goal.fill_basis] or 0.0
    if FILL_RATE not in aims or others[basis] >= aimed - FAR_BELOW:
        return []
    settled = ["fill_rates_differ"]
    choices = (
        Choice(note("aim_at_basis", basis=basis), {"fill_rate_basis": basis, "accept": settled}),
        Choice(note("as_it_is"), {"accept": settled}),
    )
    return [
        check(
            "fill_rates_differ",
            *choices,
            aimed=aimed,
            aim=note(f"by_{goal.fill_basis}"),
            basis=basis,
            rate=others[basis],
        )
    ]
