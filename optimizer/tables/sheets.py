"""From a file to sheets: rows of raw cells, with the row numbers a spreadsheet would show."""

import csv
import io
import re
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from optimizer.limits import MAX_CELLS, MAX_ROWS, MAX_UNPACKED_BYTES
from optimizer.notices import Notice
from optimizer.tables.decoding import decode
from optimizer.tables.options import ReadOptions
from optimizer.text import say

Row = Sequence[Any]
Score = Callable[[Row], int]
"""How many of a row's cells are known headers."""

HEADER_SEARCH_ROWS = 60
_SPACES = "  "
_SEPARATORS = (",", ";", "\t", "|", "，", _SPACES)


@dataclass(eq=False)
class Sheet:
    rows: list[Row]
    name: str = ""
    separator: str | None = None
    """None for a workbook or a DataFrame, whose numbers are typed."""
    first_row: int = 1
    hidden: bool = False
    notices: list[Notice] = field(default_factory=list)
    currency: str = ""
    """That of a workbook of our own."""


def _split(text: str, separator: str, most: int, strict: bool = False) -> list[Row]:
    if separator == _SPACES:
        return [re.split(r" {2,}", line.strip()) for line in islice(text.splitlines(), most)]
    # Tabs are never skipped as space, so that empty cells keep their place.
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)
    rows: list[Row] = []
    try:
        rows.extend(islice(reader, most))
    except csv.Error as error:
        if "expected after" in str(error):  # a stray quote inside a cell, as in 3" hose, or a space after one
            return _without_lost_rows(_split(text, separator, most), separator)
        if strict:
            raise ValueError(say("Row {row} opens a quotation mark that is never closed.", row=len(rows) + 1)) from None
    return rows


def _without_lost_rows(rows: list[Row], separator: str) -> list[Row]:
    for number, row in enumerate(rows, start=1):
        if any(separator in cell and ("\n" in cell or "\r" in cell) for cell in row):
            raise ValueError(say("Row {row} opens a quotation mark that takes in the rows after it.", row=number))
    return rows


def _best_separator(text: str, score: Score) -> tuple[int, str]:
    head = text[:500_000]
    scores = {mark: max(map(score, _split(head, mark, HEADER_SEARCH_ROWS)), default=0) for mark in _SEPARATORS}
    best = max(_SEPARATORS, key=lambda mark: (scores[mark], 0 if mark == _SPACES else head.count(mark)))
    return scores[best], best


def _text_sheet(data: bytes | str, options: ReadOptions, score: Score) -> Sheet:
    text, notices = (
        (data, [])
        if isinstance(data, str)
        else decode(data, options.encoding, lambda text: _best_separator(text, score)[0])
    )
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    separator = declared[1] if declared and declared[1] in _SEPARATORS else _best_separator(text, score)[1]
    if text.count(separator) > MAX_CELLS:
        raise ValueError(say("The table has more than the limit of {max_cells:,} cells.", max_cells=MAX_CELLS))
    rows = _split(text.replace("\r\r\n", "\n"), separator, 2 * MAX_ROWS + HEADER_SEARCH_ROWS + 2, strict=True)
    if len(rows) > 2 * MAX_ROWS + HEADER_SEARCH_ROWS:
        raise ValueError(say("The table has more than the limit of {max_rows:,} rows.", max_rows=MAX_ROWS))
    return Sheet(rows, separator=separator, notices=notices)


def _unmerged(source: Any, hidden: bool) -> Sheet:
    """A cell merged over several rows holds for each of them."""
    rows = source.to_python(skip_empty_area=False)
    for (top, left), (bottom, right) in source.merged_cell_ranges or ():
        if left == right and top < len(rows) and left < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    return Sheet(rows, source.name, hidden=hidden)


def _workbook_sheets(data: bytes) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    from optimizer.tables.xlsx_details import apply_formats, check_extent, mark_flawed_cells

    try:
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        if archive:
            size = sum(member.file_size for member in archive.infolist())
            if size > MAX_UNPACKED_BYTES:
                raise OverflowError(
                    say(
                        "The workbook unpacks to {size:,} MB, past the limit of {max_unpacked_bytes:,} MB.",
                        size=size // 2**20,
                        max_unpacked_bytes=MAX_UNPACKED_BYTES // 2**20,
                    )
                )
            check_extent(archive)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [
            _unmerged(book.get_sheet_by_name(about.name), hidden=about.visible != SheetVisibleEnum.Visible)
            for about in book.sheets_metadata
            if about.typ == SheetTypeEnum.WorkSheet
        ]
        if archive:
            for mend in (apply_formats, mark_flawed_cells):
                mend(archive, {sheet.name: sheet.rows for sheet in sheets})
    except OverflowError as error:
        raise ValueError(str(error)) from None
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # the parser reports some damage as a Rust panic
        raise ValueError(
            say("The workbook cannot be opened: it is damaged or has a password ({error}).", error=error)
        ) from None
    return sheets


def open_sheets(data: bytes | str, options: ReadOptions, score: Score) -> list[Sheet]:
    """The sheets of a workbook, or the one of a text file or pasted cells. Raises ValueError."""
    if isinstance(data, bytes) and data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook_sheets(data)
    return [_text_sheet(data, options, score)]


def frame_sheet(frame: Any) -> Sheet:
    """A DataFrame's rows count from 1; a named index is a column."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None)
    return Sheet([list(frame.columns), *cells.to_numpy().tolist()], first_row=0)
