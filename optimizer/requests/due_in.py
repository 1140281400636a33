"""The table of lots that are due in."""

import datetime

import numpy as np

from optimizer.arrays import Floats
from optimizer.errors import shown
from optimizer.limits import MAX_COUNT, MAX_NUMBER
from optimizer.model.columns import Column
from optimizer.model.hours import DAY
from optimizer.requests.parts import PARTS
from optimizer.tables.table import Schema, Table


def day_of(text: object) -> datetime.date:
    try:
        return text if type(text) is datetime.date else datetime.date.fromisoformat(str(text).strip())
    except ValueError:
        raise ValueError(f"{shown(text)} is not a date. Write it as 2027-01-31.") from None


def _why_no_day(text: str) -> str:
    try:
        day_of(text or datetime.date.min)
    except ValueError as error:
        return str(error)
    return ""


def _one_time_each(table: Table) -> None:
    why = np.array(list(map(_why_no_day, table["due_date"])), dtype=object)
    table.refuse(why.astype(bool), "due_date", lambda row: why[row])
    table.refuse(table.filled("due") & table.filled("due_date"), "due", "Give either due or due_date, not both.")
    if not {"due", "due_date"} & {*table.columns, *table.unreadable}:
        table.refuse(np.arange(table.size) == 0, "due", "The lots need a column due, or due_date.")


DUE_IN = Schema(
    "due_in",
    (
        PARTS.by_name["part"],
        Column("site", "text", "Where it is to arrive; blank for the top."),
        Column("units", "integer", "Of those in repair or on order.", default=1, high=MAX_COUNT, measured=True),
        Column("due", "duration", "The time until it arrives; below 0 if it is overdue.", low=-MAX_NUMBER),
        Column("due_date", "text", "Instead: the day on which it arrives."),
    ),
    _one_time_each,
    borrows=("parts", "sites"),
    defaulted=("units",),
    has_lots=True,
)


def hours_until_due(table: Table, today: datetime.date) -> Floats:
    """NaN for a lot without either. A date counts from the start of today to the start of that day."""
    days = [(day_of(text) - today).days if text else np.nan for text in table["due_date"]]
    return table.get("due", np.array(days, dtype=float) * DAY)
