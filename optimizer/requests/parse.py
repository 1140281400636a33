"""From JSON, or from files and loose settings, to a validated request."""

import contextlib
import json
import re
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from pydantic import ValidationError

from optimizer.errors import Fault, InputError, shown, suggestion
from optimizer.limits import MAX_JSON_DEPTH
from optimizer.requests.analyses import FitRequest, InspectionRequest
from optimizer.requests.operations import Operations
from optimizer.requests.reading import Files, is_file
from optimizer.requests.stock import BacktestRequest, EvaluateRequest, PlanRequest, SimulateRequest, SizeRequest
from optimizer.requests.stored_rows import without_unusable_columns
from optimizer.tables.options import READ_OPTIONS
from optimizer.text import say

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
            say(
                "the key {key} is given twice in one object",
                key=shown(next(key for key in found if keys.count(key) > 1)),
            )
        )
    return found


def _no_constant(name: str) -> None:
    raise ValueError(say("{name} is not a JSON number; use null for a blank", name=name))


def load_json(data: bytes | str) -> Any:
    """JSON in any Unicode encoding. A repeated key is refused, since one of its values would be lost."""
    try:
        text = data if isinstance(data, str) else data.decode(json.detect_encoding(data))
        if _depth(text.encode()) > MAX_JSON_DEPTH:
            raise InputError.at(
                "",
                say("The JSON nests deeper than the limit of {max_json_depth} levels.", max_json_depth=MAX_JSON_DEPTH),
            )
        loaded = json.loads(text, object_pairs_hook=_no_repeats, parse_constant=_no_constant)
        if re.search(r"\\u[dD][89a-fA-F]", text):
            json.dumps(loaded, ensure_ascii=False).encode()
        return loaded
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError.at(
            "",
            say(
                "Not valid JSON: {msg}, at line {lineno}, column {colno}.",
                msg=error.msg,
                lineno=error.lineno,
                colno=error.colno,
            ),
        ) from None
    except UnicodeError:
        raise InputError.at("", say("Not valid JSON: the text is not Unicode. Save it as UTF-8.")) from None
    except ValueError as error:
        raise InputError.at("", say("Not valid JSON: {error}.", error=error)) from None


def model_for(data: Any) -> type[Request]:
    if not isinstance(data, Mapping):
        raise InputError.at("", say("A request must be an object of settings, not {data}.", data=shown(data)))
    kind = data.get("kind") or "plan"
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError.at(
            "/kind",
            say(
                "{kind} is not one of {names}.{hint}",
                kind=shown(kind),
                names=", ".join(KINDS),
                hint=suggestion(str(kind), KINDS),
            ),
        )
    return KINDS[kind]


def _validated(model: type[Request], data: dict[str, Any]) -> Request:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        cause = error.errors()[0].get("ctx", {}).get("error")
        raise (cause if isinstance(cause, InputError) else InputError([Fault(str(error))])) from None


def parse_request(data: Any) -> Request:
    """Validate a request whose tables are JSON rows, ``TableFile``s or DataFrames.

    With a file, the settings may include the ``ReadOptions``. Raises ``InputError`` with every fault.
    """
    model = model_for(data)
    data = {key: value for key, value in data.items() if key != "kind"}
    if any(data.pop(name, None) is not None for name in ("table", "job")):
        raise InputError.at("/table", say("Stored tables and jobs exist only in the service. Give the parts instead."))
    if any(map(is_file, data.values())):
        return Files(model, data).made_into(partial(_validated, model))
    if options := [name for name in READ_OPTIONS if data.get(name)]:
        message = say(
            "It says how to read a file, and this request has none. For a stored table, give it when storing."
        )
        raise InputError(Fault(message, f"/{name}") for name in options)
    try:
        return _validated(model, data)
    except InputError as error:
        with contextlib.suppress(InputError):
            if fewer := without_unusable_columns(data, error.faults):
                return _validated(model, fewer)
        raise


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
