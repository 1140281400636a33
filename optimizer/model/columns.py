"""Frozen records whose fields are arrays with an entry per row, and how such a field is declared."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Literal, cast

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, Texts
from optimizer.limits import MAX_NUMBER

Kind = Literal[
    "text", "choice", "boolean", "series",
    "number", "integer", "money", "share", "duration", "rate", "weight", "volume",
]  # fmt: skip


@dataclass(frozen=True)
class Column:
    """A field as users give it. Its headers are in the vocabulary, under its name."""

    name: str
    kind: Kind
    help: str
    default: float | None = None
    low: float = 0.0
    high: float = MAX_NUMBER
    above_low: bool = False
    below_high: bool = False
    required: bool = False
    choices: tuple[str, ...] = ()
    from_setting: bool = False
    """Whether the request's setting of the same name fills its blanks."""
    measured: bool = False
    """Whether a store may count it in metres or litres. In a file, the fraction of a unit is then dropped."""
    is_use: bool = False
    """Whether it is a share of the time, which people give in hours a day or a year."""

    @property
    def numeric(self) -> bool:
        return self.kind not in ("text", "choice", "boolean", "series")

    @property
    def is_factor(self) -> bool:
        """Whether it multiplies something, so that +20% is 1.2."""
        return self.kind in ("number", "share") and self.default == 1 and self.high > 1


def _field(blank: object, dtype: type, column: Column | None = None) -> object:
    return dataclasses.field(default=blank, metadata={"dtype": dtype, "column": column})


def floats(blank: float = np.nan) -> Floats:
    """A field that holds ``blank`` in every row unless it is given. NaN means that the row has no such figure."""
    return cast(Floats, _field(blank, np.float64))


def ints(blank: int) -> Ints:
    return cast(Ints, _field(blank, np.int64))


def marks(blank: bool = False) -> Mask:
    return cast(Mask, _field(blank, np.bool_))


def texts() -> Texts:
    return cast(Texts, _field("", object))


def number(
    kind: Kind,
    help: str,
    *,
    default: float | None = None,
    low: float = 0.0,
    high: float = MAX_NUMBER,
    above_low: bool = False,
    from_setting: bool = False,
) -> Floats:
    """A field that is also a column of the parts list, under the same name. A series has a column per period."""
    column = Column("", kind, help, default, low, high, above_low, from_setting=from_setting)
    return cast(Floats, _field(np.nan if default is None else default, np.float64, column))


def choice(help: str, *choices: str) -> Texts:
    """As ``number``, for one of a few words."""
    return cast(Texts, _field("", object, Column("", "choice", help, choices=choices)))


@dataclass(frozen=True, eq=False)
class Columnar:
    """Fields may be given as lists, or as one value for all rows. They are held as arrays that cannot be changed."""

    @classmethod
    @cache
    def declared(cls) -> Mapping[str, Column]:
        """The fields that are columns of the parts list."""
        found = {field.name: field.metadata.get("column") for field in dataclasses.fields(cls)}
        return {name: dataclasses.replace(column, name=name) for name, column in found.items() if column}

    def spread_over(self, *shape: int) -> None:
        """Called once, by whatever knows the number of rows. One value for all takes no memory."""
        for field in dataclasses.fields(self):
            if "dtype" in field.metadata:
                values = np.asarray(getattr(self, field.name), dtype=field.metadata["dtype"])
                column = field.metadata["column"]
                periods = (values.shape[-1] if values.ndim else 0,) if column and column.kind == "series" else ()
                object.__setattr__(self, field.name, np.broadcast_to(values, (*shape, *periods)))
