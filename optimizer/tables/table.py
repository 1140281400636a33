"""A kind of table, and a validated one, held column by column so that a million rows cost little."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.arrays import Ints, Mask, any_in_row
from optimizer.errors import Fault
from optimizer.language.sentences import in_words
from optimizer.language.vocabulary import words
from optimizer.limits import MAX_FAULTS_PER_RULE, MAX_ROWS
from optimizer.model.columns import Column
from optimizer.notices import Notice
from optimizer.tables.schema import json_schema
from optimizer.text import say

Array = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Schema:
    """A kind of table. ``finish`` applies the rules that need no setting, such as unique names."""

    name: str
    columns: tuple[Column, ...]
    finish: Callable[["Table"], None] | None = None
    borrows: tuple[str, ...] = ()
    """Other sections of the vocabulary whose headers hold for its columns too."""
    spelled_as: Mapping[str, Mapping[str, tuple[str, ...]]] = field(default_factory=dict)
    """By column and value: its lists of words under ``values`` in the vocabulary, unless that is COLUMN.VALUE."""
    instead_of_series: tuple[str, ...] = ()
    """Columns that make its series needless, so that dated columns beside them are something else."""
    outputs: tuple[str, ...] = ()
    """Columns that an exported result adds, which are passed over without a word when it is read back."""
    defaulted: tuple[str, ...] = ()
    """Columns whose absence is no fault and yet changes the result, so that a near miss of one is a check."""
    stands_in: Mapping[str, str] = field(default_factory=dict)
    """In a file, the first field's column is read as the second's if that has none, and then gives both."""
    has_lots: bool = False
    """Whether a part may have any number of rows, which are never merged, and the table none at all."""
    review: Callable[[Any], None] | None = None
    """Given the ``Evidence`` of a file, it asks about the headers that nothing confirms."""

    @cached_property
    def by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    @property
    def key(self) -> str:
        return self.columns[0].name

    @property
    def roles(self) -> tuple[str, ...]:
        """What a column can be mapped to if the table is a log."""
        return ("date", "quantity") if any(column.kind == "series" for column in self.columns) else ()

    def headers(self, column: Column, tier: str) -> list[str]:
        """``header@unit`` implies a unit."""
        return [header for section in (self.name, *self.borrows) for header in words(section, column.name, tier)]

    def word_lists(self, column: Column) -> Mapping[str, tuple[str, ...]]:
        """For each value of a choice, or of yes and no, of which the first is true."""
        if column.name in self.spelled_as:
            return self.spelled_as[column.name]
        if column.kind == "boolean":
            return {"yes": ("boolean.yes",), "no": ("boolean.no",)}
        return {value: (f"{column.name}.{value}",) for value in column.choices}

    def spellings(self, column: Column) -> dict[str, list[str]]:
        return {
            value: [value, *(word.casefold() for name in lists for word in words("values", *name.split(".")))]
            for value, lists in self.word_lists(column).items()
        }

    def json_schema(self) -> dict[str, Any]:
        row = {
            "type": "object",
            "properties": {column.name: json_schema(column) for column in self.columns},
            "required": [column.name for column in self.columns if column.required],
            "additionalProperties": False,
        }
        return {"type": "array", "items": row, "maxItems": MAX_ROWS}


class Kind(NamedTuple):
    value: str
    rows: int
    counted: int


class Kinds(NamedTuple):
    """The kinds that a column sorts the rows into. ``name`` is how the option ``keep`` names that column."""

    header: str
    name: str
    each: list[Kind]


@dataclass(eq=False)
class Table:
    """Numbers and yes/no are floats with NaN for a blank; text is an object array with ``""``.

    A series is a matrix, one row a part, whose last column is the latest period.
    """

    schema: Schema
    size: int
    columns: dict[str, Array] = field(default_factory=dict)
    lines: Ints | None = None
    """The file's row number of each row."""
    headers: dict[str, str] = field(default_factory=dict)
    """The file's own header for each field."""
    from_text: bool = False
    """Whether it was a text file, in which an apostrophe guards what looks like a formula."""
    unreadable: dict[str, Mask] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    stock_by_site: list[dict[str, Any]] = field(default_factory=list)
    """From the columns "stock at SITE" of an exported plan, as rows of ``part_sites``."""
    readings: list[dict[str, Any]] = field(default_factory=list)
    """How each of the file's columns was read."""
    units: dict[str, str] = field(default_factory=dict)
    """By field, the unit that its times or its money were written in."""
    own: dict[str, list[Any]] = field(default_factory=dict)
    """By header, the cells of the file's columns that no field reads."""
    kinds: list[Kinds] = field(default_factory=list)
    applied: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By option and header, what the user's options said of this table's columns."""
    unmatched: dict[str, str] = field(default_factory=dict)
    """By header, why ``keep`` picked no row by that column."""
    tentative: dict[str, str] = field(default_factory=dict)
    """By header, the fields that are to be left out if they cannot be used."""
    sheet: str | None = None
    """The sheet that it was read from because the user named it."""
    settings: dict[str, Any] = field(default_factory=dict)
    """Those in the sheet Inputs of an exported workbook."""

    @property
    def warnings(self) -> list[str]:
        return list(map(in_words, self.notices))

    def tell(self, notice: Notice, column: str | None = None, names: Iterable[object] = ()) -> None:
        self.notices.append(notice.at(self.schema.name, column, list(names)))

    def __len__(self) -> int:
        return self.size

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return iter(self.records())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self.records() == other.records()

    def __repr__(self) -> str:
        return f"<{self.schema.name}: {self.size} rows of {', '.join(self.columns)}>"

    def __getitem__(self, name: str) -> Array:
        """A column with its default in the blanks, whether or not the table has it. It is not to be written to."""
        column = self.schema.by_name[name]
        values = self.columns.get(name)
        if column.kind in ("text", "choice"):
            return np.broadcast_to(np.array("", dtype=object), self.size) if values is None else values
        if values is None:
            shape = (self.size, 0) if column.kind == "series" else (self.size,)
            return np.broadcast_to(np.nan if column.default is None else float(column.default), shape)
        return values if column.default is None else np.where(np.isnan(values), column.default, values)

    def get(self, name: str, otherwise: Array | float) -> Array:
        """A numeric column with ``otherwise`` in the blanks."""
        if name not in self.columns:
            return np.broadcast_to(np.asarray(otherwise, dtype=float), self.size)
        return np.where(self.given(name), self[name], otherwise)

    def given(self, name: str) -> Mask:
        """Rows that have a valid value in this column."""
        values = self.columns.get(name)
        if values is None:
            return np.zeros(self.size, dtype=bool)
        if values.dtype == object:
            return values.astype(bool)
        return ~np.isnan(values) if values.ndim == 1 else any_in_row(~np.isnan(values))

    def filled(self, name: str) -> Mask:
        """Rows that have anything in this column, even something unreadable."""
        return self.given(name) | self.unreadable.get(name, False)

    def changed(self, name: str) -> Mask:
        """Rows whose value in this column is not the default."""
        default = self.schema.by_name[name].default
        given = self.given(name)
        return given & (self[name] != default) if default is not None and given.any() else given

    def row_number(self, index: int | np.integer[Any]) -> int:
        return int(index + 1 if self.lines is None else self.lines[index])

    def faults_at(self, rows: Mask, name: str, message: str | Callable[[int], str]) -> list[Fault]:
        """A fault for each marked row; ``message`` may be a function of the row's index."""
        indices = np.flatnonzero(rows).tolist()
        header = self.headers.get(name, name)
        faults = [
            Fault(
                message if isinstance(message, str) else message(index),
                f"/{self.schema.name}/{index}/{name}",
                self.row_number(index),
                header,
            )
            for index in indices[:MAX_FAULTS_PER_RULE]
        ]
        if len(indices) > len(faults):
            more = say(
                "{count:,} more rows have the same kind of fault as row {row}.",
                count=len(indices) - len(faults),
                row=faults[-1].row,
            )
            faults.append(Fault(more, f"/{self.schema.name}", column=header))
        return faults

    def refuse(self, rows: Mask, name: str, message: str | Callable[[int], str]) -> None:
        self.faults += self.faults_at(rows, name, message)

    def take(self, rows: Ints | Mask) -> "Table":
        indices = np.arange(self.size)[rows]
        columns = {name: values[indices] for name, values in self.columns.items()}
        lines = indices + 1 if self.lines is None else self.lines[indices]
        return Table(self.schema, len(indices), columns, lines, self.headers)

    def with_columns(self, **columns: Array) -> "Table":
        return Table(self.schema, self.size, self.columns | columns, self.lines, self.headers)

    def values(self, name: str) -> list[Any]:
        """A column as JSON values, with None in the blanks."""
        kind, values = self.schema.by_name[name].kind, self.columns[name]
        if values.dtype == object:
            return [value or None for value in values.tolist()]
        blank = np.isnan(values)
        if kind == "series":
            whole = np.nan_to_num(values)
            cells = (whole.astype(np.int64) if (whole == np.rint(whole)).all() else whole).astype(object)
            cells[blank] = None
            return [row if given else None for row, given in zip(cells.tolist(), self.given(name), strict=True)]
        kept = np.nan_to_num(values).astype({"integer": np.int64, "boolean": bool}.get(kind, float)).astype(object)
        kept[blank] = None
        return list(kept.tolist())

    def records(self) -> list[dict[str, Any]]:
        """The rows as JSON would give them, blanks left out."""
        names = [name for name in self.schema.by_name if name in self.columns]
        rows = zip(*(self.values(name) for name in names), strict=True)
        return [{name: value for name, value in zip(names, row, strict=True) if value is not None} for row in rows]
