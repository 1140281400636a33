"""What the routes share: reading a body, and describing an answer for OpenAPI."""

import hashlib
import json
from typing import Any, TypeVar

import orjson
from flask import Response, abort, request
from flask_openapi import APIBlueprint
from pydantic import BaseModel, ValidationError

from optimizer.errors import Fault, InputError, shown, suggestion
from optimizer.language.phrases import in_language
from optimizer.requests.parse import load_json, nested
from optimizer.requests.schemas import SCHEMAS
from optimizer.tables.options import BY_COLUMN, from_pairs
from optimizer.tables.reader import TableFile
from optimizer.text import say
from web.problems import MEDIA_TYPE, faults_of

PREFIX = "/api/v1"
_TABLE_FIELDS = tuple(SCHEMAS)
_JSON_FIELDS = ("operations", *BY_COLUMN, "settings")
_Body = TypeVar("_Body", bound=BaseModel)


def reference(name: str) -> dict[str, str]:
    return {"$ref": f"#/components/schemas/{name}"}


def json_of(name: str, description: str = "OK") -> dict[str, Any]:
    return {"description": description, "content": {"application/json": {"schema": reference(name)}}}


def blueprint(name: str) -> APIBlueprint:
    refusal = {
        "description": say("Refused; the body says why."),
        "content": {MEDIA_TYPE: {"schema": reference("Problem")}},
    }
    responses: Any = {status: dict(refusal) for status in ("422", "default")}
    return APIBlueprint(
        f"api_{name}",
        __name__,
        url_prefix=PREFIX,
        abp_tags=[{"name": name}],
        abp_responses=responses,
        abp_security=[{"token": []}, {}],
    )


def address(path: str) -> str:
    return request.script_root + PREFIX + path


def answer(value: BaseModel | dict[str, Any], status: int = 200, location: str | None = None) -> Response:
    value = in_language(value)
    body = value.model_dump_json().encode() if isinstance(value, BaseModel) else orjson.dumps(value)
    return Response(body, status, {"Location": address(location)} if location else {}, mimetype="application/json")


def pairs_or_json(name: str, values: list[str]) -> Any:
    """``columns``, ``units`` and ``keep`` are a JSON object, or NAME=VALUE any number of times."""
    if name in BY_COLUMN and all("=" in value and not value.lstrip().startswith("{") for value in values):
        return from_pairs(name, values)
    if len(values) > 1:
        raise InputError.at(f"/{name}", say("It is given {count} times.", count=len(values)))
    try:
        return load_json(values[0])
    except InputError as error:
        raise InputError.at(f"/{name}", error.faults[0].message) from None


def _multipart() -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, upload in request.files.items(multi=True):
        content = upload.read()
        if name in fields:
            raise InputError.at(f"/{name}", say("It is given more than once."))
        if name in _TABLE_FIELDS:
            fields[name] = TableFile(content, upload.filename or "") if content or upload.filename else None
        elif name in _JSON_FIELDS:
            fields[name] = load_json(content)
        else:
            raise InputError.at(
                "", say("{name} is not a file that a request takes. Send the parts list as 'parts'.", name=shown(name))
            )
    for name, values in request.form.lists():
        if not any(value.strip() for value in values):
            continue
        if name in _JSON_FIELDS or (name in _TABLE_FIELDS and values[0].lstrip().startswith("[")):
            value = pairs_or_json(name, values)
        elif name in _TABLE_FIELDS:
            value = TableFile(values[0])
        else:
            value = values if len(values) > 1 else values[0]
        if fields.setdefault(name, value) is not value:
            raise InputError.at(f"/{name}", say("It is given more than once."))
    settings = fields.pop("settings", {})
    if not isinstance(settings, dict):
        raise InputError.at("/settings", say("It must be a JSON object."))
    return nested(settings | fields)


def job_body() -> tuple[Any, bytes | None]:
    """A request's data and, if it came as JSON, its text."""
    if request.mimetype == "multipart/form-data":
        return _multipart(), None
    body = request.get_data()
    if not request.is_json and not body.lstrip().startswith(b"{"):
        abort(415, say("Send JSON, or multipart/form-data with a file named parts."))
    data = load_json(body)
    return data, body.decode(json.detect_encoding(body)).encode()


def idempotency(data: Any) -> tuple[str, str] | None:
    """The Idempotency-Key, with a fingerprint of what is asked that does not depend on its layout."""
    name = request.headers.get("Idempotency-Key")
    if not name:
        return None

    def digest(file: TableFile) -> str:
        return hashlib.sha256(file.to_bytes()).hexdigest()

    text = json.dumps([request.path, data], sort_keys=True, default=digest)
    return name, hashlib.sha256(text.encode()).hexdigest()


def body_as(model: type[_Body], text: bytes) -> _Body:
    try:
        return model.model_validate(load_json(text))
    except ValidationError as error:
        known = model.model_fields
        raise InputError(
            fault
            if fault.setting in (*known, "")
            else Fault(say("Unknown key.{hint}", hint=suggestion(fault.setting, known)), fault.pointer)
            for fault in faults_of(error)
        ) from None
