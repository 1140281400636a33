"""A table from JSON rows, whose keys must be the field names exactly."""

from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np

from optimizer.errors import Fault, shown, suggestion
from optimizer.limits import MAX_ROWS
from optimizer.tables.cells import add_column
from optimizer.tables.table import Schema, Table
from optimizer.text import say, term


def failed_table(schema: Schema, *faults: Fault | str) -> Table:
    """A table that could not be read at all."""
    pointer = f"/{schema.name}"
    return Table(schema, 0, faults=[Fault(fault, pointer) if isinstance(fault, str) else fault for fault in faults])


def finished(table: Table) -> Table:
    """The table after the checks that concern no other input."""
    for column in table.schema.columns:
        if column.required:
            table.refuse(
                ~table.filled(column.name), column.name, say("Each row needs its {name}.", name=term(column.name))
            )
    if table.schema.finish:
        table.schema.finish(table)
    return table


def from_records(schema: Schema, records: Any) -> Table:
    """A table of this schema is returned as it is."""
    if isinstance(records, Table) and records.schema is schema:
        return records
    if not isinstance(records, list | tuple):
        return failed_table(schema, say("Must be a list of rows, not {records}.", records=shown(records)))
    if len(records) > MAX_ROWS:
        return failed_table(
            schema,
            say("{count:,} rows are more than the limit of {max_rows:,}.", count=len(records), max_rows=MAX_ROWS),
        )
    table = Table(schema, len(records))
    if set(map(type, records)) - {dict}:
        strays = [index for index, row in enumerate(records) if not isinstance(row, Mapping)]
        if strays:
            message = say("Each row must be an object of named fields.")
            return failed_table(schema, *(Fault(message, f"/{schema.name}/{i}", i + 1) for i in strays[:100]))
    keys = list(dict.fromkeys(chain.from_iterable(records)))
    for key in [key for key in keys if key not in schema.by_name][:20]:
        name = shown(key).strip("'")
        message = say("Unknown field {key}.{hint}", key=shown(key), hint=suggestion(name, schema.by_name))
        table.refuse(np.array([key in row for row in records]), name, message)
    for key in keys:
        if key in schema.by_name:
            add_column(table, schema.by_name[key], [row.get(key) for row in records])
    return finished(table)
