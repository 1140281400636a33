"""The headers, words and sheet names that the trade uses for each field. docs/tables.md describes the files."""

import os
import tomllib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from optimizer.errors import InputError, shown
from optimizer.text import say

OWN_FOLDER = "ROTABLE_VOCABULARY"
"""The environment variable that names a folder of a planner's own files."""
TIERS = ("headers", "loose", "vague")
"""A header of a later tier is used only where none of an earlier one is present."""
OTHER_LISTS = ("tentative", "suggests", "unless")
"""Headers whose column is left out if it cannot be used; words that hint at a field; and words that rule it out."""

SHIPPED = Path(__file__).parent / "vocabularies"
_Key = tuple[str, ...]


def _entries(section: dict[str, Any], path: Path, above: _Key = ()) -> Iterator[tuple[_Key, list[str]]]:
    for name, value in section.items():
        if isinstance(value, dict):
            yield from _entries(value, path, (*above, name))
        elif isinstance(value, list) and all(isinstance(word, str) for word in value):
            yield (*above, name), value
        else:
            raise InputError.at(
                "",
                say(
                    "In {path}, {names} must be a list of texts, not {value}.",
                    path=path,
                    names=".".join((*above, name)),
                    value=shown(value),
                ),
            )


def _paths() -> list[Path]:
    """English comes first, since the order of loose headers says which is trusted more."""
    shipped = sorted(SHIPPED.glob("*.toml"), key=lambda path: (path.stem != "en", path.stem))
    if not (folder := os.environ.get(OWN_FOLDER)):
        return shipped
    if not (own := sorted(Path(folder).expanduser().glob("*.toml"))):
        raise InputError.at(
            "",
            say(
                "{own_folder} names {folder}, which is no folder with a .toml file in it.",
                own_folder=OWN_FOLDER,
                folder=folder,
            ),
        )
    return shipped + own


@cache
def files() -> dict[Path, dict[_Key, list[str]]]:
    """Each file's lists of words, by their keys."""
    found = {}
    for path in _paths():
        try:
            found[path] = dict(_entries(tomllib.loads(path.read_text(encoding="utf-8-sig")), path))
        except (OSError, UnicodeError, tomllib.TOMLDecodeError) as error:
            raise InputError.at(
                "",
                say("Cannot read the vocabulary {path}, which must be TOML in UTF-8: {error}.", path=path, error=error),
            ) from None
    return found


@cache
def words(*key: str) -> tuple[str, ...]:
    """Of all languages.

    >>> "tat" in words("parts", "turnaround", "headers")
    True
    """
    return tuple(word for entries in files().values() for word in entries.get(key, ()))


def by_trust(*key: str) -> tuple[str, ...]:
    """The headers of all tiers, the most trusted first."""
    return tuple(word for tier in TIERS for word in words(*key, tier))
