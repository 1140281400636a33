"""The units in which a request was written. Inside, everything is hours and bare money."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic.fields import FieldInfo

from optimizer.errors import Fault
from optimizer.requests.source import Source
from optimizer.requests.values import reads_of
from optimizer.tables.table import Table
from optimizer.tables.units import are_one_currency, currency_in, time_unit, unit_after
from optimizer.text import say


def _still_gives(field: FieldInfo, text: str, value: Any) -> bool:
    try:
        return (reads := reads_of(field)) is not None and reads.read(text) == value
    except ValueError:
        return False


def still_holding(
    fields: Mapping[str, FieldInfo], texts: Mapping[str, str], settings: Mapping[str, Any]
) -> dict[str, str]:
    """Those of the ``texts`` that have a unit, and give just the value that their setting has now."""
    return {
        name: text
        for name, text in texts.items()
        if name in fields and name in settings and unit_after(text) and _still_gives(fields[name], text, settings[name])
    }


def time_units(source: Source) -> dict[str, str]:
    """By field or setting, where one was written."""
    written = source.units | {name: unit_after(text) for name, text in source.given.items()}
    return {name: unit for name, text in written.items() if (unit := time_unit(text))}


def currency_faults(said: str | None, source: Source, tables: Iterable[Table]) -> list[Fault]:
    """Nothing is converted, so all money must be in the currency of the prices. ``said`` is the setting."""
    if not (currency := source.currency or said):
        return []
    written = {name: unit_after(text) for name, text in source.given.items()}
    places: list[tuple[str, str | None, str | None]] = [("/currency", None, said)]
    places += [(f"/{name}", None, currency_in(unit)) for name, unit in written.items()]
    places += [(f"/{one.table}", one.header, currency_in(one.unit)) for one in source.columns if one.unit]
    places += [
        (f"/{one.schema.name}", one.headers.get(name, name), currency_in(unit))
        for one in tables
        for name, unit in one.units.items()
    ]
    return [
        Fault(
            say(
                "This is in {other}, but the prices are in {currency}, and nothing is converted.",
                other=other,
                currency=currency,
            ),
            pointer,
            column=header,
        )
        for pointer, header, other in places
        if other and not are_one_currency(other, currency)
    ]
