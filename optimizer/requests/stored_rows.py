"""Rows that were read from a file before the request was known, as a stored table's are."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from optimizer.errors import Fault
from optimizer.notices import accepting, check
from optimizer.requests.reading import blames, may_be_of_the_file, reason_of, spare_fields
from optimizer.requests.source import Source


def without_unusable_columns(data: Mapping[str, Any], faults: list[Fault]) -> dict[str, Any] | None:
    """The data with a check in place of each ordering column that these faults are about. None if there is none.

    So a file that plans when it is sent with its request plans from the store too.
    """
    if not may_be_of_the_file(faults, data):
        return None
    try:
        source = Source.model_validate(data.get("source") or {})
    except ValidationError:
        return None
    mapped = source.options.columns if source.options else {}
    read = {one.field: one.header for one in source.columns if one.table == "parts" and one.header not in mapped}
    blamed = {
        field: own[0]
        for field in spare_fields(data)
        if field in read and (own := [fault for fault in faults if blames(fault, read[field], field)])
    }
    rows = data.get("parts")
    if not blamed or not isinstance(rows, list) or not all(isinstance(row, Mapping) for row in rows):
        return None
    accept = accepting("column_unusable")
    checks = [
        check("column_unusable", accept, field=field, reason=reason_of(fault)).at("parts", read[field])
        for field, fault in blamed.items()
    ]
    kept = [{name: value for name, value in row.items() if name not in blamed} for row in rows]
    return {**data, "parts": kept, "source": source.telling(checks)}
