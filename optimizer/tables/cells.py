"""From raw cells to a typed column, noting every cell that does not fit."""

import datetime
import math
import numbers
import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import orjson

from optimizer.arrays import Floats
from optimizer.errors import shown, suggestion
from optimizer.limits import MAX_CELLS, MAX_COLUMNS, MAX_TEXT
from optimizer.model.columns import Column
from optimizer.model.hours import DAY, YEAR
from optimizer.notices import assumption
from optimizer.tables.numbers import read_number, scaled
from optimizer.tables.schema import allowed_range
from optimizer.tables.table import Array, Table
from optimizer.tables.units import currency_in, money_unit, unit_after, unit_factor
from optimizer.text import joined, say, term

BLANKS = frozenset(["", "-", "--", "–", "—", "/", "na", "n/a", "n.a.", "nan", "null", "none", "无"])
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f")) | {0xA0: " "}
_GUARDED = re.compile(r"""'('*[=+\-@].*|0\d+)|="(\w+)\"""", re.DOTALL)
"""How text is kept from becoming a formula or a number when a spreadsheet opens a CSV file."""
Problems = dict[int, str]


def is_blank(cell: Any) -> bool:
    if isinstance(cell, str):
        return cell.strip().casefold() in BLANKS
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def only_digits(text: str, besides: str) -> bool:
    """For a whole column at once, many times faster than a regular expression."""
    return text.isascii() and not text.encode().translate(None, f"0123456789{besides}".encode())


def as_text(cell: Any) -> str:
    """A cell as text. A spreadsheet's 417.0 is the part number 417."""
    if isinstance(cell, str):
        return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).strip()
    if is_blank(cell):
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, numbers.Real | datetime.date | datetime.time | datetime.timedelta):
        return str(cell)
    raise ValueError(say("{cell} is not text.", cell=shown(cell)))


def as_label(cell: Any) -> str:
    """As ``as_text``, for a column that is no field and so may hold anything."""
    try:
        return as_text(cell)
    except ValueError:
        return str(cell)


def looks_like_serial_numbers(cells: Sequence[Any]) -> bool:
    """Whole numbers of three digits or more that never repeat, and lie close together or in rising order."""
    texts = list(map(as_label, cells))
    if len(texts) < 3 or len(set(texts)) < len(texts) or not all(re.fullmatch("[0-9]{3,30}", text) for text in texts):
        return False
    values = list(map(int, texts))
    round_figures = all(value % 10 == 0 for value in values)
    return not round_figures and (max(values) < 2 * min(values) or values == sorted(values))


def _each(cells: Sequence[Any], read: Callable[[Any], Any], blank: Any, problems: Problems) -> list[Any]:
    """Read each cell, and each distinct text only once."""
    seen: dict[str, Any] = {}
    values = []
    for index, cell in enumerate(cells):
        try:
            if not isinstance(cell, str):
                values.append(read(cell))
                continue
            if cell not in seen:
                seen[cell] = read(cell)
            values.append(seen[cell])
        except ValueError as error:
            problems[index] = str(error)
            values.append(blank)
    return values


def _texts(cells: Sequence[Any], from_text: bool, problems: Problems) -> Array:
    def read(cell: Any) -> str:
        text = as_text(cell)
        if len(text) > MAX_TEXT:
            raise ValueError(say("The text is longer than the limit of {max_text} characters.", max_text=MAX_TEXT))
        if re.search("[\x00-\x08\x0e-\x1f\ud800-\udfff]", text):
            raise ValueError(say("The text has a control character in it; the file may be damaged."))
        if from_text and (guarded := _GUARDED.fullmatch(text)):
            return guarded[1] or guarded[2]
        return text

    try:
        joined = "".join(cells)
        simple = (
            joined.isascii()
            and joined.isprintable()
            and not ("'" in joined or "=" in joined)
            and max(map(len, cells)) <= MAX_TEXT
        )
    except (TypeError, ValueError):
        simple = False
    if not simple:
        return np.array(_each(cells, read, "", problems), dtype=object)
    # New texts, side by side in memory. The old lie scattered among the file's other cells, and would pin them all.
    return np.array("\n".join(map(str.strip, cells)).split("\n"), dtype=object)


def _choices(cells: Sequence[Any], choices: dict[str, list[str]], problems: Problems) -> Array:
    spellings = {word: value for value, words in choices.items() for word in words}

    def read(cell: Any) -> str:
        text = re.sub(r"(?<=^\d)[.,]0+$", "", as_text(cell).casefold())  # a flag that went through a float
        if text in spellings or is_blank(cell):
            return spellings.get(text, "")
        raise ValueError(
            say(
                "{cell} is not one of {names}.{hint}",
                cell=shown(cell),
                names=", ".join(choices),
                hint=suggestion(text, choices),
            )
        )

    return np.array(_each(cells, read, "", problems), dtype=object)


def _plain_numbers(cells: Sequence[Any], mark: str | None) -> Floats | None:
    """The whole column at once, where no cell needs a closer look."""
    try:
        if set(map(type, cells[:1])) != {str}:
            return np.array(cells, dtype=float) if set(map(type, cells)) <= {float, int, type(None)} else None
        if not only_digits(text := "\n".join(cells), "eE+-\n" + "." * (mark == ".")):
            return None
        with suppress(orjson.JSONDecodeError):  # the quickest parser, but it takes no blank and no leading zero
            if len(values := orjson.loads("[" + text.replace("\n", ",") + "]")) == len(cells):
                return np.array(values, dtype=float)
        return np.array([cell or "nan" for cell in cells], dtype=float)
    except (TypeError, ValueError, OverflowError):
        return None


def read_numbers(
    cells: Sequence[Any], column: Column, problems: Problems, unit: str = "", mark: str | None = "."
) -> Floats:
    """``unit`` is the header's, which a unit in the cell overrides."""
    factor = (unit and unit_factor(column.kind, unit)) or 1.0
    values = _plain_numbers(cells, mark)
    if values is not None:
        return values if factor == 1 else np.array([scaled(value, factor) for value in values.tolist()])
    stated = money_unit(unit) if column.kind == "money" else None
    currencies = [stated[1]] if stated and stated[1] else []

    def read(cell: Any) -> float:
        if is_blank(cell):
            return math.nan
        if isinstance(cell, datetime.timedelta) and column.kind == "duration":
            return cell.total_seconds() / 3600
        if isinstance(cell, numbers.Number) and not isinstance(cell, bool | complex):
            return scaled(float(cell), factor) if abs(cell) < 1e300 else math.inf  # type: ignore[arg-type]
        if not isinstance(cell, str):
            raise ValueError(say("{cell} is not a number.", cell=shown(cell)))
        number = read_number(as_text(cell), column.kind, mark)
        if number.is_change and column.is_factor:
            return round(1 + number.value / 100, 15)
        if number.currency:
            currencies.append(number.currency)
            if number.currency != currencies[0]:
                raise ValueError(
                    say(
                        "{cell} is in another currency than the header or the rows above. Convert all to one.",
                        cell=shown(cell),
                    )
                )
            if factor != 1 and number.factor is None:
                raise ValueError(
                    say(
                        "{cell} contradicts the header's unit {unit}. Write the bare number.",
                        cell=shown(cell),
                        unit=shown(unit),
                    )
                )
        return scaled(number.value, factor if number.factor is None else number.factor)

    return np.array(_each(cells, read, math.nan, problems), dtype=float)


def _likely_meant(column: Column, value: float) -> str:
    ways: list[str] = [say(" For a percentage write {value:g}%.", value=value)] * (1 < value <= 100)
    if column.is_use:
        ways += [say(" For hours a day write {value:g} h/day.", value=value)] * (1 < value <= DAY)
        ways += [say(" For hours a year write {value:g} FH/year.", value=value)] * (DAY < value <= YEAR)
    return joined("", ways) if column.kind == "share" else ""


def _check_range(values: Floats, cells: Sequence[Any], column: Column, problems: Problems, whole: bool = True) -> None:
    low = values <= column.low if column.above_low else values < column.low
    high = values >= column.high if column.below_high else values > column.high
    for index in np.flatnonzero(low | high).tolist():
        wanted = allowed_range(column, both_ends=high[index] or column.high <= 1)
        problems[index] = say(
            "{name} must be {wanted}, not {cell}.{hint}",
            name=term(column.name),
            wanted=wanted,
            cell=shown(cells[index]),
            hint=_likely_meant(column, float(values[index])),
        )
    if column.kind == "integer" and whole:
        for index in np.flatnonzero(~np.isnan(values) & (values != np.rint(values))).tolist():
            problems[index] = say(
                "{name} must be a whole number, not {cell}.", name=term(column.name), cell=shown(cells[index])
            )
    tiny = (values != 0) & (np.abs(values) < 1e-30)
    for index in np.flatnonzero(tiny).tolist():
        problems.setdefault(
            index, say("{cell} is too small to be meant: the limit is 1e-30.", cell=shown(cells[index]))
        )


def _series(cells: Sequence[Any], column: Column, problems: Problems) -> Floats:
    entry = Column(column.name, "integer", "", low=-column.high, high=column.high)

    def read(cell: Any) -> Floats:
        if is_blank(cell):
            return np.zeros(0)
        entries = re.split(r"\s*[,;|]\s*|\s+", cell.strip("[] ")) if isinstance(cell, str) else cell
        if not isinstance(entries, list | tuple | np.ndarray) or len(entries) > MAX_COLUMNS:
            raise ValueError(
                say(
                    "{name} must be a list of at most {max_columns:,} numbers, oldest first.",
                    name=term(column.name),
                    max_columns=MAX_COLUMNS,
                )
            )
        inner: Problems = {}
        values = read_numbers(list(entries), entry, inner)
        _check_range(values, list(entries), entry, inner)
        if inner:
            raise ValueError(say("Period {period}: {fault}", period=min(inner) + 1, fault=inner[min(inner)]))
        return values

    rows = _each(cells, read, np.zeros(0), problems)
    width = max(map(len, rows), default=0)
    if width * len(rows) > MAX_CELLS:
        problems[0] = say("The histories together pass the limit of {max_cells:,} cells.", max_cells=MAX_CELLS)
        return np.zeros((len(rows), 0))
    matrix = np.full((len(rows), width), np.nan)
    for index, row in enumerate(rows):
        matrix[index, width - len(row) :] = row
    return matrix


def read_column(
    cells: Sequence[Any], column: Column, problems: Problems, unit: str = "", mark: str | None = ".", whole: bool = True
) -> Array:
    """A numeric column, checked against its range, with NaN in the cells that have a problem."""
    values = read_numbers(cells, column, problems, unit, mark)
    _check_range(values, cells, column, problems, whole)
    values[list(problems)] = np.nan
    return values


def _unit_of_cells(cells: Sequence[Any], column: Column) -> str:
    """That of the first, which stands for all. One currency anywhere does too."""
    if column.kind == "money":
        worded = (cell for cell in cells if isinstance(cell, str) and cell.strip("0123456789.,- "))
        return next(filter(currency_in, map(unit_after, worded)), "")
    first = next((cell for cell in cells if not is_blank(cell)), None)
    return unit_after(first) if isinstance(first, str) else ""


def add_column(
    table: Table, column: Column, cells: Sequence[Any], unit: str = "", mark: str | None = ".", from_file: bool = False
) -> None:
    """Put a column into the table, and a fault for each cell that cannot be used."""
    problems: Problems = {}
    if column.kind == "text":
        values = _texts(cells, table.from_text, problems)
    elif column.kind == "choice":
        values = _choices(cells, table.schema.spellings(column), problems)
    elif column.kind == "boolean":
        spellings = table.schema.spellings(column)
        words = _choices(cells, spellings, problems)
        values = np.where(words == "", np.nan, words == next(iter(spellings)))
    elif column.kind == "series":
        values = _series(cells, column, problems)
    else:
        values = read_column(cells, column, problems, unit, mark, whole=not (from_file and column.measured))
        if column.measured and (broken := np.flatnonzero(values > np.floor(values))).size:
            table.tell(assumption("fractions_dropped"), table.headers.get(column.name), map(table.row_number, broken))
            values = np.floor(values)
        if column.kind in ("duration", "money") and (written := unit or _unit_of_cells(cells, column)):
            table.units[column.name] = written
    table.columns[column.name] = values
    if problems:
        unreadable = np.zeros(table.size, dtype=bool)
        unreadable[list(problems)] = True
        table.unreadable[column.name] = unreadable
        table.refuse(unreadable, column.name, problems.__getitem__)
