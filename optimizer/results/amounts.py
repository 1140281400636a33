"""Money and times as people say them: in the file's currency and units."""

from collections.abc import Mapping

from optimizer.errors import counted
from optimizer.tables.units import TIME_UNITS
from optimizer.text import Text, say


def _three_digits(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"


def whole(value: float) -> str:
    """Cents only where they are much of it."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:,.2f}".removesuffix(".00")


def rounded(value: float) -> str:
    """Chinese counts in ten thousands and hundred millions, so that figure goes along as ``myriads``.

    >>> [rounded(value) for value in (12.5, 234_310.4, 7_983_550.88, 2_400_000_000)]
    ['12.50', '234,310', '7.98 million', '2.4 billion']
    """
    if abs(value) < 999_999.5:
        return whole(value)
    size = abs(value)
    said = (
        say("{number} million", number=_three_digits(value / 1e6))
        if size < 999.5e6
        else say("{number} billion", number=_three_digits(value / 1e9))
    )
    myriads = (
        say("{number} ten thousand", number=_three_digits(value / 1e4))
        if size < 99.95e6
        else say("{number} hundred million", number=_three_digits(value / 1e8))
    )
    return Text(said, said.template, {**said.figures, "myriads": myriads})


def in_currency(number: str, currency: str | None) -> str:
    """
    >>> in_currency("1,200", "USD"), in_currency("1,200", "$"), in_currency("1,200", None)
    ('USD 1,200', '$1,200', '1,200')
    """
    if not currency:
        return number
    if currency[-1].isalpha():
        return say("{currency} {number}", currency=Text(currency), number=number)
    return currency + (number if isinstance(number, Text) else Text(number))


def money(value: float, currency: str | None) -> str:
    return in_currency(rounded(value), currency)


def duration(hours: float, name: str, units: Mapping[str, str]) -> str:
    """``name`` is the field or setting whose unit it takes.

    >>> duration(1440, "turnaround", {"turnaround": "days"}), duration(36.5, "turnaround", {})
    ('60 days', '36.5 hours')
    """
    unit = units.get(name, "hours")
    value = hours / TIME_UNITS[unit]
    number = round(value) if value >= 100 else float(f"{value:.3g}")
    return counted(int(number) if number == int(number) else number, unit.removesuffix("s"))
