"""The units that each row of a log stands for."""

from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Floats
from optimizer.errors import Fault
from optimizer.model.columns import Column
from optimizer.notices import assumption
from optimizer.tables.cells import as_label, is_blank
from optimizer.tables.doubts import DecimalMarks
from optimizer.tables.headers import Reading
from optimizer.tables.keeping import kinds_of
from optimizer.tables.layout import Layout
from optimizer.tables.log_columns import by_header, quantity_column
from optimizer.tables.movements import as_demand, sort_rows, transfers
from optimizer.tables.options import ReadOptions
from optimizer.tables.period_columns import Series, read_amounts
from optimizer.tables.sheets import Sheet
from optimizer.text import say


@dataclass
class LogAmounts:
    """Faults and notices go into ``series``."""

    table: str
    column: Column
    layout: Layout
    readings: list[Reading]
    sheet: Sheet
    options: ReadOptions
    series: Series

    def _numbers(self, at: int, faults: list[Fault]) -> Floats:
        cells, header = self.layout.columns[at], self.readings[at].header
        mark = DecimalMarks([cells], self.sheet, self.options).of(cells, header, self.series.notices)
        if mark is None and len(cells) > 3:  # SAP writes every quantity with three decimals
            mark = next(
                (one for one in ",." if all(as_label(cell).rstrip("-").endswith(f"{one}000") for cell in cells)), None
            )
            self.series.notices += [assumption("zeros_are_decimals", mark=mark).at(None, header)] if mark else []
        whole = self.column.name != "history"
        return read_amounts(self.column, cells, mark, header, self.layout, self.table, faults, whole)

    def _refuse_blanks(self, at: int) -> None:
        blanks = [index for index, cell in enumerate(self.layout.columns[at]) if is_blank(cell)][:200]
        lines, header = self.layout.lines, self.readings[at].header
        self.series.faults += [
            Fault(say("The quantity is missing."), f"/{self.table}/{index}", int(lines[index]), header)
            for index in blanks
        ]

    def read(self, key: int) -> Floats:
        """Of a log of demand, only the issues and returns are left in the layout, and returns are negative."""
        layout, readings = self.layout, self.readings
        if (at := quantity_column(layout, readings, self.options)) is not None:
            readings[at].becomes(self.column.name)
        if self.column.name == "history":
            return self._demand(key, at)
        if at is None:
            return np.ones(len(layout.lines))
        self._refuse_blanks(at)
        return self._numbers(at, self.series.faults)

    def _demand(self, key: int, at: int | None) -> Floats:
        layout, readings = self.layout, self.readings
        receipts = None if at is None else by_header(readings, "receipts")
        if receipts is not None and (readings[receipts].field or receipts == at):
            receipts = None
        if receipts is not None:
            readings[receipts].becomes("movement")
        used, returned = sort_rows(layout, readings, kinds_of(layout.columns[key]), self.options)
        layout.take(used)
        if at is None:
            return np.where(returned[used], -1.0, 1.0)
        amounts = change = self._numbers(at, self.series.faults)
        if receipts is None:
            self._refuse_blanks(at)
        else:  # as on a stock card: a row with no issue is a receipt or a return
            received, issued = np.abs(np.nan_to_num(self._numbers(receipts, []))), np.nan_to_num(amounts)
            change = received - np.abs(issued)
            amounts = np.where(issued != 0, issued, np.where(returned[used], received, np.nan))
        if self.series.faults:
            return amounts
        moved = transfers(layout, readings, kinds_of(layout.columns[key]), np.where(returned[used], 0, change))
        amounts, notices = as_demand(np.where(moved, np.nan, amounts), returned[used], readings[at], self.options)
        if np.isnan(amounts).all():
            raise ValueError(say("No row of the log is an issue."))
        self.series.notices += notices
        layout.take(~np.isnan(amounts))
        return amounts[~np.isnan(amounts)]
