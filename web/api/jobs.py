from typing import Any, Literal
from urllib.parse import quote

from flask import Response, request
from pydantic import BaseModel, ConfigDict, Field

from optimizer.exports.files import MEDIA_TYPES, export, export_comparison
from optimizer.exports.levels import LAYOUTS, LevelsFile
from optimizer.exports.lists import LISTS, list_csv
from optimizer.language.phrases import Words
from optimizer.language.translation import current, translated
from optimizer.requests.parse import load_json
from optimizer.requests.source import Check, ColumnReading
from optimizer.text import say, words
from web.api.common import address, answer, blueprint, body_as, idempotency, job_body, json_of, reference
from web.comparisons import comparison
from web.context import service
from web.downloads import download
from web.reports import report_of
from worker.settling import settle
from worker.store.jobs import Job
from worker.store.records import ConflictError

api = blueprint("jobs")
_WARNING_LETTERS = 400
"""A proxy takes only about 4,000 in all the headers of an answer."""
_EXAMPLE = {
    "fleet_size": 24,
    "utilization": 0.3,
    "support_probability": 0.95,
    "budget": 500000,
    "parts": [{"part": "pump", "unit_cost": 12000, "quantity": 2, "mtbf": 4000, "turnaround": "30 d"}],
}
_BODY = {
    "required": True,
    "content": {
        "application/json": {"schema": reference("Request"), "example": _EXAMPLE},
        "multipart/form-data": {"schema": reference("Upload")},
    },
}


class JobPath(BaseModel):
    id: str


class Repeatable(BaseModel):
    idempotency_key: str | None = Field(
        default=None,
        alias="Idempotency-Key",
        max_length=255,
        description="Sent again with the same request, it gives the same job.",
    )


class Paging(BaseModel):
    limit: int = Field(default=50, ge=1, le=1000)
    cursor: float | None = Field(
        default=None, allow_inf_nan=False, description="From 'next'. New jobs do not shift its pages."
    )
    offset: int = Field(default=0, ge=0, le=10**9)


class JobQuery(Paging):
    q: str = Field(
        default="", max_length=200, description="Words that its name, headline, state, table or date must hold."
    )


class Label(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    name: str | None = Field(default=None, min_length=1, max_length=200)
    kept: bool | None = Field(default=None, description="A job that is kept never expires.")


class JobPage(BaseModel):
    jobs: list[Job] = Field(description="Newest first.")
    total: int
    next: str | None = Field(description="The address of the next page.")


class Format(BaseModel):
    format: Literal[
        "json",
        "csv",
        "xlsx",
        "levels",
        "odoo",
        "odoo19",
        "erpnext",
        "actions",
        "transfers",
        "orders",
        "changes",
        "report",
    ] = Field(
        default="json",
        description="The report is HTML. From levels to changes they are CSV: levels, or one of the lists.",
    )
    warehouse: str | None = Field(
        default=None, max_length=200, description="For the levels, in place of the request's."
    )


class Other(BaseModel):
    other: str = Field(alias="with", description="The earlier job.")
    format: Literal["json", "csv", "xlsx"] = "json"


class Validation(BaseModel):
    valid: bool = True
    kind: str
    rows: int
    columns: list[ColumnReading]
    warnings: list[Words]
    checks: list[Check]


def accepted(job: Job) -> Response:
    return answer(job, 202, f"/jobs/{job.id}")


@api.post("/jobs", request_body=_BODY, responses={202: json_of("Job", "Accepted. Poll the Location.")})
def submit_job(header: Repeatable) -> Response:
    """Submit a job"""
    data, asked = job_body()
    key = idempotency(data)
    if key and (earlier := service().jobs.repeated(*key)):
        return accepted(earlier)
    service().check_room()
    return accepted(service().enqueue(service().prepare(data, asked)[0], key))


@api.post("/validate", request_body=_BODY, responses={200: json_of("Validation")})
def validate() -> Response:
    """Check a request without running it"""
    asked = service().prepare(*job_body())[1]
    source = asked.told()
    return answer(
        Validation(
            kind=asked.kind,
            rows=len(asked.tables()[0]),
            columns=source.columns,
            warnings=source.warnings,
            checks=source.checks,
        )
    )


@api.get("/jobs", responses={200: json_of("JobPage")})
def list_jobs(query: JobQuery) -> Response:
    """List jobs"""
    jobs, cursor, total = service().jobs.page(query.limit, query.cursor, query.offset, query.q)
    search = f"&q={quote(query.q)}" if query.q else ""
    following = None if cursor is None else address(f"/jobs?limit={query.limit}&cursor={cursor!r}{search}")
    return answer(JobPage(jobs=jobs, total=total, next=following))


@api.get("/jobs/<id>", responses={200: json_of("Job")})
def get_job(path: JobPath) -> Response:
    """A job's state and progress"""
    return answer(service().jobs.get(path.id))


_LABEL = {"required": True, "content": {"application/json": {"schema": reference("Label"), "example": {"kept": True}}}}


@api.patch("/jobs/<id>", request_body=_LABEL, responses={200: json_of("Job")})
def label_job(path: JobPath) -> Response:
    """Name a job, or keep it for good"""
    job, label = service().jobs.get(path.id), body_as(Label, request.get_data())
    service().transitions.label(job.id, label.name, label.kept)
    return answer(service().jobs.get(path.id))


def _json_or_file(name: str) -> Any:
    described = json_of(name)
    described["content"] |= {
        MEDIA_TYPES[one]: {"schema": {"type": "string", "format": "binary"}} for one in ("csv", "xlsx")
    }
    return described


@api.get("/jobs/<id>/result", responses={200: _json_or_file("Result")})
def get_result(path: JobPath, query: Format) -> Response:
    """A job's result

    409 unless the job has succeeded. An infeasible plan is a job that succeeded. With the levels, each header
    `Rotable-Warning` says, percent-encoded, what was left out or should be known.
    """
    result = service().jobs.result(path.id)
    if query.format == "json" and current() == "en":
        return Response(result, mimetype="application/json")
    job = service().jobs.get(path.id)
    name = job.name or job.id[:8]
    if query.format == "report":
        return download(report_of(job.id).encode(), f"report-{name}", "html")
    worded = service().jobs.worded_result(job.id, result)
    if query.format == "json":
        return answer(worded)
    if query.format in LISTS:
        return download(list_csv(worded, query.format), f"{query.format}-{name}", "csv")
    result_and_request = worded, service().plain_request(job.id)
    if query.format not in LAYOUTS:
        return download(export(*result_and_request, query.format), f"{job.kind}-{name}", query.format)
    levels = LevelsFile(*result_and_request, query.format, query.warehouse)
    response = download(levels.content(), f"{query.format}-{name}", "csv")
    for warning in levels.warnings():
        response.headers.add("Rotable-Warning", quote(translated(warning), safe=" ,.:'")[:_WARNING_LETTERS])
    return response


@api.get("/jobs/<id>/compare", responses={200: _json_or_file("Comparison")})
def compare_jobs(path: JobPath, query: Other) -> Response:
    """What moved since another job, and why

    409 unless both are plans or scored stocks.
    """
    found = comparison(query.other, path.id)
    if query.format == "json":
        return answer(found)
    return download(export_comparison(found, query.format), f"comparison-{found['name'] or path.id[:8]}", query.format)


@api.get(
    "/jobs/<id>/request",
    responses={200: {"description": "OK", "content": {"application/json": {"schema": {"type": "object"}}}}},
)
def get_request(path: JobPath) -> Response:
    """Exactly what was asked

    For an upload, the rows as they were read, in hours. It can be submitted again.
    """
    return Response(service().jobs.request(service().jobs.get(path.id).id), mimetype="application/json")


_CHOICE = {
    "required": True,
    "content": {"application/json": {"schema": {"type": "object"}, "example": {"fleet_size": 12}}},
}


@api.post("/jobs/<id>/settle", request_body=_CHOICE, responses={202: json_of("Job", "Accepted")})
def settle_check(path: JobPath) -> Response:
    """Settle a check, and run the job again

    The body is the `settings` of one of the check's choices. If the job came from a stored table or a schedule, that is
    changed too. 409 if a file would have to be read again that is not kept.
    """
    return accepted(settle(service(), path.id, load_json(request.get_data())))


@api.post("/jobs/<id>/cancel", responses={200: json_of("Job")})
def cancel_job(path: JobPath) -> Response:
    """Cancel a job

    409 if it has already succeeded or failed.
    """
    service().transitions.cancel(service().jobs.get(path.id).id)
    job = service().jobs.get(path.id)
    if job.state != "canceled":
        raise ConflictError(say("The job has already {state}.", state=words(job.state)))
    return answer(job)


@api.delete("/jobs/<id>", responses={204: None})
def delete_job(path: JobPath) -> Response:
    """Delete a job, canceling it first if need be

    409 for a schedule's approved plan.
    """
    service().transitions.delete(service().jobs.get(path.id).id)
    return Response(status=204)
