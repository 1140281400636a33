"""A job's report, for the page and the API."""

from functools import lru_cache
from typing import Any

from optimizer.exports.files import check_reportable
from optimizer.exports.report import Beside, report
from optimizer.requests.fleet import StockRequest
from optimizer.requests.parse import parse_request
from web.context import service
from worker.store import allowance


@lru_cache(maxsize=2)
def _material(job_id: str, finished: object) -> tuple[dict[str, Any], dict[str, Any], Beside]:
    allowance.spend_all()  # today's stock is scored
    from optimizer.jobs.yardsticks import beside  # the web process itself never loads the solver

    result, asked = service().jobs.worded_result(job_id), parse_request(service().jobs.full_request(job_id))
    assert isinstance(asked, StockRequest)
    return result, asked.to_dict(), Beside(**beside(asked, result))


def report_of(job_id: str, links: dict[str, str] | None = None) -> str:
    job = service().jobs.get(job_id)
    check_reportable(job.kind)
    result, asked, beside = _material(job.id, job.finished_at)
    return report(result | {"name": job.name}, asked, beside, (job.finished_at or job.created_at).date(), links)
