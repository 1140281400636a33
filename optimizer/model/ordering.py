"""How parts are bought, and what it costs to run a stock. docs/ordering.md says what each field means to a planner."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.arrays import Floats, Ints, known, or_else
from optimizer.limits import MAX_COUNT
from optimizer.model.columns import Columnar, number


@dataclass(frozen=True, eq=False)
class Ordering(Columnar):
    """At or below a reorder point r, a part is bought in lots of Q. Its stock is r + Q, the highest position."""

    min_order: Floats = number("integer", "The fewest units that can be ordered.", default=1, low=1, high=MAX_COUNT)
    pack_size: Floats = number("integer", "Orders are a multiple of this.", default=1, low=1, high=MAX_COUNT)
    order_quantity: Floats = number("integer", "A fixed lot, instead of the best one.", low=1, high=MAX_COUNT)
    review_interval: Floats = number("duration", "The time between chances to order.", default=0, from_setting=True)
    lead_time_sd: Floats = number("duration", "The standard deviation of the lead time.", default=0)

    up_to_stock: bool = False
    """Whether an order fills up to the stock (min/max), rather than being whole lots."""
    batched_demand: bool = False
    """Whether a variance ratio above 1 comes from demands for several units."""
    stated: bool = False
    """Whether the request says anything of ordering, be it only the defaults."""

    def whole_order(self, units: Floats | Ints) -> Ints:
        """The least order of so many units that the minimum and the pack allow.

        >>> Ordering(min_order=np.array([5.0, 25]), pack_size=np.array([10.0, 10])).whole_order(np.ones(2)).tolist()
        [10, 30]
        """
        return (np.ceil(np.maximum(units, self.min_order) / self.pack_size) * self.pack_size).astype(np.int64)

    @cached_property
    def least_lot(self) -> Ints:
        return or_else(self.order_quantity, self.whole_order(self.min_order)).astype(np.int64)


@dataclass(frozen=True, eq=False)
class RunningCosts(Columnar):
    """A blank counts as 0."""

    order_cost: Floats = number("money", "The cost of placing one order.", from_setting=True)
    holding_rate: Floats = number(
        "share", "The yearly cost of holding a unit, as a share of its price.", high=1, from_setting=True
    )
    repair_cost: Floats = number("money", "The cost of one repair.")
    downtime_cost: Floats = number(
        "money", "The cost of one system waiting one calendar hour for it.", from_setting=True
    )

    service_life: float | None = None
    """In years."""
    discount_rate: float = 0.0

    @cached_property
    def stated(self) -> bool:
        return any(known(values).any() for values in (self.order_cost, self.holding_rate, self.downtime_cost))

    @property
    def annuity(self) -> float:
        """What 1 a year for n years is worth now, at the rate i: (1 − (1 + i)⁻ⁿ)/i. NaN without a service life.

        >>> round(RunningCosts(service_life=15, discount_rate=0.08).annuity, 6), RunningCosts(service_life=15.0).annuity
        (8.559479, 15.0)
        """
        years, rate = self.service_life or np.nan, self.discount_rate
        return float(-np.expm1(-years * np.log1p(rate)) / rate) if rate else years
