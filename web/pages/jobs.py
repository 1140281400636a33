"""A job's page, the list of jobs, and what can be done from a plan."""

from typing import Any
from urllib.parse import urlencode

from flask import Blueprint, abort, flash, redirect, render_template, request, url_for
from werkzeug import Response

from optimizer import __version__
from optimizer.errors import InputError
from optimizer.exports.levels import LAYOUTS, LevelsFile
from optimizer.language.translation import translated
from optimizer.requests.parse import load_json
from optimizer.requests.reuse import based_on
from optimizer.results.headlines import headline
from optimizer.results.wording import spend_of
from optimizer.tables.options import READ_OPTIONS
from optimizer.text import say
from web.comparisons import comparison
from web.context import service
from web.pages import charts, histories, replanning
from web.pages.results import PAGE_SIZE, Listing, Loaded, loaded_result
from web.reports import report_of
from worker.approval import has_stock
from worker.settling import can_read_again, settle
from worker.store.jobs import Job
from worker.store.records import NotFoundError

pages = Blueprint("jobs", __name__)
_STOCK_KINDS = ("plan", "evaluate")


@pages.get("/jobs")
def listing() -> str:
    number = min(max(request.args.get("page", 1, int), 1), 10**6)
    search = request.args.get("q", "").strip()[:200]
    jobs, more, total = service().jobs.page(PAGE_SIZE, offset=(number - 1) * PAGE_SIZE, search=search)
    return render_template(
        "jobs.html",
        jobs=jobs,
        number=number,
        more=more,
        total=total,
        search=search,
        days=service().settings.retention_days,
    )


def _chosen(job: Job) -> Loaded:
    """The result or, for a readiness range, the plan that the query asks for."""
    loaded = loaded_result(job.id)
    return loaded.upper if request.values.get("plan") == "upper" and loaded.upper else loaded


def _other_plans(job: Job) -> list[Job]:
    recent = service().jobs.page(100)[0]
    return [
        other
        for other in recent
        if other.id != job.id and other.kind in _STOCK_KINDS and (other.summary or {}).get("count") is not None
    ][:30]


def _schedule_of(job: Job) -> dict[str, str] | None:
    try:
        return service().schedules.fields(job.schedule_id) if job.schedule_id else None
    except NotFoundError:
        return None


def _chart(result: dict[str, Any]) -> charts.Figure | None:
    if result.get("periods") and result["kind"] != "simulate":
        return (charts.backtest_plot if result["kind"] == "backtest" else charts.programme_plot)(result)
    makers = {
        "curve": charts.cost_curve,
        "points": charts.probability_plot,
        "cohorts": charts.rate_plot,
    }
    return next((make(result) for needs, make in makers.items() if result.get(needs)), None)


@pages.get("/jobs/<job_id>")
def job(job_id: str) -> str:
    found = service().jobs.get(job_id)
    if found.state != "succeeded":
        return render_template(
            "job_pending.html", job=found, unstaffed=found.state == "queued" and not service().presence.alive("worker")
        )
    loaded, whole = _chosen(found), loaded_result(found.id).data
    result, checks = loaded.data, whole.get("checks", [])
    asked = {check["message"] for check in checks}
    return render_template(
        f"results/{found.kind}.html",
        job=found,
        whole=whole,
        result=result,
        loaded=loaded,
        headline=headline(result),
        checks=checks,
        out_of_reach=() if checks and can_read_again(service(), found) else READ_OPTIONS,
        warnings=[text for text in dict.fromkeys([*whole["warnings"], *result["warnings"]]) if text not in asked],
        page=(page := loaded.parts.page("-disagrees" if found.kind == "simulate" else "")),
        sketches=histories.sketches(found.id, result, page.rows) if found.kind in _STOCK_KINDS else [],
        chart=_chart(result),
        printed=loaded.parts.to_print(page),
        spend=spend_of(result) if found.kind == "plan" else None,
        schedule=_schedule_of(found),
        can_approve=has_stock(found),
        others=_other_plans(found) if found.kind in _STOCK_KINDS else [],
    )


@pages.get("/jobs/<job_id>/report")
def report(job_id: str) -> str:
    script = url_for("static", filename="forms.js", v=__version__)
    return report_of(job_id, {"back": url_for(".job", job_id=job_id), "script": script})


@pages.get("/jobs/<job_id>/levels")
def levels(job_id: str) -> tuple[str, int]:
    """What the file will hold and leave out, before it is downloaded."""
    found, layout = service().jobs.get(job_id), request.args.get("layout", "levels")
    asked, file, faults = service().plain_request(found.id), None, []
    warehouse = request.args.get("warehouse", asked.get("warehouse") or "")[:200]
    try:
        file = LevelsFile(loaded_result(found.id).data, asked, layout if layout in LAYOUTS else abort(404), warehouse)
    except InputError as error:
        faults = error.faults
    page = render_template("levels.html", job=found, layout=layout, warehouse=warehouse, file=file, faults=faults)
    return page, 422 if faults else 200


@pages.post("/jobs/<job_id>/cancel")
def cancel(job_id: str) -> Response:
    service().transitions.cancel(service().jobs.get(job_id).id)
    return redirect(url_for(".job", job_id=job_id), 303)


@pages.post("/jobs/<job_id>/keep")
def keep(job_id: str) -> Response:
    name = " ".join(request.form.get("name", "").split())[:200]
    service().transitions.label(service().jobs.get(job_id).id, name or None, "release" not in request.form)
    return redirect(url_for(".job", job_id=job_id), 303)


@pages.get("/jobs/compare")
def compare_picked() -> Response:
    """The list has the newest first."""
    if len(picked := request.args.getlist("job")) != 2:
        flash(translated(say("Tick two plans to compare.")), "bad")
        return redirect(url_for(".listing", q=request.args.get("q") or None), 303)
    return redirect(url_for(".compare", job_id=picked[0]) + "?" + urlencode({"with": picked[1]}), 303)


@pages.post("/jobs/<job_id>/delete")
def delete(job_id: str) -> Response:
    service().transitions.delete(service().jobs.get(job_id).id)
    return redirect(url_for(".listing"), 303)


def _changed_request(job: Job) -> dict[str, Any]:
    asked, form = service().plain_request(job.id), request.form
    if job.state != "succeeded":
        return asked
    result = _chosen(job).data
    if isinstance(asked.get("readiness"), list):
        asked["readiness"] = asked["readiness"][form.get("plan") == "upper"]
    if form.get("kind") in ("simulate", "backtest"):
        return based_on(asked, result, {"kind": form["kind"]})
    if "one_offs" in form and result.get("forecast"):
        return replanning.leaving_out(asked, form.getlist("shown"), form.getlist("leave_out"))
    point = form.get("point", -1, int)
    if 0 <= point < len(result.get("curve", [])):
        return replanning.at_point(asked, result, result["curve"][point])
    if form.get("keep") == "target" and result.get("cheapest_for_target"):
        return replanning.keeping_target(asked, result)
    if form.get("keep") == "limits" and result.get("best_within_budget"):
        return replanning.keeping_limits(asked, result)
    return abort(400, say("This result offers no such change."))


@pages.post("/jobs/<job_id>/again")
def again(job_id: str) -> Response:
    return redirect(
        url_for(".job", job_id=service().submit(_changed_request(service().jobs.get(job_id)), job_id).id), 303
    )


@pages.post("/jobs/<job_id>/settle")
def settle_check(job_id: str) -> Response:
    """The choice is a button's settings, or else the values that were typed beside it."""
    typed = {name: value for name in ("fleet_size", "utilization") if (value := request.form.get(name, "").strip())}
    choice = load_json(request.form["choice"]) if request.form.get("choice") else typed
    if not choice:
        return redirect(url_for(".job", job_id=job_id), 303)
    return redirect(url_for(".job", job_id=settle(service(), job_id, choice).id), 303)


@pages.get("/jobs/<job_id>/compare")
def compare(job_id: str) -> str:
    jobs = [service().jobs.get(name) for name in (request.args.get("with", ""), job_id)]
    found, (before, after) = comparison(jobs[0].id, job_id), (loaded_result(one.id).data for one in jobs)
    return render_template(
        "compare.html", jobs=jobs, before=before, after=after, found=found, page=Listing(found["changes"]).page()
    )
