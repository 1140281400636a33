"""Text in the reader's language, from the gettext catalogues."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Literal, TypeVar

from optimizer.text import PLACEHOLDER, TERM, Text, filled, plain

Language = Literal["en", "zh"]
LANGUAGES: dict[Language, str] = {"en": "English", "zh": "中文"}
TAGS: dict[Language, str] = {"en": "en", "zh": "zh-Hans"}
"""As HTML names them."""
CATALOGUES = Path(__file__).parent / "catalogues"
_HAN, _MARKS = "[\u4e00-\u9fff]", "[。？！；：，、（）“”]"
_CLOSE = re.compile(f"{_HAN}{{2}}|{_MARKS}.|.{_MARKS}")
_APART = re.compile(f"{_HAN}[0-9A-Za-z]|[0-9A-Za-z%]{_HAN}")

_Value = TypeVar("_Value")
_language: ContextVar[Language] = ContextVar("language", default="en")


@cache
def messages(language: Language) -> dict[str, str]:
    from babel.messages.pofile import read_po

    with (CATALOGUES / f"{language}.po").open("rb") as file:
        return {str(one.id): str(one.string) for one in read_po(file) if one.id and one.string and not one.fuzzy}


def current() -> Language:
    return _language.get()


@contextmanager
def speaking(language: Language) -> Iterator[None]:
    token = _language.set(language)
    try:
        yield
    finally:
        _language.reset(token)


def message(template: str) -> str:
    """The template in the current language, or as it is if the catalogue lacks it."""
    return template if current() == "en" else messages(current()).get(template, template)


def _is_unknown(text: str) -> bool:
    return isinstance(text, Text) and not text.figures and text.template not in messages(current())


def translated(value: _Value) -> _Value | str:
    """A ``Text`` as a plain string in the current language. Anything else stays as it is.

    >>> from optimizer.errors import counted
    >>> with speaking("zh"):
    ...     translated(counted(3, "row")), translated("row")
    ('3 行', 'row')
    """
    if not isinstance(value, Text):
        return value
    if current() == "en" or _is_unknown(value.figures.get("meaning", "") if value.template == TERM else value):
        return plain(value)
    figures = {key: translated(figure) for key, figure in value.figures.items()}
    return set_in(message(value.template), figures)


def _glued(text: str, piece: str) -> str:
    """Chinese has no space between its own characters, and one between those and a number or a Latin word."""
    meeting = text.removesuffix(" ")[-1:] + piece.removeprefix(" ")[:1]
    if _CLOSE.fullmatch(meeting):
        return text.removesuffix(" ") + piece.removeprefix(" ")
    return text + " " * bool(_APART.fullmatch(text[-1:] + piece[:1])) + piece


def set_in(template: str, figures: Mapping[str, str]) -> str:
    """A translated template, with the figures in their places."""
    if current() == "en":
        return filled(template, figures)
    pieces = PLACEHOLDER.split(template)
    text = pieces[0]
    for key, after in zip(pieces[1::4], pieces[4::4], strict=True):
        text = _glued(_glued(text, figures.get(key, "")), after)
    return text
