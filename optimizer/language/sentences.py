"""A notice in words."""

import tomllib
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from optimizer.errors import counted, listed, shown
from optimizer.language.flags import as_flags
from optimizer.notices import Notice, Place
from optimizer.text import Text, composed, joined, say, term, words


@cache
def sections() -> dict[str, dict[str, str]]:
    return tomllib.loads((Path(__file__).parent / "notices.toml").read_text(encoding="utf-8"))


@cache
def catalogue() -> dict[str, str]:
    """The English of each code."""
    return {code: text for section in sections().values() for code, text in section.items()}


def number(value: float) -> str:
    """Money to the cent, and a probability with enough digits to tell it from 1."""
    if value >= 100:
        return f"{value:,.2f}".removesuffix(".00")
    return f"{value:.10g}" if 0.9999 < value < 1 else f"{value:.6g}"


def _word(name: str) -> Text:
    """As it is in English, and by its meaning alone in another language."""
    return name if isinstance(name, Text) else Text(name, words(name))


_STYLES: dict[str, Callable[[Any], str]] = {"number": number, "quoted": shown, "term": term, "word": _word}


def _sentence(notice: Notice) -> Text:
    place = notice.place
    about = {"names": place, "count": place.count, "column": place.column, "table": place.table}
    text = composed(catalogue()[notice.code], about | dict(notice.figures), _written)
    ways = (
        say("{subject}: {text}", subject=_sentence(one.label), text=as_flags(one.settings)) for one in notice.choices
    )
    return joined(" ", (text, joined(" | ", ways))) if notice.choices else text


def _written(value: Any, spec: str) -> str:
    """Besides Python's formats: those of ``_STYLES``, ``counted NOUN``, ``list [MOST]`` and ``or``."""
    style, _, detail = spec.partition(" ")
    if isinstance(value, Notice):
        return _sentence(value)
    if isinstance(value, Place):
        return listed(value.names, int(detail or 5), value.count)
    if isinstance(value, list | tuple):
        items = [_written(item, "") for item in value]
        return listed(items, int(detail or 5)) if style == "list" else joined(" or " if style == "or" else " ", items)
    if style == "counted":
        return counted(value, detail)
    if style in _STYLES:
        return _STYLES[style](value if style == "number" or style == "quoted" else str(value))
    return format(value, spec) if spec else str(value)


def in_words(notices: Notice | Sequence[Notice] | str) -> str:
    """One notice, or several as a paragraph. A bare name stands for itself.

    >>> from optimizer.notices import assumption
    >>> in_words(assumption("blank_quantity").at("parts", "quantity", ["pump", "valve"]))
    'A blank quantity was taken as 1: pump, valve.'
    """
    return _written(notices, "")
