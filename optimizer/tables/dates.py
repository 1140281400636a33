"""Dates and periods as people write them, in headers and in logs."""

import datetime
import itertools
import math
import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

from optimizer.errors import shown
from optimizer.model.hours import DAY, MONTH, WEEK, YEAR
from optimizer.tables.units import unit_factor
from optimizer.text import say

_MONTH_NAMES = (
    "january januar janvier janv enero ene jän",
    "february februar février févr fév febrero",
    "march märz mär mrz mars marzo",
    "april avril avr abril abr",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet juil julio",
    "august août agosto ago",
    "september sept septembre septiembre",
    "october oktober okt octobre octubre",
    "november novembre noviembre",
    "december dezember dez décembre déc diciembre dic",
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, start=1) for name in (*names.split(), names[:3])}
_LABEL = re.compile(
    r"^(?:demand|qty|quantity|usage|issues|issued|sales|consumption|removals|failures|history|sum of|需求|消耗)"
    r"[\s_:.-]*|[\s_]+(?:demand|qty|usage|issues)$|消耗$|^(?:mon|tues|wednes|thurs|fri|satur|sun)day,? "
)
_CLOCK = re.compile(r"[ t:]\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?\s*(?:[ap]m)?\s*(?:z|utc|[+-]\d\d:?\d\d)?$")
_COUNTERS = ("", "p", "t", "x", "period", "期")
_SPREADSHEET_DAY_0 = datetime.date(1899, 12, 30).toordinal()


class Period(NamedTuple):
    """``number`` counts days, months or plain periods; ``hours`` is the length that the spelling implies."""

    clock: str
    number: int
    hours: float | None = None


def _year(text: str) -> int:
    if len(text) == 2:
        return int(text) + (1900 if int(text) >= 69 else 2000)
    if len(text) == 4 and 1900 <= int(text) <= 2099:
        return int(text)
    raise ValueError(text)


def _month(year: str, month: str | int, hours: float = MONTH) -> Period:
    if not 1 <= int(month) <= 12:
        raise ValueError(month)
    return Period("month", 12 * _year(year) + int(month) - 1, hours)


def _day(year: str, month: str | int, day: str) -> Period:
    return Period("day", datetime.date(_year(year), int(month), int(day)).toordinal())


def _numeric(numbers: list[str], order: str) -> Period:
    if len(numbers) == 3:
        if len(numbers[0]) == 4 or order == "ymd":
            return _day(*numbers)
        return _day(numbers[2], *(numbers[:2] if order == "mdy" else numbers[1::-1]))
    if len(numbers) == 2:
        year_first = len(numbers[0]) == 4 or (order == "mdy" and len(numbers[1]) < 4)
        return _month(numbers[0], numbers[1]) if year_first else _month(numbers[1], numbers[0])
    (text,) = numbers
    if len(text) == 5 and 20_000 < int(text) < 80_000:
        return Period("day", _SPREADSHEET_DAY_0 + int(text))
    if len(text) in (6, 8):
        return _month(text[:4], text[4:]) if len(text) == 6 else _day(text[:4], text[4:6], text[6:])
    return _month(text, 1, YEAR) if len(text) == 4 else Period("count", int(text))


def _with_word(word: str, numbers: list[str], order: str) -> Period:
    if word in _MONTHS:
        if len(numbers) == 1:
            return _month(numbers[0], _MONTHS[word])
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return _day(year, _MONTHS[word], day)
    if len(numbers) == 1:
        hours = {"m": MONTH, "q": 3 * MONTH, "fy": YEAR}.get(word) or unit_factor("duration", word)
        if len(numbers[0]) == 4 and (hours == YEAR or word == "x"):
            return _month(numbers[0], 1, YEAR)
        if word in _COUNTERS or (hours and hours >= DAY):
            return Period("count", int(numbers[0]), hours)
        raise ValueError(word)
    if len(numbers) == 2 and word in ("q", "qtr", "季度", "w", "wk", "week", "kw", "cw", "周"):
        year, within = numbers if len(numbers[0]) == 4 or len(numbers[1]) == 1 else numbers[::-1]
        if word in ("q", "qtr", "季度"):
            return _month(year, 3 * int(within) - 2, 3 * MONTH)
        return Period("day", datetime.date.fromisocalendar(_year(year), int(within), 1).toordinal(), WEEK)
    if word in ("m", "x", "p"):
        return _numeric(numbers, order)
    raise ValueError(word)


def read_period(cell: Any, order: str = "dmy") -> Period | None:
    if isinstance(cell, datetime.date):
        return Period("day", cell.toordinal()) if cell == cell else None  # pandas' missing date equals nothing
    text = str(int(cell)) if isinstance(cell, float) and (cell.is_integer() or 20_000 < cell < 80_000) else str(cell)
    text = _CLOCK.sub("", _LABEL.sub("", unicodedata.normalize("NFKC", text).casefold().strip().replace("−", "-")))
    if len(text) > 40 or not re.fullmatch(r"[\w\s/.,'’-]+", text):
        return None
    numbers = re.findall(r"[0-9]+", text)
    if ago := re.fullmatch(r"([mtwqy]|[a-z]+ )\s*-\s*(\d{1,3})", text):  # M-1 is last month
        period = read_period(ago[1] + ago[2])
        return period._replace(number=-period.number) if period and period.clock == "count" else period
    if re.fullmatch(r"-\s*\d{1,3}", text):  # so many periods ago
        return Period("count", -int(numbers[0]))
    if (fiscal := re.fullmatch(r"(?:fy ?)?(20\d\d)[/-](\d\d)", text)) and int(fiscal[2]) == int(
        fiscal[1]
    ) % 100 + 1 > 12:
        return Period("month", 12 * int(fiscal[1]) + int(fiscal[2]) - 1, MONTH)  # see calendar_of
    # Only a date with hyphens is ever written with a short year first.
    order = "dmy" if order == "ymd" and not re.fullmatch(r"\d\d-\d\d-\d\d", text) else order
    text = re.sub(
        r"(?<=\d)(?:st|nd|rd|th)\b|第", "", re.sub(r"(?<=\d)[年月日]", " ", text) if len(numbers) > 1 else text
    )
    words = re.findall(r"[^\W\d_]+", text)
    try:
        if len(words) > 1 or not numbers:
            return None
        return _with_word(words[0], numbers, order) if words else _numeric(numbers, order)
    except (ValueError, IndexError):
        return None


def with_months_numbered(headers: dict[int, Any]) -> dict[int, Any]:
    """Months without a year that follow each other, forwards or backwards, as numbered months.

    >>> list(with_months_numbered(dict(enumerate(["Bin", "Nov", "Dec", "Jan"]))).values())
    ['Bin', 'M1', 'M2', 'M3']
    """
    texts = {at: _LABEL.sub("", str(header).casefold().strip()).rstrip(".") for at, header in headers.items()}
    months = {at: _MONTHS[text] for at, text in texts.items() if text in _MONTHS}
    steps = {(after - before) % 12 for before, after in itertools.pairwise(months.values())}
    if len(months) < 3 or steps not in ({1}, {11}):
        return headers
    oldest_first = list(months)[:: 1 if steps == {1} else -1]
    return headers | {at: f"M{number}" for number, at in enumerate(oldest_first, start=1)}


class Calendar(NamedTuple):
    """Each period's position from 0, and their length in hours if it can be told."""

    positions: list[int]
    hours: float | None

    @property
    def span(self) -> int:
        return max(self.positions) + 1


def month_number(day: int) -> int:
    date = datetime.date.fromordinal(day)
    return 12 * date.year + date.month - 1


def calendar_of(periods: Sequence[Period]) -> Calendar:
    """Dates a month or a week apart stand for months or weeks."""
    clock, numbers, hours = periods[0].clock, [period.number for period in periods], periods[0].hours
    ranked = sorted(set(numbers))
    if clock == "day" and len(ranked) > 1 and min(b - a for a, b in itertools.pairwise(ranked)) >= 28:
        four_weekly = len(ranked) > 2 and all((number - ranked[0]) % 28 == 0 for number in ranked)
        clock, numbers = ("day", numbers) if four_weekly else ("month", list(map(month_number, numbers)))
    first = min(numbers)
    step = math.gcd(*(number - first for number in numbers)) or 1
    if clock == "count":  # "6 months, 12 months" counts in steps
        step = step if hours and step == first else 1
        return Calendar([(number - first) // step for number in numbers], hours and hours * step)
    if clock == "month" and step == 13:  # 2009/10, 2010/11 are fiscal years
        return Calendar([(number - first) // step for number in numbers], YEAR)
    unit = DAY if clock == "day" else MONTH
    step = round(hours / unit) if (hours and hours > MONTH) or hours == WEEK else step
    return Calendar([(number - first) // step for number in numbers], step * unit)


def read_all(cells: Sequence[Any], order: str | None, evenly_spaced: bool) -> list[Period | None]:
    """Day and month come in one order throughout. Raises ValueError if nothing tells which."""
    distinct = list(dict.fromkeys(cells))
    readings = [[read_period(cell, one) for cell in distinct] for one in ([order] if order else ["dmy", "mdy", "ymd"])]

    def flaws(periods: list[Period | None]) -> tuple[int, int]:
        known = [period for period in periods if period]
        even = evenly_spaced and len({period.clock for period in known}) == 1
        return periods.count(None), calendar_of(known).span if even else 0

    readings.sort(key=flaws)
    readings = [periods for periods in readings if flaws(periods) == flaws(readings[0])]
    readings = [readings[0], *(periods for periods in readings if periods != readings[0])][:2]
    if len(readings) > 1:
        cell = next(cell for cell, one, other in zip(distinct, *readings, strict=True) if one != other)
        raise ValueError(
            say(
                "{cell} is ambiguous: its numbers could be in more than one order. Set date_order to dmy, mdy or ymd.",
                cell=shown(cell),
            )
        )
    by_cell = dict(zip(distinct, readings[0], strict=True))
    return [by_cell[cell] for cell in cells]
