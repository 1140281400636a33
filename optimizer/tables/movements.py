"""Which rows of a log of stock movements are demand, by their kind, their status and their sign."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache, reduce
from typing import Literal, NamedTuple

import numpy as np

from optimizer.arrays import Floats, Mask, Texts, sum_by
from optimizer.language.vocabulary import by_trust, words
from optimizer.notices import Choice, Notice, assumption, check, note
from optimizer.tables.cells import as_label
from optimizer.tables.choices import keep_only
from optimizer.tables.dates import read_period
from optimizer.tables.headers import Reading
from optimizer.tables.keeping import EVERY, MOST_KINDS, kinds_of, stems_of, tally
from optimizer.tables.layout import Layout
from optimizer.tables.options import ReadOptions
from optimizer.tables.words import has_word, squeezed

Meaning = Literal["return", "other", "void", "in", "issue", "done", "pending", ""]
MEANINGS: tuple[Meaning, ...] = ("return", "other", "void", "in", "issue", "done", "pending")
"""Of a text with several such words the first holds: a transfer out is no issue. What comes in may be a return."""
_FEW_KINDS, _FEW_STEMS = 8, 4
_MOST_CHOICES = 6
_RETURNS_AT_MOST, _RETURNS_UNASKED, _NETS_TO_NOTHING = 0.25, 0.1, 0.8
"""Shares of the units issued. Returns are a small part of them, while receipts come to about as much."""


class _Sorting(NamedTuple):
    """A column that sorts the rows into kinds, and what it makes of each row; ``""`` where that is unknown."""

    reading: Reading
    kinds: Texts
    meaning: Texts

    def rows(self, *meanings: Meaning) -> Mask:
        return reduce(np.logical_or, (self.meaning == one for one in meanings))


@cache
def _known(*sections: str) -> dict[str, Meaning]:
    return {squeezed(word) or word: one for one in MEANINGS for name in sections for word in words("values", name, one)}


def has_role(reading: Reading, role: str) -> bool:
    return squeezed(reading.header) in map(squeezed, by_trust("log", role))


def _meaning(kind: str, is_type: bool) -> Meaning:
    """A code such as 261 or H, or a word within a longer text, counts only under a header that names a type."""
    known = _known("movement", "movement_code") if is_type else _known("movement")
    code = re.match(r"\d{3}\b", kind)
    for text in (kind, code[0] if code else "", re.split(r"[/:]", kind)[-1]):
        if meaning := known.get(squeezed(text) or text):
            return meaning
    by_word = (one for one in MEANINGS if has_word(kind, words("values", "movement_word", one)))
    return next(by_word, "") if is_type and not code else ""


def _by_type(reading: Reading, kinds: Texts) -> _Sorting:
    """Under any other header than a type's or a status's, every value must be known: 'New' may be a condition."""
    distinct, is_type, is_status = set(kinds.tolist()), has_role(reading, "type"), has_role(reading, "status")
    meanings = {kind: _meaning(kind, is_type) for kind in distinct}
    if has_role(reading, "cancelled"):
        yes = set(map(str.casefold, words("values", "boolean", "yes")))
        meanings = {kind: "void" if kind.casefold() in yes else "done" for kind in distinct}
    elif not (is_type or is_status):
        understood = all(meanings[kind] for kind in distinct if kind) and {"issue", "done"} & set(meanings.values())
        meanings = meanings if understood else dict.fromkeys(distinct, "")
    present = set(meanings.values())
    instead = {"pending": "void" if present & {"done", "issue"} else ""}
    if is_status and not is_type:  # a status gives no direction: the one who asked may have 'received' the part
        instead |= {"other": "", "in": "", "return": "return" * ("issue" in present)}
    by_kind = {kind: instead.get(meaning, meaning) for kind, meaning in meanings.items()}
    return _Sorting(reading, kinds, np.array([by_kind[kind] for kind in kinds], dtype=object))


def _by_stem(reading: Reading, kinds: Texts) -> _Sorting | None:
    """Documents may be told apart by a prefix. A blank tells only under a header such as 'PO number'."""
    stems = stems_of(kinds)
    if has_word(reading.header, words("hints", "receipt")) and "" in stems:
        stems = np.where(stems.astype(bool), "filled", "").astype(object)
    elif not 1 < len(set(stems.tolist()) - {"", "filled"}) <= _FEW_STEMS:
        return None
    return _by_type(reading, stems)


def _is_at(places: Texts, sort: str) -> Mask:
    found = {place: has_word(place, words("values", "place", sort)) for place in set(places.tolist())}
    return np.array([found[place] for place in places], dtype=bool)


def _by_route(layout: Layout, readings: list[Reading]) -> _Sorting | None:
    """Where every movement is from one location to another, as in Odoo, an issue is one that ends at a consumer."""
    source, target = (
        next((index for index, one in enumerate(readings) if _is_free(one) and has_role(one, role)), None)
        for role in ("from", "to")
    )
    if source is None or target is None:
        return None
    start, end = kinds_of(layout.columns[source]), kinds_of(layout.columns[target])
    if not (issued := _is_at(end, "consumer")).any():
        return None
    readings[source].series = "movement"
    meaning = np.select([issued, _is_at(start, "returning")], ["issue", "return"], "other")
    return _Sorting(readings[target], end, meaning.astype(object))


def _is_free(reading: Reading) -> bool:
    return bool(reading.header) and not reading.field and reading.rank >= 0


def _are_few(kinds: list[str]) -> bool:
    return len(set(kinds)) <= min(_FEW_KINDS, len(kinds) / 2)


def _sortings(layout: Layout, readings: list[Reading]) -> Iterator[_Sorting]:
    route = _by_route(layout, readings)
    yield from [route] if route else []
    for reading, cells in zip(readings, layout.columns, strict=True):
        if _is_free(reading) and not (route and reading is route.reading):
            kinds = kinds_of(cells)
            is_typed = any(has_role(reading, role) for role in ("type", "status", "cancelled"))
            whole = _by_type(reading, kinds) if len(set(kinds.tolist())) <= MOST_KINDS else None
            if whole and (is_typed or whole.meaning.any() or _are_few(kinds.tolist())):
                yield whole
            elif by_stem := _by_stem(reading, kinds):
                yield by_stem


def _unwanted(sorting: _Sorting, returned: Mask) -> Mask:
    """The rows that a column rules out. It rules out none if that would be all, or if the user has picked by it."""
    out = (
        sorting.rows("other", "void")
        | (sorting.rows("in") & ~returned)
        | (sorting.rows("") & sorting.rows("issue").any())
    )
    return np.zeros_like(out) if sorting.reading.kept or out.all() else out


def _splits(sorting: _Sorting, used: Mask, parts: Texts) -> bool:
    """Whether an unknown column sorts the issues into a few kinds: no figure, person, date or trait of the part."""
    kinds = sorting.kinds[used].tolist()
    distinct = {kind for kind in kinds if kind}
    if has_role(sorting.reading, "type") or has_role(sorting.reading, "status"):
        return len(set(kinds)) > 1
    numbers = [kind for kind in distinct if not re.search(r"[^\W\d]", kind)]
    codes = all(kind.isdigit() for kind in numbers) and len(set(map(len, numbers))) <= 1
    return (
        len(set(kinds)) > 1
        and _are_few(kinds)
        and codes
        and not has_word(sorting.reading.header, [*words("hints", "figure"), *words("hints", "who")])
        and not all((period := read_period(kind)) and period.clock == "day" for kind in distinct)
        and len(set(zip(parts[used].tolist(), kinds, strict=True))) > len(set(parts[used].tolist()))
    )


def _counts(kinds: Texts) -> list[Notice]:
    return [note("kind_count", kind=kind or "blank", rows=rows) for kind, rows in Counter(kinds.tolist()).most_common()]


def _question(sorting: _Sorting, used: Mask, parts: Texts, options: ReadOptions) -> Notice | None:
    header, unknown = sorting.reading.header, sorting.rows("")
    count_all = Choice(note("count_all"), {"columns": {options.name_of(header): "ignore"}})
    if sorting.reading.kept:
        return None
    if sorting.rows("other", "void", "in", "return").all():
        return check("log_without_issues", count_all, kinds=_counts(sorting.kinds))
    if not unknown.any():
        return None
    if sorting.rows("issue").any():
        wanted = sorted(set(sorting.kinds[sorting.rows("issue", "return")]))
        both = [*wanted, *sorted(set(sorting.kinds[unknown]))]
        choices = keep_only(options, header, wanted), keep_only(options, header, both)
        return check("kinds_unknown", *choices, kinds=_counts(sorting.kinds[unknown]))
    if not _splits(sorting, used, parts):
        return None
    kinds = sorting.kinds[used & ~sorting.rows("return")]
    likeliest = [kind for kind, _ in Counter(kinds.tolist()).most_common(_MOST_CHOICES)]
    if has_word(header, words("hints", "receipt")):  # an issue has no supplier
        likeliest.sort(key=bool)
    each = [keep_only(options, header, [kind]) for kind in likeliest]
    as_it_is = count_all if unknown.all() else keep_only(options, header, sorted(set(sorting.kinds[used])))
    is_place = has_word(header, words("hints", "where"))
    return check("log_splits", *([as_it_is, *each] if is_place else [*each, as_it_is]), kinds=_counts(kinds))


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
        if sorting.meaning.any() or question:
            reading.series = "movement"
            layout.kinds += [] if reading.kept else tally(reading.header, options, sorting.kinds, used)
    return used, returned & ~returned[used].all()


def transfers(layout: Layout, readings: list[Reading], parts: Texts, change: Floats) -> Mask:
    """Rows of one document that take a part out and put as much of it in again, as from one warehouse to another."""
    at = next((index for index, one in enumerate(readings) if has_role(one, "document") and one.rank >= 0), None)
    if at is None:
        return np.zeros(len(parts), dtype=bool)
    numbers: dict[tuple[str, str], int] = {}
    documents = list(map(as_label, layout.columns[at]))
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
