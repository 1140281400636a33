"""A series from a file: one column per period, or a log with one row per issue."""

from dataclasses import replace

import numpy as np

from optimizer.arrays import any_in_row
from optimizer.tables.cells import is_blank
from optimizer.tables.headers import Reading
from optimizer.tables.layout import Layout
from optimizer.tables.logs import from_log
from optimizer.tables.options import ReadOptions
from optimizer.tables.period_columns import Series, from_columns
from optimizer.tables.sheets import Sheet
from optimizer.tables.table import Schema


def find_series(
    schema: Schema, layout: Layout, readings: list[Reading], sheet: Sheet, options: ReadOptions
) -> Series | None:
    """Marks the readings that it uses. Raises ValueError."""
    column = next((column for column in schema.columns if column.kind == "series"), None)
    fields = {
        reading.column.name: cells for reading, cells in zip(readings, layout.columns, strict=True) if reading.column
    }
    if column is None or "history" in fields or all(reading.column for reading in readings):
        return None
    others = [fields[name] for name in schema.instead_of_series if name in fields]
    described = np.array([not all(map(is_blank, row)) for row in zip(*others, strict=True)], dtype=bool)
    if others and described.all():
        return None  # every part's demand is given already, so dated columns are something else
    series = from_columns(schema, column, layout, readings, sheet, options)
    if series and others:  # a row with a rate and an empty history has no history
        series.values[described & ~any_in_row(series.values > 0)] = np.nan
    if series or others:
        return series
    log = from_log(schema, column, layout, readings, sheet, options)
    return replace(log, is_log=True) if log else None
