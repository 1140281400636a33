"""A series given as one column per period."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from optimizer.arrays import Floats
from optimizer.errors import Fault, shown
from optimizer.limits import MAX_CELLS, MAX_COLUMNS
from optimizer.model.columns import Column
from optimizer.notices import Notice, assumption, caution
from optimizer.tables.cells import Problems, read_column
from optimizer.tables.dates import Calendar, calendar_of, read_all, read_period, with_months_numbered
from optimizer.tables.doubts import DecimalMarks
from optimizer.tables.headers import Reading
from optimizer.tables.layout import Layout
from optimizer.tables.options import ReadOptions
from optimizer.tables.sheets import Sheet
from optimizer.tables.table import Schema
from optimizer.text import say

_BUSY = 3
"""Entries a period, from which a last period with none is unlikely to be chance."""


@dataclass
class Series:
    """``values`` is rows by periods, oldest first."""

    values: Floats
    hours: float | None
    faults: list[Fault] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    is_log: bool = False


def check_span(calendar: Calendar, rows: int) -> None:
    if calendar.span > MAX_COLUMNS or calendar.span * rows > MAX_CELLS:
        raise ValueError(
            say(
                "The dates span {span:,} periods, past the limit of {max_columns:,} periods or {max_cells:,} "
                "cells. Is one mistyped?",
                span=calendar.span,
                max_columns=MAX_COLUMNS,
                max_cells=MAX_CELLS,
            )
        )


def read_amounts(
    column: Column,
    cells: Sequence[Any],
    mark: str | None,
    header: str,
    layout: Layout,
    table: str,
    faults: list[Fault],
    whole: bool = True,
) -> Floats:
    problems: Problems = {}
    values = read_column(cells, replace(column, kind="integer", low=-column.high), problems, mark=mark, whole=whole)
    faults += [
        Fault(text, f"/{table}/{index}/{column.name}", int(layout.lines[index]), header)
        for index, text in list(problems.items())[:200]
    ]
    return values


def _settle_blanks(series: Series, recorded: list[int], options: ReadOptions) -> None:
    """A pivot table leaves a period without demand blank. A table that writes its zeros means something else."""
    counts = (~np.isnan(series.values)).sum(axis=0)
    while (
        not options.blank_periods
        and len(recorded) > 2
        and not counts[recorded[-1]]
        and counts[recorded].mean() >= _BUSY
    ):
        recorded = recorded[:-1]  # its column is there, but its time has not come
    block = series.values[:, recorded]
    blank = np.isnan(block)
    if not blank.any():
        return
    meaning = options.blank_periods or ("missing" if (block == 0).any() else "zero")
    if meaning == "zero":
        series.values[:, recorded] = np.nan_to_num(block)
    if not options.blank_periods:
        series.notices.append(assumption(f"blank_periods_{meaning}", periods=int(blank.sum())))


def from_columns(
    schema: Schema, column: Column, layout: Layout, readings: list[Reading], sheet: Sheet, options: ReadOptions
) -> Series | None:
    free = [
        index for index, reading in enumerate(readings) if not reading.column and reading.rank >= 0 and reading.header
    ]
    labels = with_months_numbered({index: layout.headers[index] for index in free})
    dated = [index for index in free if read_period(labels[index]) or read_period(labels[index], "mdy")]
    if len(dated) < 2:
        return None
    pairs = [
        (index, period)
        for index, period in zip(dated, read_all([labels[i] for i in dated], options.date_order, True), strict=True)
        if period
    ]
    style = Counter((period.clock, period.hours) for _, period in pairs).most_common(1)[0][0] if pairs else None
    strays = sorted(set(dated) - {index for index, period in pairs if (period.clock, period.hours) == style})
    pairs = [pair for pair in pairs if pair[0] not in strays]
    if len(pairs) < 2:
        return None
    calendar = calendar_of([period for _, period in pairs])
    check_span(calendar, len(layout.lines))
    series = Series(np.full((len(layout.lines), calendar.span), np.nan), calendar.hours)
    marks, seen = (DecimalMarks([layout.columns[index] for index, _ in pairs], sheet, options), dict[int, str]())
    for (index, _), position in zip(pairs, calendar.positions, strict=True):
        reading, cells = readings[index], layout.columns[index]
        if position in seen:
            series.faults.append(
                Fault(
                    say("It is the same period as {seen}.", seen=shown(seen[position])),
                    f"/{schema.name}",
                    column=reading.header,
                )
            )
        seen[position], reading.series, reading.note = reading.header, column.name, None
        mark = marks.of(cells, reading.header, series.notices)
        series.values[:, position] = read_amounts(
            column, cells, mark, reading.header, layout, schema.name, series.faults
        )
    shapes = {re.sub(r"\d", "0", header) for header in seen.values()}
    for reading in (readings[index] for index in free if not readings[index].series):
        if re.sub(r"\d", "0", reading.header) in shapes:
            message = say("It is written like the other periods, but is no date. Number the periods instead: P1, P2 …")
            series.faults.append(Fault(message, f"/{schema.name}", column=reading.header))
    if (
        style
        and style[0] == "count"
        and calendar.positions not in (sorted(calendar.positions), sorted(calendar.positions)[::-1])
    ):
        series.faults.append(
            Fault(
                say("The periods' numbers start again, as at a new year. Add the year to each header."),
                f"/{schema.name}",
            )
        )
    if strays:
        series.notices.append(
            caution("columns_dated_otherwise").at(None, column.name, [readings[i].header for i in strays])
        )
    if missing := calendar.span - len(seen):
        series.notices.append(
            assumption("periods_without_column", periods=missing, first=seen[0], last=seen[calendar.span - 1])
        )
    if column.name == "history":
        if (series.values < 0).any() and not (series.values > 0).any():
            series.values = 0 - series.values
            series.notices.append(assumption("all_issues_negative"))
        _settle_blanks(series, sorted(seen), options)
    return series
