"""What the user can say about a file to settle how it is read."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from optimizer.errors import Fault, InputError, shown
from optimizer.tables.words import squeezed
from optimizer.text import joined, say

BY_COLUMN = ("columns", "units", "keep")
"""The options that are pairs, each about one column. ``history.Qty`` names a column of that table alone."""
_CHOICES = {
    "decimal": {"point": ".", ".": ".", "comma": ",", ",": ","},
    "date_order": {"dmy": "dmy", "mdy": "mdy", "ymd": "ymd"},
    "blank_periods": {"zero": "zero", "missing": "missing"},
    "repeats": {"positions": "positions", "lots": "lots", "apart": "apart"},
}


def _help(text: str) -> dict[str, str]:
    return {"help": text}


def from_pairs(option: str, pairs: list[str]) -> dict[str, Any]:
    """NAME=VALUE texts as the option's mapping. Only ``keep`` may give a name several values.

    >>> from_pairs("keep", ["Type=Issue", "Type=Return"])
    {'Type': ['Issue', 'Return']}
    """
    if loose := [pair for pair in pairs if "=" not in pair]:
        raise InputError.at(f"/{option}", say("Write NAME=VALUE, not {loose}.", loose=shown(loose[0])))
    if option != "keep":
        return {name.strip(): value.strip() for name, value in (pair.rsplit("=", 1) for pair in pairs)}
    kept: dict[str, Any] = {}
    for name, value in (pair.split("=", 1) for pair in pairs):
        kept.setdefault(name.strip(), []).append(value.strip())
    return kept


def _meant_for(table: str, pairs: Mapping[str, Any]) -> dict[str, Any]:
    return {name.removeprefix(f"{table}."): value for name, value in pairs.items() if name.startswith(f"{table}.")}


def _pairs(option: str, given: Any) -> dict[str, Any] | None:
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        return None
    if option != "keep":
        return dict(given) if all(isinstance(value, str) for value in given.values()) else None
    lists = {name: one if isinstance(one, list | tuple) else [one] for name, one in given.items()}
    valid = all(values and all(type(value) in (str, int) for value in values) for values in lists.values())
    return {name: list(map(str, values)) for name, values in lists.items()} if valid else None


@dataclass(frozen=True)
class ReadOptions:
    columns: Mapping[str, str] = field(
        default_factory=dict,
        metadata=_help(say("Read a column as a field, HEADER=FIELD, or not at all, HEADER=ignore.")),
    )
    units: Mapping[str, str] = field(
        default_factory=dict, metadata=_help(say("The unit of a column, such as turnaround=days."))
    )
    keep: Mapping[str, list[str]] = field(
        default_factory=dict, metadata=_help(say("Read only the rows with this value, such as Type=Issue."))
    )
    repeats: str | None = field(
        default=None,
        metadata=_help(say("What a part's several rows are: positions, lots, or apart for different parts.")),
    )
    sheet: str | None = field(default=None, metadata=_help(say("The workbook's sheet to read.")))
    encoding: str | None = field(
        default=None, metadata=_help(say("The text file's encoding, such as cp1252 or gb18030."))
    )
    decimal: str | None = field(default=None, metadata=_help(say("The decimal mark: point or comma.")))
    date_order: str | None = field(default=None, metadata=_help(say("How to read 01/02/2024: dmy, mdy or ymd.")))
    blank_periods: str | None = field(
        default=None, metadata=_help(say("What a blank period of a history means: zero or missing."))
    )
    log_period: str | None = field(
        default=None, metadata=_help(say("The period that a log of issues is summed to: day, week, month or quarter."))
    )

    prefix: str = ""
    """What names the columns of the table being read, unless that is the main one."""
    claimed: frozenset[str] = frozenset()
    """Squeezed names that the main table has taken up. They hold here only for a column that nothing else explains."""
    left_out: Mapping[str, str] = field(default_factory=dict)
    """By ``table.header``, why a tentative column cannot be used."""

    def sheet_for(self, table: str, by_name_only: bool = False) -> str | None:
        """``sheet`` may be as ``Master; history=Issues``, in which a bare name is the main table's."""
        entries = [
            re.fullmatch(r"\s*(?:([a-z_]+)=)?(.*)", entry, re.DOTALL)
            for entry in re.split(r";(?=\s*[a-z_]+=)", self.sheet or "")
        ]
        by_table = {entry[1]: entry[2] for entry in entries if entry}
        return by_table.get(table, None if by_name_only else by_table.get(None)) or None

    def for_table(self, table: str) -> "ReadOptions":
        """With the names that are meant for this table made plain."""
        changes: dict[str, Any] = {"sheet": self.sheet_for(table)}
        for option in (*BY_COLUMN, "left_out"):
            pairs = getattr(self, option)
            changes[option] = {**pairs, **_meant_for(table, pairs)}
        return replace(self, **changes)

    def beside(self, table: str, claimed: frozenset[str], main_sheet: str | None = None) -> "ReadOptions":
        """As ``for_table``, for a table that goes with a main one, which has taken up the ``claimed`` names."""
        named = {squeezed(name) for option in BY_COLUMN for name in _meant_for(table, getattr(self, option))}
        sheet = self.sheet_for(table, by_name_only=bool(main_sheet))
        return replace(self.for_table(table), sheet=sheet, prefix=f"{table}.", claimed=claimed - named)

    def name_of(self, header: str) -> str:
        """How an option names this column."""
        return self.prefix + header

    @classmethod
    def take_from(cls, settings: dict[str, Any]) -> "ReadOptions":
        """Remove the reading options from a mix of settings."""
        given = {name: value for name in READ_OPTIONS if (value := settings.pop(name, None))}
        faults = []
        for name, value in given.items():
            if name in BY_COLUMN:
                given[name] = _pairs(name, value)
                if given[name] is None:
                    faults.append(
                        Fault(say("Must be pairs of NAME=VALUE, not {value}.", value=shown(value)), f"/{name}")
                    )
            elif not isinstance(value, str):
                faults.append(Fault(say("Must be text, not {value}.", value=shown(value)), f"/{name}"))
            elif name in _CHOICES:
                given[name] = _CHOICES[name].get(value.casefold())
                if given[name] is None:
                    words = joined(" or ", (word for word in _CHOICES[name] if word.isalpha()))
                    faults.append(
                        Fault(say("Must be {words}, not {value}.", words=words, value=shown(value)), f"/{name}")
                    )
        if faults:
            raise InputError(faults)
        return cls(**given)


READ_OPTIONS = {option.name: option.metadata["help"] for option in fields(ReadOptions) if option.metadata}
