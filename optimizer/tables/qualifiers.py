"""What else in a file changes the meaning of its numbers: titles, and columns of units or currencies."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

from optimizer.errors import Fault, listed, shown
from optimizer.language.vocabulary import by_trust, words
from optimizer.tables.cells import as_label, as_text, is_blank
from optimizer.tables.dates import read_all
from optimizer.tables.headers import Reading, recognise
from optimizer.tables.layout import Layout
from optimizer.tables.options import ReadOptions
from optimizer.tables.table import Schema
from optimizer.tables.units import UNIT_EXAMPLES, currency_in, money_unit
from optimizer.tables.words import squeezed
from optimizer.text import say

_UNIT_OF = re.compile(r"(?:unit of (.+)|(.+?)[\s_]*(?:units?|uom|单位|einheit))", re.IGNORECASE)
_NONE_WRITTEN_AS = {
    "preventive_interval": "life_limit",
    **dict.fromkeys(("min_order", "pack_size", "order_quantity"), "lot"),
    "replaced_by": "successor",
}
"""By field, the vocabulary's words for a cell that means the same as a blank."""
_SCALE = re.compile(
    r"[万千]元|千小时|\bin (?:thousands|millions)\b|[$€£]\s?'?000|\b000s\b|\b(?:k[$€£]|[$€£]k|TEUR|kUSD)", re.IGNORECASE
)
_CURRENCY = re.compile(r"\b(?!TRY|RUB|CAD|SAR|ILS)[A-Z]{3}\b|[$€£]|人民币|[美欧]元|(?<=[:：(（万千])元")
"""In a title. Some codes are likelier to be words there."""
_DATE_LIKE = re.compile(r"\d\D+\d+\D+\d|\d\W?[^\W\d]{3,}\W*\d\d|^(?:20\d{6}|[45]\d{4})(?:\.0)?$")
_LIFE_ONLY = ("location", "scale", "shape")


def _distinct(cells: Sequence[Any]) -> list[str]:
    return list(dict.fromkeys(as_text(cell) for cell in cells if not is_blank(cell)))


def _apply_units(schema: Schema, layout: Layout, readings: list[Reading], index: int) -> None:
    """A column such as 'Lead time unit' gives each row of its neighbour a unit."""
    match = _UNIT_OF.fullmatch(readings[index].header)
    known = recognise(schema, match[1] or match[2]) if match else None
    if not known or known[0].column.kind not in UNIT_EXAMPLES or known[0].column.kind == "money":
        return
    for own, reading in enumerate(readings):
        if reading.column is known[0].column and own != index:
            layout.columns[own] = [
                cell
                if is_blank(cell) or is_blank(unit)
                else f"{cell if isinstance(cell, str) else format(cell, '.14e')} {unit}"
                for cell, unit in zip(layout.columns[own], layout.columns[index], strict=True)
            ]
            readings[index].becomes(reading.column.name)


def _spell_out_dates(schema: Schema, layout: Layout, reading: Reading, index: int, options: ReadOptions) -> None:
    """A column ``due`` may hold dates too. Raises ValueError if nothing tells the day from the month."""
    unknown = words("values", "due", "none")
    cells = ["" if is_blank(cell) or as_label(cell).casefold() in unknown else cell for cell in layout.columns[index]]
    layout.columns[index] = cells
    if reading.field == "due":
        cells = [cell if isinstance(cell, datetime.date) or _DATE_LIKE.search(str(cell)) else "" for cell in cells]
    days = read_all(cells, options.date_order, evenly_spaced=False)
    texts = [datetime.date.fromordinal(day.number).isoformat() if day and day.clock == "day" else "" for day in days]
    if any(texts):
        reading.column, reading.unit = schema.by_name["due_date"], ""
        layout.columns[index] = [
            text or ("" if is_blank(cell) else cell) for text, cell in zip(texts, layout.columns[index], strict=True)
        ]


def qualify(schema: Schema, layout: Layout, readings: list[Reading], options: ReadOptions) -> list[Fault]:
    """Apply what can be applied, and refuse the rest. A column that the user mapped is left as mapped."""
    faults, pointer = [], f"/{schema.name}"
    currency, basis = (set(map(squeezed, by_trust("prices", role))) for role in ("currency", "basis"))
    fields = {reading.field for reading in readings}
    for index, reading in enumerate(list(readings)):
        name, ignore = (
            squeezed(reading.header),
            say("Then map it away: {header}=ignore.", header=options.name_of(reading.header)),
        )
        if reading.rank < 0:
            continue
        if reading.field in _LIFE_ONLY and "life" not in fields and reading.header != reading.field:
            reading.becomes()  # a warehouse's location, not a Weibull's
        elif name in currency and "unit_cost" in fields:
            codes = _distinct(layout.columns[index])
            layout.currency = next((code for code in codes if money_unit(code)), "")
            if len({(money_unit(code) or (1, code))[1] for code in codes}) > 1:
                message = say(
                    "The prices are in several currencies: {codes}. Convert them to one. {ignore}",
                    codes=listed(codes),
                    ignore=ignore,
                )
                faults.append(Fault(message, pointer, column=reading.header))
        elif name in basis and not reading.column and "unit_cost" in fields:
            reading.becomes()
            if others := [per for per in _distinct(layout.columns[index]) if per[:1].isdigit() and per != "1"]:
                message = say(
                    "Some prices are for {others} units, not for one. Divide them. {ignore}",
                    others=listed(others),
                    ignore=ignore,
                )
                faults.append(Fault(message, pointer, column=reading.header))
        elif reading.field in ("due", "due_date"):
            _spell_out_dates(schema, layout, reading, index, options)
        elif reading.field in _NONE_WRITTEN_AS:
            none = words("values", _NONE_WRITTEN_AS[reading.field], "none")
            layout.columns[index] = [
                "" if as_label(cell).casefold() in none else cell for cell in layout.columns[index]
            ]
        elif not reading.column and reading.header:
            _apply_units(schema, layout, readings, index)
    named = {word for word in _CURRENCY.findall(layout.title) if currency_in(word)}
    layout.currency = layout.currency or (named.pop() if len(named) == 1 else "")
    scale = _SCALE.search(layout.title)
    if scale and not options.units and not any(one.factor >= 1000 for one in readings):
        message = say(
            "A title says {scale}, but not of which columns. Put the unit in their headers, or set "
            "units, such as unit_cost=thousands.",
            scale=shown(scale[0]),
        )
        faults.append(Fault(message, pointer))
    return faults
