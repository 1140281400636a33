"""The user's own columns, which no field reads, and the sheet by which an exported workbook names its columns."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from optimizer.tables.cells import as_label, is_blank
from optimizer.tables.headers import OWN, Reading
from optimizer.tables.layout import Layout
from optimizer.tables.sheets import Sheet
from optimizer.tables.table import Table

KEYS, KEYS_HEADERS = "Keys", ["sheet", "shown", "key"]
"""A row for each sheet, with no ``shown``, and for each header that is shown otherwise than by its key."""
MOST_OWN = 50


def _kept(cell: Any) -> str | float | None:
    if is_blank(cell):
        return None
    return float(cell) if type(cell) in (int, float) and abs(cell) < 1e15 else as_label(cell)[:1000]


def own_columns(table: Table, layout: Layout, readings: Sequence[Reading]) -> dict[str, list[Any]]:
    """Of the rows that were merged, the first counts."""
    unread = [
        (reading.header.removeprefix(OWN), cells)
        for reading, cells in zip(readings, layout.columns, strict=True)
        if reading.header
        and not reading.field
        and (reading.rank >= 0 or reading.said or reading.header.startswith(OWN))
    ]
    rows = np.flatnonzero(np.isin(layout.lines, table.lines)).tolist() if unread and table.lines is not None else []
    return {
        header: [_kept(cells[row]) for row in rows] for header, cells in unread[:MOST_OWN] if len(rows) == table.size
    }


def under_their_keys(sheets: list[Sheet]) -> list[Sheet]:
    """An exported workbook as it would be with no language and no units in its headers."""
    keys = next((one for one in sheets if one.name == KEYS and one.rows[:1] == [KEYS_HEADERS]), None)
    if keys is None:
        return sheets
    meant = {(sheet, shown): key for sheet, shown, key in keys.rows[1:]}
    for sheet in sheets:
        sheet.rows[:1] = [
            [meant.get((sheet.name, cell), cell) if cell else cell for cell in row] for row in sheet.rows[:1]
        ]
        sheet.name = str(meant.get((sheet.name, ""), sheet.name))
    return [sheet for sheet in sheets if sheet is not keys]
