"""How one request differs from another, input by input, and the first request with just one input changed.

Requests are in the form that ``to_dict`` gives.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from optimizer.errors import counted
from optimizer.model.parts import HOLDINGS
from optimizer.requests.fleet import TONIGHT_SETTINGS
from optimizer.requests.parts import PARTS
from optimizer.requests.places import PART_SITES, SITES
from optimizer.text import joined, say, term, words

Data = Mapping[str, Any]
_KEYS = {
    "parts": ("part",),
    "part_sites": ("part", "site"),
    "sites": ("site",),
    "groups": ("group",),
    "types": ("type",),
    "periods": ("period",),
}
_PLACES = ("sites", "groups", "types", "periods")
_HOURS = {
    "length",
    "horizon",
    "waiting_time",
    *(column.name for schema in (PARTS, SITES, PART_SITES) for column in schema.columns if column.kind == "duration"),
}
_NO_EFFECT = (
    "currency",
    "recommended_stock",
    "name",
    "source",
    "kind",
    "description",
    "stock",
    "warehouse",
    "strict",
    "accept",
    *TONIGHT_SETTINGS,
    "sensitivity",
    "scenarios",
)
_POSITION = "position"
"""The holdings count only through their sum, so they are one input."""


@dataclass(frozen=True)
class Difference:
    """One setting, one field of a table, or the parts that came or went."""

    name: str
    summary: list[str]
    alone: Callable[[], Data]
    own: dict[str, list[str]] = field(default_factory=dict)
    """For a field of the parts: by part, what changed."""


def _text(value: Any) -> str:
    return say("blank") if value is None else f"{value:,.10g}" if type(value) in (int, float) else str(value)


def _changed(before: Data, after: Data) -> list[str]:
    names = (name for name in {**before, **after} if name not in (*_NO_EFFECT, *_KEYS, "part", "site"))
    blank = dict.fromkeys(HOLDINGS, 0)
    return [name for name in names if before.get(name, blank.get(name)) != after.get(name, blank.get(name))]


def _in_words(name: str, old: Any, new: Any) -> list[str]:
    if isinstance(old or new, dict):
        old, new = old or {}, new or {}
        return [
            joined(".", (name, text))
            for key in _changed(old, new)
            for text in _in_words(key, old.get(key), new.get(key))
        ]
    if name in ("history", "part_types", "orders"):
        return [say("{name} changed", name=term(name))]
    after = say("{hours} h", hours=_text(new)) if name in _HOURS and new is not None else _text(new)
    return [say("{name} {before} → {after}", name=term(name), before=_text(old), after=after)]


def _named(noun: str, name: str) -> str:
    return joined(" ", (words(noun), name))


def _with(row: Data, other: Data, names: tuple[str, ...]) -> dict[str, Any]:
    return {
        name: value for name, value in {**row, **{name: other.get(name) for name in names}}.items() if value is not None
    }


class Differences:
    def __init__(self, before: Data, after: Data) -> None:
        unneeded = ("source", "strict", "accept", "scenarios", *TONIGHT_SETTINGS)
        self.before, self.after = ({key: one[key] for key in one if key not in unneeded} for one in (before, after))
        self._old, self._new = (
            {
                table: {tuple(row[key] for key in keys): row for row in one.get(table) or []}
                for table, keys in _KEYS.items()
            }
            for one in (before, after)
        )
        old, new = self._old["parts"], self._new["parts"]
        self.added, self.removed = [key[0] for key in new if key not in old], [key[0] for key in old if key not in new]
        self.each = [
            *self._of_settings(),
            *(one for table in _PLACES for one in self._of_places(table)),
            *self._of_parts(),
        ]
        if self.added:
            self.each.append(
                Difference("added", [say("{what} added", what=counted(len(self.added), "part"))], self._with_added)
            )
        if self.removed:
            summary: list[str] = [say("{what} removed", what=counted(len(self.removed), "part"))]
            self.each.append(Difference("removed", summary, self._without_removed))

    def _of_settings(self) -> Iterator[Difference]:
        for name in _changed(self.before, self.after):
            summary = _in_words(name, self.before.get(name), self.after.get(name))
            yield Difference(name, summary, partial(_with, self.before, self.after, (name,)))

    def _changes(self, table: str, keys: Any) -> Iterator[tuple[tuple[str, ...], str, list[str]]]:
        for key in keys:
            old, new = self._old[table].get(key, {}), self._new[table].get(key, {})
            for name in _changed(old, new) if old != new else ():
                yield key, name, _in_words(name, old.get(name), new.get(name))

    def _of_places(self, table: str) -> Iterator[Difference]:
        """A place that came or went is no change of one field, and takes the whole table with it."""
        old, new, (noun,), by_field = self._old[table], self._new[table], _KEYS[table], dict[str, list[str]]()
        for (place,), name, texts in self._changes(table, [key for key in old if key in new]):
            by_field.setdefault(name, []).extend(
                say("{subject}: {text}", subject=_named(noun, place), text=text) for text in texts
            )
        for name, summary in by_field.items():
            yield Difference(name, summary, partial(self._with_fields, (name,), table))
        summary = [
            say("{what} removed", what=_named(noun, key[0]))
            if key in old
            else say("{what} added", what=_named(noun, key[0]))
            for key in {**old, **new}
            if key not in old or key not in new
        ]
        if summary:
            yield Difference(table, summary, partial(_with, self.before, self.after, (table,)))

    def _keys_in_both(self, table: str) -> list[tuple[str, ...]]:
        """A part may have a row for a site in one request only, but both must know the part and the site."""
        old, new = self._old, self._new
        keys = {**old[table], **new[table]} if table == "part_sites" else old[table]
        for place, known in enumerate(("parts", "sites") if table == "part_sites" else (table,)):
            keys = {key: {} for key in keys if (key[place],) in old[known] and (key[place],) in new[known]}
        return list(keys)

    def _of_parts(self) -> Iterator[Difference]:
        own, counts = dict[str, dict[str, list[str]]](), dict[str, dict[str, set[str]]]()
        for table in ("parts", "part_sites"):
            for (part, *site), name, texts in self._changes(table, self._keys_in_both(table)):
                whole = _POSITION if name in HOLDINGS else name
                own.setdefault(whole, {}).setdefault(part, []).extend(
                    text + say(" at {site}", site=site[0]) if site else text for text in texts
                )
                counts.setdefault(whole, {}).setdefault(
                    say("{name} at a site", name=term(name)) if site else term(name), set()
                ).add(part)
        for name in sorted(own, key=lambda name: -len(own[name])):
            summary: list[str] = [
                say("{what} changed for {parts}", what=what, parts=counted(len(parts), "part"))
                for what, parts in counts[name].items()
            ]
            fields = HOLDINGS if name == _POSITION else (name,)
            yield Difference(name, summary, partial(self._with_fields, fields, "parts", "part_sites"), own[name])

    def _with_fields(self, names: tuple[str, ...], *tables: str) -> Data:
        changed = dict(self.before)
        for table in tables:
            rows = dict(self._old[table])
            for key in self._keys_in_both(table):
                blank = dict(zip(_KEYS[table], key, strict=True))
                rows[key] = _with(rows.get(key, blank), self._new[table].get(key, {}), names)
            changed[table] = list(rows.values()) or None
        return changed

    def _with_added(self) -> Data:
        added = set(self.added)
        return self.before | {
            table: [*self._old[table].values(), *(row for key, row in self._new[table].items() if key[0] in added)]
            or None
            for table in ("parts", "part_sites")
        }

    def _without_removed(self) -> Data:
        removed = set(self.removed)
        return self.before | {
            table: [row for key, row in self._old[table].items() if key[0] not in removed] or None
            for table in ("parts", "part_sites")
        }
