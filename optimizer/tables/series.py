"""A series from a file: one column per period, or a log with one row per issue."""

import datetime
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from optimizer.arrays import Floats
from optimizer.errors import Fault, counted, listed, shown
from optimizer.limits import MAX_CELLS, MAX_COLUMNS
from optimizer.tables.cells import Problems, as_text, is_blank, read_column
from optimizer.tables.dates import Calendar, Period, calendar_of, month_number, read_all, read_period
from optimizer.tables.doubts import DecimalMarks
from optimizer.tables.headers import Reading, squeezed
from optimizer.tables.layout import Layout
from optimizer.tables.options import ReadOptions
from optimizer.tables.schema import Column, Schema
from optimizer.tables.sheets import Sheet
from optimizer.tables.units import DAY, MONTH, WEEK

_DATES = "date|issue date|date issued|issued on|transaction date|posting date|demand date|order date|removal date|timestamp|datum|日期|出库日期|领用日期|month|week|period|year|月份|年份"
_AMOUNTS = "quantity issued|qty issued|issued|issued qty|issue qty|issue quantity|issues|demand|usage|consumption|failures|出库数量|领用数量|消耗量|需求量|故障数|quantity|qty|menge|数量|units"
_OTHER_DEMAND = ("failure_rate", "mtbf", "demand_rate", "life", "survival", "observed_failures")
_LOG_PERIODS = {"day": DAY, "week": WEEK, "month": MONTH, "quarter": 3 * MONTH}
_DENSE = 20
"""Rows per period from which an empty or short period in a log is more likely a gap than chance."""


@dataclass
class Series:
    """``values`` is rows by periods, oldest first."""

    values: Floats
    hours: float | None
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _amounts(column: Column, cells: Sequence[Any], mark: str | None, header: str, layout: Layout, table: str, faults: list[Fault]) -> Floats:
    problems: Problems = {}
    values = read_column(cells, replace(column, kind="integer", low=-column.high), problems, mark=mark)
    faults += [Fault(text, f"/{table}/{index}/{column.name}", int(layout.lines[index]), header) for index, text in list(problems.items())[:200]]
    return values


def _settle_blanks(series: Series, recorded: list[int], options: ReadOptions) -> None:
    """A pivot table leaves a period without demand blank. A table that writes its zeros means something else."""
    block = series.values[:, recorded]
    blank = np.isnan(block)
    if not blank.any():
        return
    meaning = options.blank_periods or ("missing" if (block == 0).any() else "zero")
    if meaning == "zero":
        series.values[:, recorded] = np.nan_to_num(block)
    if not options.blank_periods:
        why = "as no demand, since the table has no zeros" if meaning == "zero" else "as not recorded, since the table writes its zeros"
        series.warnings.append(f"{counted(int(blank.sum()), 'blank period')} of the history count {why}. To choose, set blank_periods to zero or missing.")


def _wide(schema: Schema, column: Column, layout: Layout, readings: list[Reading], sheet: Sheet, options: ReadOptions) -> Series | None:
    free = [
        index
        for index, reading in enumerate(readings)
        if not reading.column and reading.rank >= 0 and reading.header
    ]
    dated = [index for index in free if read_period(layout.headers[index]) or read_period(layout.headers[index], "mdy")]
    if len(dated) < 2:
        return None
    pairs = [(index, period) for index, period in zip(dated, read_all([layout.headers[i] for i in dated], options.date_order, True), strict=True) if period]
    style = Counter((period.clock, period.hours) for _, period in pairs).most_common(1)[0][0] if pairs else None
    strays = sorted(set(dated) - {index for index, period in pairs if (period.clock, period.hours) == style})
    pairs = [pair for pair in pairs if pair[0] not in strays]
    if len(pairs) < 2:
        return None
    calendar = calendar_of([period for _, period in pairs])
    if calendar.span > MAX_COLUMNS or calendar.span * len(layout.lines) > MAX_CELLS:
        raise ValueError(f"The dates span {calendar.span:,} periods, past the limit of {MAX_COLUMNS:,} periods or {MAX_CELLS:,} cells.")
    series = Series(np.full((len(layout.lines), calendar.span), np.nan), calendar.hours)
    marks, seen = DecimalMarks([layout.columns[index] for index, _ in pairs], sheet, options), dict[int, str]()
    for (index, _), position in zip(pairs, calendar.positions, strict=True):
        reading, cells = readings[index], layout.columns[index]
        if position in seen:
            series.faults.append(Fault(f"It is the same period as {shown(seen[position])}.", f"/{schema.name}", column=reading.header))
        seen[position], reading.series, reading.note = reading.header, column.name, ""
        mark = marks.of(cells, reading.header, series.warnings)
        series.values[:, position] = _amounts(column, cells, mark, reading.header, layout, schema.name, series.faults)
    if strays:
        series.warnings.append(f"These columns are dated unlike the others, and are not in the {column.name}: {listed(readings[i].header for i in strays)}.")
    if calendar.span > len(seen):
        series.warnings.append(f"{counted(calendar.span - len(seen), 'period')} between {seen[0]} and {seen[calendar.span - 1]} have no column, and count as not recorded.")
    if column.name == "history":
        _settle_blanks(series, sorted(seen), options)
    return series


def _log_calendar(periods: list[Period], options: ReadOptions) -> tuple[Calendar, list[int]]:
    """The rows' periods, and those at either end that the log covers only in part."""
    if periods[0].clock != "day" or (not options.log_period and (calendar_of(periods).hours or 0) >= WEEK and len(set(periods)) > 2):
        return calendar_of(periods), []
    days = [period.number for period in periods]
    name = options.log_period or ("month" if max(days) - min(days) >= 180 else "week")
    if name not in _LOG_PERIODS:
        raise ValueError(f"log_period must be one of {', '.join(_LOG_PERIODS)}, not {shown(name)}.")

    def number(day: int) -> int:
        return {"day": day, "week": (day - 1) // 7}[name] if name in ("day", "week") else month_number(day) // (3 if name == "quarter" else 1)

    numbers = {day: number(day) for day in set(days)}
    first, last, margin = min(days), max(days), max(3, round(_LOG_PERIODS[name] / DAY / 4))
    calendar = Calendar([numbers[day] - numbers[first] for day in days], _LOG_PERIODS[name])
    ends = ((0, first, -margin), (calendar.span - 1, last, margin))
    dense = len(days) >= _DENSE * calendar.span and calendar.span > 3
    return calendar, [position for position, day, step in ends if dense and number(day + step) == numbers[day]]


def _log(schema: Schema, column: Column, layout: Layout, readings: list[Reading], sheet: Sheet, options: ReadOptions) -> Series | None:
    """Folds the layout to one row per key; any other column keeps its latest value."""
    usable = {squeezed(reading.header): index for index, reading in enumerate(readings) if reading.rank >= 0}
    at, amount = (next((usable[name] for name in map(squeezed, names.split("|")) if name in usable), None) for names in (_DATES, _AMOUNTS))
    by_field = {reading.column.name: index for index, reading in enumerate(readings) if reading.column}
    if at is None or schema.key not in by_field or amount == by_field.get("units", -1):
        return None
    faults: list[Fault] = []
    periods = read_all(layout.columns[at], options.date_order, evenly_spaced=False)
    clock = Counter(period.clock for period in periods if period).most_common(1)
    for index in [index for index, period in enumerate(periods) if not period or period.clock != clock[0][0]][:200]:
        message = f"{shown(layout.columns[at][index])} is not a date like the others. Write it as 2024-03-31."
        faults.append(Fault(message, f"/{schema.name}/{index}", int(layout.lines[index]), readings[at].header))
    amounts, warnings = np.ones(len(periods)), list[str]()
    if amount is None:
        warnings.append("The log has no quantity, so each row counts as one unit.")
    else:
        cells, header = layout.columns[amount], readings[amount].header
        amounts = _amounts(column, cells, DecimalMarks([cells], sheet, options).of(cells, header, warnings), header, layout, schema.name, faults)
        faults += [Fault("The quantity is missing.", f"/{schema.name}/{i}", int(layout.lines[i]), header) for i, cell in enumerate(cells) if is_blank(cell)][:200]
    for index in (at, amount):
        if index is not None:
            readings[index] = Reading(readings[index].header, series=column.name)

    known = [period or Period("day", 0) for period in periods]
    calendar, partial = (Calendar([0] * len(known), MONTH), []) if faults or not known else _log_calendar(known, options)
    names = [as_text(cell) for cell in layout.columns[by_field[schema.key]]]
    rows: dict[str, int] = {}
    row = np.array([rows.setdefault(name, len(rows)) for name in names], dtype=np.int64)
    if not known:
        return None
    if calendar.span > MAX_COLUMNS or calendar.span * len(rows) > MAX_CELLS:
        raise ValueError(f"The dates span {calendar.span:,} periods, past the limit of {MAX_COLUMNS:,} periods or {MAX_CELLS:,} cells. Is one mistyped?")
    values = np.zeros((len(rows), calendar.span))
    np.add.at(values, (row, calendar.positions), np.nan_to_num(amounts))
    logged = np.zeros(values.shape, dtype=bool)
    logged[row, calendar.positions] = True
    if column.name != "history":
        values[~logged] = np.nan
    elif not faults:
        empty = np.flatnonzero(~logged.any(axis=0)).tolist()
        gaps = empty if options.blank_periods == "missing" or (len(known) >= _DENSE * calendar.span and not options.blank_periods) else []
        values[:, [*partial, *gaps]] = np.nan
        span = [datetime.date.fromordinal(pick(period.number for period in known)) for pick in (min, max)] if known[0].clock == "day" else []
        warnings.append(
            f"The log of {counted(len(known), 'row')}{' from {} to {}'.format(*span) if span else ''} was summed to {counted(calendar.span, 'period')}"
            + (f" of {calendar.hours / DAY:.3g} days" if calendar.hours else "")
            + ". A period in which a part has no row counts as no demand."
            + (f" Left out as covered only in part, or without any row at all: {counted(len(partial) + len(gaps), 'period')}." if partial or gaps else "")
        )

    by_date = sorted(range(len(known)), key=lambda index: known[index].number)
    for index, reading in enumerate(readings):
        latest: list[Any] = [""] * len(rows)
        for position in by_date if reading.column else ():
            if not is_blank(cell := layout.columns[index][position]) or index == by_field[schema.key]:
                if latest[row[position]] not in ("", cell) and reading.column and reading.column.numeric:
                    warnings.append(f"{shown(reading.header)} varies within the log; each {schema.key}'s latest value was used.")
                latest[row[position]] = cell
        layout.columns[index] = latest
    layout.lines = layout.lines[np.unique(row, return_index=True)[1]]
    return Series(values, calendar.hours, faults, list(dict.fromkeys(warnings)))


def find_series(schema: Schema, layout: Layout, readings: list[Reading], sheet: Sheet, options: ReadOptions) -> Series | None:
    """Marks the readings that it uses. Raises ValueError."""
    column = next((column for column in schema.columns if column.kind == "series"), None)
    if column is None:
        return None
    fields = {reading.column.name: cells for reading, cells in zip(readings, layout.columns, strict=True) if reading.column}
    others = [fields[name] for name in _OTHER_DEMAND if name in fields]
    if column.name == "history" and column.name in fields:
        return None
    if any("" not in cells and None not in cells for cells in others) or (others and all(not all(map(is_blank, row)) for row in zip(*others, strict=True))):
        return None  # every part's demand is given already, so dated columns are something else
    series = _wide(schema, column, layout, readings, sheet, options)
    if series and others:  # a row with a rate and an empty history has no history
        series.values[[not all(map(is_blank, row)) for row in zip(*others, strict=True)] & ~np.nan_to_num(series.values).any(axis=1)] = np.nan
    return series or (None if others else _log(schema, column, layout, readings, sheet, options))
