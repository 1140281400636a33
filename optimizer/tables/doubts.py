"""Numbers that could be read in two ways: settled by the rest of the file, said aloud, or refused."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from optimizer.arrays import Mask
from optimizer.errors import Fault
from optimizer.notices import Notice, assumption, caution, note
from optimizer.tables.cells import as_text, only_digits
from optimizer.tables.headers import Reading
from optimizer.tables.numbers import AMBIGUOUS, decimal_marks
from optimizer.tables.options import ReadOptions
from optimizer.tables.plausibility import implausible_unit
from optimizer.tables.sheets import Sheet
from optimizer.tables.table import Table
from optimizer.text import say

_USUALLY_DAYS = ("turnaround", "lead_time", "local_turnaround", "ship_time", "due")


def _joined(cells: Sequence[Any]) -> str:
    try:
        return "\n".join(cells)
    except TypeError:
        return "\n".join(cell for cell in cells if isinstance(cell, str))


class DecimalMarks:
    """Finds the decimal mark of each column: by its own numbers, else by the file's."""

    def __init__(self, columns: list[Sequence[Any]], sheet: Sheet, options: ReadOptions) -> None:
        self._stated = options.decimal
        self._columns = columns
        # Where commas part the cells, and in a DataFrame, the point is the rule.
        self._usual = "." if sheet.separator == "," or sheet.first_row == 0 else None
        self._of_file: set[str] | None = None

    def of(self, cells: Sequence[Any], header: str, notices: list[Notice]) -> str | None:
        """The column's mark, or None if nothing settles it."""
        if self._stated:
            return self._stated
        text = _joined(cells)
        own = decimal_marks(text)
        if own:
            return own.pop() if len(own) == 1 else None
        doubtful = AMBIGUOUS.search(text) if "." in text or "," in text else None
        if not doubtful:
            return "."
        if self._of_file is None:
            self._of_file = set().union(*(decimal_marks(_joined(column)) for column in self._columns))
        if len(self._of_file) > 1:
            return None
        mark = next(iter(self._of_file), self._usual)
        if mark and not (mark == self._usual and mark in doubtful[0]):
            meaning = doubtful[0].replace("," if mark == "." else ".", "").replace(",", ".")
            notices.append(assumption("decimal_mark", text=doubtful[0], value=float(meaning)).at(None, header))
        return mark


def _bare(table: Table, name: str, cells: Sequence[Any]) -> Mask:
    """The rows whose cell has no unit of its own."""
    given = table.given(name)
    text = _joined(cells)
    if only_digits(text, "\n.,eE+-") or not re.search(r"[^\d\s.,eE+-]", text):
        return given
    return given & np.array([ok and as_text(cell)[-1:].isdigit() for ok, cell in zip(given, cells, strict=True)])


def _doubt_of_unit(table: Table, reading: Reading, cells: Sequence[Any], options: ReadOptions | None) -> str:
    """A field under its own name is in its own unit. Under the trade's names, the trade's units are likelier."""
    assert reading.column
    name, header, is_rate = reading.column.name, reading.header, reading.column.kind == "rate"
    bare, usual = _bare(table, name, cells), note("per_hour" if is_rate else "as_hours")
    if not bare.any():
        return ""
    values, own_name = table[name][bare], header.casefold() == name
    if (table.given(name) & ~bare).any():
        table.tell(assumption("cells_without_unit", unit=usual), header, map(table.row_number, np.flatnonzero(bare)))
    elif is_rate and not own_name and (values.max() >= 0.1 or reading.rank > 1):
        return say(
            "The column has no unit, and is unlikely to be per hour. Put the unit in its header, or set "
            "units, such as {name}=per year, per 1000 hours, per million hours or per hour.",
            name=name,
        )
    elif (
        name in _USUALLY_DAYS
        and not own_name
        and 0 < values.max() <= 366
        and (reading.rank > 0 or (values % 1 == 0).all())
    ):
        return say(
            "The column has no unit, and could be hours or days. Name it '{header} (days)', or set "
            "units: {name}=days or {name}=hours.",
            header=header,
            name=name,
        )
    elif options and (question := implausible_unit(reading, values, options)):
        table.tell(question, header)
    elif name in (*_USUALLY_DAYS, "demand_rate") and header != name:
        table.tell(assumption("column_without_unit", unit=usual), header)
    return ""


def _shortened_number(text: str) -> re.Match[str] | None:
    return re.search(r"^\d[.,]\d+E\+\d\d$", text, re.MULTILINE) if "E+" in text else None


def question(table: Table, reading: Reading, cells: Sequence[Any], typed: bool, options: ReadOptions | None) -> None:
    """Speak up where a column could well mean something other than it was read as.

    Without ``options`` the file is a result of our own, whose units are known.
    """
    column, header, doubt = reading.column, reading.header, ""
    if not column or not (given := table.given(column.name)).any():
        return
    name, values = column.name, table[column.name]
    if column.kind in ("duration", "rate") and not reading.unit:
        doubt = _doubt_of_unit(table, reading, cells, options)
    elif column.kind == "share" and reading.factor == 0.01 and typed and "%" not in _joined(cells):
        if 0 < values[given].max() <= min(column.high, 2) / 100:
            doubt = say(
                "A cell shown as 5% holds 0.05, so these could be shares or percentages. Set units: "
                "{name}=fraction, or write each with its % sign as text.",
                name=name,
            )
    elif name == "count" and reading.rank > 0 and table.size > 2 and (values == np.arange(1, table.size + 1)).all():
        doubt = say(
            "It runs 1, 2, 3 like a row number. Map it away: {header}=ignore. If it does count units, name it 'count'.",
            header=header,
        )
    elif name == "repairable" and not given.all() and (values[given] == 1).all():
        table.tell(assumption("blank_repairable"), header)
    elif name == "part" and (damaged := _shortened_number(_joined(cells))):
        table.tell(caution("part_number_shortened", part=damaged[0]), header)
    if doubt:
        table.faults.append(Fault(doubt, f"/{table.schema.name}", column=header))
