"""From JSON, or from files and loose settings, to a validated request."""

import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import ValidationError

from optimizer.errors import Fault, InputError, shown, suggestion
from optimizer.limits import MAX_JSON_DEPTH
from optimizer.requests.analyses import FitRequest, InspectionRequest
from optimizer.requests.earlier import Earlier, options_in_effect
from optimizer.requests.history import HISTORY, with_history
from optimizer.requests.operations import Operations
from optimizer.requests.parts import PARTS
from optimizer.requests.places import PART_SITES
from optimizer.requests.schemas import check_vocabulary
from optimizer.requests.stock import BacktestRequest, EvaluateRequest, PlanRequest, SimulateRequest, SizeRequest
from optimizer.tables.options import ReadOptions
from optimizer.tables.reader import TableFile, read_tables
from optimizer.tables.records import from_records
from optimizer.tables.table import Schema, Table

Request = (
    PlanRequest | EvaluateRequest | SizeRequest | FitRequest | InspectionRequest | SimulateRequest | BacktestRequest
)
KINDS: dict[str, type[Request]] = {model.model_fields["kind"].default: model for model in Request.__args__}
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


def _depth(data: bytes) -> int:
    """How deeply JSON text nests, found without parsing it."""
    marks = np.frombuffer(data.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE), np.uint8)
    brackets = marks[~np.logical_xor.accumulate(marks == ord('"')) & (marks != ord('"'))]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    return int(np.cumsum(2 * opens.astype(np.int8) - 1, dtype=np.int32).max(initial=0))


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        keys = [key for key, _ in pairs]
        raise ValueError(
            f"the key {shown(next(key for key in found if keys.count(key) > 1))} is given twice in one object"
        )
    return found


def _no_constant(name: str) -> None:
    raise ValueError(f"{name} is not a JSON number; use null for a blank")


def load_json(data: bytes | str) -> Any:
    """JSON in any Unicode encoding. A repeated key is refused, since one of its values would be lost."""
    try:
        text = data if isinstance(data, str) else data.decode(json.detect_encoding(data))
        if _depth(text.encode()) > MAX_JSON_DEPTH:
            raise InputError.at("", f"The JSON nests deeper than the limit of {MAX_JSON_DEPTH} levels.")
        loaded = json.loads(text, object_pairs_hook=_no_repeats, parse_constant=_no_constant)
        if re.search(r"\\u[dD][89a-fA-F]", text):
            json.dumps(loaded, ensure_ascii=False).encode()
        return loaded
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError.at("", f"Not valid JSON: {error.msg}, at line {error.lineno}, column {error.colno}.") from None
    except UnicodeError:
        raise InputError.at("", "Not valid JSON: the text is not Unicode. Save it as UTF-8.") from None
    except ValueError as error:
        raise InputError.at("", f"Not valid JSON: {error}.") from None


def model_for(data: Any) -> type[Request]:
    if not isinstance(data, Mapping):
        raise InputError.at("", f"A request must be an object of settings, not {shown(data)}.")
    kind = data.get("kind") or "plan"
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError.at("/kind", f"{shown(kind)} is not one of {', '.join(KINDS)}.{suggestion(str(kind), KINDS)}")
    return KINDS[kind]


def _is_file(value: Any) -> bool:
    return isinstance(value, TableFile) or (hasattr(value, "to_numpy") and hasattr(value, "columns"))


def _with_site_stock(overrides: Any, stock: list[dict[str, Any]]) -> Any:
    """The stock that an exported plan shows at each site goes before any in ``part_sites``."""
    table = overrides if isinstance(overrides, Table) else from_records(PART_SITES, overrides or [])
    if table.faults:
        return table
    rows = {(row["part"], row["site"]): row for row in table}
    for row in stock:
        rows.setdefault((row["part"], row["site"]), {}).update(row)
    return list(rows.values())


def _read_main(schema: Schema, extras: list[Schema], data: dict[str, Any], options: ReadOptions) -> None:
    source = data[schema.name]
    if isinstance(earlier := data.get("earlier"), Earlier):
        tables, options = earlier.read(schema, source, options, extras)
    else:
        tables = read_tables(schema, source, options, extras)
    data.update(tables)
    about = {
        "file": source.name if isinstance(source, TableFile) else None,
        "options": options_in_effect(tables[schema.name], options),
    }
    if not data.get("source") and any(about.values()):
        data["source"] = {name: value for name, value in about.items() if value}


def read_files(model: type[Request], data: dict[str, Any]) -> None:
    """Replace each file in the data by its tables, and take out the reading options and any ``Earlier``."""
    check_vocabulary()
    options = ReadOptions.take_from(data)
    main, *others = model.TABLES
    names = [schema.name for schema in others]
    others += [HISTORY] if main is PARTS else []
    if _is_file(data.get(main.name)):
        _read_main(main, [other for other in others if data.get(other.name) is None], data, options)
    for schema in others:
        if _is_file(data.get(schema.name)):
            data.update(read_tables(schema, data[schema.name], options.general()))
    if isinstance(table := data.get("parts"), Table) and table.stock_by_site and data.get("sites") is not None:
        data["part_sites"] = _with_site_stock(data.get("part_sites"), table.stock_by_site)
    if isinstance(data.get("history"), Table) and data.get("parts") is not None:
        data["parts"] = with_history(from_records(PARTS, data["parts"]), data.pop("history"))
    if isinstance(data.get("earlier"), Earlier):
        earlier = data.pop("earlier")
        if main is PARTS:
            data["parts"] = from_records(PARTS, data["parts"])
            data.update(earlier.side_tables(data["parts"], data, names))


def parse_request(data: Any) -> Request:
    """Validate a request whose tables are JSON rows, ``TableFile``s or DataFrames.

    With a file, the settings may include the ``ReadOptions``. Raises ``InputError`` with every fault.
    """
    model = model_for(data)
    data = {key: value for key, value in data.items() if key != "kind"}
    if any(data.pop(name, None) is not None for name in ("table", "job")):
        raise InputError.at("/table", "Stored tables and jobs exist only in the service. Give the parts instead.")
    if any(map(_is_file, data.values())):
        read_files(model, data)
    try:
        return model.model_validate(data)
    except ValidationError as error:
        cause = error.errors()[0].get("ctx", {}).get("error")
        raise (cause if isinstance(cause, InputError) else InputError([Fault(str(error))])) from None


def nested(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Flags or form fields as a request: blanks dropped, and the operating figures under ``operations``."""
    data: dict[str, Any] = {}
    figures = {}
    for key, value in settings.items():
        if value is None or (isinstance(value, str) and not value.strip()):
            continue
        if key.removeprefix("operations.") in Operations.model_fields:
            figures[key.removeprefix("operations.")] = value
        else:
            data[key] = value
    if figures and isinstance(data.get("operations", {}), Mapping):
        data["operations"] = {**data.get("operations", {}), **figures}
    return data
