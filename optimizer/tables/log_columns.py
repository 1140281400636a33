"""Which columns of a log are its date and its quantity: as mapped, else by their headers, else by their values."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from optimizer.errors import listed
from optimizer.language.vocabulary import by_trust, words
from optimizer.notices import Choice, assumption, check, note
from optimizer.tables.cells import as_label, is_blank, looks_like_serial_numbers
from optimizer.tables.choices import leave_out, read_as
from optimizer.tables.dates import read_period
from optimizer.tables.headers import Reading
from optimizer.tables.layout import Layout
from optimizer.tables.options import ReadOptions
from optimizer.tables.words import has_word, squeezed
from optimizer.text import say

_SAMPLE = 200
_NUMBER = re.compile(r"[-−+(]?\d[\d.,' ]*[-)]?")


def by_header(readings: list[Reading], role: str, tiers: Sequence[str] | None = None) -> int | None:
    usable = {squeezed(one.header): i for i, one in enumerate(readings) if one.rank >= 0 and one.field != "units"}
    names = by_trust("log", role) if tiers is None else [name for tier in tiers for name in words("log", role, tier)]
    return next((usable[name] for name in map(squeezed, names) if name in usable), None)


def _mapped(readings: list[Reading], role: str) -> int | None:
    return next((index for index, one in enumerate(readings) if one.role == role), None)


def _unread(layout: Layout, readings: list[Reading]) -> dict[int, list[Any]]:
    """The first filled cells of each column that nothing explains yet."""
    free = (index for index, one in enumerate(readings) if one.header and not one.field and one.rank >= 0)
    filled = {index: [cell for cell in layout.columns[index][:_SAMPLE] if not is_blank(cell)] for index in free}
    return {index: cells for index, cells in filled.items() if cells}


def _holds_dates(header: str, cells: list[Any]) -> bool:
    """A bare number such as 45306 is a date only under a header that says so."""
    periods = [read_period(cell) or read_period(cell, "mdy") for cell in cells]
    dated = sum(bool(period and period.clock != "count") for period in periods) >= 0.9 * len(cells)
    return dated and (
        has_word(header, words("hints", "date"))
        or not any(_NUMBER.fullmatch(as_label(cell)) and as_label(cell).count(".") < 2 for cell in cells)
    )


def _keeps_rising(cells: list[Any]) -> bool:
    """As the numbers of work orders do."""
    numbers = [int(text) for text in map(as_label, cells) if text.isdecimal()]
    return len(numbers) == len(cells) > 3 and all(before < after for before, after in pairwise(numbers))


def _first_of(candidates: list[int], role: str, layout: Layout, readings: list[Reading], options: ReadOptions) -> int:
    """With a check if another candidate would give something else."""
    first = candidates[0]
    rivals = [index for index in candidates[1:] if layout.columns[index] != layout.columns[first]]
    if rivals:
        headers = [readings[index].header for index in (first, *rivals)]
        choices = [Choice(note("use_column", header=one), read_as(options, one, role).settings) for one in headers]
        layout.notices.append(check("log_column_unsure", *choices, role=role).at(None, headers[0], headers[1:]))
    return first


def date_column(layout: Layout, readings: list[Reading], options: ReadOptions, surely_a_log: bool) -> int | None:
    """Many a parts list has a date of some kind, so values alone decide only in what is a log for other reasons."""
    named = next((at for at in (_mapped(readings, "date"), by_header(readings, "date")) if at is not None), None)
    if named is not None or not surely_a_log:
        return named
    dated = [index for index, cells in _unread(layout, readings).items() if _holds_dates(readings[index].header, cells)]
    return _first_of(dated, "date", layout, readings, options) if dated else None


def quantity_column(layout: Layout, readings: list[Reading], options: ReadOptions) -> int | None:
    """None where each row counts as one. Raises ValueError where a column of counts would be passed over."""
    mapped, sure = _mapped(readings, "quantity"), by_header(readings, "quantity", ["headers"])
    means_fitted = mapped is not None and readings[mapped].column and sure is not None
    named = [sure if means_fitted else mapped, by_header(readings, "quantity")]
    if (found := next((at for at in named if at is not None), None)) is not None:
        headers = set(map(squeezed, by_trust("log", "quantity")))
        rivals = [at for at in _unread(layout, readings) if squeezed(readings[at].header) in headers and mapped is None]
        return _first_of([found, *rivals], "quantity", layout, readings, options)
    numeric = {
        index: cells
        for index, cells in _unread(layout, readings).items()
        if all(_NUMBER.fullmatch(as_label(cell)) for cell in cells)
        and not (
            looks_like_serial_numbers(cells)
            or _keeps_rising(cells)
            or has_word(readings[index].header, words("log", "quantity", "unless"))
        )
    }
    if alike := [index for index in numeric if has_word(readings[index].header, words("log", "quantity", "suggests"))]:
        return _first_of(alike, "quantity", layout, readings, options)
    if whole := [index for index, cells in numeric.items() if as_label(cells[0]).lstrip("-").isdigit()]:
        names = [options.name_of(readings[index].header) for index in whole]
        raise ValueError(
            say(
                "Which column of the log is the quantity? Map it, as in {first}=quantity, "
                "or map these away: {options}.",
                first=names[0],
                options=listed(f"{name}=ignore" for name in names),
            )
        )
    for header in (readings[index].header for index in numeric):
        choices = read_as(options, header, "quantity"), leave_out(options, header)
        layout.notices.append(check("log_quantity_unread", *choices).at(None, header))
    layout.notices.append(assumption("log_without_quantity"))
    return None
