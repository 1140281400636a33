"""The user's own columns, which no field reads."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from optimizer.tables.cells import as_label, is_blank
from optimizer.tables.headers import OWN, Reading
from optimizer.tables.layout import Layout
from optimizer.tables.table import Table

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
