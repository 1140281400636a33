"""Numbers that could be read in two ways: settled by the rest of the file, said aloud, or refused."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from optimizer.errors import Fault, listed, shown
from optimizer.tables.cells import as_text
from optimizer.tables.headers import Reading
from optimizer.tables.numbers import AMBIGUOUS, decimal_marks
from optimizer.tables.options import ReadOptions
from optimizer.tables.sheets import Sheet
from optimizer.tables.table import Table

_USUALLY_DAYS = ("turnaround", "lead_time", "local_turnaround", "ship_time")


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

    def of(self, cells: Sequence[Any], header: str, warnings: list[str]) -> str | None:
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
            warnings.append(
                f"In column {shown(header)}, {shown(doubtful[0])} was read as {float(meaning):g}. "
                "If that is wrong, set the decimal mark."
            )
        return mark


def question_unit(table: Table, reading: Reading, cells: Sequence[Any], typed: bool) -> None:
    """Speak up where a bare number could well be in another unit than it was read in."""
    column, header = reading.column, reading.header
    if not column or column.kind not in ("share", "duration") or not table.given(column.name).any():
        return
    name, given = column.name, table.given(column.name)
    largest = table.columns[name][given].max()
    doubt = ""
    if column.kind == "share":
        if reading.factor == 0.01 and typed and 0 < largest <= 0.01 and "%" not in _joined(cells):
            doubt = (
                "A cell shown as 5% holds 0.05, so these could be shares or percentages. "
                f"Set units: {name}=fraction, or write each with its % sign as text."
            )
    elif not reading.unit:
        bare = given
        if re.search(r"[^\d\s.,eE+-]", _joined(cells)):
            bare = given & np.array(
                [ok and as_text(cell)[-1:].isdigit() for ok, cell in zip(given, cells, strict=True)]
            )
        if bare.any() and (given & ~bare).any():
            rows = listed(map(table.row_number, np.flatnonzero(bare)))
            table.warnings.append(f"Some cells of {shown(header)} have no unit and were read as hours: rows {rows}.")
        elif bare.any() and name in _USUALLY_DAYS and header != name:
            if reading.rank > 0 and 0 < largest <= 366:
                doubt = (
                    f"The column has no unit, and could be hours or days. Name it '{header} (days)', "
                    f"or set units: {name}=days or {name}=hours."
                )
            else:
                table.warnings.append(
                    f"Column {shown(header)} has no unit and was read as hours. If it is not, set units: {name}=days."
                )
    if doubt:
        table.faults.append(Fault(doubt, f"/{table.schema.name}", column=header))
