"""The comparison of two jobs, for the page and the API."""

from functools import lru_cache
from typing import Any

from optimizer.text import say
from web.context import service
from worker.store import allowance
from worker.store.records import ConflictError

_SECONDS = 30
"""For the reasons. Someone is waiting."""


@lru_cache(maxsize=8)
def _compared(before: str, after: str, *finished: object) -> dict[str, Any]:
    allowance.spend_all()  # each input is planned again
    from optimizer.jobs.compare import Side, compare  # the web process itself never loads the solver

    results = [service().jobs.worded_result(job_id) for job_id in (before, after)]
    if not all(one["kind"] in ("plan", "evaluate") and one["parts"] for one in results):
        raise ConflictError(say("Only two plans or scored stocks can be compared."))
    asked = service().plain_request
    found = compare(Side(results[0], asked(before)), Side(results[1], asked(after)), _SECONDS)
    found.change_summary.previous_job = before
    return found.to_dict()


def comparison(before: str, after: str) -> dict[str, Any]:
    return _compared(before, after, *(service().jobs.get(job_id).finished_at for job_id in (before, after)))
