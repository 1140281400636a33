"""What a scheduled run must know of its schedule and of the runs before it."""

import contextlib
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from worker.service import Service
from worker.store.jobs import Job
from worker.store.records import NotFoundError, key


def _data(service: Service, job_id: str | None, *names: str) -> list[bytes | None]:
    with contextlib.suppress(NotFoundError):
        if job_id:
            return service.jobs.data(job_id, *names)
    return [None] * len(names)


def earlier_runs(service: Service, job: Job) -> tuple[dict[str, Any], list[bytes | None]]:
    """The fields of an ``Occasion``; the baseline's request, tables and result; and the last sound run's result."""
    try:
        schedule = service.schedules.fields(job.schedule_id or "")
    except NotFoundError:
        schedule = {}
    baseline = schedule.get("approved") or schedule.get("last_plan")
    frames = _data(service, baseline, "request", "tables", "result")
    occasion = {
        "today": datetime.now(ZoneInfo(schedule.get("timezone", "UTC"))).date().isoformat(),
        "runs_on_table": int(service.client.hget(key("job", job.id), "runs_on_table") or 0),
    }
    if frames[2] and service.jobs.many([baseline or ""])[0].kind == "plan":
        occasion |= {"baseline": baseline, "approved": bool(schedule.get("approved"))}
    return occasion, frames + _data(service, schedule.get("last_plan") or schedule.get("last_result"), "result")
