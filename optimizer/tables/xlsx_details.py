"""What the workbook parser hides: number formats that carry meaning, flawed cells, and vast sheets.

It returns an error or an uncomputed formula as a blank, which would take its column's default in silence.
"""

import re
from typing import Any
from xml.etree import ElementTree
from zipfile import ZipFile

from optimizer.limits import MAX_CELLS
from optimizer.tables.units import money_unit, unit_factor
from optimizer.text import say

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
            raise OverflowError(
                say("Sheet '{name}' spans more than the limit of {max_cells:,} cells.", name=name, max_cells=MAX_CELLS)
            )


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


def _suffix(code: str) -> str:
    """The unit that a number format shows, such as % or days; or the format itself if it pads with zeros."""
    first = code.split(";")[0]
    if re.fullmatch("00+", first):
        return first
    literals = re.findall(r'"([^"]+)"|\[\$([^\]-]+)|([%€£¥])|(?<!\[)(\$)', first) + re.findall(r"((?:\\.)+)", first)
    for text in ("".join(parts).replace("\\", "").strip() for parts in literals):
        money = money_unit(text)
        if text == "%" or (money and money[1]) or any(unit_factor(kind, text) for kind in ("duration", "weight")):
            # A format that ends in a comma shows thousands, while the cell holds the whole amount.
            return "" if re.search(r"[0#],(?![0#])", first) else text
    return ""


def apply_formats(archive: ZipFile, sheets: dict[str, list[Any]]) -> None:
    """Turn a number into the text that its cell shows, where that says more: 00417, 5%, 30 days, or one of two
    currencies.
    """
    if "xl/styles.xml" not in archive.namelist():
        return
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {"9": "0%", "10": "0%"} | {
        own.get("numFmtId"): own.get("formatCode", "") for own in styles.iterfind("{*}numFmts/*")
    }
    suffixes = {
        str(index).encode(): suffix
        for index, style in enumerate(styles.iterfind("{*}cellXfs/*"))
        if (suffix := _suffix(codes.get(style.get("numFmtId"), "")))
    }
    currencies = {suffix: money[1] for suffix in suffixes.values() if (money := money_unit(suffix)) and money[1]}
    if len(set(currencies.values())) < 2:
        suffixes = {style: suffix for style, suffix in suffixes.items() if suffix not in currencies}
    for name, path in _sheet_files(archive).items() if suffixes else ():
        styled = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*? s="(' + b"|".join(suffixes) + rb')"')
        rows = sheets.get(name, [])
        for letters, number, style in styled.findall(archive.read(path)):
            row, column, suffix = int(number) - 1, _column_index(letters), suffixes[style]
            value = rows[row][column] if row < len(rows) and column < len(rows[row]) else None
            if type(value) in (int, float):
                shown = f"{float(value or 0) * (100 if suffix == '%' else 1):.15g}"
                # A fourth decimal keeps 1.125 from being taken for thousands.
                shown += "0" * bool(re.search(r"\.\d{3}$", shown))
                rows[row][column] = shown.zfill(len(suffix)) if suffix[0] == "0" else f"{shown} {suffix}"
