"""The requests that start from a parts list."""

import re
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, PlainValidator, WithJsonSchema

from optimizer.errors import Fault
from optimizer.limits import MAX_TIME_LIMIT
from optimizer.requests import demand_checks, network_checks, stock_checks
from optimizer.requests.base import BaseRequest
from optimizer.requests.operations import Operations
from optimizer.requests.parts import PARTS
from optimizer.requests.places import GROUPS, PART_SITES, SITES
from optimizer.requests.values import Count, Positive, PositiveDuration, PositiveShare, Probability, Reads, Rows, Share
from optimizer.tables.schema import Schema
from optimizer.tables.table import Table

Measure = Literal["support_probability", "availability", "fill_rate", "backorders"]
Method = Literal["optimal", "marginal", "equal", "weighted", "weighted_handbook", "proportional"]
_RATE = Reads("share", high=1, above_low=True)


def _entries(value: Any) -> list[Any]:
    """A list, or text such as ``0.88,0.90``; a lone ``0,88`` is one number."""
    if isinstance(value, str) and not re.fullmatch(r"\s*(?:0,\d+|\d+,\d+\s*%)\s*", value):
        return re.split(r"\s*(?:[;–]|\.\.|\bto\b|(?<=[\d%\s])-|(?<!\b0),)\s*|(?<=[\d%])\s+(?=\d)", value.strip("[] "))
    return list(value) if isinstance(value, list | tuple) else [value]


def _readiness(value: Any) -> float | list[float]:
    entries = _entries(value)
    if isinstance(value, str) and value.count("%") == 1 and len(entries) == 2 and entries[1].endswith("%"):
        entries[0] += "%" * (not entries[0].startswith("0"))  # 85-90%
    rates = [_RATE.read(entry) for entry in entries]
    if len(rates) not in (1, 2) or rates != sorted(rates):
        raise ValueError("It must be one rate, or a pair with the lower first.")
    return rates if len(rates) == 2 else rates[0]


def _grades(value: Any) -> list[float]:
    grades = [Reads("number", above_low=True).read(entry) for entry in _entries(value)]
    if len(grades) != 3 or grades != sorted(grades):
        raise ValueError("It must be three scores, for low, medium and high, in rising order.")
    return grades


def _list_schema(item: Reads, size: int, *others: dict[str, Any]) -> WithJsonSchema:
    items = {"type": "array", "items": item.column.json_schema(), "minItems": size, "maxItems": size}
    return WithJsonSchema({"anyOf": [*others, items]})


Readiness = Annotated[Any, PlainValidator(_readiness), _list_schema(_RATE, 2, _RATE.column.json_schema())]
Grades = Annotated[Any, PlainValidator(_grades), _list_schema(Reads("number", above_low=True), 3, {"type": "string"})]


class FleetRequest(BaseRequest):
    """A parts list and the fleet that it serves."""

    TABLES: ClassVar[tuple[Schema, ...]] = (PARTS,)

    parts: Annotated[Table, Rows(PARTS)] = Field(description="The parts list.")
    fleet_size: Count = Field(default=1, description="The number of systems supported.")
    utilization: Share = Field(default=1.0, description="Operating hours per calendar hour, from 0 to 1.")
    horizon: PositiveDuration | None = Field(
        default=None, description="The period to cover where there is no resupply. It also caps every resupply time."
    )
    surge: Annotated[float, Reads("number", high=1000, above_low=True)] = Field(
        default=1.0, description="A multiplier on all demand, for intensive use or damage."
    )
    history_period: PositiveDuration | None = Field(
        default=None, description="The length of a period, for parts with a history and no history_period of their own."
    )

    def cross_faults(self, unreadable: set[str]) -> list[Fault]:
        return demand_checks.faults(self, unreadable)


class SizeRequest(FleetRequest):
    """Size each part on its own, by every handbook formula that applies."""

    kind: Literal["size"] = "size"
    support_probability: Probability = Field(description="The chance that each part's stock covers its demand.")

    def cross_faults(self, unreadable: set[str]) -> list[Fault]:
        return demand_checks.faults(self, unreadable, sizing=True) + network_checks.single_site_only(self.parts, "size")


class StockRequest(FleetRequest):
    """Targets, limits and sites. Every kind takes them all, so a plan's request can be reused as it is."""

    TABLES = (PARTS, GROUPS, SITES, PART_SITES)

    support_probability: Probability | None = Field(
        default=None, description="Target: the chance that no part is short."
    )
    availability: Probability | None = Field(
        default=None, description="Target: the expected share of systems that are up."
    )
    fill_rate: Probability | None = Field(
        default=None, description="Target: the share of demand met from the shelf at once."
    )
    backorders: Positive | None = Field(
        default=None, description="Target: the most units expected to be waiting for a spare."
    )
    readiness: Readiness | None = Field(
        default=None, description="Target: a readiness rate, or a low and a high one. Needs the operating figures."
    )
    operations: Operations | None = Field(
        default=None, description="The figures that turn readiness into a support probability."
    )
    base_availability: PositiveShare = Field(default=1.0, description="Availability with spares always at hand.")
    ready_units: Count | None = Field(
        default=None, description="Target: this many systems ready, with the given confidence."
    )
    confidence: Probability | None = Field(default=None, description="How surely ready_units must be ready.")
    groups: Annotated[Table, Rows(GROUPS)] | None = Field(
        default=None, description="Targets and allocation factors per group."
    )
    budget: Annotated[float, Reads("money")] | None = Field(
        default=None, description="Limit: the most to spend on purchases."
    )
    max_weight: Annotated[float, Reads("weight")] | None = Field(
        default=None, description="Limit: of the whole stock, in kg."
    )
    max_volume: Annotated[float, Reads("volume")] | None = Field(
        default=None, description="Limit: of the whole stock, in m³."
    )
    minimize: Literal["cost", "weight", "volume", "count"] = Field(default="cost", description="What to keep least.")
    objective: Measure = Field(
        default="support_probability", description="What to make best, given limits and no target."
    )
    method: Method = Field(default="optimal", description="The proved optimum, or one of the usual rules.")
    grades: Grades = Field(
        default=[1.0, 8.0, 15.0], description="Weighted allocation: the scores of low, medium and high."
    )
    split_repairable: bool = Field(
        default=False, description="Weighted allocation: first split each group between repairable and other parts."
    )
    gap: Share = Field(
        default=1e-6, description="The search may stop within this relative distance of the proved bound."
    )
    time_limit: Annotated[float, Reads("number", high=MAX_TIME_LIMIT, above_low=True)] = Field(
        default=60.0, description=f"Seconds the search may take; the limit is {MAX_TIME_LIMIT:,}."
    )
    sites: Annotated[Table, Rows(SITES)] | None = Field(default=None, description="A tree of depots and bases.")
    part_sites: Annotated[Table, Rows(PART_SITES)] | None = Field(
        default=None, description="Overrides per part and site."
    )
    pipeline: Literal["vari-metric", "metric"] = Field(
        default="vari-metric", description="How a network's pipelines are modelled."
    )

    @property
    def readiness_rates(self) -> list[float | None]:
        """One entry per plan, the lower first."""
        return self.readiness if isinstance(self.readiness, list) else [self.readiness]

    @property
    def is_network(self) -> bool:
        """Whether it takes more than the model of one site and one level of parts."""
        flows = self.parts.filled("parent").any() or (self.parts.get("local_repair", 0) > 0).any()
        return bool(flows or (self.sites is not None and len(self.sites) > 1)) or network_checks.reroutes(self)

    @property
    def has_target(self) -> bool:
        return bool(stock_checks.targets_given(self))

    @property
    def priced(self) -> bool:
        return bool(self.parts.filled("unit_cost").any())

    def cross_faults(self, unreadable: set[str]) -> list[Fault]:
        return [*network_checks.faults(self, unreadable), *stock_checks.faults(self, unreadable)]


class PlanRequest(StockRequest):
    """Find the stock of least cost that meets the targets, or the best stock within the limits."""

    kind: Literal["plan"] = "plan"

    def cross_faults(self, unreadable: set[str]) -> list[Fault]:
        return super().cross_faults(unreadable) + stock_checks.plan_faults(self, unreadable)


class EvaluateRequest(StockRequest):
    """Score a given stock: each part's ``stock``, or failing that its ``on_hand``."""

    kind: Literal["evaluate"] = "evaluate"

    def cross_faults(self, unreadable: set[str]) -> list[Fault]:
        return super().cross_faults(unreadable) + stock_checks.given_stock_faults(self)


class SimulateRequest(StockRequest):
    """Play a given stock through failures, repairs and shipments, and compare with the formulas."""

    kind: Literal["simulate"] = "simulate"
    seed: Annotated[int, Reads("integer")] = Field(default=0, description="The same seed gives the same run.")
    precision: Probability = Field(
        default=0.01, description="Stop when the range of backorders is within this share of them."
    )
    times: Literal["fixed", "exponential"] = Field(default="fixed", description="Repair, lead and shipping times.")

    def cross_faults(self, unreadable: set[str]) -> list[Fault]:
        own = stock_checks.given_stock_faults(self) + stock_checks.simulation_faults(self)
        return super().cross_faults(unreadable) + own


class BacktestRequest(StockRequest):
    """Plan from the earlier part of each history, and replay the rest against that stock."""

    kind: Literal["backtest"] = "backtest"
    holdout: Count | None = Field(
        default=None, description="The last periods, kept from the plan. A quarter if not given."
    )

    def cross_faults(self, unreadable: set[str]) -> list[Fault]:
        own = stock_checks.plan_faults(self, unreadable) + stock_checks.backtest_faults(self)
        return super().cross_faults(unreadable) + own
