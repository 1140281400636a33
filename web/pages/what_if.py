"""Pins, scenarios and the other questions that a plan's page can ask. Each answer is a new job."""

import re
from collections.abc import Mapping
from typing import Any

from flask import Blueprint, abort, flash, redirect, render_template, request, url_for
from werkzeug import Response

from optimizer.errors import InputError, shown
from optimizer.jobs.run import run
from optimizer.language.translation import translated
from optimizer.requests.parse import parse_request
from optimizer.requests.reuse import based_on
from optimizer.requests.scenarios import FACTORS
from optimizer.results.what_if import changes_in_words
from optimizer.text import say
from web.context import service
from web.pages.results import loaded_result

pages = Blueprint("what_if", __name__)
Data = dict[str, Any]
_NO_QUESTIONS = dict.fromkeys(("scenarios", "sensitivity", "strict"))


def _plan_request(job_id: str) -> Data:
    job = service().jobs.get(job_id)
    return service().plain_request(job.id) if job.kind == "plan" else abort(400, say("Only a plan can be asked this."))


def _submitted(job_id: str, asked: Data, section: str) -> Response:
    """With a fault, the planner is back where they were, and told."""
    try:
        job_id = service().submit(asked, job_id).id
    except InputError as error:
        for message in list(dict.fromkeys(fault.message for fault in error.faults))[:5]:
            flash(translated(message), "bad")
    return redirect(url_for("jobs.job", job_id=job_id, _anchor=section), 303)


def _with_pins(asked: Data, form: Mapping[str, str]) -> Data:
    """The form has a box for each part on its page. The pins of other parts stay."""
    parts = [
        row | {"pinned_stock": form[box].strip() or None} if (box := f"pin:{row['part']}") in form else row
        for row in asked["parts"]
    ]
    return asked | {"parts": parts}


def _scoring(job_id: str) -> Data:
    """The plan's stock, but for the pinned parts."""
    asked = based_on(
        _with_pins(_plan_request(job_id), request.form),
        loaded_result(job_id).data,
        {"kind": "evaluate"} | _NO_QUESTIONS,
    )
    parts = [row if row.get("pinned_stock") is None else row | {"stock": row["pinned_stock"]} for row in asked["parts"]]
    return asked | {"parts": parts}


@pages.post("/jobs/<job_id>/pins")
def pins(job_id: str) -> Response:
    if request.form.get("do") == "score":
        return _submitted(job_id, _scoring(job_id), "parts")
    asked = _plan_request(job_id)
    released = {f"pin:{row['part']}": "" for row in asked["parts"]} if request.form.get("do") == "release" else {}
    return _submitted(job_id, _with_pins(asked, released or request.form), "parts")


@pages.post("/jobs/<job_id>/effect")
def effect(job_id: str) -> str:
    """The panel alone, which the page's script fetches whenever a pin changes."""
    asked = _scoring(job_id)
    try:
        scored = run(parse_request(asked if asked.get("robust") else asked | {"mtbf_error": None})).outline()
    except InputError as error:
        return render_template("effect.html", fault=error.faults[0])
    return render_template("effect.html", before=loaded_result(job_id).data, after=scored)


def _scenario(form: Mapping[str, str]) -> Data:
    """The form asks for changes in percent, which need no sign or symbol."""
    row: Data = {name: value for name in ("group", "budget") if (value := form.get(name, "").strip())}
    for name in FACTORS:
        if text := form.get(name, "").strip():
            if not (number := re.fullmatch(r"([-+−]?\d+(?:[.,]\d{1,2})?)\s*%?", text)):
                raise InputError.at(
                    f"/{name}", say("{text} is no change in percent, such as 20 or −10.", text=shown(text))
                )
            row[name] = 1 + float(number[1].replace("−", "-").replace(",", ".")) / 100
    if not row.keys() - {"group"}:
        raise InputError.at("/scenarios", say("Give at least one change for the scenario."))
    return row | {"scenario": form.get("scenario", "").strip() or translated(changes_in_words([row]))}


@pages.post("/jobs/<job_id>/what-if")
def ask(job_id: str) -> Response:
    asked, form = _plan_request(job_id), request.form
    rows = asked.get("scenarios", [])
    if "remove" in form:
        asked["scenarios"] = [row for row in rows if row["scenario"] != form["remove"]]
    elif "mtbf_error" in form:
        asked |= {"mtbf_error": form["mtbf_error"].strip() or None, "robust": "robust" in form}
    elif "sensitivity" in form:
        asked["sensitivity"] = True
    else:
        try:
            asked["scenarios"] = [*rows, _scenario(form)]
        except InputError as error:
            flash(translated(error.faults[0].message), "bad")
            return redirect(url_for("jobs.job", job_id=job_id, _anchor="what-if"), 303)
    return _submitted(job_id, asked, "what-if")
