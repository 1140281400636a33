"""A table beside the file that it was read from, for a schema's review of whether its headers can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.arrays import Floats
from optimizer.language.vocabulary import words
from optimizer.model.columns import Column
from optimizer.notices import Notice
from optimizer.tables.cells import Problems, as_text, is_blank, read_numbers
from optimizer.tables.headers import Reading
from optimizer.tables.options import ReadOptions
from optimizer.tables.table import Table
from optimizer.tables.words import has_word


@dataclass(frozen=True)
class Evidence:
    table: Table
    readings: list[Reading]
    columns: list[Sequence[Any]]
    options: ReadOptions

    def unconfirmed(self, field: str) -> Reading | None:
        """The field's column, if it has values and the user has not mapped it."""
        found = next((one for one in self.readings if one.column and one.field == field and one.rank >= 0), None)
        return found if found and self.table.given(field).any() else None

    def has_header(self, hint: str) -> bool:
        """Whether any header has one of the vocabulary's words for this hint."""
        return any(has_word(one.header, words("hints", hint)) for one in self.readings)

    def unread(self) -> list[tuple[Reading, Sequence[Any]]]:
        """The columns that neither their header nor the user explains, and labels that gave way to another column."""
        asked = {notice.place.column for notice in self.table.notices if notice.choices}
        return [
            (one, cells)
            for one, cells in zip(self.readings, self.columns, strict=True)
            if one.header and not (one.field or one.said or one.fault or one.header in asked)
            if not one.note or (one.note.code == "column_gave_way" and self.numbers(cells) is None)
        ]

    def numbers(self, cells: Sequence[Any]) -> Floats | None:
        """None unless some cell is a number, and every other blank."""
        problems: Problems = {}
        values = read_numbers(cells, Column("", "money", ""), problems, mark=self.options.decimal or ".")
        return None if problems or np.isnan(values).all() else values

    def is_bare(self, reading: Reading) -> bool:
        """Whether no cell has a unit of its own."""
        cells = next(cells for one, cells in zip(self.readings, self.columns, strict=True) if one is reading)
        return all(is_blank(cell) or as_text(cell)[-1].isdigit() for cell in cells)

    def ask(self, reading: Reading, question: Notice) -> None:
        self.table.tell(question, reading.header)

    def drop(self, reading: Reading) -> None:
        assert reading.field
        del self.table.columns[reading.field], self.table.headers[reading.field]
        reading.column = None
