"""The tables that go with a parts list: groups, sites, and overrides per part and site."""

from dataclasses import replace

from optimizer.requests import parts
from optimizer.requests.names import refuse_repeats
from optimizer.requests.parts import PARTS, count, positive, probability
from optimizer.tables.schema import Column, Schema
from optimizer.tables.table import Table

_TARGETS = (
    probability("support_probability", "A target of its own.", "保障概率"),
    probability("availability", "A target of its own.", "可用度"),
    probability("fill_rate", "A target of its own.", "满足率"),
    positive("backorders", "number", "A target of its own: the most expected backorders.", "ebo"),
)
_SITE = Column(
    "site", "text", "The site's name.", "site name|站点|场站|基地", "base|location|station|name", required=True
)
_SHIP_TIME = Column(
    "ship_time",
    "duration",
    "The time to order and ship a unit from the parent site.",
    "shipping time|transit time|transport time|ost|order and ship time|运输时间",
)


def _unique_keys(table: Table) -> None:
    refuse_repeats(table, table.schema.key)


def _unique_pairs(table: Table) -> None:
    refuse_repeats(table, "part", list(zip(table["part"], table["site"], strict=True)))


GROUPS = Schema(
    "groups",
    (
        replace(PARTS.by_name["group"], required=True),
        *_TARGETS,
        parts.DEMAND_GRADE,
        parts.CRITICALITY,
        PARTS.by_name["lead_time"],
        PARTS.by_name["turnaround"],
    ),
    _unique_keys,
    "分组",
)
SITES = Schema(
    "sites",
    (
        _SITE,
        Column(
            "parent", "text", "The site that supplies it; blank for the top.", "parent site|supplied by|上级|上级站点"
        ),
        count(
            "fleet_size",
            "Systems operated here; 0 for a pure store.",
            "fleet|systems|aircraft|装备数量|机队规模",
            default=0,
        ),
        Column("utilization", "share", "Operating hours per calendar hour.", "utilisation|利用率", high=1),
        _SHIP_TIME,
        *_TARGETS,
    ),
    _unique_keys,
    "bases|network|站点",
)
PART_SITES = Schema(
    "part_sites",
    (
        PARTS.by_name["part"],
        _SITE,
        replace(parts.DEMAND_RATE, help="Removals per calendar hour at this site."),
        replace(PARTS.by_name["quantity"], default=None, low=0),
        replace(parts.LOCAL_REPAIR, help="The share of all units that reach this site which it repairs."),
        parts.LOCAL_TURNAROUND,
        _SHIP_TIME,
        parts.ON_HAND,
        parts.STOCK,
        parts.MIN_STOCK,
        parts.MAX_STOCK,
    ),
    _unique_pairs,
    "parts by site|overrides|stock by site",
)
