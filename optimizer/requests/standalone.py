"""A parts table on its own, before any request says how it will be used."""

from typing import Any

from optimizer.errors import Fault, InputError, shown, suggestion
from optimizer.requests.earlier import Earlier
from optimizer.requests.network_checks import structure_faults
from optimizer.requests.parse import read_files
from optimizer.requests.source import Source
from optimizer.requests.stock import PlanRequest
from optimizer.requests.stock_checks import faults as stock_faults
from optimizer.tables.options import READ_OPTIONS
from optimizer.tables.records import from_records


def read_unchecked(data: dict[str, Any], model: Any = PlanRequest) -> Any:
    """A request that holds only its tables, whatever their faults."""
    data = dict(data)
    read_files(model, data)
    tables = {
        schema.name: from_records(schema, given)
        for schema in model.TABLES
        if (given := data.get(schema.name)) is not None
    }
    return model.model_construct(**tables, source=Source(**data.get("source") or {}))


def check_standalone(
    parts: Any, options: dict[str, Any], earlier: Earlier | None = None
) -> tuple[dict[str, list[dict[str, Any]]], Source]:
    """The rows of a parts file and of the sheets that go with it.

    Raises ``InputError`` for what no setting could mend.
    """
    faults = [
        Fault(f"Unknown option {shown(name)}.{suggestion(name, READ_OPTIONS)}", "")
        for name in options
        if name not in READ_OPTIONS
    ]
    request = read_unchecked(
        {name: value for name, value in options.items() if name in READ_OPTIONS}
        | {"parts": parts}
        | ({"earlier": earlier} if earlier else {})
    )
    faults += [fault for table in request.tables() for fault in table.faults]
    if request.parts.size:
        faults += structure_faults(request) + stock_faults(request, set())
    elif not faults:
        faults.append(Fault("The table has no rows.", "/parts"))
    if faults:
        raise InputError(sorted(faults, key=lambda fault: (fault.setting, fault.row or 0)))
    return {table.schema.name: table.records() for table in request.tables()}, request.provenance()
