"""A schedule's run: a job that also gives actions, keeps to the plan in force, and says what has changed since."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from optimizer.jobs.compare import Side, compare
from optimizer.jobs.on_hand import with_stock_on_hand
from optimizer.jobs.run import run
from optimizer.progress import Progress, within
from optimizer.requests.differences import Data
from optimizer.requests.parse import Request
from optimizer.requests.reuse import with_levels_in_force
from optimizer.requests.stock import EvaluateRequest, PlanRequest
from optimizer.requests.table_doubts import staleness
from optimizer.results.base import BaseResult
from optimizer.results.columns import Rows
from optimizer.results.stock import ChangeSummary, PlanResult, StockResult
from optimizer.text import say


class Occasion(NamedTuple):
    today: str
    """In the schedule's time zone."""
    runs_on_table: int = 0
    """Those before this one since its table was last pushed."""
    baseline: str | None = None
    """The job that it is compared with and keeps to."""
    approved: bool = False


def _for_tonight(request: PlanRequest | EvaluateRequest, occasion: Occasion, baseline: Side | None) -> Request:
    """To name the look_ahead is to ask for actions. A programme's are its orders."""
    if request.periods is not None:
        return request
    update: dict[str, Any] = {"look_ahead": request.look_ahead}
    if request.due_in is not None and request.due_in.given("due_date").any():
        update["today"] = request.today or occasion.today
    if (
        baseline
        and isinstance(request, PlanRequest)
        and (request.parts.get("change_cost", request.change_cost or 0) > 0).any()
    ):
        update |= with_levels_in_force(request, baseline.result["parts"])
    return request.model_copy(update=update)


def _mark_new(actions: Rows, earlier: Sequence[Data]) -> Rows:
    """New are those that the run before did not ask for, or asked for fewer units of."""
    names, asked = ("action", "part", "site", "from_site"), dict[tuple[Any, ...], int]()
    for row in earlier:
        key = tuple(row[name] for name in names)
        asked[key] = asked.get(key, 0) + row["units"]
    new = []
    for key, units in zip(
        zip(*(actions.columns[name] for name in names), strict=True), actions.columns["units"], strict=True
    ):
        asked[key] = asked.get(key, 0) - units
        new.append(bool(asked[key] < 0))
    return Rows({**actions.columns, "new": new})


def scheduled_run(
    request: Request, occasion: Occasion, baseline: Side | None, actions_before: Sequence[Data], progress: Progress
) -> BaseResult:
    source = request.provenance().telling(staleness(occasion.runs_on_table))
    request = request.model_copy(update={"source": source})
    tonight = (
        _for_tonight(request, occasion, baseline) if isinstance(request, PlanRequest | EvaluateRequest) else request
    )
    result = run(tonight, within(progress, 0, 0.9))
    if isinstance(result, StockResult) and isinstance(result.actions, Rows):
        result.actions = _mark_new(result.actions, actions_before)
    if isinstance(result, PlanResult) and isinstance(request, PlanRequest):
        progress(0.9, say("Comparing with the plan before"))
        result.changes, summary = [], ChangeSummary(cost_after=result.cost)
        if baseline:
            found = compare(baseline, Side(result.to_dict(), request.to_dict()))
            result.changes, summary = found.changes, found.change_summary
            result.tell_as(found, "causes_cut_short")
        summary.previous_job, summary.approved = occasion.baseline, occasion.approved
        result.change_summary = with_stock_on_hand(summary, request, result)
    return result
