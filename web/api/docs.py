"""The OpenAPI document, and a page that shows it without leaving this server."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import orjson
from flask import Blueprint, Response, current_app, render_template, request, send_file
from pydantic.json_schema import models_json_schema

from optimizer.requests.parse import KINDS
from optimizer.requests.stock import PlanRequest
from optimizer.results.analyses import FitResult, InspectionResult, SizeResult
from optimizer.results.stock import BacktestResult, Comparison, EvaluateResult, PlanResult, SimulateResult
from web.api import jobs, schedules, tables
from web.api.common import reference
from web.problems import Problem

DESCRIPTION = (
    "Submit a job, poll its Location until its state is `succeeded`, and fetch its result. "
    "A duration is a number of hours, or text with a unit (`30 d`). A probability is `0.95` or `95%`."
)
pages = Blueprint("docs", __name__)
_RESULTS = (PlanResult, EvaluateResult, SizeResult, FitResult, InspectionResult, SimulateResult, BacktestResult)
_OTHERS = (
    Problem,
    Comparison,
    schedules.Approval,
    schedules.Destinations,
    jobs.JobPage,
    jobs.Label,
    jobs.Validation,
    tables.StoredTable,
    tables.TableDetail,
    tables.TableList,
    schedules.ScheduleChanges,
    schedules.ScheduleList,
)
_VENDORED = {
    "plotly.min.js": ("plotly", "package_data/plotly.min.js"),
    "swagger-ui-bundle.js": ("flask_openapi_swagger", "templates/swagger/js/swagger-ui-bundle.js"),
    "swagger-ui.css": ("flask_openapi_swagger", "templates/swagger/css/swagger-ui.css"),
}


@cache
def _schemas() -> dict[str, Any]:
    models: Any = [(model, "validation") for model in (*KINDS.values(), *_RESULTS, *_OTHERS)]
    schemas = models_json_schema(models, ref_template="#/components/schemas/{model}")[1]["$defs"]
    for kind, model in KINDS.items():
        schema, main = schemas[model.__name__], model.TABLES[0].name
        schema["properties"]["job"] = {
            "type": "string",
            "description": "An earlier job, whose request this one changes.",
        }
        if main == "parts":
            schema["properties"]["table"] = {"type": "string", "description": "A stored table, in place of parts."}
        schema["required"] = [name for name in schema["required"] if name != main] + ["kind"] * (kind != "plan")
    scalars = {
        name: {"type": "string", "description": field.description}
        for name, field in PlanRequest.model_fields.items()
        if name not in ("kind", "source")
    }
    files = {schema.name: scalars[schema.name] | {"format": "binary"} for schema in PlanRequest.TABLES}
    upload = {"type": "object", "properties": {"kind": {"enum": list(KINDS)}} | scalars | files}
    return schemas | {
        "Request": {"anyOf": [reference(model.__name__) for model in KINDS.values()]},
        "Result": {"anyOf": [reference(model.__name__) for model in _RESULTS]},
        "Upload": upload
        | {"description": "Tables as files, and each setting as a field, or all as JSON in a field 'settings'."},
    }


@pages.get("/api/openapi.json")
def document() -> Response:
    spec = current_app.api_doc  # type: ignore[attr-defined]
    components = spec["components"] | {"schemas": _schemas()}
    own = {"openapi": "3.1.0", "components": components, "servers": [{"url": request.script_root or "/"}]}
    return Response(orjson.dumps(spec | own), mimetype="application/json")


@pages.get("/api/docs")
def viewer() -> str:
    return render_template("api_docs.html")


@pages.get(f"/vendor/<any({', '.join(map(repr, _VENDORED))}):name>")
def vendored(name: str) -> Response:
    """Served from the installed packages, which are found but not imported."""
    package, inside = _VENDORED[name]
    spec = find_spec(package)
    assert spec and spec.origin
    return send_file(Path(spec.origin).parent / inside, max_age=86_400)
