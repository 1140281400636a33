"""Columns that were not read, though their header is close to a field's."""

import difflib
import re
from collections.abc import Sequence
from typing import Any

from optimizer.language.vocabulary import words
from optimizer.model.columns import Column
from optimizer.notices import Choice, Notice, caution, check
from optimizer.tables.cells import add_column, is_blank, looks_like_serial_numbers
from optimizer.tables.choices import leave_out, read_as
from optimizer.tables.headers import Reading, aliases, counts_money, unit_in
from optimizer.tables.options import ReadOptions
from optimizer.tables.table import Schema, Table
from optimizer.tables.units import unit_factor
from optimizer.tables.words import has_word, squeezed, words_of

_LIKELY_UNITS = {"duration": ("days", "hours"), "rate": ("per year", "per million hours", "per hour")}
_SAMPLE = 2_000


def _is_ruled_out(schema: Schema, header: str, column: Column) -> bool:
    """A minimum order has the word quantity in it, and is no quantity fitted."""
    against = [*words("hints", "no_field"), *schema.headers(column, "unless")]
    return has_word(header, against) or counts_money(header, column)


def _nearest(schema: Schema, header: str, taken: set[str]) -> Column | None:
    """By spelling or, failing that, by the longest known header within it."""
    free = {
        key: alias.column
        for key, alias in aliases(schema).items()
        if alias.column.name not in taken and not _is_ruled_out(schema, header, alias.column)
    }
    key, own = squeezed(re.sub(r"[(\[].*", "", header))[:60], words_of(header)
    close = difflib.get_close_matches(key, free, n=1, cutoff=0.75 if len(key) < 6 else 0.8)
    within = [
        name
        for name, column in free.items()
        if column.numeric and (name in own or (len(name) >= (6 if name.isascii() else 2) and name in key))
    ]
    hinted = [column for column in free.values() if has_word(header, schema.headers(column, "suggests"))]
    if close or not hinted:
        return next((free[name] for name in close or sorted(within, key=len, reverse=True)), None)
    return hinted[0]


def _can_be(schema: Schema, column: Column, cells: Sequence[Any], unit: str) -> bool:
    """Whether mapping it would work, as far as its first cells tell."""
    cells = cells[:_SAMPLE]
    if all(map(is_blank, cells)) or (column.kind == "integer" and looks_like_serial_numbers(cells)):
        return False
    for mark in ".,":
        trial = Table(schema, len(cells))
        add_column(trial, column, cells, unit, mark, from_file=True)
        if not trial.faults:
            return True
    return False


def _choices(options: ReadOptions, header: str, column: Column, unit: str) -> list[Choice]:
    units = ("",) if unit else _LIKELY_UNITS.get(column.kind, ("",))
    return [*(read_as(options, header, column.name, one) for one in units), leave_out(options, header)]


def lookalike(
    schema: Schema, reading: Reading, cells: Sequence[Any], taken: set[str], options: ReadOptions
) -> Notice | None:
    """A check where a default took the column's place, and a caution where nothing turns on it."""
    header, column = reading.header, _nearest(schema, reading.header, taken)
    if column is None:
        return None
    unit = unit_in(header, column)
    if (unit and unit_factor(column.kind, unit) is None) or not _can_be(schema, column, cells, unit):
        return None
    if column.name in schema.defaulted:
        found = check("column_ignored_for_default", *_choices(options, header, column, unit), field=column.name)
    elif column.name in schema.instead_of_series and taken & {"history", *schema.instead_of_series}:
        return None  # another column describes the demand, and two cannot
    else:
        found = caution("column_looks_like", field=column.name, name=options.name_of(header))
    return found.at(schema.name, header)
