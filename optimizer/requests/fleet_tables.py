"""The tables of a mixed fleet, and of a programme."""

from dataclasses import replace

from optimizer.limits import MAX_COUNT
from optimizer.model.columns import Column
from optimizer.requests.names import refuse_repeats
from optimizer.requests.parts import PARTS, count
from optimizer.requests.places import SITES, TARGET_COLUMNS, unique_keys
from optimizer.tables.table import Schema, Table
from optimizer.text import say

_TYPE = Column("type", "text", "The type's name.", required=True)
_PERIOD = Column("period", "text", "The period's name.", required=True)
_UTILIZATION = SITES.by_name["utilization"]


def _once_for_each_type(table: Table) -> None:
    refuse_repeats(table, "part", list(zip(table["part"], table["type"], strict=True)))
    table.refuse(
        table.filled("mtbf") & table.filled("failure_rate"), "mtbf", say("Give either mtbf or failure_rate, not both.")
    )


TYPES = Schema(
    "types",
    (
        _TYPE,
        Column("fleet_size", "integer", "Systems of this type.", low=1, high=MAX_COUNT, required=True),
        _UTILIZATION,
        *TARGET_COLUMNS,
    ),
    unique_keys,
    borrows=("targets", "sites"),
    defaulted=("utilization",),
)
PART_TYPES = Schema(
    "part_types",
    (
        PARTS.by_name["part"],
        _TYPE,
        replace(
            PARTS.by_name["quantity"], help="Fitted in one system of this type; 0 if it is not.", default=None, low=0
        ),
        *(replace(PARTS.by_name[name], default=None) for name in ("mtbf", "failure_rate", "duty", "quantity_needed")),
    ),
    _once_for_each_type,
    borrows=("parts", "types"),
    has_lots=True,
)
PERIODS = Schema(
    "periods",
    (
        _PERIOD,
        Column("length", "duration", "How long it lasts.", above_low=True, required=True),
        count("fleet_size", "Systems in service; 0 before the first arrives."),
        _UTILIZATION,
        Column("surge", "number", "A multiplier on all demand.", high=1000, above_low=True, default=1),
        Column("budget", "money", "The most to spend on the purchases that are placed at its start."),
        *TARGET_COLUMNS,
    ),
    unique_keys,
    borrows=("targets", "sites"),
    defaulted=("fleet_size", "utilization", "budget"),
)
ORDERS = Schema(
    "orders",
    (PARTS.by_name["part"], _PERIOD, replace(count("buy", "Units ordered at the period's start."), required=True)),
    borrows=("parts", "periods"),
    outputs=("description", "cost", "arrives"),
    has_lots=True,
)
