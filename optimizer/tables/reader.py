"""The one reader of tables, for the form, the API and the commands."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from optimizer.errors import Fault, listed, shown
from optimizer.language.sentences import in_words
from optimizer.notices import assumption, note
from optimizer.tables.cells import add_column, as_text
from optimizer.tables.doubts import DecimalMarks, question
from optimizer.tables.evidence import Evidence
from optimizer.tables.headers import Reading, is_export, read_headers
from optimizer.tables.keeping import keep_rows
from optimizer.tables.layout import Layout, find_header, find_layout
from optimizer.tables.lookalikes import lookalike
from optimizer.tables.options import ReadOptions
from optimizer.tables.own_columns import own_columns
from optimizer.tables.period_columns import Series
from optimizer.tables.qualifiers import qualify
from optimizer.tables.read_back import edits_not_read, review_export, under_their_keys
from optimizer.tables.records import failed_table, finished
from optimizer.tables.repeats import merge_repeats
from optimizer.tables.series import find_series
from optimizer.tables.sheet_choice import choose_sheet, exported_settings, header_score, is_named_for, joined_up
from optimizer.tables.sheets import Sheet, frame_sheet, open_sheets
from optimizer.tables.table import Schema, Table
from optimizer.tables.units import BASE_UNITS, currency_in
from optimizer.tables.words import squeezed
from optimizer.text import say, term


@dataclass(frozen=True)
class TableFile:
    """A file's bytes, or pasted cells as text."""

    content: bytes | str
    name: str = ""

    def to_bytes(self) -> bytes:
        return self.content.encode() if isinstance(self.content, str) else self.content


def _carry_down(table: Table, name: str) -> None:
    """Give a blank group the one above, where each group is named on its first row only."""
    named = table.given(name)
    if named.all() or not named.any():
        return
    values = table[name]
    labels = values[named]
    if (labels[1:] == labels[:-1]).any():
        table.tell(assumption("blank_group", rows=int((~named).sum())), name)
        return
    restart = named | table.given("group") if name == "subgroup" else named
    table.columns[name] = values[np.maximum.accumulate(np.where(restart, np.arange(table.size), 0))]
    if (table[name] != values).any():
        table.tell(assumption("group_carried_down"), name)


def _fill(
    table: Table, layout: Layout, readings: list[Reading], sheet: Sheet, options: ReadOptions, exported: bool
) -> None:
    used = [(reading, cells) for reading, cells in zip(readings, layout.columns, strict=True) if reading.column]
    marks = DecimalMarks(
        [cells for reading, cells in used if reading.column and reading.column.numeric], sheet, options
    )
    for reading, cells in used:
        column = reading.column
        assert column
        table.headers[column.name] = reading.header
        if reading.fault:
            table.unreadable[column.name] = np.ones(table.size, dtype=bool)
            continue
        mark = marks.of(cells, reading.header, table.notices) if column.numeric else "."
        unit = reading.unit or (sheet.currency if column.kind == "money" and currency_in(sheet.currency) else "")
        add_column(table, column, cells, unit, mark, from_file=True)
        question(table, reading, cells, sheet.separator is None, None if exported else options)
    if table.schema.name == "parts":
        _carry_down(table, "subgroup")
        _carry_down(table, "group")


def _add_series(table: Table, series: Series) -> None:
    column, length = ("history", "history_period") if "history" in table.schema.by_name else ("failures", "period")
    table.columns[column] = series.values
    if series.hours:
        table.columns[length] = np.where(table.given(column), table.get(length, series.hours), np.nan)
    if series.faults:
        table.unreadable[column] = np.ones(table.size, dtype=bool)
    table.faults += series.faults
    table.notices += series.notices


def _report(table: Table, layout: Layout, readings: list[Reading], options: ReadOptions) -> None:
    """Say how each column was read, and which were not."""
    name, taken = table.schema.name, {*table.headers, *table.columns}
    asked = {notice.place.column for notice in table.notices if notice.choices}
    for reading, cells in zip(readings[:200], layout.columns, strict=False):
        if reading.header and not (reading.field or reading.note or reading.fault or reading.said or reading.rank < 0):
            reading.note = None if reading.header in asked else lookalike(table.schema, reading, cells, taken, options)
    pairs = zip(readings, layout.columns, strict=True)
    ignored = [
        one.header or say("(no header)")
        for one, cells in pairs
        if not (one.field or one.note or one.said or one.rank < 0) and (one.header or any(cells))
    ]
    table.notices += [reading.note for reading in readings if reading.note]
    if ignored:
        table.tell(note("columns_ignored"), names=ignored)
    for reading in readings:
        unit = (reading.unit or BASE_UNITS.get(reading.column.kind)) if reading.column else None
        for option, said in reading.said.items():
            table.applied.setdefault(option, {})[reading.header] = said
        if reading.tentative:
            table.tentative[reading.header] = reading.field or ""
        if reading.header:
            table.readings.append(
                {
                    "table": name,
                    "header": reading.header,
                    "field": reading.field,
                    "unit": unit,
                    "note": in_words(reading.note) if reading.note else None,
                }
            )


def from_sheet(schema: Schema, sheet: Sheet, options: ReadOptions) -> Table:
    pointer = f"/{schema.name}"
    layout = find_layout(sheet, partial(header_score, schema, options))
    headers = [as_text(header) if isinstance(header, str | float | None) else str(header) for header in layout.headers]
    readings, exported = read_headers(schema, headers, options), is_export(schema, headers)
    faults = keep_rows(layout, readings, options) + qualify(schema, layout, readings, options)
    series = find_series(schema, layout, readings, sheet, options)
    table = Table(schema, len(layout.lines), lines=layout.lines, notices=[*sheet.notices, *layout.notices])
    table.from_text, table.faults = sheet.separator is not None, faults
    table.kinds, table.unmatched = layout.kinds, layout.unmatched
    table.faults += [
        Fault(
            say("It is mapped to date, but the table is no log: other columns describe the demand."),
            "/columns",
            column=one.header,
        )
        for one in readings
        if one.role == "date" and not one.series
    ]
    table.faults += [Fault(one.fault, pointer, layout.header_line or None, one.header) for one in readings if one.fault]
    message = say(
        "The row has more cells than there are headers. Put quotes round any cell with {separator} in it.",
        separator=repr(sheet.separator),
    )
    table.faults += [Fault(message, pointer, line) for line in sorted(layout.overlong)[:1000]]
    _fill(table, layout, readings, sheet, options, exported)
    if series:
        _add_series(table, series)
    for column in schema.columns:
        if column.required and column.name not in (*table.headers, *table.columns):
            message = say(
                "No column gives the {name}. The headers are {headers}; rename one, or map it: HEADER={name}.",
                name=term(column.name),
                headers=listed(map(shown, headers), 12),
            )
            table.faults.append(Fault(message, pointer, layout.header_line or None))
            table.unreadable[column.name] = np.ones(table.size, dtype=bool)
    if not table.size and not schema.has_lots:
        table.faults.append(Fault(say("The table has headers but no rows."), pointer))
    if review := review_export if exported else schema.review:
        review(Evidence(table, readings, layout.columns, options))
    _report(table, layout, readings, options)
    merge_repeats(table, None if schema.has_lots else options.repeats)
    table.notices = [replace(one, place=replace(one.place, table=schema.name)) for one in table.notices]
    if schema.name == "parts" and not (series and series.is_log):
        table.own = own_columns(table, layout, readings)
    if "unit_cost" in table.columns and not currency_in(table.units.get("unit_cost", "")) and layout.currency:
        table.units["unit_cost"] = layout.currency
    table = finished(table)
    table.stock_by_site = [
        {"part": part, "site": reading.header.removeprefix("stock at "), "stock": cell}
        for reading, cells in zip(readings, layout.columns, strict=True)
        if reading.rank < 0 and reading.header.startswith("stock at ")
        for part, cell in zip(table[schema.key], cells, strict=True)
    ]
    return table


def _read(schema: Schema, sheets: list[Sheet], options: ReadOptions) -> Table:
    try:
        return from_sheet(schema, choose_sheet(sheets, schema, options), options)
    except ValueError as error:
        return failed_table(schema, str(error))


def claimed_by(table: Table) -> frozenset[str]:
    """The squeezed names, of headers and of their fields, under which options have applied to this table."""
    headers = {header for said in table.applied.values() for header in said}
    fields = {one["field"] for one in table.readings if one["header"] in table.applied.get("units", ())}
    return frozenset(map(squeezed, {*headers, *filter(None, fields)}))


def read_tables(
    schema: Schema, source: Any, options: ReadOptions, extras: Sequence[Schema] = (), main: Table | None = None
) -> dict[str, Table]:
    """The table in a ``TableFile`` or DataFrame, and those ``extras`` that a workbook has a sheet named for.

    ``main`` is the request's main table, if this is another. Nothing is raised for bad input: each table carries its
    faults.
    """
    own = options.for_table(schema.name) if main is None else options.beside(schema.name, claimed_by(main), main.sheet)
    score = partial(header_score, schema, own)
    try:
        sheets = open_sheets(source.content, own, score) if isinstance(source, TableFile) else [frame_sheet(source)]
    except ValueError as error:
        return {schema.name: failed_table(schema, str(error))}
    edits = list(edits_not_read(sheets)) if main is None else []
    sheets, beside = joined_up(under_their_keys(sheets)), {}
    settings = exported_settings(sheets)
    for one in sheets:
        one.currency = str(settings.get("currency", ""))
    for extra in extras:
        named = options.sheet_for(extra.name, by_name_only=True)
        fitting = (
            one for one in sheets if (squeezed(one.name) == squeezed(named) if named else is_named_for(one, extra))
        )
        sheet = next((sheet for sheet in fitting if sheet.name != own.sheet), None)
        if sheet and any(find_header(other, score)[0] > 1 for other in sheets if other is not sheet):
            sheets.remove(sheet)
            if sum(any(map(str, row)) for row in sheet.rows[:100]) > 1:  # a template's sheet may be left empty
                beside[extra] = sheet
    table = _read(schema, sheets, own)
    table.settings, table.sheet = settings, own.sheet if sheets and sheets[0].name else None
    table.notices += edits
    if currency := settings.get("currency"):
        table.units["unit_cost"] = str(currency)
    return {schema.name: table} | {
        extra.name: _read(extra, [sheet], replace(options.beside(extra.name, claimed_by(table)), sheet=None))
        for extra, sheet in beside.items()
    }
