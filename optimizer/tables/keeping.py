"""The kinds of row in a table, and the option ``keep`` that picks among them."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from optimizer.arrays import Mask, Texts
from optimizer.errors import Fault, listed, shown, suggestion
from optimizer.notices import note
from optimizer.tables.cells import as_label
from optimizer.tables.headers import Reading
from optimizer.tables.layout import Layout
from optimizer.tables.options import ReadOptions
from optimizer.tables.table import Kind, Kinds
from optimizer.text import say

EVERY = "*"
MOST_KINDS = 30
"""A column with more different values than this does not sort rows into kinds."""
_DOCUMENT_NUMBER = re.compile(r"(?<=[A-Za-z])/\d{3,}$")
"""WH/OUT/00012 is of the kind WH/OUT."""
_SORTS = {
    "negative": re.compile(r"^[-−(].*[1-9]|[1-9].*-$"),
    "positive": re.compile(r"^[+\d.,]*[1-9][^-]*$"),
    "filled": re.compile("."),
}


def kinds_of(cells: Sequence[Any]) -> Texts:
    texts = list(map(as_label, cells))
    known = {text: _DOCUMENT_NUMBER.sub("", text) for text in set(texts)}
    return np.array([known[text] for text in texts], dtype=object)


def stems_of(kinds: Texts) -> Texts:
    """Of values that hardly repeat, how each begins, as ``keep`` takes it.

    >>> stems_of(np.array(["ISS-1000", "Received on PO 7", "4500123", ""], dtype=object)).tolist()
    ['ISS*', 'Received*', 'filled', '']
    """
    found = {kind: re.match(r"[^\W\d_]+", kind) for kind in set(kinds.tolist())}
    stems = {kind: stem[0] + EVERY if stem else "filled" * bool(kind) for kind, stem in found.items()}
    return np.array([stems[kind] for kind in kinds], dtype=object)


def tally(header: str, options: ReadOptions, kinds: Texts, used: Mask) -> list[Kinds]:
    """Each kind with its number of rows, the commonest first. Nothing if there are too many to show."""
    rows, counted = Counter(kinds.tolist()), Counter(kinds[used].tolist())
    each = [Kind(value, count, counted[value]) for value, count in rows.most_common()]
    return [Kinds(header, options.name_of(header), each)] if len(each) <= MOST_KINDS else []


def _matching(present: list[str], wanted: str) -> list[str]:
    """A value in any case, else several parted by commas, else a sign, any value, or those with a beginning."""
    if same := [one for one in present if wanted.casefold() in (one.casefold(), one.casefold().lstrip("0") or one)]:
        return same
    if "," in wanted:
        return [one for piece in wanted.split(",") for one in _matching(present, piece.strip())]
    if sort := _SORTS.get(wanted.casefold()):
        return [one for one in present if sort.search(one)]
    return [one for one in present if wanted.endswith(EVERY) and one.casefold().startswith(wanted[:-1].casefold())]


def keep_rows(layout: Layout, readings: list[Reading], options: ReadOptions) -> list[Fault]:
    """Leave only the rows that every ``keep`` picks."""
    kept = np.ones(len(layout.lines), dtype=bool)
    for reading, cells in zip(readings, layout.columns, strict=True):
        if not reading.kept:
            continue
        kinds = kinds_of(cells)
        present = list(dict.fromkeys(kinds.tolist()))
        matches = {wanted: _matching(present, wanted) for wanted in reading.kept}
        picked = {one for found in matches.values() for one in found}
        if not picked:
            has = listed(map(shown, present), 12)
            wanted = reading.said.pop("keep")[0]  # it may be meant for a column of the same name in another table
            layout.unmatched[reading.header] = say(
                "No row has {wanted}. It has {has}.{hint}",
                wanted=shown(wanted),
                has=has,
                hint=suggestion(wanted, present[:999]),
            )
            continue
        own = np.array([one in picked for one in kinds], dtype=bool)
        kept &= own
        layout.kinds += tally(reading.header, options, kinds, own)
        told = note("rows_kept", rows=int(own.sum()), of=len(own), kinds=[one or "blank" for one in reading.kept])
        layout.notices.append(told.at(None, reading.header))
        if absent := [wanted for wanted, found in matches.items() if not found]:
            layout.notices.append(note("kinds_absent").at(None, reading.header, absent))
    if len(kept) and not kept.any():
        return [Fault(say("No row has all the values that keep asks for."), "/keep")]
    layout.take(kept)
    return []
