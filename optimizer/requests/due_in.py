"""The table of lots that are due in."""

import datetime

import numpy as np

from optimizer.arrays import Floats
from optimizer.errors import shown
from optimizer.language.vocabulary import words
from optimizer.limits import MAX_COUNT, MAX_NUMBER
from optimizer.model.columns import Column
from optimizer.model.hours import DAY
from optimizer.notices import assumption, caution
from optimizer.requests.parts import PARTS
from optimizer.tables.cells import as_label
from optimizer.tables.evidence import Evidence
from optimizer.tables.table import Schema, Table
from optimizer.tables.words import has_word
from optimizer.text import say


def day_of(text: object) -> datetime.date:
    try:
        return text if type(text) is datetime.date else datetime.date.fromisoformat(str(text).strip())
    except ValueError:
        raise ValueError(say("{text} is not a date. Write it as 2027-01-31.", text=shown(text))) from None


def _why_no_day(text: str) -> str:
    try:
        day_of(text or datetime.date.min)
    except ValueError as error:
        return str(error)
    return ""


def _one_time_each(table: Table) -> None:
    why = np.array(list(map(_why_no_day, table["due_date"])), dtype=object)
    table.refuse(why.astype(bool), "due_date", lambda row: why[row])
    table.refuse(table.filled("due") & table.filled("due_date"), "due", say("Give either due or due_date, not both."))
    if not {"due", "due_date"} & {*table.columns, *table.unreadable}:
        table.refuse(np.arange(table.size) == 0, "due", say("The lots need a column due, or due_date."))


def _only_what_is_open(file: Evidence) -> None:
    """A list of orders may hold closed lines, and give the units ordered beside those that have come."""
    table, units = file.table, file.unconfirmed("units")
    closed = {*words("values", "lot", "closed"), *words("values", "movement", "void")} - {"draft"}
    for reading, cells in file.unread():
        counts, ended = (
            file.numbers(cells),
            np.array([as_label(cell).casefold() in closed for cell in cells], dtype=bool),
        )
        if counts is not None and has_word(reading.header, words("hints", "received")) and units and units.rank > 1:
            table.columns["units"] = np.maximum(table["units"] - np.ceil(np.nan_to_num(counts)), 0)
            table.tell(assumption("lots_received"), reading.header)
            reading.becomes("units")
        elif has_word(reading.header, words("hints", "condition")) and ended.any():
            table.columns["units"] = np.where(ended, 0, table["units"])
            table.tell(assumption("lots_closed"), reading.header, map(table.row_number, np.flatnonzero(ended)))
            reading.becomes("units")


def of_listed_parts(table: Table, parts: Table) -> Table:
    """An ERP's list of open orders is seldom for these parts alone. If it is for none of them, that is a fault."""
    listed = np.isin(table["part"], parts["part"])
    if table.faults or listed.all() or not listed.any():
        return table
    kept = table.take(listed)
    kept.readings, kept.notices = table.readings, table.notices
    kept.tell(caution("lots_of_other_parts"), "part", dict.fromkeys(table["part"][~listed]))
    return kept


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
    review=_only_what_is_open,
)


def hours_until_due(table: Table, today: datetime.date) -> Floats:
    """NaN for a lot without either. A date counts from the start of today to the start of that day."""
    days = [(day_of(text) - today).days if text else np.nan for text in table["due_date"]]
    return table.get("due", np.array(days, dtype=float) * DAY)
