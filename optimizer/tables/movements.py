"""Which rows of a log of stock movements are demand, by their kind, their status and their sign."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from optimizer.arrays import Floats, Mask, Texts, sum_by
from optimizer.language.vocabulary import by_trust, words
from optimizer.notices import Choice, Notice, assumption, check, note
from optimizer.tables.cells import as_text
from optimizer.tables.choices import keep_only
from optimizer.tables.dates import read_period
from optimizer.tables.headers import Reading
from optimizer.tables.keeping import EVERY, MOST_KINDS, kinds_of, tally
from optimizer.tables.layout import Layout
from optimizer.tables.options import ReadOptions
from optimizer.tables.words import has_word, squeezed

Meaning = Literal["return", "other", "void", "in", "issue", "done", ""]
MEANINGS: tuple[Meaning, ...] = ("return", "other", "void", "in", "issue", "done")
"""Of a text with several such words the first holds: a transfer out is no issue. What comes in may be a return."""
_TO = " → "
_FEW_KINDS = 8
_MOST_CHOICES = 6
_RETURNS_AT_MOST, _RETURNS_UNASKED, _NETS_TO_NOTHING = 0.25, 0.1, 0.8
"""Shares of the units issued. Returns are a small part of them, while receipts come to about as much."""


class _Sorting(NamedTuple):
    """A column that sorts the rows into kinds, and what each kind means; ``""`` where that is unknown."""

    reading: Reading
    kinds: Texts
    meanings: dict[str, Meaning]

    def rows(self, *meanings: Meaning) -> Mask:
        return np.array([self.meanings[kind] in meanings for kind in self.kinds], dtype=bool)


@cache
def _known(*sections: str) -> dict[str, Meaning]:
    return {squeezed(word) or word: one for one in MEANINGS for name in sections for word in words("values", name, one)}


def _has_role(reading: Reading, role: str) -> bool:
    return squeezed(reading.header) in map(squeezed, by_trust("log", role))


def _meaning(kind: str, is_type: bool) -> Meaning:
    """A code such as 261 or H, or a word within a longer text, counts only under a header that names a type."""
    known = _known("movement", "movement_code") if is_type else _known("movement")
    leading_code, last_piece = kind.split(" ")[0] * kind[:3].isdigit(), re.split(r"[/:]", kind)[-1]
    if whole := next(
        filter(None, (known.get(squeezed(text) or text) for text in (kind, leading_code, last_piece))), None
    ):
        return whole
    if is_type and re.match(r"\d{3}\b", kind):
        return ""
    return next((one for one in MEANINGS if is_type and has_word(kind, words("values", "movement_word", one))), "")


def _by_type(reading: Reading, kinds: Texts) -> _Sorting:
    distinct, is_type = set(kinds.tolist()), _has_role(reading, "type")
    if _has_role(reading, "cancelled"):
        yes = set(map(str.casefold, words("values", "boolean", "yes")))
        return _Sorting(reading, kinds, {kind: "void" if kind.casefold() in yes else "done" for kind in distinct})
    meanings = {kind: _meaning(kind, is_type) for kind in distinct}
    understood = is_type or all(meanings[kind] for kind in distinct if kind)  # not a remark such as 'quality issue'
    return _Sorting(reading, kinds, meanings if understood else dict.fromkeys(distinct, ""))


def _by_route(layout: Layout, readings: list[Reading]) -> _Sorting | None:
    """Where every movement is from one location to another, as in Odoo, an issue is one that ends at a consumer."""
    ends = [
        next((i for i, one in enumerate(readings) if _is_free(one) and _has_role(one, role)), None)
        for role in ("from", "to")
    ]
    if ends[0] is None or ends[1] is None:
        return None
    start, end = kinds_of(layout.columns[ends[0]]), kinds_of(layout.columns[ends[1]])
    consumers = {place for place in {*start, *end} if has_word(place, words("values", "place", "consumer"))}
    if not consumers & set(end):
        return None
    kinds = start + _TO + end
    meanings: dict[str, Meaning] = {
        kind: "issue"
        if to in consumers
        else "return"
        if has_word(source, words("values", "place", "returning"))
        else "other"
        for kind, source, to in set(zip(kinds, start, end, strict=True))
    }
    readings[ends[0]].series = "movement"
    return _Sorting(readings[ends[1]], kinds, meanings)


def _is_free(reading: Reading) -> bool:
    return bool(reading.header) and not reading.field and reading.rank >= 0


def _sortings(layout: Layout, readings: list[Reading]) -> Iterator[_Sorting]:
    route = _by_route(layout, readings)
    yield from [route] if route else []
    for reading, cells in zip(readings, layout.columns, strict=True):
        if _is_free(reading) and not (route and reading is route.reading):
            kinds = kinds_of(cells)
            if len(set(kinds.tolist())) <= MOST_KINDS:
                yield _by_type(reading, kinds)


def _unwanted(sorting: _Sorting, returned: Mask) -> Mask:
    """The rows that a column rules out. It rules out none if that would be all, or if the user has picked by it."""
    found = set(sorting.meanings.values())
    out = sorting.rows("other", "void") | (sorting.rows("in") & ~returned) | (sorting.rows("") & ("issue" in found))
    return np.zeros_like(out) if sorting.reading.kept or out.all() else out


def _splits(sorting: _Sorting, used: Mask, parts: Texts) -> bool:
    """Whether an unknown column sorts the issues into a few kinds, and is no figure, date or attribute of the part."""
    kinds = sorting.kinds[used].tolist()
    distinct = {kind for kind in kinds if kind}
    if _has_role(sorting.reading, "type"):
        return len(set(kinds)) > 1
    numbers = [kind for kind in distinct if not re.search(r"[^\W\d]", kind)]
    codes = all(kind.isdigit() for kind in numbers) and len(set(map(len, numbers))) <= 1
    return (
        1 < len(set(kinds)) <= min(_FEW_KINDS, len(kinds) / 2)
        and codes
        and not has_word(sorting.reading.header, words("hints", "figure"))
        and not all((period := read_period(kind)) and period.clock == "day" for kind in distinct)
        and len(set(zip(parts[used].tolist(), kinds, strict=True))) > len(set(parts[used].tolist()))
    )


def _counts(kinds: Texts) -> list[Notice]:
    return [note("kind_count", kind=kind or "blank", rows=rows) for kind, rows in Counter(kinds.tolist()).most_common()]


def _question(sorting: _Sorting, used: Mask, parts: Texts, options: ReadOptions) -> Notice | None:
    header, unknown = sorting.reading.header, sorting.rows("")
    count_all = Choice(note("count_all"), {"columns": {options.name_of(header): "ignore"}})
    if sorting.reading.kept or not (unknown.any() or sorting.rows("other", "void", "in").all()):
        return None
    if "issue" in sorting.meanings.values():
        wanted = sorted(set(sorting.kinds[sorting.rows("issue", "return")]))
        both = [*wanted, *sorted(set(sorting.kinds[unknown]))]
        choices = keep_only(options, header, wanted), keep_only(options, header, both)
        return check("kinds_unknown", *choices, kinds=_counts(sorting.kinds[unknown]))
    if not _splits(sorting, used, parts):
        return None
    kinds = sorting.kinds[used]
    each = [keep_only(options, header, [kind]) for kind, _ in Counter(kinds.tolist()).most_common(_MOST_CHOICES)]
    as_it_is = count_all if unknown.all() else keep_only(options, header, sorted(set(kinds)))
    return check("log_splits", *each, as_it_is, kinds=_counts(kinds))


def sort_rows(layout: Layout, readings: list[Reading], parts: Texts, options: ReadOptions) -> tuple[Mask, Mask]:
    """The rows that count, and those of them that are returns. What is decided or doubted goes into the layout."""
    sortings = list(_sortings(layout, readings))
    returned, used = np.zeros(len(parts), dtype=bool), np.ones(len(parts), dtype=bool)
    for sorting in sortings:
        returned |= sorting.rows("return")
    for sorting in sortings:
        out = _unwanted(sorting, returned)
        if (used & ~out).any() and out.any():
            used &= ~out
            if known := _counts(sorting.kinds[out & ~sorting.rows("")]):  # the others get a check
                layout.notices.append(assumption("movements_left_out", kinds=known).at(None, sorting.reading.header))
    for sorting in sortings:
        reading, question = sorting.reading, _question(sorting, used, parts, options)
        layout.notices += [question.at(None, reading.header)] if question else []
        if any(sorting.meanings.values()) or question:
            reading.series = "movement"
            by_route = " → " in sorting.kinds[0] and _has_role(reading, "to")
            ends = (
                np.array([kind.rpartition(" → ")[2] for kind in sorting.kinds], object) if by_route else sorting.kinds
            )
            layout.kinds += [] if reading.kept else tally(reading.header, options, ends, used)
    return used, returned & ~returned[used].all()


def transfers(layout: Layout, readings: list[Reading], parts: Texts, change: Floats) -> Mask:
    """Rows of one document that take a part out and put as much of it in again, as from one warehouse to another."""
    at = next((index for index, one in enumerate(readings) if _has_role(one, "document") and one.rank >= 0), None)
    if at is None:
        return np.zeros(len(parts), dtype=bool)
    numbers: dict[tuple[str, str], int] = {}
    documents = list(map(as_text, layout.columns[at]))
    pair = np.array([numbers.setdefault(key, len(numbers)) for key in zip(parts, documents, strict=True)])
    moved: Mask = (np.abs(sum_by(pair, change)[pair]) < 1e-9) & (change != 0) & np.array(list(map(bool, documents)))
    if moved.any():
        readings[at].series = "movement"
        layout.notices.append(assumption("transfers_left_out", rows=int(moved.sum())).at(None, readings[at].header))
    return moved


def as_demand(amounts: Floats, returned: Mask, reading: Reading, options: ReadOptions) -> tuple[Floats, list[Notice]]:
    """Issues as positive and returns as negative, whichever way the log signs them. NaN for a receipt."""
    signed = np.where(returned, 0, np.nan_to_num(amounts))
    plus, minus = signed[signed > 0], -signed[signed < 0]
    balanced = len(minus) > 1 and minus.sum() >= _NETS_TO_NOTHING * plus.sum()
    flipped = len(minus) > len(plus) or balanced
    issued, back = (minus.sum(), plus.sum()) if flipped else (plus.sum(), minus.sum())
    demand = np.where(returned, -np.abs(amounts), -amounts if flipped else amounts)
    notices = [assumption("issues_are_negative")] if flipped else []
    if back and not reading.kept and back >= (_RETURNS_UNASKED if flipped else _RETURNS_AT_MOST) * issued:
        are_receipts = flipped and back >= _RETURNS_AT_MOST * issued
        demand[(signed > 0) & are_receipts] = np.nan
        signs = ["negative", "positive"][:: 1 if flipped else -1]
        name = options.name_of(reading.header)
        choices = [Choice(note("only_sign", sign=sign), {"keep": {name: [sign]}}) for sign in signs]
        choices.append(Choice(note("net_of_returns"), {"keep": {name: [EVERY]}}))
        taken = note("taken_as_receipts" if are_receipts else "taken_as_returns")
        notices = [check("signs_mixed", *choices, issues=signs[0], others=signs[1], units=float(back), taken=taken)]
    return demand, [notice.at(None, reading.header) for notice in notices]
