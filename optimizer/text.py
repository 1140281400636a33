"""English that remembers how it was put together, so that the edge can say it again in another language.

A ``Text`` is a ``str``, and is compared, logged and written to JSON as its English.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any

PLACEHOLDER = re.compile(r"\{((\w+)(?::([^{}]*))?)\}")
"""Its groups are the whole of ``name:format``, the name and the format."""
TERM = "{meaning} ({name})"


class Text(str):
    """``template`` is a message of the catalogues. ``figures`` has what stands for each of its placeholders."""

    template: str
    figures: Mapping[str, str]

    def __new__(cls, english: str, template: str | None = None, figures: Mapping[str, str] | None = None) -> "Text":
        self = super().__new__(cls, english)
        self.template, self.figures = plain(english) if template is None else template, figures or {}
        return self

    def __str__(self) -> "Text":
        """So that it comes whole through ``str(error)``."""
        return self

    def __add__(self, other: str) -> "Text":
        return joined("", (self, other))

    def __radd__(self, other: str) -> "Text":
        return joined("", (other, self))

    def capitalize(self) -> "Text":
        """Only the first letter changes, so that an MTBF stays one."""
        return Text(self[:1].upper() + self[1:], self.template, self.figures)

    def to_data(self) -> list[Any]:
        figures = {key: one.to_data() if isinstance(one, Text) else one for key, one in self.figures.items()}
        return [self.template, figures]

    @classmethod
    def from_data(cls, english: str, data: Any) -> "Text":
        """Data that ``to_data`` cannot have given leaves the English as it is."""
        try:
            found = _from_data(data, room=10 * len(english) + 1000)
        except ValueError:
            return cls(english)
        return cls(english, found.template, found.figures)


def _from_data(data: Any, room: int) -> Text:
    """The data may come with a request, and templates within templates could grow without end."""
    match data:
        case [str(template), dict(figures)]:
            inner = {key: one if isinstance(one, str) else _from_data(one, room) for key, one in figures.items()}
            used = [*inner, *(key for key, _, _ in PLACEHOLDER.findall(template))]
            if sum(len(inner.get(key, "")) for key in used) <= room:
                return Text(filled(template, inner), template, inner)
    raise ValueError


def plain(text: str) -> str:
    return str.__str__(text)


def filled(template: str, figures: Mapping[str, str]) -> str:
    return PLACEHOLDER.sub(lambda found: figures.get(found[1], found[0]), template)


def composed(template: str, figures: Mapping[str, Any], write: Callable[[Any, str], str]) -> Text:
    """``write`` turns a figure and its format into text."""
    written = {key: write(figures[name], spec) for key, name, spec in PLACEHOLDER.findall(template)}
    return Text(filled(template, written), template, written)


def _written(figure: object, spec: str) -> str:
    return format(figure, spec) if spec else str(figure)


def say(template: str, /, **figures: object) -> Text:
    """The template must be a literal, so that it is found for the catalogues. Only a figure that is a ``Text`` is
    translated with it, so users' text stays as it is.

    >>> say("{part} costs {price:,}.", part="pump", price=12000)
    'pump costs 12,000.'
    """
    return composed(template, figures, _written) if figures else Text(template)


def joined(separator: str, items: Iterable[str]) -> Text:
    """Empty items are left out."""
    texts = [item for item in items if item]
    figures = {str(index): item for index, item in enumerate(texts)}
    template = "{between}".join(f"{{{index}}}" for index in figures)
    return Text(separator.join(texts), template, figures | {"between": Text(separator)})


def words(name: str) -> Text:
    """A field, a key of a result or one of their values."""
    return Text(name.replace("_", " "))


@lru_cache(maxsize=1024)
def _term(name: str) -> Text:
    return Text(name, TERM, {"meaning": words(name), "name": name})


def term(name: str) -> Text:
    """A name that users type. In another language it comes with its meaning."""
    return name if isinstance(name, Text) else _term(name)
