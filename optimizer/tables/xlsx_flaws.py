"""What the workbook parser hides: cells that hold an error or an uncomputed formula, and vast sheets.

It returns such cells as blanks, and a blank takes its column's default in silence.
"""

import re
from typing import Any
from xml.etree import ElementTree
from zipfile import ZipFile

from optimizer.limits import MAX_CELLS

_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*? t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')
_UNCOMPUTED = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]* t="str")[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_FILLED = re.compile(rb'<c r="([A-Z]{2,3})\d+"[^>]*[^/]>')
_ROW = re.compile(rb'<row r="(\d+)"')


def _column_index(letters: bytes) -> int:
    index = 0
    for letter in letters:
        index = 26 * index + letter - ord("A") + 1
    return index - 1


def _sheet_files(archive: ZipFile) -> dict[str, str]:
    if "xl/_rels/workbook.xml.rels" not in archive.namelist():
        return {}
    links = {
        link.get("Id"): link.get("Target", "")
        for link in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    }
    files = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = links[next(value for key, value in sheet.items() if key.endswith("}id"))]
        files[sheet.get("name", "")] = target[1:] if target.startswith("/") else f"xl/{target}"
    return files


def check_extent(archive: ZipFile) -> None:
    """Refuse a sheet with a stray cell so far out that the grid would not fit in memory."""
    for name, path in _sheet_files(archive).items():
        xml = archive.read(path)
        columns = 1 + max(map(_column_index, set(_FILLED.findall(xml))), default=25)
        last_row = _ROW.match(xml, max(xml.rfind(b"<row ", 0, max(xml.rfind(b"</c>"), 0)), 0))
        if last_row and columns * int(last_row[1]) > MAX_CELLS:
            raise OverflowError(f"Sheet '{name}' spans more than the limit of {MAX_CELLS:,} cells.")


def mark_flawed_cells(archive: ZipFile, sheets: dict[str, list[Any]]) -> None:
    """Put the error's text into each such cell, so that it is refused like any other bad value."""
    for name, path in _sheet_files(archive).items():
        xml = archive.read(path)
        flaws = _ERROR.findall(xml) if b't="e"' in xml else []
        if b"<f" in xml:
            flaws += [(*place, b"#formula never computed") for place in _UNCOMPUTED.findall(xml)]
        rows = sheets.get(name, [])
        for letters, number, text in flaws:
            row, column = int(number) - 1, _column_index(letters)
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = text.decode()
