"""A fleet that changes from period to period. docs/programmes.md says what each field means to a planner."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.arrays import Floats, Ints, Texts
from optimizer.model.columns import Columnar, floats, number, texts
from optimizer.model.hours import YEAR


@dataclass(frozen=True, eq=False)
class Purchasing(Columnar):
    purchase_lead_time: Floats = number("duration", "In a programme: the time from a purchase to its delivery.")
    last_order: Floats = number("duration", "In a programme: the time after which it cannot be bought or reordered.")


@dataclass(frozen=True, eq=False)
class Periods(Columnar):
    """They follow each other from the time 0. The first has always been running.

    >>> periods = Periods(["first", "second"], length=8760, discount_rate=0.25)
    >>> periods.edges.tolist(), periods.discount.tolist()
    ([0.0, 8760.0, 17520.0], [1.0, 0.8])
    """

    name: Texts = texts()
    length: Floats = floats(YEAR)
    fleet_size: Floats = floats(1)
    utilization: Floats = floats(1)
    surge: Floats = floats(1)

    discount_rate: float = 0.0
    scales_demand_rates: bool = False
    """Whether a demand_rate is that of the model's own fleet, and so grows and shrinks with the hours of use."""
    orders: Ints | None = None
    """Parts by periods: the purchases to score."""

    def __post_init__(self) -> None:
        self.spread_over(len(self.name))

    def __len__(self) -> int:
        return len(self.name)

    @cached_property
    def edges(self) -> Floats:
        """Each period's start, and the end of the last."""
        return np.append(0.0, np.cumsum(self.length))

    @property
    def discount(self) -> Floats:
        """What 1 spent at each start is worth now."""
        return np.asarray((1 + self.discount_rate) ** (-self.edges[:-1] / YEAR))
