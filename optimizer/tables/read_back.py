"""A workbook that we exported, when it comes back: what its names stand for, and the edits that would go astray."""

import math
import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from optimizer.notices import Notice, accepting, check, note
from optimizer.tables.evidence import Evidence
from optimizer.tables.headers import RESUPPLY_IN
from optimizer.tables.sheets import Sheet
from optimizer.tables.units import unit_after

KEYS, KEYS_HEADERS = "Keys", ["sheet", "shown", "key", "checksum"]
"""A row for each sheet that is shown otherwise than by its key, with no ``shown``, and for each such header. A column
that invites an edit and is not read has a row with its checksum, and so has the first column of its sheet.
"""
_ROUNDING = 1e-12
"""A spreadsheet keeps 15 digits."""
_LIKELY_EDIT = 3
"""A new time is seldom more than so many times the old."""


def checksum(names: Iterable[object], cells: Iterable[object]) -> float:
    """The order of the rows makes no difference. Any text counts as -1."""
    return math.fsum(
        (1 + zlib.crc32(str(name).encode(errors="replace")) / 2**32) * (cell if isinstance(cell, int | float) else -1)
        for name, cell in zip(names, cells, strict=True)
        if cell not in (None, "")
    )


def _keys_sheet(sheets: Sequence[Sheet]) -> Sheet | None:
    """It may lack the checksums."""
    known = [KEYS_HEADERS], [KEYS_HEADERS[:-1]]
    return next((one for one in sheets if one.name == KEYS and one.rows[:1] in known), None)


def _changed_columns(sheet: Sheet, sums: dict[Any, float]) -> list[str]:
    """Where rows have come or gone, nothing can be told."""
    columns = {column[0]: column[1:] for column in zip(*sheet.rows, strict=False) if column[0] in sums}
    first = next(iter(sums))
    changed = [
        header
        for header, cells in columns.items()
        if first in columns and not math.isclose(checksum(columns[first], cells), sums[header], rel_tol=_ROUNDING)
    ]
    return [] if first in changed else changed


def edits_not_read(sheets: Sequence[Sheet]) -> Iterator[Notice]:
    rows = keys.rows[1:] if (keys := _keys_sheet(sheets)) else []
    accept = accepting("edit_not_read")
    for sheet in sheets:
        sums = {
            shown: total for name, shown, *_, total in rows if name == sheet.name and isinstance(total, int | float)
        }
        if sums and (changed := _changed_columns(sheet, sums)):
            yield check("edit_not_read", accept, sheet=sheet.name).at(None, names=changed)


def under_their_keys(sheets: list[Sheet]) -> list[Sheet]:
    """As the workbook would be in English, with its user's own columns marked."""
    if (keys := _keys_sheet(sheets)) is None:
        return sheets
    meant = {(sheet, shown): key for sheet, shown, key, *_ in keys.rows[1:]}
    for sheet in sheets:
        sheet.rows[:1] = [
            [meant.get((sheet.name, cell), cell) if cell else cell for cell in row] for row in sheet.rows[:1]
        ]
        sheet.name = str(meant.get((sheet.name, ""), sheet.name))
    return [sheet for sheet in sheets if sheet is not keys]


def review_export(file: Evidence) -> None:
    """Its times are in hours, but whoever gave days may well type days."""
    table, cells_of = file.table, {one.header: cells for one, cells in zip(file.readings, file.columns, strict=True)}
    table.tell(note("results_not_read"))
    header = next((one for one in cells_of if one.startswith(RESUPPLY_IN)), None)
    if header is None or (before := file.numbers(cells_of[header])) is None:
        return
    accept = accepting("edit_in_hours", note("in_unit", unit="hours"))
    for name in (one for one in ("turnaround", "lead_time") if one in cells_of):
        in_hours = np.array([unit_after(str(cell)) in ("", "h") for cell in cells_of[name]])  # its format adds the h
        if (rows := in_hours & (table[name] > 0) & (table[name] <= _LIKELY_EDIT * before)).any():
            table.tell(check("edit_in_hours", accept, unit=header.removeprefix(RESUPPLY_IN)), name, table["part"][rows])
