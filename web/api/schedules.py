from typing import Any

import orjson
from flask import Response, request
from pydantic import BaseModel, ConfigDict, Field

from web.api.common import answer, blueprint, body_as, idempotency, json_of, reference
from web.api.jobs import Repeatable, accepted
from web.context import service
from worker.approval import approve
from worker.schedules.store import RUNS_KEPT, Schedule

api = blueprint("schedules")
_EXAMPLE = {
    "name": "Nightly",
    "timezone": "Europe/Berlin",
    "request": {"table": "fleet", "fleet_size": 12, "support_probability": 0.95},
}
_BODY = {
    "required": True,
    "content": {"application/json": {"schema": reference("ScheduleChanges"), "example": _EXAMPLE}},
}


class SchedulePath(BaseModel):
    id: str


class RunsQuery(BaseModel):
    runs: int = Field(default=100, ge=1, le=RUNS_KEPT, description="How many of the latest runs to list.")


class ScheduleChanges(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    name: str | None = Field(default=None, max_length=200)
    cron: str | None = Field(
        default=None, max_length=200, description="Five fields. By default 0 2 * * *, nightly at 02:00."
    )
    timezone: str | None = Field(default=None, max_length=100, description="Such as Europe/Berlin. By default UTC.")
    paused: bool | None = None
    notify: list[str] | None = Field(
        default=None, max_length=100, description="Where its digests go: names from GET /destinations."
    )
    request: dict[str, Any] | None = Field(
        default=None, description="As for a job. With 'table', each run takes its newest version."
    )
    job: str | None = Field(default=None, description="A job to repeat, instead of a request or changed by it.")


class Approval(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    job: str | None = Field(default=None, description="By default, the latest run that has a plan.")


class Destinations(BaseModel):
    destinations: list[str] = Field(description="The names that the operator has set up.")


class ScheduleList(BaseModel):
    schedules: list[Schedule] = Field(description="Each with its ten latest runs.")


def _whole(schedule_id: str, runs: int = 100) -> Schedule:
    schedule = service().schedules.get(schedule_id, runs)
    schedule.request = orjson.loads(service().schedules.request(schedule_id))
    return schedule


def _save(schedule_id: str | None) -> Schedule:
    if schedule_id:
        service().schedules.fields(schedule_id)
    changes = body_as(ScheduleChanges, request.get_data())
    return _whole(
        service().save_schedule(
            schedule_id, changes.model_dump(exclude={"request", "job"}), changes.request, changes.job
        )
    )


@api.post("/schedules", request_body=_BODY, responses={201: json_of("Schedule", "Created")})
def create_schedule() -> Response:
    """Create a schedule"""
    schedule = _save(None)
    return answer(schedule, 201, f"/schedules/{schedule.id}")


@api.get("/schedules", responses={200: json_of("ScheduleList")})
def list_schedules() -> Response:
    """List schedules"""
    return answer(ScheduleList(schedules=service().schedules.all(10)))


@api.get("/schedules/<id>", responses={200: json_of("Schedule")})
def get_schedule(path: SchedulePath, query: RunsQuery) -> Response:
    """A schedule, its next due times and its runs"""
    return answer(_whole(path.id, query.runs))


@api.patch("/schedules/<id>", request_body=_BODY, responses={200: json_of("Schedule")})
def change_schedule(path: SchedulePath) -> Response:
    """Edit, pause or resume a schedule

    A request replaces the old one whole.
    """
    return answer(_save(path.id))


@api.delete("/schedules/<id>", responses={204: None})
def delete_schedule(path: SchedulePath) -> Response:
    """Delete a schedule; its jobs stay until they expire"""
    service().schedules.delete(path.id)
    return Response(status=204)


@api.post("/schedules/<id>/run", responses={202: json_of("Job", "Accepted. Poll the Location.")})
def run_schedule(path: SchedulePath, header: Repeatable) -> Response:
    """Run a schedule now"""
    return accepted(service().run_schedule(path.id, idempotency(None)))


_APPROVAL = {"required": False, "content": {"application/json": {"schema": reference("Approval")}}}


@api.post("/schedules/<id>/approve", request_body=_APPROVAL, responses={200: json_of("Schedule")})
def approve_plan(path: SchedulePath) -> Response:
    """Approve a plan

    Later runs are compared with it, and keep to it as their `change_cost` says. It never expires. 409 unless the job
    is a finished plan that holds a stock.
    """
    approve(service(), path.id, body_as(Approval, request.get_data() or b"{}").job)
    return answer(_whole(path.id))


@api.delete("/schedules/<id>/approve", responses={200: json_of("Schedule")})
def withdraw_approval(path: SchedulePath) -> Response:
    """Withdraw the approval, so that each run is compared with the one before"""
    service().schedules.approve(path.id, None)
    return answer(_whole(path.id))


@api.get("/destinations", responses={200: json_of("Destinations")})
def list_destinations() -> Response:
    """The names that a schedule's `notify` can pick from"""
    return answer(Destinations(destinations=list(service().settings.destinations)))
