"""Which field a header names, and in which unit."""

import difflib
import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import chain
from typing import NamedTuple

from optimizer.errors import shown, suggestion
from optimizer.language.vocabulary import TIERS
from optimizer.model.columns import Column
from optimizer.notices import Notice, caution, note
from optimizer.tables.options import ReadOptions
from optimizer.tables.table import Schema
from optimizer.tables.units import UNIT_EXAMPLES, unit_factor

_BRACKETS = re.compile(r"^(.*?)[(\[{【](.*)[)\]}】][\s*:]*$", re.DOTALL)
_ADJECTIVE = re.compile(
    r"^(?:avg|average|moving average|net|standard|catalog(?:ue)?|item|predicted|vendor|replenishment)"
    r"\b\.?[ _]*|\s*y/n$",
    re.IGNORECASE,
)
_NO_UNIT_BARE = ("min", "no")
"""Without brackets these mean minimum and number."""
_CUT = re.compile(r"[\s_,/]|(?=[%$€£¥])")


def squeezed(header: str) -> str:
    """A header without case, accents, spaces or punctuation."""
    text = unicodedata.normalize("NFKD", header).casefold().replace("#", "no")
    return "".join(letter for letter in text if letter.isalnum())


class _Alias(NamedTuple):
    column: Column
    unit: str
    rank: int
    """0 for the field's own name, 1 for an alias, more for weak ones in their order."""


@cache
def _aliases(schema: Schema) -> dict[str, _Alias]:
    found: dict[str, _Alias] = {}
    for column in schema.columns:
        sure, *weaker = (schema.headers(column, tier) for tier in TIERS)
        for rank, spelling in [(0, column.name), *((1, name) for name in sure), *enumerate(chain(*weaker), start=2)]:
            name, _, unit = spelling.partition("@")
            key = squeezed(name)
            if key and (key not in found or rank < found[key].rank):
                found[key] = _Alias(column, unit, rank)
    return found


@dataclass
class Reading:
    """How one column of a file is understood."""

    header: str
    column: Column | None = None
    unit: str = ""
    rank: int = 0
    note: Notice | None = None
    """Why it is ignored, where the user should hear of it."""
    fault: str = ""
    series: str = ""
    """The field that it is a period, a date, an amount or the unit of."""

    @property
    def field(self) -> str | None:
        return self.column.name if self.column else self.series or None

    @property
    def factor(self) -> float:
        return (unit_factor(self.column.kind, self.unit) if self.column and self.unit else None) or 1.0


def _with_unit(aliases: dict[str, _Alias], text: str) -> tuple[_Alias, str] | None:
    bracket = _BRACKETS.match(text)
    splits = [(text[: cut.start()], text[cut.start() :].lstrip(" _,\n")) for cut in _CUT.finditer(text)][::-1]
    splits = [(name, unit) for name, unit in splits if squeezed(unit) not in _NO_UNIT_BARE]
    for name, unit in [*([bracket.groups()] if bracket else []), *splits]:
        if alias := aliases.get(squeezed(name)):
            unit = unit.replace("_", " ").strip("()[] " + "/" * (alias.column.kind != "rate"))
            if unit and unit_factor(alias.column.kind, unit):
                return alias, unit
    if alias := aliases.get(squeezed(text)):
        return alias, "%" if "%" in text else alias.unit
    if bracket and (alias := aliases.get(squeezed(bracket[1]))):
        restated = aliases.get(squeezed(bracket[2]))
        return alias, bracket[2] if alias.column.numeric and not (
            restated and restated.column is alias.column
        ) else alias.unit
    for name, unit in splits:  # the unit first, as in "% scrap" or "Days lead time"
        alias = aliases.get(squeezed(unit))
        if alias and (name == "%" or len(name) > 3) and unit_factor(alias.column.kind, name):
            return alias, name
    return None


@lru_cache(maxsize=4096)
def recognise(schema: Schema, header: str) -> tuple[_Alias, str] | None:
    """The alias that a header is, and its unit as written."""
    if not header or len(header) > 120:
        return None
    aliases, text = _aliases(schema), unicodedata.normalize("NFKC", header).strip()
    if found := _with_unit(aliases, text):
        return found
    # In two languages, both halves must name the same field.
    halves = [
        _with_unit(aliases, half.strip())
        for half in re.split(r"[/\n]|(?<=[^\x00-\x7f]) (?=[A-Za-z])", text, maxsplit=1)
    ]
    if len(halves) == 2 and halves[0] and halves[1] and halves[0][0].column is halves[1][0].column:
        return halves[0][0], halves[0][1] or halves[1][1]
    found = _with_unit(aliases, _ADJECTIVE.sub("", text))
    return (
        (found[0]._replace(rank=max(found[0].rank, 1)), found[1])
        if found and found[0].column.kind != "integer"
        else None
    )


def _near_miss(schema: Schema, header: str, taken: set[str]) -> Notice | None:
    aliases = {key: alias for key, alias in _aliases(schema).items() if alias.column.name not in taken}
    key = squeezed(re.sub(r"[(\[].*", "", header))[:60]
    words = {squeezed(word) for word in re.split(r"[\W_]+", header)}
    close = difflib.get_close_matches(key, aliases, n=1, cutoff=0.75 if len(key) < 6 else 0.8) or [
        name
        for name, alias in aliases.items()
        if alias.column.numeric and (name in words or (len(name) >= (7 if name.isascii() else 2) and name in key))
    ]
    return caution("column_looks_like", field=aliases[close[0]].column.name).at(schema.name, header) if close else None


def _settle_rivals(readings: list[Reading]) -> None:
    """Two columns for one field: a weak alias gives way, and a tie is for the user to settle."""
    by_field: dict[str, list[Reading]] = {}
    for reading in readings:
        if reading.column:
            by_field.setdefault(reading.column.name, []).append(reading)
    for name, rivals in by_field.items():
        best, *others = sorted(rivals, key=lambda reading: reading.rank)
        assert best.column
        for other in others:
            text_gives_way = not best.column.numeric and (other.rank > best.rank or name == "description")
            if text_gives_way or best.rank < 0 <= other.rank or best.rank <= 1 < other.rank:
                other.note = note("column_gave_way", field=name, other=best.header).at(None, other.header)
                other.fault = ""
            else:
                other.fault = (
                    f"Columns {shown(best.header)} and {shown(other.header)} both give {name}. "
                    f"Remove one, or map it away: {other.header}=ignore."
                )
            other.column = None


def _promote_names(schema: Schema, readings: list[Reading]) -> None:
    """With no column of part numbers, the names are the key."""
    if not any(reading.column and reading.column.name == schema.key for reading in readings):
        for reading in readings:
            if reading.column and reading.column.name == "description" and reading.rank > 0:
                reading.column = schema.by_name[schema.key]
                return


def mapped_fields(schema: Schema, options: ReadOptions) -> dict[str, str]:
    """The user's mapping by squeezed header; FIELD=HEADER is understood too."""
    fields = {*schema.by_name, "ignore"}
    return {
        squeezed(left if right in fields or left not in fields else right): (
            right if right in fields or left not in fields else left
        )
        for left, right in options.columns.items()
    }


def read_headers(schema: Schema, headers: list[str], options: ReadOptions) -> list[Reading]:
    mapped = mapped_fields(schema, options)
    units = {squeezed(name): unit for name, unit in options.units.items()}
    outputs = set(schema.outputs)
    exported = len(outputs & set(headers)) > len(outputs) / 2
    readings = []
    for header in headers:
        reading = Reading(header)
        readings.append(reading)
        if exported and (header in outputs or header.startswith("stock at ")) and squeezed(header) not in mapped:
            reading.rank = -1
            continue
        known = recognise(schema, header)
        if known:
            reading.column, reading.unit, reading.rank = known[0].column, known[1], known[0].rank
        target = mapped.get(squeezed(header))
        if target is not None:
            column = schema.by_name.get(target)
            if column is None and target != "ignore":
                reading.fault = (
                    f"It is mapped to {shown(target)}, which is no field.{suggestion(target, schema.by_name)}"
                )
            if column and column is not reading.column:
                reading.unit = _unit_in(header, column)
            reading.column, reading.rank = column, -1
        if reading.column:
            reading.unit = units.get(squeezed(header)) or units.get(squeezed(reading.column.name)) or reading.unit
            if reading.unit and unit_factor(reading.column.kind, reading.unit) is None:
                known_units = UNIT_EXAMPLES.get(reading.column.kind)
                reading.fault = f"{shown(reading.unit)} is not a unit of {reading.column.name} that is known. " + (
                    f"Convert the column to {known_units}, and say so in its header or with units."
                    if known_units
                    else f"If it is {reading.column.name}, name it so; if not, map it away: {header}=ignore."
                )
    _promote_names(schema, readings)
    _settle_rivals(readings)
    taken = {reading.column.name for reading in readings if reading.column}
    for reading in readings[:200]:
        if reading.header and not (reading.column or reading.note or reading.fault or reading.rank < 0):
            reading.note = _near_miss(schema, reading.header, taken)
    return readings


def _unit_in(header: str, column: Column) -> str:
    """The unit in a header that the user mapped, such as the days of 'Shop visit (days)'."""
    text = unicodedata.normalize("NFKC", header)
    bracket = _BRACKETS.match(text)
    if bracket and column.kind in UNIT_EXAMPLES:
        return bracket[2]
    endings = [text[cut.start() :].replace("_", " ").strip(" ,") for cut in _CUT.finditer(text)]
    words = [word for word in re.split(r"[\W_]+", text) if len(word) > 2]
    return next((unit for unit in [*endings, *words] if unit and unit_factor(column.kind, unit)), "")
