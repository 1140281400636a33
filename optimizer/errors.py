"""What can go wrong with a request, in words a planner can act on."""

import difflib
from collections.abc import Iterable
from dataclasses import asdict, dataclass

from optimizer.text import Text, composed, joined, plain, say, term


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input, and where it is.

    ``row`` is the row number a spreadsheet shows or, for JSON, the position in the list from 1.
    """

    message: str
    pointer: str = ""
    row: int | None = None
    column: str | None = None

    @property
    def setting(self) -> str:
        """The setting or table at fault, such as ``budget`` or ``operations.mtbf``."""
        steps = self.pointer.strip("/").split("/")
        return ".".join(steps[:2]) if steps[0] == "operations" else steps[0]

    @property
    def place(self) -> str:
        row = say("row {row}", row=self.row) if self.row else ""
        column = say("column {column}", column=self.column) if self.column else ""
        return joined(", ", (self.setting and term(self.setting), row, column))

    def to_dict(self) -> dict[str, str | int | None]:
        return asdict(self) | {"message": plain(self.message)}

    def __str__(self) -> str:
        return say("{subject}: {text}", subject=self.place, text=self.message) if self.place else self.message


class InputError(ValueError):
    """The request cannot be used. ``faults`` lists every reason."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(dict.fromkeys(faults))
        super().__init__(self.faults)

    @classmethod
    def at(cls, pointer: str, message: str) -> "InputError":
        return cls([Fault(message, pointer)])

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class UndecidedError(RuntimeError):
    """Time ran out with neither a plan nor a proof that there is none."""


def nearest(word: str, known: Iterable[str]) -> str | None:
    names = {name.casefold(): name for name in known}
    found = difflib.get_close_matches(word[:100].casefold(), list(names), n=1, cutoff=0.6)
    return names[found[0]] if found else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence to append that offers the nearest known word, or nothing."""
    name = nearest(word, known)
    return "" if name is None else say(" Did you mean '{name}'?", name=name)


def shown(value: object) -> str:
    """A user's value, quoted and short enough for a message."""
    try:
        text = f"{value:.12g}" if isinstance(value, float) else str(value)
    except ValueError:  # an integer of thousands of digits
        text = "…"
    text = text.encode(errors="replace").decode()
    return f"'{text[:57]}…'" if len(text) > 60 else f"'{text}'"


def listed(names: Iterable[object], most: int = 5, count: int | None = None) -> Text:
    """The first few of many names. ``count`` is their number, if only the first are given."""
    texts = [str(name) for name in names]
    rest, first = (len(texts) if count is None else count) - len(texts[:most]), joined(", ", texts[:most])
    return say("{names} and {rest:,} more", names=first, rest=rest) if rest else first


def counted(number: float, noun: str) -> Text:
    """The noun must be a literal, so that it is found for the catalogues."""
    return composed(f"{{count:,}} {noun}{'' if number == 1 else 's'}", {"count": number}, format)
