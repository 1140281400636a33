from typing import Any, Literal

import orjson
from flask import Response, request
from pydantic import BaseModel, Field
from werkzeug.urls import iri_to_uri

from optimizer.errors import InputError
from optimizer.exports.delimited import to_csv
from optimizer.exports.files import MEDIA_TYPES
from optimizer.requests.parse import load_json
from optimizer.requests.source import Check, ColumnReading
from optimizer.requests.stock import PlanRequest
from optimizer.tables.options import BY_COLUMN, READ_OPTIONS
from optimizer.tables.reader import TableFile
from optimizer.text import say
from web import language
from web.api.common import answer, blueprint, job_body, json_of, pairs_or_json
from web.context import service
from web.downloads import download
from worker.store.records import unpack
from worker.store.tables import TableVersion

api = blueprint("tables")
_FILE = {"schema": {"type": "string", "format": "binary"}}
_EXAMPLE = "part,unit_cost,mtbf,turnaround\npump,12000,4000,720\n"
_BODY = {"required": True, "content": {MEDIA_TYPES["csv"]: _FILE | {"example": _EXAMPLE}, MEDIA_TYPES["xlsx"]: _FILE}}
_OPTIONS = "\n".join(f"- `{name}`: {text}" for name, text in READ_OPTIONS.items())


class TablePath(BaseModel):
    name: str


class TableQuery(BaseModel):
    version: int | None = Field(default=None, ge=1, le=10**15, description="The newest if not given.")
    format: Literal["json", "csv", "original"] = "json"


class StoredTable(TableVersion):
    changed: bool = Field(
        description="False if the rows and checks were the same as before, so that no version was added."
    )
    columns: list[ColumnReading]
    warnings: list[str]
    checks: list[Check]


class TableDetail(TableVersion):
    versions: list[TableVersion]
    parts: list[dict[str, Any]]


class TableList(BaseModel):
    tables: list[TableVersion]


def _content() -> tuple[TableFile | list[Any], dict[str, Any]]:
    options: dict[str, Any] = {
        name: pairs_or_json(name, values) if name in BY_COLUMN else values[-1]
        for name, values in request.args.lists()
        if name != language.NAME
    }
    if request.mimetype == "multipart/form-data":
        options |= job_body()[0]
        if "parts" not in options:
            raise InputError.at("/parts", say("Send the file as 'parts', or as the whole body."))
        return options.pop("parts"), options
    # Whatever the Content-Type says: curl calls a plain file a form.
    body = request.get_data()
    if request.is_json and body.lstrip()[:1] in (b"[", b"{"):
        data = load_json(body)
        whole = isinstance(data, dict) and "parts" in data and set(data) <= {one.name for one in PlanRequest.TABLES}
        return (data.pop("parts"), options | data) if whole else (data, options)
    return TableFile(body), options


@api.put(
    "/tables/<name>",
    request_body=_BODY,
    responses={200: json_of("StoredTable"), 201: json_of("StoredTable", "Created")},
    summary="Store a new version of a parts table",
    description="A table with a fault is refused, and the last good version stays. "
    f"The query may say how to read it:\n\n{_OPTIONS}\n- `strict`: Refuse it if it raises a check.\n"
    "- `accept`: The codes of checks that are right for this version.\n\n"
    "As multipart/form-data, the other tables, such as `sites`, may come as files beside `parts`.",
)
def put_table(path: TablePath) -> Response:
    table, changed, reading = service().put_table(path.name, *_content())
    created = changed and table.version == 1
    return answer(
        StoredTable(**table.model_dump(), changed=changed, **reading),
        201 if created else 200,
        iri_to_uri(f"/tables/{table.name}"),
    )


@api.get("/tables", responses={200: json_of("TableList")})
def list_tables() -> Response:
    """List stored tables"""
    return answer(TableList(tables=service().tables.all()))


_TABLE: Any = json_of("TableDetail")
_TABLE["content"] |= {MEDIA_TYPES["csv"]: _FILE, "application/octet-stream": _FILE}


@api.get("/tables/<name>", responses={200: _TABLE})
def get_table(path: TablePath, query: TableQuery) -> Response:
    """A table's rows and versions, or the file as it was pushed"""
    tables = service().tables
    table = tables.get(path.name, query.version)
    if query.format == "original":
        original = tables.original(table)
        return download(original, table.file or f"{table.name}.{'xlsx' if original.startswith(b'PK') else 'csv'}", None)
    stored = orjson.loads(unpack(tables.packed(table)))
    if query.format == "csv":
        return download(to_csv(stored["parts"]), table.name, "csv")
    versions = [version.model_dump(mode="json") for version in tables.versions(table.name)]
    return answer(table.model_dump(mode="json") | {"versions": versions} | stored)


@api.delete("/tables/<name>", responses={204: None})
def delete_table(path: TablePath) -> Response:
    """Delete a table and all its versions

    Finished jobs keep their own copy. A schedule that uses it fails until it is stored again.
    """
    service().tables.delete(path.name)
    return Response(status=204)
