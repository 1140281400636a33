"""How a file's columns were understood, for the planner to check and correct."""

from dataclasses import dataclass, field
from typing import Any

from optimizer.errors import Fault, InputError
from optimizer.model.columns import Column
from optimizer.requests import demand_checks
from optimizer.requests.parse import KINDS
from optimizer.requests.standalone import read_unchecked
from optimizer.tables.reader import TableFile
from optimizer.tables.units import BASE_UNITS
from web.pages.submission import Submission


@dataclass
class Preview:
    columns: tuple[Column, ...] = ()
    rows: int = 0
    readings: list[dict[str, Any]] = field(default_factory=list)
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


def preview(submission: Submission) -> Preview | None:
    """None where the table is not a file."""
    model = KINDS[submission.kind]
    try:
        data = submission.tables()
        if not isinstance(data.get(submission.main), TableFile):
            return None
        table = getattr(read_unchecked(data, model), submission.main)
    except InputError:
        return None
    first, readings = table.take(list(range(min(table.size, 3)))), []
    for reading in table.readings:
        name = reading["field"]
        samples = "; ".join(map(_shown, first.values(name))) if name in first.columns else ""
        unit = BASE_UNITS.get(table.schema.by_name[name].kind, "") if samples else ""
        readings.append(reading | {"samples": f"{samples} {unit}".strip()})
    faults = list(table.faults)
    if submission.main == "parts" and table.size and not {"part_sites", "history"} & set(data):
        faults += demand_checks.description_faults(table, table.filled("parent"))
    return Preview(
        model.TABLES[0].columns, table.size, readings, table.warnings, sorted(faults, key=lambda fault: fault.row or 0)
    )
