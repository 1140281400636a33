"""The ways to settle a check about a column."""

from collections.abc import Sequence

from optimizer.notices import Choice, note
from optimizer.tables.options import ReadOptions
from optimizer.text import say


def read_as(options: ReadOptions, header: str, field: str, unit: str = "") -> Choice:
    name, words = options.name_of(header), field.replace("_", " ")
    if unit:
        return Choice(note("read_as_in", field=words, unit=unit), {"columns": {name: field}, "units": {name: unit}})
    return Choice(note("read_as", field=words), {"columns": {name: field}})


def leave_out(options: ReadOptions, *headers: str) -> Choice:
    label = note("leave_out" if len(headers) == 1 else "leave_both_out")
    return Choice(label, {"columns": {options.name_of(header): "ignore" for header in headers}})


def in_units(options: ReadOptions, header: str, units: Sequence[str]) -> list[Choice]:
    return [Choice(note("in_unit", unit=unit), {"units": {options.name_of(header): unit}}) for unit in units]


def keep_only(options: ReadOptions, header: str, values: Sequence[str]) -> Choice:
    return Choice(
        note("keep_only", kinds=[value or say("blank") for value in values]),
        {"keep": {options.name_of(header): list(values)}},
    )
