"""A parts table on its own, before any request says how it will be used."""

from collections.abc import Callable
from functools import partial
from typing import Any

from optimizer.errors import Fault, InputError, shown, suggestion
from optimizer.requests import grounding_checks
from optimizer.requests.earlier import Earlier
from optimizer.requests.fleet import StockRequest
from optimizer.requests.network_checks import structure_faults
from optimizer.requests.ordering_checks import faults as ordering_faults
from optimizer.requests.reading import Files, is_file
from optimizer.requests.source import Source
from optimizer.requests.stock import PlanRequest
from optimizer.requests.stock_checks import faults as stock_faults
from optimizer.requests.tonight_checks import faults as tonight_faults
from optimizer.requests.values import check_codes
from optimizer.tables.options import READ_OPTIONS
from optimizer.tables.records import from_records
from optimizer.text import say

Rows = list[dict[str, Any]]


def _holding(model: Any, data: dict[str, Any]) -> Any:
    tables = {
        schema.name: from_records(schema, given)
        for schema in model.TABLES
        if (given := data.get(schema.name)) is not None
    }
    return model.model_construct(**tables, source=Source(**data.get("source") or {}))


def _sound(model: Any, data: dict[str, Any]) -> Any:
    """Raises ``InputError`` for what no setting could mend."""
    request = _holding(model, data)
    faults = [fault for table in request.tables() for fault in table.faults]
    if not request.tables()[0].size:
        faults = faults or [Fault(say("The table has no rows."), f"/{model.TABLES[0].name}")]
    elif issubclass(model, StockRequest):
        faults += structure_faults(request) + stock_faults(request, set()) + ordering_faults(request, set())
        faults += tonight_faults(request, faults) + grounding_checks.table_faults(request)
    if faults:
        raise InputError(sorted(faults, key=lambda fault: (fault.setting, fault.row or 0)))
    return request


def read_unchecked(data: dict[str, Any], model: Any = PlanRequest) -> Any:
    """A request that holds only its tables, whatever their faults."""
    files = Files(model, data)
    try:
        return files.made_into(partial(_sound, model))
    except InputError:
        return _holding(model, files.read({}))


def _accepted(options: dict[str, Any]) -> list[str]:
    try:
        return check_codes(options.get("accept", []))
    except ValueError as error:
        raise InputError.at("/accept", str(error)) from None


def check_standalone(
    parts: Any,
    options: dict[str, Any],
    earlier: Earlier | None = None,
    doubt: Callable[[dict[str, Rows], Source], Source] = lambda tables, source: source,
) -> tuple[dict[str, Rows], Source]:
    """The rows of a parts file and of the sheets that go with it. The options may include those tables, ``strict``
    and ``accept``. ``doubt`` adds what is to be said of them beside earlier versions.

    Raises ``InputError`` for what no setting could mend.
    """
    sides = [schema.name for schema in PlanRequest.TABLES[1:]]
    faults = [
        Fault(say("Unknown option {name}.{hint}", name=shown(name), hint=suggestion(name, READ_OPTIONS)), "")
        for name in options
        if name not in (*READ_OPTIONS, *sides, "strict", "accept")
    ]
    faults += [
        Fault(say("It says how to read a file, and these are rows."), f"/{name}")
        for name in ("keep", "repeats")
        if name in options and not is_file(parts)
    ]
    files = Files(
        PlanRequest,
        {name: options.get(name) for name in (*READ_OPTIONS, *sides)} | {"parts": parts, "earlier": earlier},
        takes_settings=False,
    )
    try:
        request = files.made_into(partial(_sound, PlanRequest))
        tables = {table.schema.name: table.records() for table in request.tables()}
        source = doubt(tables, request.provenance()).accepting(_accepted(options))
        if str(options.get("strict", "")).casefold() not in ("", "false", "no", "0", "off"):
            faults += [one.as_fault() for one in source.checks]
    except InputError as error:
        faults += error.faults
    if faults:
        raise InputError(faults)
    return tables, source
