"""What a stock achieves, and what it takes. Each is a sum over parts, so that a target or limit is one linear row.

A sum is always of something bad, so less is better in every column.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from optimizer.arrays import Floats, ratio
from optimizer.model.parts import Parts

IMPOSSIBLE = 750.0
"""The risk of a probability of zero: exp(−750) is 0 in floating point, yet sums of it stay finite."""
_ALL_BUT_CERTAIN = 1 - 1e-11


class Shortfall(NamedTuple):
    """What a stock s leaves of each part's demand X, at one site or added up over all."""

    risk: Floats
    """−log P(X ≤ s)"""
    backorders: Floats
    """E[(X − s)⁺], in units."""
    unfilled: Floats
    """The share of the demand for all parts that is for this one and finds the shelf empty."""
    fitted: Floats
    """Units fitted in all systems."""
    quantity: Floats
    """Units fitted in one system."""
    down: Floats | None = None
    """The chance that a given system is down for the part; NaN where any hole grounds it."""


class Whole(NamedTuple):
    """What a sum is set against, for the parts and sites that it is taken over."""

    demand_share: float = 1.0
    ceiling: float = 1.0
    """The value of a product with spares always at hand."""
    demand_rate: float = 1.0
    """Units an hour; NaN unless every part has resupply."""


class Sum:
    """The measure is the sum itself, and less is better."""

    is_share = False
    """Whether the measure runs from 0 to 1, and more is better."""

    def value(self, total: Floats, whole: Whole) -> Floats:
        return total

    def total(self, value: float, whole: Whole) -> float:
        """The inverse of ``value``."""
        return value

    def slope(self, value: float, whole: Whole) -> float:
        """How fast the sum changes with the measure, without sign."""
        return 1.0

    def gap(self, total: float, lacking: float) -> float:
        """The relative distance from the measure at a sum to that at a sum ``lacking`` lower."""
        return lacking / max(total, 1e-300)

    def gap_scale(self, total: float) -> float:
        """The distance between sums that a relative gap of 1 stands for, erring small."""
        return total


class Product(Sum):
    """A product of probabilities pᵢ, summed as −log pᵢ: value = ceiling × exp(−sum).

    >>> Product().value(np.array([-math.log(0.9) - math.log(0.8)]), Whole()).round(6).tolist()
    [0.72]
    """

    is_share = True

    def value(self, total: Floats, whole: Whole) -> Floats:
        return np.exp(-total) * whole.ceiling

    def total(self, value: float, whole: Whole) -> float:
        return -math.log(value / whole.ceiling)

    def slope(self, value: float, whole: Whole) -> float:
        return 1 / value

    def gap(self, total: float, lacking: float) -> float:
        return math.expm1(min(lacking, 700))

    def gap_scale(self, total: float) -> float:
        return min(total, 1)


class MeanOverDemand(Sum):
    """A share of demand that is met, summed as the shares of all demand that are not: value = 1 − sum/demand share.

    A group has 40% of all demand, and leaves 2% of all demand unmet:

    >>> MeanOverDemand().value(np.array([0.02]), Whole(demand_share=0.4)).round(6).tolist()
    [0.95]
    """

    is_share = True

    def value(self, total: Floats, whole: Whole) -> Floats:
        return np.maximum(0, 1 - ratio(total, whole.demand_share))

    def total(self, value: float, whole: Whole) -> float:
        return (1 - value) * whole.demand_share

    def slope(self, value: float, whole: Whole) -> float:
        return whole.demand_share

    def gap(self, total: float, lacking: float) -> float:
        return lacking / max(1 - total, 1e-300)

    def gap_scale(self, total: float) -> float:
        return min(total, max(1 - total, 1e-3))


class PerDemand(Sum):
    """Hours for each unit demanded, whether it waits or not: value = sum/demand rate (Little's law).

    >>> PerDemand().value(np.array([0.5]), Whole(demand_rate=0.025)).tolist()
    [20.0]
    """

    def value(self, total: Floats, whole: Whole) -> Floats:
        return ratio(total, whole.demand_rate)

    def total(self, value: float, whole: Whole) -> float:
        return value * whole.demand_rate

    def slope(self, value: float, whole: Whole) -> float:
        return whole.demand_rate


SUM, PRODUCT, MEAN_OVER_DEMAND, PER_DEMAND = Sum(), Product(), MeanOverDemand(), PerDemand()


@dataclass(frozen=True)
class Measure:
    """``name`` is its setting in a request and its key in a result."""

    name: str
    meaning: str
    """Completes "Target: …"."""
    column: Callable[[Shortfall], Floats]
    """Each part's term of the sum. It must fall as stock rises, since placeholders rely on that."""
    adds_up: Sum
    rests_on: Literal["risk", "backorders", "unfilled"]
    """The figure by which a network spreads stock for it. The column must be at least that figure…"""
    per_system: bool = False
    """…or, with this, that figure over the number of systems. The goal's base_availability is then its ceiling."""
    shares_column: bool = False
    """Whether its column is that of the measure named as ``rests_on``."""

    @property
    def key(self) -> str:
        """Its column in the menus."""
        return self.rests_on if self.shares_column else self.name

    @property
    def is_share(self) -> bool:
        return self.adds_up.is_share

    def meets(self, achieved: float, required: float) -> bool:
        return achieved >= required if self.is_share else achieved <= required


def loss_of(lack: Floats, backorders: Floats) -> Floats:
    """−log(1 − lack). Where that leaves only rounding error, the backorders still tell one stock from another."""
    return np.where(lack < _ALL_BUT_CERTAIN, -np.log1p(-np.minimum(lack, _ALL_BUT_CERTAIN)), IMPOSSIBLE + backorders)


def unavailability(shortfall: Shortfall) -> Floats:
    """−log (1 − B/M)ⁿ: the holes B fall at random among M fitted units, and a system needs all its n.

    One backorder among 10 systems with 2 each leaves (1 − 1/20)² of them up:

    >>> one = np.ones(1)
    >>> np.exp(-unavailability(Shortfall(one, one, one, fitted=20 * one, quantity=2 * one))).round(6).tolist()
    [0.9025]
    """
    holes = ratio(shortfall.backorders, shortfall.fitted)
    loss = -shortfall.quantity * np.log1p(-np.minimum(holes, 1 - 1e-16))
    grounded = (holes >= 1) | (loss > IMPOSSIBLE)
    if grounded.any():
        loss[grounded] = IMPOSSIBLE + shortfall.backorders[grounded]
    if shortfall.down is None:
        return loss
    return np.where(np.isnan(shortfall.down), loss, loss_of(shortfall.down, shortfall.backorders))


SUPPORT_PROBABILITY = Measure(
    "support_probability", "the chance that no part is short", lambda left: left.risk, PRODUCT, "risk"
)
AVAILABILITY = Measure(
    "availability",
    "the expected share of systems that are up",
    unavailability,
    PRODUCT,
    "backorders",
    per_system=True,
)
FILL_RATE = Measure(
    "fill_rate",
    "the share of demand met from the shelf at once",
    lambda left: left.unfilled,
    MEAN_OVER_DEMAND,
    "unfilled",
)
BACKORDERS = Measure(
    "backorders",
    "the most units expected to be waiting for a spare",
    lambda left: left.backorders,
    SUM,
    "backorders",
)
WAITING_TIME = Measure(
    "waiting_time",
    "the longest mean wait for a spare, over all demands",
    BACKORDERS.column,
    PER_DEMAND,
    "backorders",
    shares_column=True,
)
MEASURES = {one.name: one for one in (SUPPORT_PROBABILITY, AVAILABILITY, FILL_RATE, BACKORDERS, WAITING_TIME)}
COLUMNS = tuple(measure for measure in MEASURES.values() if not measure.shares_column)
READY_PROBABILITY = replace(AVAILABILITY, name="ready_probability", meaning="the chance that enough systems are ready")
"""What ``ready_units`` aims at. It is no sum over parts, so its column is only ever a stand-in."""
PLACES = ("group", "essentiality", "site", "type", "period")
"""What a target can be confined to."""
FILL_BASES = ("units", "lines", "value", "weighted")
"""What a fill rate can count."""


@dataclass(frozen=True)
class Spend:
    """Something that each spare takes."""

    name: str
    per_unit: Callable[[Parts], Floats]
    on_purchases: bool
    """Whether only the spares to buy count, and not those on hand."""
    limit: str | None
    """The setting that limits it."""
    unit: str = ""
    adds_up: Sum = SUM
    runs: bool = False
    """Whether it is a running cost. Then ``per_unit`` is only what holding a spare adds, and shortage costs too."""

    @property
    def key(self) -> str:
        return self.name


def _ones(parts: Parts) -> Floats:
    return np.broadcast_to(1.0, len(parts))


def _holding(parts: Parts) -> Floats:
    return np.nan_to_num(parts.costs.holding_rate) * parts.unit_cost if parts.costs.stated else np.full(1, np.nan)


def _owning(parts: Parts) -> Floats:
    return parts.unit_cost + parts.costs.annuity * _holding(parts)


COST = Spend("cost", lambda parts: parts.unit_cost if parts.priced else _ones(parts), True, "budget")
COUNT = Spend("count", _ones, True, None)
WEIGHT = Spend("weight", lambda parts: parts.weight, False, "max_weight", " kg")
VOLUME = Spend("volume", lambda parts: parts.volume, False, "max_volume", " m³")
YEARLY_COST = Spend("yearly_cost", _holding, False, None, runs=True)
LIFE_CYCLE_COST = Spend("life_cycle_cost", _owning, False, None, runs=True)
PRESENT_COST = Spend("present_cost", lambda parts: np.full(1, np.nan), True, None)
"""Of a programme, which alone knows when each spare is paid for."""
SPENDS = {spend.name: spend for spend in (COST, COUNT, WEIGHT, VOLUME, YEARLY_COST, LIFE_CYCLE_COST, PRESENT_COST)}
LIMITS = {spend.limit: spend for spend in SPENDS.values() if spend.limit}

Quantity = Measure | Spend
