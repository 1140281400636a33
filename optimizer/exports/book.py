"""A workbook's sheets and cells, in the current language, with their units."""

import io
import json
import re
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from optimizer.exports.delimited import headers_of, plain_cell, width_of
from optimizer.language.translation import current, translated
from optimizer.model.measures import MEASURES
from optimizer.requests.schemas import SCHEMAS
from optimizer.results.tabular import Row, heading
from optimizer.results.wording import UNITS, is_money, is_share
from optimizer.tables.headers import OWN
from optimizer.tables.read_back import KEYS, KEYS_HEADERS, checksum
from optimizer.text import Text, plain, say, words

SHEET_ROWS = 1_048_576
INK, ACCENT = "#16324f", "#c2410c"
_NAMES = ("part", "parent", "site", "from_site", "group", "cohort", "replaced_by", "pool", "type", "period")
_INPUT_UNITS = {"duration": "h", "rate": "/h", "weight": "kg", "volume": "m³"}
_OURS = ("model", "window_basis", "action", "level", "method", "distribution", "parameter", "status")
"""Keys whose values are words of ours, and are not read back."""
_HOURS = ("window", "waiting_time", "shortage_hours", "due", "start", "length")
_EXPLAINED = {
    "first_stage": say("If the money comes in stages, the first in which this part is bought. Stage 1 does most."),
    "model": say("How its demand is modelled. In a network, vari-metric allows for the spread of depot shortages."),
    "window": say("For how long a removal leaves a hole in the stock."),
    "mean_demand": say("The mean number of removals in that window."),
    "risk_share": say("The part's share of what the whole still lacks."),
    "one_more": say("What the whole would achieve with one more of this part."),
    "one_fewer": say("What the whole would achieve with one fewer of this part."),
}
_A4 = 9


def _as_shown(headers: list[str]) -> dict[str, str]:
    """No two are alike."""
    texts: dict[str, str] = {}
    for header in headers:
        is_as_given = current() == "en" or header.startswith(OWN)
        text = header.removeprefix(OWN) if is_as_given else translated(heading(header, headers))
        while text.casefold() in map(str.casefold, texts.values()):
            text += "*"
        texts[header] = text
    return texts


class Book:
    """Programs read the English headers, so those are the bare keys, and a unit is in the cells' format."""

    def __init__(self, currency: str | None = None) -> None:
        self._file, self._keys = io.BytesIO(), list[tuple[str, str, str, float | None]]()
        self.book = book = xlsxwriter.Workbook(self._file, {"constant_memory": True})
        self.title = book.add_format({"bold": True, "font_size": 16, "font_color": INK})
        self.prose = book.add_format({"text_wrap": True, "valign": "top"})
        self.head = book.add_format({"bold": True, "font_color": "white", "bg_color": INK})
        self.head_right = book.add_format(
            {"bold": True, "font_color": "white", "bg_color": INK, "align": "right", "indent": 1}
        )
        self._money = "#,##0.00" + ' " {}"'.format(re.sub(r'["\\%]', "", currency or "")).strip() * bool(currency)
        self._formats: dict[str, Any] = {}

    def _code(self, name: str, inputs: str = "") -> str:
        """An input shows all its digits."""
        if inputs and (column := SCHEMAS[inputs].by_name.get(name)) and column.kind in _INPUT_UNITS:
            return f'General" {_INPUT_UNITS[column.kind]}"'
        if name.startswith(OWN):
            return "General"
        if is_share(name):
            return "0.00%"
        if is_money(name):
            return self._money
        if name in _HOURS or name in UNITS:
            return f'#,##0.0#"{UNITS.get(name, " h")}"'
        is_fine = name.endswith((*MEASURES, "mean_demand", "average_stock", "per_year")) or name.startswith("one_")
        return "0.0000" if is_fine else "General"

    def _format(self, code: str) -> Any:
        if code and code not in self._formats:
            self._formats[code] = self.book.add_format(
                {"num_format": code, "align": "right", "indent": 1} if code != "@" else {"num_format": code}
            )
        return self._formats.get(code)

    def put(self, sheet: Any, row: int, column: int, name: str, value: Any) -> None:
        """Text is written as text, whatever it looks like."""
        is_ours = isinstance(value, bool) or (name in _OURS and type(value) is str)
        value = translated(Text(plain_cell(value), words(plain_cell(value))) if is_ours else plain_cell(value))
        if isinstance(value, int | float):
            sheet.write_number(row, column, value, self._format(self._code(name)))
        elif value is not None:
            sheet.write_string(row, column, value if isinstance(value, str) else json.dumps(value))

    def sheet(self, name: str, landscape: bool = True) -> Any:
        """It prints one page wide."""
        sheet = self.book.add_worksheet(translated(name))
        if sheet.name != name:
            self._keys.append((sheet.name, "", plain(name), None))
        sheet.set_paper(_A4)
        sheet.set_margins(0.4, 0.4, 0.5, 0.6)
        sheet.set_footer("&L&A&R&P / &N")
        sheet.fit_to_pages(1, 0)
        if landscape:
            sheet.set_landscape()
        return sheet

    def table(
        self,
        name: str,
        rows: Sequence[Row],
        headers: list[str] | None = None,
        inputs: str = "",
        unread: tuple[str, ...] = (),
    ) -> Any:
        """The first of as many sheets as the rows need. ``inputs`` names the request's table that they come from.

        ``unread`` is how those headers begin under which an edit is likely, and would not be read back.
        """
        headers, room = headers or headers_of(rows), SHEET_ROWS - 1
        sheets = [
            self._sheet(
                say("{name} (continued {number})", name=name, number=number) if start else name,
                rows[start : start + room],
                headers,
                inputs,
                unread,
            )
            for number, start in enumerate(range(0, len(rows) or 1, room), start=1)
        ]
        return sheets[0]

    def _note_keys(self, sheet: str, rows: Sequence[Row], shown: dict[str, str], unread: tuple[str, ...]) -> None:
        first, watched = next(iter(shown), ""), [header for header in shown if header.startswith(unread)]
        names = [row.get(first) for row in rows] if watched else []
        for header, text in shown.items():
            if header in watched or (watched and header == first):
                self._keys.append((sheet, text, header, checksum(names, (row.get(header) for row in rows))))
            elif text != header:
                self._keys.append((sheet, text, header, None))

    def _sheet(self, name: str, rows: Sequence[Row], headers: list[str], inputs: str, unread: tuple[str, ...]) -> Any:
        sheet, shown = self.sheet(name), _as_shown(headers)
        self._note_keys(sheet.name, rows, shown, unread)
        for column, (header, text) in enumerate(shown.items()):
            cells = [width_of(value) + 1 for row in rows[:200] if isinstance(value := row.get(header), str)]
            width = max(width_of(text) + 3, len(self._money) + 4 if is_money(header) else 8, *cells)
            sheet.set_column(column, column, min(width, 48), self._format("@" * (header in _NAMES)))
            sheet.write_string(0, column, text, self.head if cells or not rows else self.head_right)
            if header in _EXPLAINED:
                sheet.write_comment(0, column, translated(_EXPLAINED[header]), {"x_scale": 2})
        formats = [self._format(self._code(header, inputs)) for header in headers]
        for index, row in enumerate(rows, start=1):
            for column, header in enumerate(headers):
                value = row.get(header)
                if value is not None and type(value) in (int, float):
                    sheet.write_number(index, column, value, formats[column])
                elif value is not None:
                    self.put(sheet, index, column, header, value)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(rows), max(len(headers) - 1, 0))
        sheet.repeat_rows(0)
        return sheet

    def close(self) -> bytes:
        if self._keys:
            sheet = self.book.add_worksheet(KEYS)
            for row, cells in enumerate([KEYS_HEADERS, *self._keys]):
                for column, cell in enumerate(cells):
                    self.put(sheet, row, column, "", cell)
            sheet.hide()
        self.book.close()
        return self._file.getvalue()
