"""A planner's word that a run is the plan in force."""

from optimizer.requests.source import Source
from optimizer.requests.table_doubts import OF_A_VERSION
from optimizer.text import say
from worker.service import Service
from worker.store.jobs import Job
from worker.store.records import ConflictError


def has_stock(job: Job) -> bool:
    return job.kind == "plan" and job.state == "succeeded" and not job.expired and "count" in (job.summary or {})


def source_of(service: Service, job: Job) -> Source:
    return Source.model_validate(service.jobs.full_request(job.id).get("source") or {})


def approve(service: Service, schedule_id: str, job_id: str | None = None) -> None:
    """The latest run that has a plan, unless a job is named. It vouches for that job's table too."""
    runs = service.schedules.get(schedule_id).runs
    job = service.jobs.get(job_id) if job_id else next(filter(has_stock, runs), None)
    if job is None or not has_stock(job):
        raise ConflictError(say("Only a finished plan that holds a stock can be approved."))
    fields = service.schedules.fields(schedule_id)
    if (
        job.schedule_id != schedule_id
        and job.id != fields.get("last_plan")
        and (not job.table or job.table != fields.get("table"))
    ):
        raise ConflictError(say("That plan is neither a run of this schedule nor made from its table."))
    if fields["kind"] != "plan":
        raise ConflictError(say("This schedule makes no plans, so it has no use for an approved one."))
    source = source_of(service, job) if job.table and (job.summary or {}).get("checks") else None
    service.schedules.approve(schedule_id, job.id)
    if job.table and source:
        service.pushes.trust(job.table, source, OF_A_VERSION)
