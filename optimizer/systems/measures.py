"""Each measure as a sum over parts, so that a target is one linear row.

Support probability and availability are products, and are summed as −log. The fill rate is summed as
the share of all demand that goes unfilled.
"""

import math
from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Floats, Mask, ratio
from optimizer.demand.distribution import IMPOSSIBLE
from optimizer.requests.stock_checks import MEASURES

__all__ = ["MEASURES", "SPENDS", "Scope", "unavailability"]

SPENDS = ("cost", "count", "weight", "volume")
_PRODUCTS = ("support_probability", "availability")


def unavailability(backorders: Floats, fitted: Floats, quantity: Floats) -> Floats:
    """−log of (1 − backorders/fitted)^quantity."""
    holes = ratio(backorders, fitted)
    loss = -quantity * np.log1p(-np.minimum(holes, 1 - 1e-16))
    grounded = (holes >= 1) | (loss > IMPOSSIBLE)
    if grounded.any():
        loss[grounded] = IMPOSSIBLE + backorders[grounded]
    return loss


@dataclass(frozen=True, eq=False)
class Scope:
    """What a measure is taken over: the whole system, a group or a site."""

    demand_share: float = 1.0
    base_availability: float = 1.0
    members: Mask | None = None
    group: str | None = None
    site: str | None = None
    suffix: str = ""

    @property
    def label(self) -> str:
        return f" of group '{self.group}'" if self.group else f" at site '{self.site}'" if self.site else ""

    def column(self, name: str) -> str:
        return name + self.suffix if name in MEASURES else name

    def total(self, name: str, scores: dict[str, Floats]) -> float:
        values = scores[self.column(name)]
        values = values if self.members is None else values[self.members]
        # Money adds up exactly, so that 0.1 + 0.2 is within a budget of 0.3.
        return float(f"{math.fsum(values.tolist()):.15g}") if name in SPENDS else float(values.sum())

    def values(self, name: str, totals: Floats) -> Floats:
        """The measure that each sum stands for."""
        totals = np.maximum(totals, 0)
        if name in _PRODUCTS:
            return np.exp(-totals) * (self.base_availability if name == "availability" else 1)
        return np.maximum(0, 1 - ratio(totals, self.demand_share)) if name == "fill_rate" else totals

    def value(self, name: str, total: float) -> float:
        return float(self.values(name, np.array([total]))[0])

    def measure(self, name: str, scores: dict[str, Floats]) -> float:
        return self.value(name, self.total(name, scores))

    def capacity(self, name: str, value: float) -> float:
        """The sum that a value of the measure stands for."""
        if name in _PRODUCTS:
            return -math.log(value / (self.base_availability if name == "availability" else 1))
        return (1 - value) * self.demand_share if name == "fill_rate" else value

    def slope(self, name: str, value: float) -> float:
        """How fast the sum changes with the measure, without sign."""
        return 1 / value if name in _PRODUCTS else self.demand_share if name == "fill_rate" else 1.0
