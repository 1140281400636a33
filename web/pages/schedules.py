"""Stored tables and schedules."""

import contextlib
import time
from typing import Any

import orjson
from flask import Blueprint, flash, redirect, render_template, request, url_for
from werkzeug import Response
from werkzeug.datastructures import MultiDict

from optimizer.errors import Fault, InputError, counted, listed
from optimizer.language.translation import translated
from optimizer.requests.parse import KINDS
from optimizer.requests.steadiness import sensible_change_cost
from optimizer.requests.stock import PlanRequest
from optimizer.tables.reader import TableFile
from optimizer.text import Text, joined, say
from web.context import service
from web.pages import charts
from web.pages.fields import entries_of, form_field, layout, settings_of
from web.pages.results import Listing, loaded_result
from web.pages.submission import by_field
from worker.approval import approve, has_stock
from worker.schedules.cron import NIGHTLY, check_timing, describe, next_runs, time_zones
from worker.schedules.weekly import DAYS, as_cron, as_weekly

pages = Blueprint("schedules", __name__)


def _overview(faults: list[Fault]) -> str:
    return render_template(
        "schedules.html", schedules=service().schedules.all(1), tables=service().tables.all(), faults=faults
    )


@pages.get("/schedules")
def listing() -> str:
    return _overview([])


@pages.post("/tables")
def upload_table() -> Response | tuple[str, int]:
    upload = request.files.get("parts")
    try:
        if not upload or not upload.filename:
            raise InputError.at("/parts", say("Choose a file."))
        name = request.form.get("name", "").strip() or upload.filename.rsplit(".", 1)[0]
        lots = request.files.get("due_in")
        beside = {"due_in": TableFile(lots.read(), lots.filename)} if lots and lots.filename else {}
        table, changed, reading = service().put_table(name, TableFile(upload.read(), upload.filename), beside)
    except InputError as error:
        return _overview(error.faults), 422
    told = {"name": table.name, "version": table.version, "parts": counted(table.rows, "part")}
    flash(
        translated(
            say("“{name}” is now at version {version}, with {parts}.", **told)
            if changed
            else say("“{name}” is unchanged, at version {version}, with {parts}.", **told)
        )
    )
    questions = {check["message"]: f"Check: {check['question']}" for check in reading["checks"]}
    for warning in [*questions.values(), *(text for text in reading["warnings"] if text not in questions)][:6]:
        flash(translated(warning)[:300])
    return redirect(url_for(".listing"), 303)


@pages.post("/tables/<name>/delete")
def delete_table(name: str) -> Response:
    service().tables.delete(name)
    if names := [f"“{fields['name']}”" for fields in service().schedules_using(name)]:
        flash(
            translated(
                say(
                    "Until a table “{name}” is stored again, these schedules will fail: {names}.",
                    name=name,
                    names=listed(names),
                )
            )[:600]
        )
    return redirect(url_for(".listing"), 303)


def _cron(entries: MultiDict[str, str]) -> str:
    """From the time and the days, unless the expression itself was edited or says more than they can."""
    typed = " ".join(entries.get("cron", "").split())
    if (typed and typed != entries.get("cron_shown")) or not entries.get("at"):
        return typed or NIGHTLY
    return as_cron(entries["at"], entries.getlist("days"))


def timing_in_words(cron: str) -> str:
    """The library explains any expression, but only in English."""
    at, days = as_weekly(cron)
    if not at:
        told = say("By the cron expression {cron}", cron=cron)
    elif len(days) == len(DAYS):
        told = say("At {time} every day", time=at)
    else:
        told = say("At {time} on {days}", time=at, days=joined(", ", (DAYS[day] for day in days)))
    return Text(describe(cron), told.template, told.figures)


def _timing(entries: MultiDict[str, str]) -> dict[str, Any]:
    try:
        cron, timezone = _cron(entries), entries.get("timezone") or "UTC"
        check_timing(cron, timezone)
    except InputError as error:
        return {"timing_faults": error.faults}
    at, days = as_weekly(cron)
    when = {"cron": cron, "at": at, "days": days}
    return {"coming": next_runs(cron, timezone, time.time(), 3), "when": when}


@pages.get("/schedules/timing")
def timing() -> str:
    """The preview alone, which the form's script fetches as the entries change."""
    return render_template("timing.html", **_timing(request.args))


def _change_cost(asked: dict[str, Any]) -> float | None:
    """That which a new schedule starts with. None if its request has no use for one, or is not yet whole."""
    with contextlib.suppress(InputError):
        if isinstance(parsed := service().prepare(asked)[1], PlanRequest) and parsed.method == "optimal":
            return sensible_change_cost(parsed) if parsed.change_cost is None else parsed.change_cost
    return None


def _origin(schedule_id: str | None) -> dict[str, Any]:
    """The request that the form starts from: the schedule's, a job's, or none."""
    job_id = request.values.get("job")
    if not (schedule_id or job_id):
        return {"kind": "plan", "table": request.args.get("table")}
    asked = orjson.loads(
        service().schedules.request(schedule_id)
        if schedule_id
        else service().jobs.request(service().jobs.get(job_id or "").id)
    )
    return {**asked, "kind": asked.get("kind") or "plan"}


def _form(schedule_id: str | None, origin: dict[str, Any], entries: MultiDict[str, str], faults: list[Fault]) -> str:
    faults = [Fault(fault.message, fault.pointer.removeprefix("/request"), fault.row, fault.column) for fault in faults]
    return render_template(
        "schedule_form.html",
        schedule_id=schedule_id,
        has_own_rows=origin.get(KINDS[origin["kind"]].TABLES[0].name) is not None,
        tables=service().tables.all() if KINDS[origin["kind"]].TABLES[0].name == "parts" else None,
        layout=layout(origin["kind"], without=("name", "change_cost")),
        entries=entries,
        faults=faults,
        errors=by_field(faults),
        zones=time_zones(),
        DAYS=DAYS,
        destinations={name: name for name in (*service().settings.destinations, *entries.getlist("notify"))},
        change_cost=form_field(origin["kind"], "change_cost") if origin["kind"] == "plan" else None,
        **_timing(entries),
    )


def _save(schedule_id: str | None, origin: dict[str, Any]) -> str:
    form, kind = request.form, origin["kind"]
    tables = {
        name: origin[name]
        for name in ("source", *(schema.name for schema in KINDS[kind].TABLES))
        if origin.get(name) is not None
    }
    asked = tables | settings_of(kind, form)
    timing = {
        "name": form.get("name", "")[:200] or None,
        "cron": _cron(form),
        "notify": form.getlist("notify") if "notify_shown" in form else None,
        "timezone": form.get("timezone") or "UTC",
    }
    table = form.get("table")
    if not table and "parts" in tables and (table := form.get("store_as", "").strip()):
        if any(other.name == table for other in service().tables.all()):
            raise InputError.at(
                "/store_as", say("There is a table of that name already. Pick it above, or choose another name.")
            )
        check_timing(str(timing["cron"]), str(timing["timezone"]))
        service().put_tables_of(table, service().prepare(asked)[1], form.get("job"))
        asked = settings_of(kind, form)
    if table:
        asked = {name: value for name, value in asked.items() if name not in ("parts", "source")} | {"table": table}
    elif not tables:
        raise InputError.at("/table", say("Pick a stored table. To add one, go back to Schedules."))
    if not schedule_id and (change_cost := _change_cost(asked)) is not None:
        asked["change_cost"] = change_cost
    return service().save_schedule(schedule_id, timing | {"last_plan": form.get("job") or None}, asked)


@pages.route("/schedules/new", methods=["GET", "POST"], defaults={"schedule_id": None})
@pages.route("/schedules/<schedule_id>/edit", methods=["GET", "POST"])
def edit(schedule_id: str | None) -> Response | tuple[str, int]:
    origin = _origin(schedule_id)
    if request.method == "POST":
        try:
            return redirect(url_for(".schedule", schedule_id=_save(schedule_id, origin)), 303)
        except InputError as error:
            return _form(schedule_id, origin, request.form, error.faults), 422
    own = (
        service().schedules.fields(schedule_id)
        if schedule_id
        else {"cron": NIGHTLY, "job": request.args.get("job", "")}
    )
    origin |= {} if schedule_id else {"change_cost": _change_cost(origin), "today": None}
    at, days = as_weekly(own["cron"])
    lists = {"at": at, "days": days, "cron_shown": own["cron"], "notify": own.get("notify", "").split()}
    entries: dict[str, Any] = own | entries_of(origin["kind"], origin) | {"table": origin.get("table") or ""} | lists
    return _form(schedule_id, origin, MultiDict(entries | ({"name": own["name"]} if schedule_id else {})), []), 200


@pages.get("/schedules/<schedule_id>")
def schedule(schedule_id: str) -> str:
    found = service().schedules.get(schedule_id, 400)
    latest = next((run for run in found.runs if run.state == "succeeded" and not run.expired), None)
    result = loaded_result(latest.id).data if latest else {}
    return render_template(
        "schedule.html",
        schedule=found,
        latest=latest,
        result=result,
        page=Listing(result.get("changes") or []).page(),
        trends=charts.trends(found.runs),
        can_approve=latest and has_stock(latest) and latest.id != found.approved,
    )


@pages.post("/schedules/<schedule_id>/<any(run, pause, resume, approve, withdraw, delete):action>")
def act(schedule_id: str, action: str) -> Response:
    if action == "delete":
        service().schedules.delete(schedule_id)
        return redirect(url_for(".listing"), 303)
    if action == "run":
        service().run_schedule(schedule_id)
    elif action == "approve":
        approve(service(), schedule_id, request.form.get("job"))
    elif action == "withdraw":
        service().schedules.approve(schedule_id, None)
    else:
        service().save_schedule(schedule_id, {"paused": action == "pause"})
    return redirect(url_for(".schedule", schedule_id=schedule_id), 303)
