"""CSV out. A plan's file holds its inputs too, so that it can be read back for ``evaluate``."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

from optimizer.language.translation import translated
from optimizer.results.tabular import Row, main_table
from optimizer.results.wording import Data

_FORMULA = re.compile(r"'*[=+\-@]")


def plain_cell(value: Any) -> Any:
    if isinstance(value, list):
        return " ".join("NA" if entry is None else str(entry) for entry in value)
    return ("yes" if value else "no") if isinstance(value, bool) else value


def as_cell(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula; the reader takes it off again."""
    if isinstance(value, float):
        return f"{value:.15g}"
    value = translated(plain_cell(value))
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def width_of(text: str) -> int:
    """In Latin letters."""
    return len(text) + sum(letter >= "\u2e80" for letter in text)


def headers_of(rows: Iterable[Row]) -> list[str]:
    return list(dict.fromkeys(name for names in dict.fromkeys(map(tuple, rows)) for name in names))


def to_csv(rows: Sequence[Row], headers: list[str] | None = None, encoding: str = "utf-8-sig") -> bytes:
    """By default with a byte-order mark, without which Excel misreads anything but ASCII."""
    text, headers = io.StringIO(), headers or headers_of(rows)
    writer = csv.writer(text)
    writer.writerow(headers)
    writer.writerows([as_cell(row.get(name)) for name in headers] for row in rows)
    return text.getvalue().encode(encoding)


def rows_with_inputs(result: Data, request: Data) -> list[Row]:
    """``request`` is in the form that ``to_dict`` gives."""
    rows = main_table(result)
    if result["kind"] not in ("plan", "evaluate") or not result["parts"]:
        return rows
    return [
        {**row, **{name: value for name, value in inputs.items() if name not in row}}
        for row, inputs in zip(rows, request["parts"], strict=True)
    ]


def result_csv(result: Data, request: Data) -> bytes:
    return to_csv(rows_with_inputs(result, request))
