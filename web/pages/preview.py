"""How the files' columns and rows were understood, for the planner to check and correct."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optimizer.errors import Fault, InputError
from optimizer.requests import demand_checks
from optimizer.requests.parse import KINDS
from optimizer.requests.schemas import SCHEMAS
from optimizer.requests.source import Check
from optimizer.requests.standalone import read_unchecked
from optimizer.tables.reader import TableFile
from optimizer.tables.table import Kinds, Table
from optimizer.tables.units import BASE_UNITS, TIME_UNITS, time_unit
from optimizer.text import Text, joined
from web.pages.submission import Submission


@dataclass
class Preview:
    rows: int = 0
    readings: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    """By table. Each has the ``name`` that options know its column by, and the ``fields`` it could be mapped to."""
    kinds: list[Kinds] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)


def _shown(value: Any) -> str:
    return (
        "–"
        if value is None
        else f"{value:,.6g}"
        if isinstance(value, float) and value < 1e4
        else f"{value:,.12g}"
        if type(value) in (int, float)
        else str(value)[:40]
    )


def _described(table: Table, reading: dict[str, Any], main: str) -> dict[str, Any]:
    name, schema = reading["field"], SCHEMAS[reading["table"]]
    first = table.take(np.arange(min(table.size, 3)))
    values = first.values(name) if name in first.columns else []
    unit = BASE_UNITS.get(table.schema.by_name[name].kind, "") if values else ""
    if given := time_unit(table.units.get(name, "")):
        values, unit = [value and value / TIME_UNITS[given] for value in values], given
    samples = "; ".join(map(_shown, values))
    return reading | {
        "samples": joined(" ", (samples, Text(unit))),
        "name": reading["header"] if schema.name == main else f"{schema.name}.{reading['header']}",
        "fields": list(dict.fromkeys([*schema.by_name, *schema.roles])),
    }


def preview(submission: Submission) -> Preview | None:
    """None where no table is a file."""
    try:
        data = submission.tables()
        if submission.main not in data or not any(isinstance(one, TableFile) for one in data.values()):
            return None
        request = read_unchecked(data, KINDS[submission.kind])
    except InputError:
        return None
    main, source = request.tables()[0], request.provenance()
    asked = {check.message for check in source.checks}
    found = Preview(main.size, checks=source.checks, warnings=[text for text in source.warnings if text not in asked])
    for table in request.tables():
        found.kinds += table.kinds
        found.faults += table.faults
        for reading in table.readings:
            found.readings.setdefault(reading["table"], []).append(_described(table, reading, submission.main))
    if submission.main == "parts" and main.size and not {"part_sites", "part_types", "history"} & set(data):
        found.faults += demand_checks.description_faults(main, main.filled("parent"))
    found.faults.sort(key=lambda fault: fault.row or 0)
    return found
