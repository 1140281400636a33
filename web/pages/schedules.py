"""Stored tables and schedules."""

import time
from typing import Any

import orjson
from flask import Blueprint, flash, redirect, render_template, request, url_for
from werkzeug import Response

from optimizer.errors import Fault, InputError, counted, listed
from optimizer.requests.parse import KINDS
from optimizer.tables.reader import TableFile
from web.context import service
from web.pages import charts
from web.pages.fields import entries_of, layout, settings_of
from web.pages.results import Listing, loaded_result
from web.pages.submission import by_field
from worker.schedules.cron import NIGHTLY, check_timing, describe, next_runs, time_zones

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
            raise InputError.at("/parts", "Choose a file.")
        name = request.form.get("name", "").strip() or upload.filename.rsplit(".", 1)[0]
        table, changed, reading = service().put_table(name, TableFile(upload.read(), upload.filename), {})
    except InputError as error:
        return _overview(error.faults), 422
    flash(
        f"“{table.name}” is {'now' if changed else 'unchanged,'} at version {table.version}, with "
        f"{counted(table.rows, 'part')}."
    )
    for warning in reading["warnings"][:6]:
        flash(warning[:300])
    return redirect(url_for(".listing"), 303)


@pages.post("/tables/<name>/delete")
def delete_table(name: str) -> Response:
    service().tables.delete(name)
    if names := [f"“{fields['name']}”" for fields in service().schedules_using(name)]:
        flash(f"Until a table “{name}” is stored again, these schedules will fail: {listed(names)}."[:600])
    return redirect(url_for(".listing"), 303)


def _timing(cron: str, timezone: str) -> dict[str, Any]:
    cron = " ".join(cron.split()) or NIGHTLY
    try:
        check_timing(cron, timezone or "UTC")
    except InputError as error:
        return {"timing_faults": error.faults}
    return {"description": describe(cron), "coming": next_runs(cron, timezone or "UTC", time.time(), 3)}


@pages.get("/schedules/timing")
def timing() -> str:
    """The preview alone, which the form's script fetches as the entries change."""
    return render_template("timing.html", **_timing(request.args.get("cron", ""), request.args.get("timezone", "")))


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


def _form(schedule_id: str | None, origin: dict[str, Any], entries: dict[str, str], faults: list[Fault]) -> str:
    shown, sections = layout(origin["kind"], without=("name",))
    faults = [Fault(fault.message, fault.pointer.removeprefix("/request"), fault.row, fault.column) for fault in faults]
    return render_template(
        "schedule_form.html",
        schedule_id=schedule_id,
        has_own_rows=origin.get(KINDS[origin["kind"]].TABLES[0].name) is not None,
        tables=service().tables.all() if KINDS[origin["kind"]].TABLES[0].name == "parts" else None,
        shown=shown,
        sections=sections,
        entries=entries,
        faults=faults,
        errors=by_field(faults),
        zones=time_zones(),
        **_timing(entries.get("cron", ""), entries.get("timezone", "")),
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
        "cron": form.get("cron") or NIGHTLY,
        "timezone": form.get("timezone") or "UTC",
    }
    table = form.get("table")
    if not table and "parts" in tables and (table := form.get("store_as", "").strip()):
        if any(other.name == table for other in service().tables.all()):
            raise InputError.at(
                "/store_as", "There is a table of that name already. Pick it above, or choose another name."
            )
        check_timing(str(timing["cron"]), str(timing["timezone"]))
        service().put_tables_of(table, service().prepare(asked)[1], form.get("job"))
        asked = settings_of(kind, form)
    if table:
        asked = {name: value for name, value in asked.items() if name not in ("parts", "source")} | {"table": table}
    elif not tables:
        raise InputError.at("/table", "Pick a stored table. To add one, go back to Schedules.")
    return service().save_schedule(schedule_id, timing | {"last_plan": form.get("job") or None}, asked)


@pages.route("/schedules/new", methods=["GET", "POST"], defaults={"schedule_id": None})
@pages.route("/schedules/<schedule_id>/edit", methods=["GET", "POST"])
def edit(schedule_id: str | None) -> Response | tuple[str, int]:
    origin = _origin(schedule_id)
    if request.method == "POST":
        try:
            return redirect(url_for(".schedule", schedule_id=_save(schedule_id, origin)), 303)
        except InputError as error:
            return _form(schedule_id, origin, request.form.to_dict(), error.faults), 422
    own = (
        service().schedules.fields(schedule_id)
        if schedule_id
        else {"cron": NIGHTLY, "job": request.args.get("job", "")}
    )
    return _form(
        schedule_id, origin, entries_of(origin["kind"], origin) | {"table": origin.get("table") or ""} | own, []
    ), 200


@pages.get("/schedules/<schedule_id>")
def schedule(schedule_id: str) -> str:
    found = service().schedules.get(schedule_id, 400)
    latest = next((run for run in found.runs if run.state == "succeeded" and not run.expired), None)
    result = loaded_result(latest.id).data if latest else {}
    page = Listing(result.get("changes") or []).page()
    return render_template(
        "schedule.html", schedule=found, latest=latest, result=result, page=page, trends=charts.trends(found.runs)
    )


@pages.post("/schedules/<schedule_id>/<any(run, pause, resume, delete):action>")
def act(schedule_id: str, action: str) -> Response:
    if action == "delete":
        service().schedules.delete(schedule_id)
        return redirect(url_for(".listing"), 303)
    if action == "run":
        service().run_schedule(schedule_id)
    else:
        service().save_schedule(schedule_id, {"paused": action == "pause"})
    return redirect(url_for(".schedule", schedule_id=schedule_id), 303)
