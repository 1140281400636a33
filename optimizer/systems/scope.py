"""What a measure is taken over: the whole system, or some of its parts, places or times."""

import math
from dataclasses import dataclass, replace

import numpy as np

from optimizer.arrays import Floats, Mask, exact_sum, ratio
from optimizer.model.measures import MEASURES, PLACES, Measure, Quantity, Spend, Whole

Scores = dict[str, Floats]
"""Per menu, the column of each spend and each measure."""


def suffix_of(index: int) -> str:
    """For the row of a site, type or period."""
    return f"@{index}"


@dataclass(frozen=True, eq=False)
class Scope:
    shares: Floats
    """Per menu, the share of all demand that is for it and arises within this scope."""
    demand_share: float = 1.0
    """Those of its members together."""
    base_availability: float = 1.0
    members: Mask | None = None
    group: str | None = None
    essentiality: str | None = None
    site: str | None = None
    type: str | None = None
    period: str | None = None
    suffix: str = ""
    """Tells the columns of a site, type or period from those of the whole."""
    demand_rate: float = math.nan
    """Units an hour; NaN unless every part has resupply."""

    @property
    def where(self) -> dict[str, str]:
        return {name: value for name in PLACES if (value := getattr(self, name))}

    def column(self, quantity: Quantity) -> str:
        return quantity.key + self.suffix

    def among(self, members: Mask, rates: Floats) -> "Scope":
        """Some of its menus. ``rates`` are in proportion to each one's demand here. Only their own holes count."""
        share = float(ratio(rates[members].sum(), rates.sum()))
        own = float(self.shares[members].sum())
        return replace(
            self, members=members, demand_share=own, base_availability=1.0, demand_rate=self.demand_rate * share
        )

    def whole(self, quantity: Quantity) -> Whole:
        capped = isinstance(quantity, Measure) and quantity.per_system
        return Whole(self.demand_share, self.base_availability if capped else 1.0, self.demand_rate)

    def total(self, quantity: Quantity, scores: Scores) -> float:
        """The sum of its column over the members."""
        values = scores[self.column(quantity)]
        values = values if self.members is None else values[self.members]
        if isinstance(quantity, Spend):  # money adds up exactly, so that 0.1 + 0.2 is within a budget of 0.3
            return float(f"{exact_sum(values):.15g}")
        return float(values.sum())

    def values(self, quantity: Quantity, totals: Floats) -> Floats:
        """The value that each sum stands for."""
        return quantity.adds_up.value(np.maximum(totals, 0), self.whole(quantity))

    def value(self, quantity: Quantity, total: float) -> float:
        return float(self.values(quantity, np.array([total]))[0])

    def achieved(self, quantity: Quantity, scores: Scores) -> float:
        return self.value(quantity, self.total(quantity, scores))

    def measures(self, scores: Scores) -> dict[str, float]:
        """The value of every measure that has one, by name."""
        values = {name: self.achieved(measure, scores) for name, measure in MEASURES.items()}
        return {name: value for name, value in values.items() if not math.isnan(value)}

    def capacity(self, quantity: Quantity, value: float) -> float:
        """The sum that a value stands for."""
        return quantity.adds_up.total(value, self.whole(quantity))

    def slope(self, quantity: Quantity, value: float) -> float:
        return quantity.adds_up.slope(value, self.whole(quantity))
