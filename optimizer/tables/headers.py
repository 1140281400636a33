"""Which field a header names, and in which unit."""

import dataclasses
import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import chain
from typing import Any, NamedTuple

from optimizer.errors import shown
from optimizer.language.vocabulary import TIERS, by_trust
from optimizer.model.columns import Column
from optimizer.model.parts import GRADES
from optimizer.notices import Notice, check, note
from optimizer.tables.choices import leave_out
from optimizer.tables.options import ReadOptions
from optimizer.tables.table import Schema
from optimizer.tables.units import UNIT_EXAMPLES, unit_factor
from optimizer.tables.words import squeezed
from optimizer.text import say, term

_BRACKETS = re.compile(r"^(.*?)[(\[{【](.*)[)\]}】][\s*:]*$", re.DOTALL)
_ADJECTIVE = re.compile(
    r"^(?:avg|average|moving average|net|standard|catalog(?:ue)?|item|predicted|vendor|replenishment)"
    r"\b\.?[ _]*|\s*y/n$",
    re.IGNORECASE,
)
_NO_UNIT_BARE = ("min", "no")
"""Without brackets these mean minimum and number."""
_OUTPUTS_OF_AN_EXPORT = 8
OWN = "own: "
"""Before the key of a column that an export carries along for its user."""
RESUPPLY_IN = "resupply in "
ADDED_COLUMNS = ("stock at ", "buy in ", RESUPPLY_IN, OWN)
"""How those headers of an export begin that are named after a site, a period, a unit or the user's own column."""
_CUT = re.compile(r"[\s_,/]|(?=[%$€£¥])")


class _Alias(NamedTuple):
    column: Column
    unit: str
    rank: int
    """0 for the field's own name, 1 for an alias, more for weak ones in their order."""
    tentative: bool = False


@cache
def aliases(schema: Schema) -> dict[str, _Alias]:
    found: dict[str, _Alias] = {}
    for column in schema.columns:
        sure, *weaker = (schema.headers(column, tier) for tier in TIERS)
        tentative = schema.headers(column, "tentative")
        sure += tentative
        for rank, spelling in [(0, column.name), *((1, name) for name in sure), *enumerate(chain(*weaker), start=2)]:
            name, _, unit = spelling.partition("@")
            key = squeezed(name)
            if key and (key not in found or rank < found[key].rank):
                found[key] = _Alias(column, unit, rank, spelling in tentative)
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
    role: str = ""
    """What the user has said that it is in a log."""
    tentative: bool = False
    """Whether it is to be left out, and not refused, if it cannot be used."""
    also: str = ""
    """A second field that it gives, unless the user has mapped it."""
    said: dict[str, Any] = dataclasses.field(default_factory=dict)
    """By option, what the user has said of it."""

    @property
    def kept(self) -> list[str]:
        return self.said.get("keep", [])

    @property
    def is_own_name(self) -> bool:
        return self.header == self.field

    def becomes(self, series: str = "") -> None:
        """It is no field after all, but part of this series, or nothing."""
        self.column, self.unit, self.fault, self.note, self.series, self.tentative = None, "", "", None, series, False

    @property
    def field(self) -> str | None:
        return self.column.name if self.column else self.series or None

    @property
    def factor(self) -> float:
        return (unit_factor(self.column.kind, self.unit) if self.column and self.unit else None) or 1.0


def counts_money(header: str, column: Column) -> bool:
    """'On hand ($)' is the stock's value, and no number of units."""
    return column.kind == "integer" and any(unicodedata.category(letter) == "Sc" for letter in header)


def _with_unit(known: dict[str, _Alias], text: str) -> tuple[_Alias, str] | None:
    bracket = _BRACKETS.match(text)
    splits = [(text[: cut.start()], text[cut.start() :].lstrip(" _,\n")) for cut in _CUT.finditer(text)][::-1]
    splits = [(name, unit) for name, unit in splits if squeezed(unit) not in _NO_UNIT_BARE]
    for name, unit in [*([bracket.groups()] if bracket else []), *splits]:
        if alias := known.get(squeezed(name)):
            unit = unit.replace("_", " ").strip("()[] " + "/" * (alias.column.kind != "rate"))
            if unit and unit_factor(alias.column.kind, unit):
                return alias, unit
    if alias := known.get(squeezed(text)):
        return alias, "%" if "%" in text else alias.unit
    if bracket and (alias := known.get(squeezed(bracket[1]))):
        restated = known.get(squeezed(bracket[2]))
        return alias, bracket[2] if alias.column.numeric and not (
            restated and restated.column is alias.column
        ) else alias.unit
    for name, unit in splits:  # the unit first, as in "% scrap" or "Days lead time"
        alias = known.get(squeezed(unit))
        if alias and (name == "%" or len(name) > 3) and unit_factor(alias.column.kind, name):
            return alias, name
    return None


@lru_cache(maxsize=4096)
def recognise(schema: Schema, header: str) -> tuple[_Alias, str] | None:
    """The alias that a header is, and its unit as written."""
    if not header or len(header) > 120:
        return None
    known, text = aliases(schema), unicodedata.normalize("NFKC", header).strip()
    if found := _with_unit(known, text):
        return None if counts_money(text, found[0].column) else found
    # In two languages, both halves must name the same field.
    halves = [
        _with_unit(known, half.strip()) for half in re.split(r"[/\n]|(?<=[^\x00-\x7f]) (?=[A-Za-z])", text, maxsplit=1)
    ]
    if len(halves) == 2 and halves[0] and halves[1] and halves[0][0].column is halves[1][0].column:
        return halves[0][0], halves[0][1] or halves[1][1]
    found = _with_unit(known, _ADJECTIVE.sub("", text))
    return (
        (found[0]._replace(rank=max(found[0].rank, 1)), found[1])
        if found and found[0].column.kind != "integer"
        else None
    )


def _settle_rivals(readings: list[Reading], options: ReadOptions) -> None:
    """Two columns for one field: a weak alias gives way, and a tie is for the user to settle."""
    by_field: dict[str, list[Reading]] = {}
    for reading in readings:
        if reading.column:
            by_field.setdefault(reading.column.name, []).append(reading)
    for name, rivals in by_field.items():
        best, *others = sorted(rivals, key=lambda reading: (reading.tentative, reading.rank))
        assert best.column
        for other in others:
            text_gives_way = not best.column.numeric and (other.rank > best.rank or name == "description")
            if (
                text_gives_way
                or (other.tentative and not best.tentative)
                or best.rank < 0 <= other.rank
                or best.rank <= 1 < other.rank
            ):
                other.note = note("column_gave_way", field=name, other=best.header).at(None, other.header)
                other.fault = ""
            else:
                other.fault = say(
                    "Columns {header} and {other_header} both give {name}. Remove one, or map it away: "
                    "{option}=ignore.",
                    header=shown(best.header),
                    other_header=shown(other.header),
                    name=term(name),
                    option=options.name_of(other.header),
                )
            other.column, other.tentative = None, other.tentative and bool(other.fault)


def _take_stand_ins(schema: Schema, readings: list[Reading]) -> None:
    for name, other in schema.stands_in.items():
        if not any(reading.field == other for reading in readings):
            for reading in (reading for reading in readings if reading.field == name):
                reading.column, reading.rank, reading.tentative, reading.also = schema.by_name[other], 1, False, name


def _promote_names(schema: Schema, readings: list[Reading]) -> None:
    """With no column of part numbers, the names are the key."""
    if not any(reading.column and reading.column.name == schema.key for reading in readings):
        for reading in readings:
            if reading.column and reading.column.name == "description" and reading.rank > 0:
                reading.column = schema.by_name[schema.key]
                return


def mapped_fields(schema: Schema, options: ReadOptions) -> dict[str, str]:
    """The user's mapping by squeezed header, as far as this table has its fields; FIELD=HEADER is understood too."""
    fields = {*schema.by_name, *schema.roles, "ignore"}
    pairs = ((left, right) if right in fields else (right, left) for left, right in options.columns.items())
    return {squeezed(header): field for header, field in pairs if field in fields}


def _is_explained(schema: Schema, reading: Reading) -> bool:
    roles = (by_trust("log", role) for role in (*schema.roles, "type") if schema.roles)
    return bool(reading.column) or squeezed(reading.header) in map(squeezed, chain(*roles))


def _follow_options(schema: Schema, reading: Reading, options: ReadOptions) -> None:
    key = squeezed(reading.header)
    target = mapped_fields(schema, options).get(key)
    if target is not None and not (key in options.claimed and _is_explained(schema, reading)):
        column = schema.by_name.get(target)
        if column and column is not reading.column:
            reading.unit = unit_in(reading.header, column)
        reading.column, reading.rank, reading.tentative = column, -1, False
        reading.role, reading.said["columns"] = target * (target in schema.roles), target
    units = {squeezed(name): unit for name, unit in options.units.items()}
    name = key if key in units else squeezed(reading.field or "")
    if reading.column and name in units and not (name in options.claimed and reading.unit):
        reading.unit = reading.said["units"] = units[name]
        reading.tentative = False
    if kept := next((values for name, values in options.keep.items() if squeezed(name) == key), None):
        reading.said["keep"] = kept


def _unit_fault(reading: Reading, options: ReadOptions) -> str:
    if not (reading.column and reading.unit) or unit_factor(reading.column.kind, reading.unit) or reading.role:
        return ""
    name, known_units = reading.column.name, UNIT_EXAMPLES.get(reading.column.kind)
    return say("{unit} is not a unit of {name} that is known. ", unit=shown(reading.unit), name=term(name)) + (
        say("Convert the column to {known_units}, and say so in its header or with units.", known_units=known_units)
        if known_units
        else say(
            "If it is {name}, name it so; if not, map it away: {header}=ignore.",
            name=term(name),
            header=options.name_of(reading.header),
        )
    )


def is_export(schema: Schema, headers: list[str]) -> bool:
    """Whether the file is a result of our own."""
    return len(set(schema.outputs) & set(headers)) >= _OUTPUTS_OF_AN_EXPORT


def read_headers(schema: Schema, headers: list[str], options: ReadOptions) -> list[Reading]:
    exported, readings = is_export(schema, headers), [Reading(header) for header in headers]
    has_rules = exported and "reorder_point" in headers  # in an export of 0.1.0, such columns would be the user's own
    for reading in readings:
        header = reading.header
        if exported and (header in schema.outputs or header.startswith(ADDED_COLUMNS)):
            reading.rank = -1
        elif known := recognise(schema, header):
            alias, reading.unit = known
            reading.column, reading.rank = alias.column, alias.rank
            reading.tentative = alias.tentative and not (has_rules and reading.is_own_name)
    _take_stand_ins(schema, readings)
    for reading in readings:
        header = reading.header
        if options.columns or options.units or options.keep:
            _follow_options(schema, reading, options)
        reading.fault = _unit_fault(reading, options)
        if reading.column and reading.tentative and (reason := options.left_out.get(header)):
            name, ignore = reading.column.name, leave_out(options, header)
            matters = reading.column.numeric or (schema.name == "parts" and reading.column.choices != GRADES)
            told = (
                check("column_unusable", ignore, field=name, reason=reason)
                if matters
                else note("labels_unusable", field=name, reason=reason)
            )
            reading.column, reading.fault, reading.note = None, "", told.at(None, header)
    _promote_names(schema, readings)
    _settle_rivals(readings, options)
    return readings


def unit_in(header: str, column: Column) -> str:
    """The unit in a header that the user mapped, such as the days of 'Shop visit (days)'."""
    text = unicodedata.normalize("NFKC", header)
    bracket = _BRACKETS.match(text)
    if bracket and column.kind in UNIT_EXAMPLES:
        return bracket[2]
    endings = [text[cut.start() :].replace("_", " ").strip(" ,") for cut in _CUT.finditer(text)]
    words = [word for word in re.split(r"[\W_]+", text) if len(word) > 2]
    return next((unit for unit in [*endings, *words] if unit and unit_factor(column.kind, unit)), "")
