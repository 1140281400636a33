"""What a planner should be told, without the words: those are made at the edge, by ``optimizer.language``."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from optimizer.arrays import Floats, Mask, Texts

Weight = Literal["note", "assumption", "caution", "check"]
"""A note says what was done; an assumption, what was taken for granted; a caution, why a figure may mislead. A check
could change the result, and only the user can settle it.
"""
Setting = str | float | bool | list[str] | Mapping[str, str | list[str]]

MOST_NAMES = 20
"""A notice about a million parts names the first few, and counts the rest."""


@dataclass(frozen=True)
class Place:
    table: str | None = None
    column: str | None = None
    names: tuple[str, ...] = ()
    """Of the rows or columns concerned."""
    count: int = 0


@dataclass(frozen=True)
class Notice:
    """``code`` is a key of the catalogue of notices, whose text is filled in from the place and the figures."""

    code: str
    weight: Weight
    figures: Mapping[str, "Figure"] = dataclasses.field(default_factory=dict)
    place: Place = Place()
    choices: tuple["Choice", ...] = ()
    """For a check: the ways to settle it, the likeliest first."""

    def at(self, table: str | None, column: str | None = None, names: Sequence[object] | Texts = ()) -> "Notice":
        return replace(self, place=Place(table, column, tuple(map(str, names[:MOST_NAMES])), len(names)))

    def about(self, names: Texts, rows: Mask, column: str | None = None, table: str = "parts") -> list["Notice"]:
        """This notice about the marked rows, or nothing if none is marked."""
        return [self.at(table, column, names[rows])] if rows.any() else []


class Choice(NamedTuple):
    """``settings`` are what to add to the request."""

    label: Notice
    settings: Mapping[str, Setting]


Figure = str | float | None | Notice | Sequence["Figure"]
"""A notice among the figures is a phrase of the sentence."""


def note(code: str, /, **figures: Figure) -> Notice:
    return Notice(code, "note", figures)


def assumption(code: str, /, **figures: Figure) -> Notice:
    return Notice(code, "assumption", figures)


def caution(code: str, /, **figures: Figure) -> Notice:
    return Notice(code, "caution", figures)


def check(code: str, /, *choices: Choice, **figures: Figure) -> Notice:
    return Notice(code, "check", figures, choices=choices)


@dataclass(frozen=True)
class Flaw:
    """Why the model cannot be used. The request turns it into a fault for each marked row, with its row and column."""

    code: str
    rows: Mask | None
    """None where the fault lies with a setting."""
    field: str
    figures: Mapping[str, str | float | Floats] = dataclasses.field(default_factory=dict)
    """An array has an entry for every row."""
    table: str = "parts"

    def in_row(self, row: int) -> Notice:
        own = {name: float(one[row]) if isinstance(one, np.ndarray) else one for name, one in self.figures.items()}
        return Notice(self.code, "caution", own)


def accepting(code: str, label: Notice | None = None, **settings: Setting) -> Choice:
    """The choice that settles the check of this code. Without a label it says that all is right as it is."""
    return Choice(label or note("as_it_is"), {**settings, "accept": [code]})
