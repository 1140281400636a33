"""Every kind of table, and the check that a vocabulary speaks of them."""

from collections.abc import Iterator
from functools import cache

from optimizer.errors import Fault, InputError, shown, suggestion
from optimizer.language import vocabulary
from optimizer.requests.analyses import COHORTS, LIVES
from optimizer.requests.due_in import DUE_IN
from optimizer.requests.fleet_tables import ORDERS, PART_TYPES, PERIODS, TYPES
from optimizer.requests.history import HISTORY
from optimizer.requests.parts import PARTS
from optimizer.requests.places import GROUPS, PART_SITES, SITES
from optimizer.requests.scenarios import SCENARIOS
from optimizer.tables.movements import MEANINGS
from optimizer.tables.words import squeezed
from optimizer.text import say

SCHEMAS = {
    schema.name: schema
    for schema in (
        PARTS,
        GROUPS,
        SITES,
        PART_SITES,
        DUE_IN,
        TYPES,
        PART_TYPES,
        PERIODS,
        ORDERS,
        SCENARIOS,
        HISTORY,
        LIVES,
        COHORTS,
    )
}
_ROLES = (
    "log.date",
    "log.quantity",
    "log.type",
    "log.receipts",
    "log.cancelled",
    "log.status",
    "log.document",
    "log.from",
    "log.to",
    "prices.currency",
    "prices.basis",
)
"""Columns that are no field, but say how others are to be read."""
_HINTS = (
    "no_field",
    "no_age",
    "figure",
    "date",
    "stores",
    "store_names",
    "bare_count",
    "condition",
    "who",
    "where",
    "receipt",
    "received",
    "customs",
)
_VALUES = (
    "place.consumer",
    "place.returning",
    "stock.unusable",
    "life_limit.none",
    "lot.none",
    "successor.none",
    "due.none",
    "lot.closed",
)


def _known_keys() -> Iterator[str]:
    lists = (*vocabulary.TIERS, *vocabulary.OTHER_LISTS)
    yield from (f"{role}.{tier}" for role in _ROLES for tier in lists)
    yield from (f"values.{name}.{one}" for name in ("movement", "movement_code", "movement_word") for one in MEANINGS)
    yield from (*(f"values.{name}" for name in _VALUES), *(f"hints.{name}" for name in _HINTS))
    for schema in SCHEMAS.values():
        yield f"sheets.{schema.name}"
        sections = [schema.name, *(name for name in schema.borrows if name not in SCHEMAS)]
        for column in schema.columns:
            yield from (f"{section}.{column.name}.{tier}" for section in sections for tier in lists)
            yield from (f"values.{name}" for lists in schema.word_lists(column).values() for name in lists)


def _taken(key: tuple[str, ...], headers: list[str]) -> Iterator[str]:
    """A header can name only one field of a table."""
    for schema in (schema for schema in SCHEMAS.values() if key[0] in (schema.name, *schema.borrows)):
        others = {
            squeezed(header.partition("@")[0]): column.name
            for column in schema.columns
            if column.name != key[1] and key[1] in schema.by_name
            for header in (column.name, *schema.headers(column, vocabulary.TIERS[0]), *schema.headers(column, key[2]))
        }
        for header in (header.partition("@")[0] for header in headers):
            if other := others.get(squeezed(header)):
                yield say(
                    "{header} cannot be a header of {key}, as it is one of {other}.",
                    header=shown(header),
                    key=key[1],
                    other=other,
                )


@cache
def check_vocabulary(shipped_too: bool = False) -> None:
    """A slip in a planner's own file is refused, since its columns would be ignored instead."""
    faults, known = [], set(_known_keys())
    for path, entries in vocabulary.files().items():
        for key, words in entries.items() if shipped_too or path.parent != vocabulary.SHIPPED else ():
            name = ".".join(key)
            slips = (
                _taken(key, words * (key[-1] not in ("suggests", "unless")))
                if name in known
                else [say("{name} is unknown.{hint}", name=shown(name), hint=suggestion(name, known))]
            )
            faults += [Fault(say("In the vocabulary {path}, {slip}", path=path, slip=slip)) for slip in slips]
    if faults:
        raise InputError(faults)
