"""What the values of a file of life records say about its columns."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from optimizer.language.vocabulary import words
from optimizer.notices import assumption, check
from optimizer.tables.cells import as_label, looks_like_serial_numbers
from optimizer.tables.choices import leave_out, read_as
from optimizer.tables.evidence import Evidence
from optimizer.tables.numbers import scaled
from optimizer.tables.spellings import unified
from optimizer.tables.words import has_word

_MOST_KINDS, _SMALL_COUNT = 30, 10


def _share_the_unit_of_time(file: Evidence) -> None:
    """Beside 'Days', a bare 'Entry' is in days too."""
    time = next((one for one in file.readings if one.field == "time"), None)
    for reading in (one for one in file.readings if one.field in ("entry", "last_good") and not one.unit):
        if time and time.factor != 1 and reading.field in file.table.columns and file.is_bare(reading):
            file.table.columns[reading.field] = np.array(
                [scaled(one, time.factor) for one in file.table.columns[reading.field].tolist()]
            )
            reading.unit = time.unit
            file.table.tell(assumption("unit_shared", unit=time.unit, other=time.header), reading.header)


def review_lives(file: Evidence) -> None:
    _share_the_unit_of_time(file)
    _join_spellings(file)
    _count_may_be_a_serial(file)
    _unread_columns(file)


def _join_spellings(file: Evidence) -> None:
    """'Wear' and 'wear' are one mode."""
    for name in ("part", "mode"):
        if name in file.table.columns and (spelling := unified(labels := file.table[name].tolist())):
            file.table.columns[name][:] = [spelling.get(label, label) for label in labels]
            file.table.tell(assumption("labels_joined"), file.table.headers[name], spelling)


def _count_may_be_a_serial(file: Evidence) -> None:
    """Counts of units repeat, and some are small. Serial numbers repeat only where a unit failed again."""
    reading, table = file.unconfirmed("count"), file.table
    if not reading or reading.rank == 0 or reading.tentative:
        return
    counts, ignore = table["count"], leave_out(file.options, reading.header)
    is_loose, distinct = reading.rank > 1, np.unique(counts).tolist()
    unique = is_loose and len(distinct) == table.size > 2
    if looks_like_serial_numbers(list(dict.fromkeys(counts.tolist())) if is_loose else counts.tolist()) or (
        unique and (counts.min() > table.size or (np.diff(counts) > 0).all())
    ):
        file.ask(reading, check("count_is_a_serial", ignore))
        file.drop(reading)
    elif unique or (is_loose and distinct[0] >= _SMALL_COUNT):
        file.ask(reading, check("count_unconfirmed", ignore, read_as(file.options, reading.header, "count")))


def _labels_could_be(file: Evidence, header: str, cells: Sequence[Any]) -> list[str]:
    """Every unit is of some part, while only those that failed have a mode."""
    rows = set(map(as_label, cells))
    if not 1 < len(rows - {""}) <= min(_MOST_KINDS, file.table.size / 2):
        return []
    if "" in rows or has_word(header, words("lives", "mode", "suggests")):
        return ["mode"]
    return ["part", "mode"]


def _could_be(file: Evidence, header: str, cells: Sequence[Any]) -> list[str]:
    table, numbers = file.table, file.numbers(cells)
    if has_word(header, [word for hint in ("no_age", "who", "where") for word in words("hints", hint)]):
        return []
    if numbers is None:
        return _labels_could_be(file, header, cells) if not has_word(header, words("hints", "date")) else []
    if has_word(header, words("hints", "no_field")):
        return []
    if looks_like_serial_numbers(cells) or (np.diff(numbers) == 1).all():
        return []
    if (numbers >= 1).all() and (numbers % 1 == 0).all() and (numbers == 1).any():
        return ["count"]
    is_age = (
        not ((numbers < 0) | (numbers > table["time"])).any() and np.nanmax(numbers) > np.nanmax(table["time"]) / 20
    )
    return ["entry", "last_good"] if is_age else []


def _unread_columns(file: Evidence) -> None:
    """Life records have few columns. One that fits a field by its values is asked about, whatever its header."""
    for reading, cells in file.unread() if file.table.given("time").all() else ():
        fields = _could_be(file, reading.header, cells)
        if free := [name for name in fields if name not in file.table.columns]:
            choices = [
                *(read_as(file.options, reading.header, name) for name in free),
                leave_out(file.options, reading.header),
            ]
            file.ask(reading, check("column_could_be", *choices, fields=free))
