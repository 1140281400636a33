"""What the user can say about a file to settle how it is read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from optimizer.errors import Fault, InputError, shown

_CHOICES = {
    "decimal": {"point": ".", ".": ".", "comma": ",", ",": ","},
    "date_order": {"dmy": "dmy", "mdy": "mdy", "ymd": "ymd"},
    "blank_periods": {"zero": "zero", "missing": "missing"},
}


def _help(text: str) -> dict[str, str]:
    return {"help": text}


@dataclass(frozen=True)
class ReadOptions:
    columns: Mapping[str, str] = field(
        default_factory=dict, metadata=_help("Read a column as a field, HEADER=FIELD, or not at all, HEADER=ignore.")
    )
    units: Mapping[str, str] = field(
        default_factory=dict, metadata=_help("The unit of a column, such as turnaround=days.")
    )
    sheet: str | None = field(default=None, metadata=_help("The workbook's sheet to read."))
    encoding: str | None = field(default=None, metadata=_help("The text file's encoding, such as cp1252 or gb18030."))
    decimal: str | None = field(default=None, metadata=_help("The decimal mark: point or comma."))
    date_order: str | None = field(default=None, metadata=_help("How to read 01/02/2024: dmy, mdy or ymd."))
    blank_periods: str | None = field(
        default=None, metadata=_help("What a blank period of a history means: zero or missing.")
    )
    log_period: str | None = field(
        default=None, metadata=_help("The period that a log of issues is summed to: day, week, month or quarter.")
    )

    def general(self) -> "ReadOptions":
        """Those that hold for every table of a request, not only for its main one."""
        return replace(self, columns={}, units={}, sheet=None)

    @classmethod
    def take_from(cls, settings: dict[str, Any]) -> "ReadOptions":
        """Remove the reading options from a mix of settings."""
        given = {name: value for name in READ_OPTIONS if (value := settings.pop(name, None))}
        faults = []
        for name, value in given.items():
            if name in ("columns", "units"):
                if not isinstance(value, Mapping) or not all(isinstance(x, str) for x in [*value, *value.values()]):
                    faults.append(Fault(f"Must be pairs of NAME=VALUE, not {shown(value)}.", f"/{name}"))
            elif not isinstance(value, str):
                faults.append(Fault(f"Must be text, not {shown(value)}.", f"/{name}"))
            elif name in _CHOICES:
                given[name] = _CHOICES[name].get(value.casefold())
                if given[name] is None:
                    words = " or ".join(word for word in _CHOICES[name] if word.isalpha())
                    faults.append(Fault(f"Must be {words}, not {shown(value)}.", f"/{name}"))
        if faults:
            raise InputError(faults)
        return cls(**given)


READ_OPTIONS = {option.name: option.metadata["help"] for option in fields(ReadOptions)}
