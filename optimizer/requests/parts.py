"""The parts list: the fields of every part, and among them those that each demand model declares."""

from optimizer.demand.models import DEMAND_MODELS
from optimizer.limits import MAX_COUNT
from optimizer.model.columns import Column
from optimizer.model.fleet import Grounding
from optimizer.model.ordering import Ordering, RunningCosts
from optimizer.model.parts import GRADES, HOLDINGS
from optimizer.model.programme import Purchasing
from optimizer.model.tonight import Previous
from optimizer.requests.names import qualify_names
from optimizer.requests.reviews import review_parts
from optimizer.tables.table import Schema

SOURCES = ("failure_rate", "mtbf", *(model.KEY for model in DEMAND_MODELS if model.ROLE == "source"))
"""The fields that each describe a part's whole demand."""
EVIDENCE = tuple(model.KEY for model in DEMAND_MODELS if model.ROLE == "evidence")
ORDERING_FIELDS = (*Ordering.declared(), *RunningCosts.declared(), "fill_weight", "replaced_by", "interchangeable")
"""Those that take a plan beyond single parts, bought one for one at least outlay."""
FLEET_FIELDS = (*Grounding.declared(), *Purchasing.declared())
GRADE_SPELLINGS = {name: {grade: (f"grade.{grade}",) for grade in GRADES} for name in ("criticality", "demand_grade")}


def count(name: str, help: str, default: float | None = None) -> Column:
    return Column(name, "integer", help, default, high=MAX_COUNT)


def held(name: str, help: str) -> Column:
    return Column(name, "integer", help, 0, high=MAX_COUNT, measured=True)


def share(name: str, help: str, default: float | None = None) -> Column:
    return Column(name, "share", help, default, high=1)


_OF_EVERY_PART = (
    Column("part", "text", "A unique name, kept as text.", required=True),
    Column("description", "text", "What the part is."),
    Column("group", "text", "The subsystem it belongs to."),
    Column("subgroup", "text", "Tells apart names that repeat within a group."),
    Column("unit_cost", "money", "The price of one spare."),
    Column("weight", "weight", "Of one spare, in kg."),
    Column("volume", "volume", "Of one spare, in m³."),
    Column("quantity", "integer", "The number fitted per system.", default=1, low=1, high=1_000_000),
    Column("failure_rate", "rate", "Failures per operating hour of one fitted unit."),
    Column("mtbf", "duration", "Mean operating hours between failures of one fitted unit.", above_low=True),
    Column("demand_rate", "rate", "Instead of a failure rate: removals per calendar hour, whole fleet."),
    Column("repairable", "boolean", "A part with a turnaround is repairable unless this says no."),
    Column("turnaround", "duration", "The repair loop: from removal to serviceable on the shelf."),
    Column("lead_time", "duration", "The time from ordering a new unit to having it."),
    share("scrap_share", "The share of removals that cannot be repaired.", default=0),
    Column("duty", "share", "The share of system hours in which the part is in use.", default=1, high=10),
    Column("removal_factor", "number", "Removals per failure.", default=1, high=1000, above_low=True),
    Column("storage_failure_rate", "rate", "Failures per hour of a unit that is fitted but idle.", default=0),
    share("inspected_share", "The share of stored systems that are inspected.", default=1),
    Column("preventive_interval", "duration", "Planned replacement after this many hours in use.", above_low=True),
    held("on_hand", "Serviceable spares on the shelf. Only purchases cost money."),
    held("in_repair", "Units in repair, which count as owned."),
    held("on_order", "Units ordered and not yet delivered, which count as owned."),
    count("owed", "Units that are due to demands not yet met, which are taken off what is owned.", default=0),
    count("min_stock", "The least stock to hold."),
    count("max_stock", "The most stock to hold; 0 for a part that is never stocked."),
    count("pinned_stock", "Hold just so many, whatever the floors and the ceiling, and plan the rest around it."),
    Column("min_support_probability", "share", "This part's own least support probability.", high=1, below_high=True),
    Column("criticality", "choice", "For weighted allocation.", choices=GRADES),
    Column("demand_grade", "choice", "For weighted allocation.", choices=GRADES),
    *Grounding.declared().values(),
    *Purchasing.declared().values(),
    *Ordering.declared().values(),
    *RunningCosts.declared().values(),
    Column("fill_weight", "number", "What a unit of it counts for in a weighted fill rate.", default=1),
    Column("replaced_by", "text", "The number that supersedes it, or its preferred alternate. They share one stock."),
    Column("interchangeable", "boolean", "Whether its units can stand in for its successor's. They can, unless no."),
    count("recommended_stock", "What the supplier recommends. It is scored beside the result."),
    count("stock", "The level to score, for evaluate and simulate."),
    *Previous.declared().values(),
    share("local_repair", "In a network: the share repaired where it is removed."),
    Column("local_turnaround", "duration", "In a network: the time a local repair takes."),
    Column("parent", "text", "For a sub-part: the part whose repairs need it."),
    share("cause_share", "For a sub-part: the share of the parent's repairs that need it."),
)


def _declared_after(column: Column) -> list[Column]:
    return [own for model in DEMAND_MODELS if column.name == model.LISTED_AFTER for own in model.declared().values()]


PARTS = Schema(
    "parts",
    tuple(one for column in _OF_EVERY_PART for one in (column, *_declared_after(column))),
    qualify_names,
    spelled_as=GRADE_SPELLINGS,
    instead_of_series=tuple(name for name in (*SOURCES, *EVIDENCE) if name != "history"),
    outputs=(
        *("buy", "surplus", "cost", "mean_demand", "support_probability", "fill_rate", "backorders", "model"),
        *("window", "window_basis", "risk_share", "one_more", "one_fewer", "upper_stock", "position"),
        *(
            "reorder_point",
            "average_stock",
            "orders_per_year",
            "order",
            "pool",
            "runout_risk",
            "shortage_hours",
            "forecast",
        ),
        *("turnaround_value", "lead_time_value", "mtbf_value"),
    ),
    defaulted=(
        *("unit_cost", "quantity", "repairable", "turnaround", "lead_time", "scrap_share", "duty", "removal_factor"),
        *(
            "variance_ratio",
            "storage_failure_rate",
            "shelf_failure_rate",
            "preventive_interval",
            "reject_share",
            *HOLDINGS,
            *("min_order", "pack_size", "lead_time_sd", "quantity_needed", "tolerated_wait"),
        ),
    ),
    stands_in={"purchase_lead_time": "lead_time"},
    review=review_parts,
)
