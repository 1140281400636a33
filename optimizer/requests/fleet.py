"""The settings that requests with a parts list share."""

import re
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from pydantic import Field, PlainValidator, WithJsonSchema

from optimizer.demand.forecast.undemanded import MOST, MOST_IF_CHEAP
from optimizer.demand.models.mtbf_error import MOST_ERROR
from optimizer.limits import MAX_COUNT, MAX_TIME_LIMIT
from optimizer.model.fleet import ESSENTIALITIES
from optimizer.model.measures import (
    AVAILABILITY,
    BACKORDERS,
    COST,
    FILL_BASES,
    FILL_RATE,
    MEASURES,
    PRESENT_COST,
    SPENDS,
    SUPPORT_PROBABILITY,
    WAITING_TIME,
    YEARLY_COST,
    Measure,
)
from optimizer.model.tonight import Previous, Tonight
from optimizer.requests.base import BaseRequest
from optimizer.requests.due_in import DUE_IN, day_of
from optimizer.requests.fleet_tables import ORDERS, PART_TYPES, PERIODS, TYPES
from optimizer.requests.operations import Operations
from optimizer.requests.parts import ORDERING_FIELDS, PARTS
from optimizer.requests.places import GROUPS, PART_SITES, SITES
from optimizer.requests.scenarios import SCENARIOS
from optimizer.requests.values import (
    Count,
    Duration,
    Money,
    Positive,
    PositiveDuration,
    PositiveShare,
    Probability,
    Reads,
    Rows,
    Share,
    Use,
    Years,
)
from optimizer.tables.schema import json_schema
from optimizer.tables.table import Schema, Table
from optimizer.text import say

CLASS_TARGETS = {
    f"{kind}_{one.name}": (kind, one) for one in (FILL_RATE, SUPPORT_PROBABILITY) for kind in ESSENTIALITIES
}
TARGETS = (*MEASURES, *CLASS_TARGETS, "readiness", "ready_units")
FLEET_SETTINGS = (*CLASS_TARGETS, "tolerated_wait", "cannibalize")
TABLES_WITH_TARGETS = ("groups", "sites", "types", "periods")
RULE_SETTINGS = ("review_interval", "policy", "batched_demand")
ORDERING_SETTINGS = (*RULE_SETTINGS, "order_cost", "holding_rate", "downtime_cost", "service_life", "discount_rate")
TONIGHT_SETTINGS = ("look_ahead", "risk_limit", "move_time", "expedite_time", "today", "due_in")
"""These bear on the actions alone, and never on a level."""
if TYPE_CHECKING:
    MeasureName = str
    SpendName = str
    FillBasis = str
else:
    MeasureName, SpendName, FillBasis = Literal[tuple(MEASURES)], Literal[tuple(SPENDS)], Literal[FILL_BASES]
Method = Literal["optimal", "marginal", "uniform", "equal", "weighted", "weighted_handbook", "proportional"]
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
        raise ValueError(say("It must be one rate, or a pair with the lower first."))
    return rates if len(rates) == 2 else rates[0]


def _grades(value: Any) -> list[float]:
    grades = [Reads("number", above_low=True).read(entry) for entry in _entries(value)]
    if len(grades) != 3 or grades != sorted(grades):
        raise ValueError(say("It must be three scores, for low, medium and high, in rising order."))
    return grades


def _list_schema(item: Reads, size: int, *others: dict[str, Any]) -> WithJsonSchema:
    items = {"type": "array", "items": json_schema(item.column), "minItems": size, "maxItems": size}
    return WithJsonSchema({"anyOf": [*others, items]})


Readiness = Annotated[Any, PlainValidator(_readiness), _list_schema(_RATE, 2, json_schema(_RATE.column))]
Day = Annotated[
    str, PlainValidator(lambda value: day_of(value).isoformat()), WithJsonSchema({"type": "string", "format": "date"})
]
Grades = Annotated[Any, PlainValidator(_grades), _list_schema(Reads("number", above_low=True), 3, {"type": "string"})]


def _target(measure: Measure) -> Any:
    return Field(default=None, description=f"Target: {measure.meaning}.")


def _of_class(kind: str, measure: Measure) -> Any:
    return Field(default=None, description=f"Target: for the {kind} parts, {measure.meaning}.")


class FleetRequest(BaseRequest):
    """A parts list and the fleet that it serves."""

    TABLES: ClassVar[tuple[Schema, ...]] = (PARTS,)

    parts: Annotated[Table, Rows(PARTS)] = Field(description="The parts list.")
    fleet_size: Count = Field(default=1, description="The number of systems supported.")
    utilization: Use = Field(
        default=1.0, description="Operating hours per calendar hour, from 0 to 1, or as 2800 FH/year or 7.7 h/day."
    )
    currency: str | None = Field(
        default=None,
        max_length=12,
        pattern=r"^[^\x00-\x1f]+$",
        description="That of the prices, if the file does not say. Nothing is converted.",
    )
    horizon: PositiveDuration | None = Field(
        default=None, description="The period to cover where there is no resupply. It also caps every resupply time."
    )
    surge: Annotated[float, Reads("number", high=1000, above_low=True, default=1)] = Field(
        default=1.0, description="A multiplier on all demand, for intensive use or damage: 1.2, or +20%."
    )
    history_period: PositiveDuration | None = Field(
        default=None, description="The length of a period, for parts with a history and no history_period of their own."
    )
    max_undemanded_stock: Annotated[int, Reads("integer", high=MAX_COUNT)] | None = Field(
        default=None,
        description=f"The most to hold of a part that was never demanded: {MOST}, or up to {MOST_IF_CHEAP} if cheap.",
    )
    leave_out_one_offs: bool = Field(default=False, description="Leave out the issues that look like one-off projects.")


class StockRequest(FleetRequest):
    """Targets, limits and sites. Every kind takes them all, so a plan's request can be reused as it is."""

    TABLES = (PARTS, GROUPS, SITES, PART_SITES, DUE_IN, TYPES, PART_TYPES, PERIODS, ORDERS, SCENARIOS)

    support_probability: Probability | None = _target(SUPPORT_PROBABILITY)
    availability: Probability | None = _target(AVAILABILITY)
    fill_rate: Probability | None = _target(FILL_RATE)
    backorders: Positive | None = _target(BACKORDERS)
    waiting_time: PositiveDuration | None = _target(WAITING_TIME)
    min_support_probability: Probability | None = Field(
        default=None, description="Each part's own chance of covering its demand, unless the part gives one."
    )
    fill_rate_basis: FillBasis = Field(default="units", description="What the fill rate counts.")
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
    no_go_fill_rate: Probability | None = _of_class("no_go", FILL_RATE)
    go_if_fill_rate: Probability | None = _of_class("go_if", FILL_RATE)
    go_fill_rate: Probability | None = _of_class("go", FILL_RATE)
    no_go_support_probability: Probability | None = _of_class("no_go", SUPPORT_PROBABILITY)
    go_if_support_probability: Probability | None = _of_class("go_if", SUPPORT_PROBABILITY)
    go_support_probability: Probability | None = _of_class("go", SUPPORT_PROBABILITY)
    tolerated_wait: Duration | None = Field(
        default=None, description="How long a system may go without a go_if part that has no wait of its own."
    )
    cannibalize: bool = Field(
        default=False, description="Take units from systems that are down, unless a part says no."
    )
    types: Annotated[Table, Rows(TYPES)] | None = Field(
        default=None, description="Types of system that share the stock."
    )
    part_types: Annotated[Table, Rows(PART_TYPES)] | None = Field(
        default=None, description="Overrides per part and type."
    )
    periods: Annotated[Table, Rows(PERIODS)] | None = Field(
        default=None, description="A programme: the fleet, targets and budget of each period, in order."
    )
    orders: Annotated[Table, Rows(ORDERS)] | None = Field(
        default=None, description="A programme's purchases, to score."
    )
    groups: Annotated[Table, Rows(GROUPS)] | None = Field(
        default=None, description="Targets and allocation factors per group."
    )
    budget: Money | None = Field(default=None, description="Limit: the most to spend on purchases.")
    max_weight: Annotated[float, Reads("weight")] | None = Field(
        default=None, description="Limit: of the whole stock, in kg."
    )
    max_volume: Annotated[float, Reads("volume")] | None = Field(
        default=None, description="Limit: of the whole stock, in m³."
    )
    minimize: SpendName = Field(
        default="cost", description="What the plan keeps least, such as the money spent now or the cost of a year."
    )
    order_cost: Money | None = Field(default=None, description="The cost of placing one order.")
    holding_rate: Share | None = Field(
        default=None, description="The yearly cost of holding a unit, as a share of its price."
    )
    downtime_cost: Money | None = Field(
        default=None,
        description="The cost of one system waiting one calendar hour. With it, no target is needed.",
    )
    service_life: Years | None = Field(default=None, description="The years that the life-cycle cost covers.")
    discount_rate: Share = Field(default=0.0, description="Yearly, for a life-cycle cost or a programme.")
    review_interval: Duration | None = Field(
        default=None, description="The time between chances to order, if not at every demand."
    )
    policy: Literal["batch", "min_max"] = Field(
        default="batch", description="At the reorder point, order whole lots, or up to the stock."
    )
    batched_demand: bool = Field(
        default=False, description="Whether a variance_ratio comes from demands for several units at once."
    )
    warehouse: str | None = Field(
        default=None, max_length=200, description="For the levels as an ERP imports them: its name for this store."
    )
    objective: MeasureName = Field(
        default=SUPPORT_PROBABILITY.name, description="What to make best, given limits and no target."
    )
    method: Method = Field(default="optimal", description="The proved optimum, or one of the usual rules.")
    grades: Grades = Field(
        default=[1.0, 8.0, 15.0], description="Weighted allocation: the scores of low, medium and high."
    )
    split_repairable: bool = Field(
        default=False, description="Weighted allocation: first split each group between repairable and other parts."
    )
    gap: Annotated[float, Reads("share", high=1, is_margin=True)] = Field(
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
    relocate: bool = Field(default=False, description="Whether the units that a site has may go to another.")
    due_in: Annotated[Table, Rows(DUE_IN)] | None = Field(
        default=None, description="When the units in repair or on order are due."
    )
    today: Day | None = Field(default=None, description="The day that due dates count from, if not that of the run.")
    look_ahead: PositiveDuration = Field(
        default=Tonight.look_ahead, description="How far the risk of running out looks."
    )
    risk_limit: Share = Field(default=Tonight.risk_limit, description="Move or expedite where the risk is above this.")
    move_time: Duration | None = Field(default=None, description="The time to move a unit between any two sites.")
    expedite_time: Duration | None = Field(default=None, description="The time in which an expedited lot arrives.")
    change_cost: Money | None = Field(
        default=None, description="What a change of a part's level must save, in the units of what is minimized."
    )
    sensitivity: bool = Field(
        default=False, description="Say what a day less, or a tenth more MTBF, is worth for each part."
    )
    mtbf_error: Annotated[float, Reads("number", low=1, high=MOST_ERROR)] | None = Field(
        default=None,
        description="Nine true MTBFs in ten lie within this factor of the quoted one. Shows how the stock then holds.",
    )
    robust: bool = Field(default=False, description="Plan so that the targets hold in spite of the mtbf_error.")
    scenarios: Annotated[Table, Rows(SCENARIOS)] | None = Field(
        default=None, description="Changes of use, MTBFs, times, prices or the budget, each to be set beside the stock."
    )

    @property
    def of_tonight(self) -> list[str]:
        """The settings and fields given that ask for actions."""
        tables = [table for table in (self.parts, self.part_sites) if table is not None]
        fields = ("in_repair", "on_order", "owed", *Previous.declared())
        settings = [name for name in (*TONIGHT_SETTINGS, "relocate", "change_cost") if name in self.model_fields_set]
        return [*dict.fromkeys([*settings, *(name for name in fields if any(name in one.columns for one in tables))])]

    @property
    def readiness_rates(self) -> list[float | None]:
        """One entry per plan, the lower first."""
        return self.readiness if isinstance(self.readiness, list) else [self.readiness]

    @property
    def fleet_total(self) -> int:
        """At all sites and of all types; in a programme, the most at any time."""
        if self.periods is not None:
            return int(self.periods.get("fleet_size", self.fleet_size).max())
        table = self.types if self.types is not None else self.sites
        return (
            max(1, int(table.get("fleet_size", 0).sum()))
            if table is not None and table.given("fleet_size").any()
            else self.fleet_size
        )

    @property
    def is_network(self) -> bool:
        """Whether it takes more than the model of one site and one level of parts."""
        local = any(
            (table.get("local_repair", 0) > 0).any() for table in (self.parts, self.part_sites) if table is not None
        )
        return bool(local or self.parts.filled("parent").any() or (self.sites is not None and len(self.sites) > 1))

    @property
    def tables_with_targets(self) -> list[Table]:
        return [table for name in TABLES_WITH_TARGETS if (table := getattr(self, name)) is not None]

    @property
    def has_target(self) -> bool:
        own = any(table.filled(name).any() for table in self.tables_with_targets for name in MEASURES)
        return own or any(getattr(self, name) is not None for name in TARGETS)

    @property
    def prices_downtime(self) -> bool:
        return bool((self.parts.get("downtime_cost", self.downtime_cost or 0) > 0).any())

    @property
    def least(self) -> str:
        """What to minimize. A cost of downtime in place of a target asks for the stock that pays best."""
        if self.periods is not None and self.minimize == COST.name:
            return PRESENT_COST.name
        asked = (self.downtime_cost or self.holding_rate) and self.prices_downtime
        pays_best = asked and "minimize" not in self.model_fields_set and not self.has_target
        return YEARLY_COST.name if pays_best else self.minimize

    @property
    def goes_past_one_for_one(self) -> bool:
        """Whether it has anything of ordering rules, running costs, pools, or weighed or timed demand."""
        settings = {
            *ORDERING_SETTINGS,
            "minimize",
            "objective",
            "waiting_time",
            "fill_rate_basis",
            *TABLES_WITH_TARGETS,
        }
        return bool(settings & self.model_fields_set or self.parts.columns.keys() & set(ORDERING_FIELDS))

    @property
    def priced(self) -> bool:
        return bool(self.parts.filled("unit_cost").any())
