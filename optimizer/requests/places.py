"""The tables that go with a parts list: groups, sites, and overrides per part and site."""

from dataclasses import replace

from optimizer.model.columns import Column
from optimizer.model.measures import MEASURES, WAITING_TIME, Measure
from optimizer.model.parts import HOLDINGS
from optimizer.requests.names import refuse_repeats
from optimizer.requests.parts import GRADE_SPELLINGS, PARTS, count
from optimizer.requests.reviews import review_stock_limits
from optimizer.tables.table import Schema, Table


def _target(measure: Measure) -> Column:
    if measure.is_share:
        return Column(measure.name, "share", "A target of its own.", high=1, above_low=True, below_high=True)
    return Column(
        measure.name,
        "duration" if measure is WAITING_TIME else "number",
        f"A target of its own: {measure.meaning}.",
        above_low=True,
    )


def _of_parts(*names: str) -> list[Column]:
    return [PARTS.by_name[name] for name in names]


def unique_keys(table: Table) -> None:
    refuse_repeats(table, table.schema.key)


def _unique_pairs(table: Table) -> None:
    refuse_repeats(table, "part", list(zip(table["part"], table["site"], strict=True)))


TARGET_COLUMNS = tuple(map(_target, MEASURES.values()))
_SITE = Column("site", "text", "The site's name.", required=True)
_SHIP_TIME = Column("ship_time", "duration", "The time to order and ship a unit from the parent site.")

GROUPS = Schema(
    "groups",
    (
        replace(PARTS.by_name["group"], required=True),
        *TARGET_COLUMNS,
        *_of_parts("demand_grade", "criticality", "lead_time", "turnaround"),
    ),
    unique_keys,
    borrows=("targets", "parts"),
    spelled_as=GRADE_SPELLINGS,
)
SITES = Schema(
    "sites",
    (
        _SITE,
        Column("parent", "text", "The site that supplies it; blank for the top."),
        count("fleet_size", "Systems operated here; 0 for a pure store.", default=0),
        Column("utilization", "share", "Operating hours per calendar hour.", high=1, is_use=True),
        _SHIP_TIME,
        *TARGET_COLUMNS,
    ),
    unique_keys,
    borrows=("targets",),
    defaulted=("fleet_size", "utilization"),
)
PART_SITES = Schema(
    "part_sites",
    (
        PARTS.by_name["part"],
        _SITE,
        replace(PARTS.by_name["demand_rate"], help="Removals per calendar hour at this site."),
        replace(PARTS.by_name["quantity"], default=None, low=0),
        replace(PARTS.by_name["local_repair"], help="The share of all units that reach this site which it repairs."),
        PARTS.by_name["local_turnaround"],
        _SHIP_TIME,
        *_of_parts(*HOLDINGS, "stock", "previous_stock", "min_stock", "max_stock"),
    ),
    _unique_pairs,
    borrows=("parts", "sites"),
    defaulted=HOLDINGS,
    review=review_stock_limits,
)
