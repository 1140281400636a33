"""Where the table is on a sheet: below the titles, above the totals, between the blank rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress, zip_longest
from typing import Any

import numpy as np

from optimizer.arrays import Ints, Mask
from optimizer.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from optimizer.notices import Notice, assumption, caution, note
from optimizer.tables.sheets import HEADER_SEARCH_ROWS, Row, Score, Sheet
from optimizer.tables.table import Kinds
from optimizer.tables.units import UNIT_EXAMPLES, unit_factor
from optimizer.text import say

_TOTAL_WORDS = "totals?|totale|sum|summe|gesamt(?:summe|ergebnis)?|ergebnis|somme|average|合计|总计|小计|共计"
_TOTAL = re.compile(rf"\s*(?:(?:grand |sub-? ?)?(?:{_TOTAL_WORDS})(?:\s*\(.*\))?|\*+)\s*[:：]?\s*", re.IGNORECASE)
_LIKE_A_TOTAL = re.compile(rf"^(?:sub)?(?:{_TOTAL_WORDS})\b|\b(?:sub)?totals?$|[合总小]计$", re.IGNORECASE)
_ODD_START = re.compile(rf"\s*$|[-:=#/`]|(?:{_TOTAL.pattern})$|(?:sub)?total|.*total$", re.IGNORECASE)
_ODD_LINE = re.compile(r"\n[\s\-:=#/`*]")
_TOTAL_STEMS = [re.split(r"\W", word)[0].removesuffix("s") for word in _TOTAL_WORDS.split("|")]
"""With neither in the whole of the first column, no row can have an odd start."""


@dataclass
class Layout:
    headers: list[Any]
    columns: list[Sequence[Any]]
    lines: Ints
    header_line: int
    title: str
    """The text above the headers."""
    notices: list[Notice] = field(default_factory=list)
    overlong: list[int] = field(default_factory=list)
    """Row numbers with cells beyond the last header."""
    kinds: list[Kinds] = field(default_factory=list)
    currency: str = ""
    """That of the prices, by a column of its own or a title."""
    unmatched: dict[str, str] = field(default_factory=dict)

    def take(self, rows: Mask) -> None:
        if not rows.all():
            self.columns, self.lines = [list(compress(cells, rows)) for cells in self.columns], self.lines[rows]


def _text(cell: Any) -> str:
    return "" if cell is None else str(cell).strip()


def find_header(sheet: Sheet, score: Score) -> tuple[int, int]:
    """The best score of a row near the top, and the first row that has it."""
    scores = [score(row) for row in sheet.rows[: 1 if sheet.first_row == 0 else HEADER_SEARCH_ROWS]]
    return (max(scores), scores.index(max(scores))) if scores else (0, 0)


def _is_unit_row(row: Row) -> bool:
    """Its first cell, where the key would be, must be blank, in brackets or the word unit."""
    if not row:
        return False
    labelled = _text(row[0]).casefold() in ("unit", "units", "单位", "einheit")
    texts = [text.strip("()[]") for text in map(_text, row[labelled:]) if text not in ("", "-")]
    measures = [text for text in texts if any(unit_factor(kind, text) for kind in UNIT_EXAMPLES)]
    known = all((text in measures or unit_factor("integer", text)) and not text.isdigit() for text in texts)
    # On their own, y, t and s are likelier to be yes, true and suspended.
    return known and any(text.lower() not in "yts" for text in measures) and (labelled or _text(row[0])[:1] in "-([")


def _odd_rows(rows: list[Row], header: Row, width: int, is_text: bool) -> list[int]:
    """Rows that need a closer look. In a tidy file of 100,000 there are none, and that is seen quickly."""
    if not is_text:
        return list(range(len(rows)))
    first, foot, starts = header[0], len(rows) - 20, [row[0] if len(row) == width else "" for row in rows]
    text = "\n".join(["", *starts[:foot], "."]).casefold()
    if foot > 0 and first not in starts and not (_ODD_LINE.search(text) or any(stem in text for stem in _TOTAL_STEMS)):
        return list(range(foot, len(rows)))
    return [
        index
        for index, row in enumerate(rows)
        if len(row) != width or index >= foot or row[0] == first or _ODD_START.match(row[0])
    ]


def _footer_start(rows: list[Row]) -> int:
    """Lines of one cell at the very end are notes, from the first that follows a blank row or a total."""
    start = len(rows)
    for index in range(len(rows) - 1, 0, -1):
        if sum(map(bool, map(_text, rows[index]))) > 1:
            break
        above = next(filter(None, map(_text, rows[index - 1])), "")
        start = index if not above or _TOTAL.fullmatch(above) else start
    return start


def find_layout(sheet: Sheet, score: Score) -> Layout:
    """Raises ValueError where the table passes a limit."""
    at = find_header(sheet, score)[1]
    headers, rows = list(sheet.rows[at]), sheet.rows[at + 1 :]
    lines = np.arange(len(rows)) + at + 1 + sheet.first_row
    width = max(index + 1 for index, header in enumerate(headers) if _text(header))
    if width > MAX_COLUMNS or width * len(rows) > MAX_CELLS:
        raise ValueError(
            say(
                "The table passes the limit of {max_columns:,} columns or {max_cells:,} cells.",
                max_columns=MAX_COLUMNS,
                max_cells=MAX_CELLS,
            )
        )
    if rows and _is_unit_row(rows[0]):
        units = [_text(cell).strip("()[]-") for cell in rows[0]]
        headers = [f"{name} ({unit})" if unit else name for name, unit in zip_longest(headers, units, fillvalue="")]
        rows, lines = rows[1:], lines[1:]

    layout = Layout(
        headers[:width],
        [],
        lines,
        at + sheet.first_row,
        " ".join(_text(cell) for row in sheet.rows[:at] for cell in row),
    )
    dropped, totals, notes, short, suspects = set(), [], [], [], []
    footer = _footer_start(rows) if width > 2 else len(rows)
    at_foot = True
    for index in reversed(_odd_rows(rows, sheet.rows[at], len(headers), sheet.separator is not None)):
        row = rows[index]
        filled = [text for text in map(_text, row) if text]
        at_foot = at_foot and all(later in dropped for later in range(index + 1, min(index + 2, len(rows))))
        suspects += [int(lines[index])] if filled and _LIKE_A_TOTAL.search(filled[0]) else []
        if not filled or list(row) == list(sheet.rows[at]) or all(set(text) <= set("-:=") for text in filled):
            dropped.add(index)
        elif _TOTAL.fullmatch(filled[0]) and (at_foot or len(filled) < width):
            totals.append(int(lines[index]))
            dropped.add(index)
        elif filled[0].startswith(("# ", "//", "```")) or index >= footer:
            notes.append(int(lines[index]))
            dropped.add(index)
        elif any(map(_text, row[width:])):
            layout.overlong.append(int(lines[index]))
        elif len(row) < width and sheet.separator:
            short.append(int(lines[index]))
    if dropped:
        kept = [index for index in range(len(rows)) if index not in dropped]
        rows, layout.lines = [rows[index] for index in kept], lines[kept]
    if len(rows) > MAX_ROWS:
        raise ValueError(
            say(
                "The table has {count:,} rows, more than the limit of {max_rows:,}.", count=len(rows), max_rows=MAX_ROWS
            )
        )
    told = (
        (note("totals_left_out"), totals),
        (note("notes_left_out"), notes),
        (assumption("rows_cut_short"), short),
        (caution("named_like_totals"), list(set(suspects) - {*totals, *notes})),
        (note("cells_beyond_headers"), layout.overlong if sheet.separator is None else []),
    )
    layout.notices = [notice.at(None, names=sorted(numbers)) for notice, numbers in told if numbers]
    if sheet.separator is None:
        layout.overlong = []
    if any(len(row) < width for row in rows):
        rows = [row if len(row) >= width else [*row, *[""] * (width - len(row))] for row in rows]
    layout.columns = [[row[index] for row in rows] for index in range(width)]
    return layout
