"""A series given as a log, with one row per issue."""

import datetime
import itertools
from collections import Counter
from typing import Any

import numpy as np

from optimizer.arrays import Ints, sum_by
from optimizer.errors import Fault, shown
from optimizer.model.columns import Column
from optimizer.model.hours import DAY, MONTH, WEEK
from optimizer.notices import assumption, note
from optimizer.tables.cells import as_text, is_blank
from optimizer.tables.dates import Calendar, Period, month_number, read_all
from optimizer.tables.headers import Reading
from optimizer.tables.layout import Layout
from optimizer.tables.log_amounts import LogAmounts
from optimizer.tables.log_columns import date_column
from optimizer.tables.movements import has_role
from optimizer.tables.options import ReadOptions
from optimizer.tables.period_columns import Series, check_span
from optimizer.tables.sheets import Sheet
from optimizer.tables.spellings import joined_notice, unified
from optimizer.tables.table import Schema
from optimizer.tables.words import squeezed
from optimizer.text import joined, say

_LOG_PERIODS = {"day": DAY, "week": WEEK, "month": MONTH, "quarter": 3 * MONTH}
_DENSE = 20
"""Rows per period from which an empty period in a log is more likely a gap than chance."""
_MISSING_ROWS = 4
"""Likewise for the rows that would be expected in the days that the first or last period lacks."""


def _log_calendar(periods: list[Period], options: ReadOptions) -> tuple[Calendar, list[int]]:
    """The rows' periods, and those at either end that the log covers only in part."""
    days = [period.number for period in periods]
    if periods[0].clock != "day" or periods[0].hours:  # the log names periods, not days
        step = (
            round((periods[0].hours or 0) / (DAY if periods[0].clock == "day" else MONTH))
            if periods[0].clock != "count"
            else 1
        )
        return Calendar(((np.array(days) - min(days)) // step).tolist(), periods[0].hours), []
    distinct = set(days)
    monthly = len(distinct) > 1 and any(
        all(datetime.date.fromordinal(day + shift).day == 1 for day in distinct) for shift in (0, 1)
    )
    weekly = len(distinct) > 3 and len({day % 7 for day in distinct}) == 1
    name = options.log_period or ("month" if monthly or (max(days) - min(days) >= 180 and not weekly) else "week")
    if name not in _LOG_PERIODS:
        raise ValueError(
            say("log_period must be one of {names}, not {name}.", names=", ".join(_LOG_PERIODS), name=shown(name))
        )

    def number(day: int) -> int:
        return (
            {"day": day, "week": (day - 1) // 7}[name]
            if name in ("day", "week")
            else month_number(day) // (3 if name == "quarter" else 1)
        )

    numbers = {day: number(day) for day in distinct}
    first, last, margin = min(days), max(days), max(3, round(_LOG_PERIODS[name] / DAY / 4))
    calendar = Calendar([numbers[day] - numbers[first] for day in days], _LOG_PERIODS[name])
    ends = ((0, first, -1), (calendar.span - 1, last, 1))
    a_day = len(days) / (last - first + 1) if calendar.span > 3 and not (monthly or weekly) else 0

    def is_partial(day: int, step: int) -> bool:
        uncovered = next(count for count in itertools.count() if number(day + step * (count + 1)) != numbers[day])
        return uncovered >= margin and uncovered * a_day >= _MISSING_ROWS

    return calendar, [position for position, day, step in ends if is_partial(day, step)]


def _dates(
    layout: Layout, at: int, header: str, schema: Schema, options: ReadOptions, faults: list[Fault]
) -> list[Period]:
    periods = read_all(layout.columns[at], options.date_order, evenly_spaced=False)
    if squeezed(header) == "week" and any(period and period.clock == "month" for period in periods):
        raise ValueError(say("Write the weeks as 2024-W05, not {cell}.", cell=shown(layout.columns[at][0])))
    days = sorted({period.number for period in periods if period and period.clock == "day"})
    if len(days) > 2 and (gap := max(b - a for a, b in itertools.pairwise(days))) > 3650:
        ends = joined(" and ", (str(datetime.date.fromordinal(day)) for day in (days[0], days[-1])))
        raise ValueError(
            say(
                "The log runs between {ends} with a gap of {gap} years. Is a date mistyped, or a placeholder?",
                ends=ends,
                gap=gap // 365,
            )
        )
    clock = Counter(period.clock for period in periods if period).most_common(1)
    for index in [index for index, period in enumerate(periods) if not period or period.clock != clock[0][0]][:200]:
        message = say(
            "{cell} is not a date like the others. Write it as 2024-03-31.", cell=shown(layout.columns[at][index])
        )
        faults.append(Fault(message, f"/{schema.name}/{index}", int(layout.lines[index]), header))
    return [period or Period("day", 0) for period in periods]


def _leave_out_gaps(
    series: Series, periods: list[Period], calendar: Calendar, partial: list[int], options: ReadOptions
) -> None:
    empty = sorted(set(range(calendar.span)) - set(calendar.positions))
    dense = len(periods) >= _DENSE * calendar.span
    left_out = partial + (empty if options.blank_periods == "missing" or (dense and not options.blank_periods) else [])
    series.values[:, left_out] = np.nan
    days = [period.number for period in periods if period.clock == "day"]
    first, last = (str(datetime.date.fromordinal(pick(days, default=1))) for pick in (min, max))
    summed = assumption(
        "log_summed",
        rows=len(periods),
        dates=note("log_dates", first=first, last=last) if days else "",
        periods=calendar.span,
        length=note("log_period_length", days=calendar.hours / DAY) if calendar.hours else "",
        left_out=note("log_periods_left_out", periods=len(left_out)) if left_out else "",
    )
    series.notices.append(summed)


def _fold(layout: Layout, readings: list[Reading], row: Ints, periods: list[Period], series: Series) -> None:
    """One row per key, in which every other column keeps its latest value."""
    by_date = sorted(range(len(periods)), key=lambda index: periods[index].number)
    for index, reading in enumerate(readings):
        latest: list[Any] = [""] * len(series.values)
        cells, varies = layout.columns[index], False
        numeric = bool(reading.column and reading.column.numeric)
        for position in by_date if reading.column else ():
            if not is_blank(cells[position]) if numeric else as_text(cells[position]):
                varies |= numeric and latest[row[position]] not in ("", cells[position])
                latest[row[position]] = cells[position]
        if varies and reading.field == "unit_cost" and reading.rank > 1:
            message = say(
                "It varies within a part, so it may be each row's total. If it is a price, map it: {header}=unit_cost.",
                header=reading.header,
            )
            series.faults.append(Fault(message, "/parts", column=reading.header))
        elif varies:
            series.notices.append(assumption("log_value_varies").at(None, reading.header))
        layout.columns[index] = latest
    layout.lines = layout.lines[np.unique(row, return_index=True)[1]]


def _join_year(layout: Layout, readings: list[Reading], at: int, field: str) -> None:
    """A month or a week may have its year in a column of its own."""
    year = next(
        (i for i, one in enumerate(readings) if one.rank >= 0 and squeezed(one.header) in ("year", "年份")), None
    )
    if year is not None and year != at and squeezed(readings[at].header) in ("month", "week", "月份"):
        mark = "W" if squeezed(readings[at].header) == "week" else ""
        pairs = zip(map(as_text, layout.columns[year]), map(as_text, layout.columns[at]), strict=True)
        layout.columns[at] = [
            own if number in own else f"{number} {mark * own.isdigit()}{own}" for number, own in pairs
        ]
        readings[year].becomes(field)


def _leave_out_subtotals(layout: Layout, readings: list[Reading], at: int, series: Series) -> None:
    """SAP's lists repeat the material on a line of sums, which has neither a date nor a type of movement."""
    types = [layout.columns[index] for index, one in enumerate(readings) if has_role(one, "type")]
    sums = np.array([all(map(is_blank, cells)) for cells in zip(layout.columns[at], *types, strict=True)])
    if types and sums.any() and not sums.all():
        series.notices.append(
            note("totals_left_out").at(None, None, [say("row {row}", row=line) for line in layout.lines[sums]])
        )
        layout.take(~sums)


def _rows_by_key(schema: Schema, layout: Layout, key: int, series: Series) -> Ints:
    """A history's numbers are joined later, to those of the parts list."""
    names = list(map(as_text, layout.columns[key]))
    if schema.name == "parts" and (spelling := unified(names)):
        layout.columns[key] = names = [spelling.get(name, name) for name in names]
        series.notices.append(joined_notice(spelling, schema.name))
    rows: dict[str, int] = {}
    return np.array([rows.setdefault(name, len(rows)) for name in names])


def from_log(
    schema: Schema, column: Column, layout: Layout, readings: list[Reading], sheet: Sheet, options: ReadOptions
) -> Series | None:
    """None if the table is no log. If it is one, the layout is folded to one row per key."""
    key = next((index for index, reading in enumerate(readings) if reading.field == schema.key), None)
    if key is None or not len(layout.lines):
        return None
    repeats = len(set(layout.columns[key])) < len(layout.lines) and not options.repeats
    at = date_column(layout, readings, options, surely_a_log=repeats or schema.name == "history")
    if at is None:
        return None
    series = Series(np.zeros(0), None)
    _join_year(layout, readings, at, column.name)
    readings[at].becomes(column.name)
    _leave_out_subtotals(layout, readings, at, series)
    amounts = LogAmounts(schema.name, column, layout, readings, sheet, options, series).read(key)
    periods = _dates(layout, at, readings[at].header, schema, options, series.faults)

    calendar, partial = (Calendar([0] * len(periods), MONTH), []) if series.faults else _log_calendar(periods, options)
    row = _rows_by_key(schema, layout, key, series)
    check_span(calendar, int(row.max()) + 1)
    cell, shape = row * calendar.span + calendar.positions, (int(row.max()) + 1, calendar.span)
    sums = np.round(sum_by(cell, np.nan_to_num(amounts), shape[0] * shape[1]).reshape(shape), 9)
    series.values, series.hours = np.ceil(sums) + 0.0, calendar.hours
    if (series.values != sums).any():
        series.notices.append(assumption("log_rounded_up"))
    if column.name != "history":
        series.values[np.bincount(cell, minlength=series.values.size).reshape(shape) == 0] = np.nan
    elif not series.faults:
        _leave_out_gaps(series, periods, calendar, partial, options)
    _fold(layout, readings, row, periods, series)
    return series
