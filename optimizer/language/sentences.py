"""A notice in words."""

import string
import tomllib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from optimizer.errors import counted, listed, shown
from optimizer.language.flags import as_flags
from optimizer.notices import Notice, Place

DEFAULT_LANGUAGE = "en"


@cache
def sections(language: str = DEFAULT_LANGUAGE) -> dict[str, dict[str, str]]:
    return tomllib.loads((Path(__file__).parent / "notices" / f"{language}.toml").read_text(encoding="utf-8"))


@cache
def catalogue(language: str = DEFAULT_LANGUAGE) -> dict[str, str]:
    """The text of each code. What a language lacks is in English."""
    texts = {code: text for section in sections(language).values() for code, text in section.items()}
    return texts if language == DEFAULT_LANGUAGE else catalogue() | texts


def number(value: float) -> str:
    """Money to the cent, and a probability with enough digits to tell it from 1."""
    if value >= 100:
        return f"{value:,.2f}".removesuffix(".00")
    return f"{value:.10g}" if 0.9999 < value < 1 else f"{value:.6g}"


class _Writer(string.Formatter):
    """Besides Python's formats: ``number``, ``quoted``, ``counted NOUN``, ``list [MOST]`` and ``or``."""

    def __init__(self, language: str) -> None:
        self.texts = catalogue(language)

    def write(self, notice: Notice) -> str:
        place = notice.place
        about = {"names": place, "count": place.count, "column": place.column, "table": place.table}
        ways = (f"{self.write(choice.label)}: {as_flags(choice.settings)}" for choice in notice.choices)
        text = self.vformat(self.texts[notice.code], (), about | dict(notice.figures))
        return f"{text} {' | '.join(ways)}" if notice.choices else text

    def format_field(self, value: Any, format_spec: str) -> str:
        style, _, detail = format_spec.partition(" ")
        if isinstance(value, Notice):
            return self.write(value)
        if isinstance(value, Place):
            return listed(value.names, int(detail or 5), value.count)
        if isinstance(value, list | tuple):
            items = [self.format_field(item, "") for item in value]
            return (
                listed(items, int(detail or 5)) if style == "list" else (" or " if style == "or" else " ").join(items)
            )
        if style == "counted":
            return counted(value, detail)
        return (
            {"number": number, "quoted": shown}[style](value)
            if style in ("number", "quoted")
            else format(value, format_spec)
        )


def in_words(notices: Notice | Sequence[Notice] | str, language: str = DEFAULT_LANGUAGE) -> str:
    """One notice, or several as a paragraph. A bare name stands for itself.

    >>> from optimizer.notices import assumption
    >>> in_words(assumption("blank_quantity").at("parts", "quantity", ["pump", "valve"]))
    'A blank quantity was taken as 1: pump, valve.'
    """
    return _Writer(language).format_field(notices, "")
