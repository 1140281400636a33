"""Names that repeat, or nearly do."""

import unicodedata
from collections import Counter

import numpy as np

from optimizer.errors import shown
from optimizer.notices import assumption, caution
from optimizer.tables.table import Table
from optimizer.text import say


def refuse_repeats(table: Table, name: str, keys: list[object] | None = None) -> None:
    """A fault for each row that repeats an earlier row's key, naming both."""
    keys = table[name].tolist() if keys is None else keys
    if len(set(keys)) == len(keys):
        return
    first: dict[object, int] = {}
    mergeable = name == "part" and table.readings
    advice = (
        say(" If they are places where it is fitted, set repeats: positions; if lots in stock, lots.")
        if mergeable
        else ""
    )
    repeated = np.array([first.setdefault(key, index) != index for index, key in enumerate(keys)]) & table.given(name)
    table.refuse(
        repeated,
        name,
        lambda i: say(
            "{name} is listed twice, in rows {row} and {other_row}. Merge the rows or rename one.{advice}",
            name=shown(table[name][i]),
            row=table.row_number(first[keys[i]]),
            other_row=table.row_number(i),
            advice=advice,
        ),
    )


def _plain(spellings: list[str]) -> list[str]:
    """Without what a reader would overlook: case, width, spaces and a final point."""
    text = unicodedata.normalize("NFKC", "\0".join(spellings)).casefold()
    return text.replace(" ", "").replace(".\0", "\0").rstrip(".").split("\0")


def _warn_of_lookalikes(table: Table, name: str) -> None:
    spellings = list(dict.fromkeys(table[name].tolist()))
    plain = _plain(spellings)
    if len(set(plain)) < len(plain):
        uses = Counter(plain)
        alike = [shown(spelling) for key, spelling in sorted(zip(plain, spellings, strict=True)) if uses[key] > 1]
        table.tell(caution("names_look_alike"), name, alike)


def qualify_names(table: Table) -> None:
    names = table["part"].tolist()
    all_distinct = len(set(_plain(names))) >= len(names)
    for name in ("group",) if all_distinct else ("part", "group"):
        if name in table.columns:
            _warn_of_lookalikes(table, name)
    if all_distinct or len(set(names)) == len(names):
        return
    uses = Counter(names)
    places = list(zip(table["group"].tolist(), table["subgroup"].tolist(), names, strict=True))
    spread = Counter(name for _, _, name in set(places))
    shared = [name for name in uses if name and spread[name] > 1]
    if shared:
        qualified = [" / ".join(filter(None, place)) if spread[place[2]] > 1 else place[2] for place in places]
        table.columns["part"] = np.where(table.given("part"), np.array(qualified, dtype=object), "")
        table.tell(assumption("names_qualified"), "part", shared)
    refuse_repeats(table, "part")
