"""One number as people write it: decimal commas, thousands marks, currency signs and units."""

import math
import re
import unicodedata
from typing import NamedTuple

from optimizer.errors import shown
from optimizer.model.columns import Kind
from optimizer.tables.units import UNIT_EXAMPLES, money_unit, unit_factor
from optimizer.text import say

_CELL = re.compile(
    r"(?P<sign>[-+]?)\s*(?P<before>[^-+\d.,]{0,8}?)\s*(?P<sign2>[-+]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,]|[ '’](?=\d{3}(?!\d)))*)(?P<power>[eE][-+]?\d{1,3})?\s*(?P<after>.*)",
    re.ASCII,
)
_HOURS_AND_MINUTES = re.compile(
    r"(\d{1,9}|\d{1,3}(?:,\d{3}){1,2}):([0-5]\d)(?::([0-5]\d))?(?: ?(?:h|hrs?|fh))?", re.ASCII | re.IGNORECASE
)
AMBIGUOUS = re.compile(r"(?<![\d.,])(?<!\d[ '’])[1-9]\d{0,2}[.,]\d{3}(?![\d.,]|[eE][-+]?\d)")
"""A number such as 12.500, which is twelve and a half in one country and thousands in the next."""


def _patterns(mark: str, other: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    m, o = re.escape(mark), re.escape(other)
    valid = rf"(?:\d*|[1-9]\d{{0,2}}(?:{o}\d{{3}})+|[1-9]\d?(?:{o}\d\d)+{o}\d{{3}})(?:{m}\d*)?"
    evidence = (
        rf"(?<![\d.,])0?{m}\d|\d{m}(?:\d{{1,2}}|\d{{4,}})(?![\d.,])|\d{{4}}{m}\d|\d{m}\d+[eE][-+]?\d"
        rf"|\d[{o} '’]\d{{3}}{m}\d|\d{o}\d{{3}}{o}\d{{3}}"
    )
    return re.compile(valid), re.compile(evidence)


_MARKS = {".": _patterns(".", ","), ",": _patterns(",", ".")}


def decimal_marks(text: str) -> set[str]:
    """The decimal marks that the numbers in ``text`` leave no doubt about."""
    if "." not in text and "," not in text:
        return set()
    if "," not in text and _MARKS["."][1].search(text):
        return {"."}
    return {mark for mark, (_, evidence) in _MARKS.items() if evidence.search(text)}


class Number(NamedTuple):
    """``factor`` is None where the cell names no unit of its own."""

    value: float
    factor: float | None = None
    currency: str = ""
    is_change: bool = False
    """Whether it is a percentage with a sign, as +20%."""


def _digits(digits: str, mark: str | None, cell: str) -> float:
    plain = re.sub(r"[ '’]", "", digits)
    readings = {
        candidate: float(plain.replace("," if candidate == "." else ".", "").replace(",", "."))
        for candidate, (valid, _) in _MARKS.items()
        if valid.fullmatch(plain)
    }
    if not readings:
        raise ValueError(say("{cell} is not a number.", cell=shown(cell)))
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if mark is None:
        low, high = sorted(readings.values())
        raise ValueError(
            say(
                "{cell} is ambiguous: it could mean {low:g} or {high:.0f}. Set the decimal mark (decimal: "
                "point or comma), or write the numbers without thousands marks.",
                cell=shown(cell),
                low=low,
                high=high,
            )
        )
    return readings[mark]


def read_number(cell: str, kind: Kind, mark: str | None = ".") -> Number:
    """Read one cell. ``mark`` settles an ambiguous number; with None it is refused."""
    if re.search(r"\d[⁰¹²³⁴-⁹⁻]", cell) and kind != "rate":
        raise ValueError(say("{cell} is not a number. Write powers of ten as 1e6.", cell=shown(cell)))
    text = unicodedata.normalize("NFKC", re.sub(r"(?<=\d)(?=[⁰¹²³⁴-⁹⁻])", "^", cell)).replace("−", "-").strip()
    text = re.sub(r"(?<=\d)([.,])-(?=\s*\D*$)", r"\g<1>00", text)  # 300,- is a round price
    if kind == "duration" and (clock := _HOURS_AND_MINUTES.fullmatch(text)):
        return Number(int(clock[1].replace(",", "")) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600, 1.0)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-") and text[-2:-1].isdigit():
        text = "-" + text[:-1]
    match = _CELL.fullmatch(text) if len(text) < 100 else None
    if not match or (match["before"] and kind != "money") or (match["sign"] and match["sign2"]):
        raise ValueError(say("{cell} is not a number.", cell=shown(cell)))
    if not match["power"]:
        value = _digits(match["digits"], mark, cell)
    elif re.fullmatch(r"\d*[.,]?\d*", match["digits"]):
        value = float(match["digits"].replace(",", ".") + match["power"])
    else:
        raise ValueError(say("{cell} is not a number.", cell=shown(cell)))
    if not math.isfinite(value):
        raise ValueError(say("{cell} is too large.", cell=shown(cell)))
    if "-" in (match["sign"], match["sign2"]):
        value = -value
    unit = match["before"] + match["after"]
    if not unit:
        return Number(value)
    if kind == "money" and (money := money_unit(unit)):
        return Number(value, money[0] if money[0] != 1 else None, money[1])
    factor = unit_factor(kind, unit)
    if factor is None:
        hint = say(" Use {unit_examples}.", unit_examples=UNIT_EXAMPLES[kind]) if kind in UNIT_EXAMPLES else ""
        raise ValueError(say("{cell} is not a number with a known unit.{hint}", cell=shown(cell), hint=hint))
    return Number(value, factor, is_change=factor == 0.01 and bool(match["sign"]))


def scaled(value: float, factor: float) -> float:
    """``value × factor`` without the stray last digit of binary arithmetic: 95% is exactly 0.95."""
    return value if factor == 1 else float(f"{value * factor:.15g}")
