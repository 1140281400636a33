"""The pages. They are rendered on the server, and every form works without JavaScript."""

from datetime import datetime

from flask import Flask, request
from werkzeug.local import LocalProxy

from optimizer import __version__
from optimizer.exports.delimited import as_cell
from optimizer.exports.levels import LAYOUTS
from optimizer.model.measures import MEASURES
from optimizer.results import wording
from optimizer.results.what_if import VALUES, changes_in_words, spend_compared, stress_rows
from web.pages import jobs, schedules, start, what_if


def _when(moment: datetime | None) -> str:
    return f"{moment:%a} {moment.day} {moment:%b %Y, %H:%M %Z}" if moment else "–"


def register_pages(app: Flask) -> None:
    for module in (start, jobs, what_if, schedules):
        app.register_blueprint(module.pages)
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.filters.update(
        words=wording.words,
        amount=wording.amount,
        digits=wording.digits,
        percent=wording.percent,
        when=_when,
        as_cell=as_cell,
    )
    app.jinja_env.tests["placed"] = wording.place_of
    app.jinja_env.globals.update(
        figure=wording.figure,
        change=wording.change,
        action_in_words=wording.action_in_words,
        steadiness=wording.steadiness,
        place_of=wording.place_of,
        standing=wording.standing,
        gap_in_words=wording.gap_in_words,
        in_brief=wording.in_brief,
        changes_in_words=changes_in_words,
        spend_compared=spend_compared,
        stress_rows=stress_rows,
        VALUES=VALUES,
        LAYOUTS=LAYOUTS,
        KINDS=wording.KINDS,
        RULES=wording.RULES,
        MEASURES=MEASURES,
        shown_measures=wording.shown_measures,
        version=__version__,
        root=LocalProxy(lambda: request.script_root),  # every address starts with it, for a proxy's sub-path
    )
