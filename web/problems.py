"""Errors: ``application/problem+json`` for the API, and a plain page for people."""

import errno
import logging
from collections.abc import Sequence
from http import HTTPStatus

import orjson
from flask import Flask, Response, make_response, render_template, request
from pydantic import BaseModel, Field, ValidationError
from werkzeug.exceptions import HTTPException

from optimizer.errors import Fault, InputError, counted
from optimizer.language.translation import translated
from optimizer.text import say
from web.context import service, wants_json
from worker.settings import Settings
from worker.store.records import STORE_DOWN, ConflictError, NotFoundError, QueueFullError
from worker.store.room import trouble

MEDIA_TYPE = "application/problem+json"
_TITLES = {403: say("Forbidden"), 404: say("Not Found"), 503: say("Service Unavailable")}
log = logging.getLogger(__name__)


class FaultRow(BaseModel):
    message: str
    pointer: str = Field(description="A JSON pointer into the request.")
    row: int | None = Field(description="As a spreadsheet numbers it or, for JSON, the position from 1.")
    column: str | None


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[FaultRow] = Field(default_factory=list, description="For bad input, every fault.")


def too_large(settings: Settings) -> str:
    return say(
        "The upload is larger than the limit of {max_upload_mb:g} MB (ROTABLE_MAX_UPLOAD_MB).",
        max_upload_mb=settings.max_upload_mb,
    )


def problem(status: int, detail: str, faults: Sequence[Fault] = ()) -> Response:
    title = HTTPStatus(status).phrase
    if wants_json():
        body = Problem(title=title, status=status, detail=translated(detail)).model_dump() | {
            "errors": [vars(fault) | {"message": translated(fault.message)} for fault in faults]
        }
        response = Response(orjson.dumps(body), status, mimetype=MEDIA_TYPE)
    else:
        response = make_response(
            render_template(
                "problem.html", title=_TITLES.get(status, say("This cannot be done")), detail=detail, faults=faults
            ),
            status,
        )
    if status in (429, 503):
        response.headers["Retry-After"] = "5"
    return response


def _bad_input(error: InputError) -> Response:
    return problem(422, say("The input has {faults}.", faults=counted(len(error.faults), "fault")), error.faults)


def from_validation(error: ValidationError) -> Response:
    return _bad_input(InputError(faults_of(error)))


def faults_of(error: ValidationError) -> list[Fault]:
    return [Fault(f"{detail['msg']}.", "".join(f"/{step}" for step in detail["loc"])) for detail in error.errors()]


def _http_error(error: HTTPException) -> Response:
    if error.response is not None:
        return make_response(error.response)
    status = error.code or 500
    detail = {413: too_large(service().settings), 404: say("There is nothing at this address.")}.get(
        status, error.description or ""
    )
    response = problem(status, detail)
    response.headers.extend((name, value) for name, value in error.get_headers() if name == "Allow")
    return response


def store_trouble(error: Exception) -> str:
    log.warning("The store failed a request: %s", str(error)[-200:])
    return trouble(error, service().client)


def disk_trouble(error: Exception) -> str | None:
    """xlsxwriter wraps the system's error in one of its own."""
    causes = (error, error.__context__)
    if any(isinstance(cause, OSError) and cause.errno in (errno.ENOSPC, errno.EDQUOT) for cause in causes):
        return say("The server's disk for temporary files is full. Free some space there, and try again.")
    return None


def _own_fault(error: Exception) -> Response:
    log.error("%s %r failed", request.method, request.path, exc_info=error)
    if detail := disk_trouble(error):
        return problem(503, detail)
    return problem(500, say("Rotable hit a fault of its own. The log has the details."))


def install(app: Flask) -> None:
    app.register_error_handler(InputError, _bad_input)
    app.register_error_handler(HTTPException, _http_error)
    app.register_error_handler(NotFoundError, lambda error: problem(404, str(error)))
    app.register_error_handler(ConflictError, lambda error: problem(409, str(error)))
    app.register_error_handler(QueueFullError, lambda error: problem(429, str(error)))
    for kind in STORE_DOWN:
        app.register_error_handler(kind, lambda error: problem(503, store_trouble(error)))
    app.register_error_handler(Exception, _own_fault)
