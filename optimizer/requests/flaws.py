"""The model's flaws as faults, each at the row and under the header that the user sees."""

from collections.abc import Iterable
from functools import partial

from optimizer.errors import Fault
from optimizer.language.sentences import in_words
from optimizer.notices import Flaw
from optimizer.tables.table import Table
from optimizer.text import Text, say, term


def no_joint_model(name: str, other: str) -> Text:
    return say(
        "{name} cannot be combined with {other}: there is no sound model of both.", name=term(name), other=term(other)
    )


def _message(flaw: Flaw, row: int) -> str:
    return in_words(flaw.in_row(row).at(flaw.table, flaw.field))


def as_faults(flaws: Iterable[Flaw], tables: Iterable[Table]) -> list[Fault]:
    by_name, faults = {table.schema.name: table for table in tables}, []
    for flaw in flaws:
        if flaw.rows is None:
            faults.append(Fault(_message(flaw, 0), f"/{flaw.field}"))
        elif flaw.rows.any():
            faults += by_name[flaw.table].faults_at(flaw.rows, flaw.field, partial(_message, flaw))
    return faults
