"""The pages. They are rendered on the server, and every form works without JavaScript."""

from datetime import datetime

from flask import Flask, request
from werkzeug.local import LocalProxy

from optimizer import __version__
from optimizer.exports.delimited import as_cell
from optimizer.exports.levels import LAYOUTS
from optimizer.exports.templating import speak, spoken
from optimizer.language.translation import LANGUAGES, TAGS, current
from optimizer.results import outcomes, tabular, wording
from optimizer.results.what_if import VALUES, changes_in_words, spend_compared, stress_rows
from optimizer.text import Text, joined
from web.language import switch_to
from web.pages import jobs, manual, schedules, start, what_if

_IN_WORDS = (
    *(wording.action_in_words, wording.steadiness, wording.place_of, wording.standing, wording.in_brief),
    *(wording.resupply, wording.model_in_words, outcomes.beside_recommended, outcomes.money_moved),
    *(changes_in_words, tabular.heading, joined, schedules.timing_in_words),
)


def _when(moment: datetime | None) -> str:
    if not moment:
        return "–"
    return f"{moment:%a} {moment.day} {moment:%b %Y, %H:%M %Z}" if current() == "en" else f"{moment:%Y-%m-%d %H:%M %Z}"


def register_pages(app: Flask) -> None:
    for module in (start, jobs, what_if, schedules, manual):
        app.register_blueprint(module.pages)
    speak(app.jinja_env)
    app.jinja_env.filters.update(when=_when, as_cell=as_cell, ours=spoken(Text))
    app.jinja_env.tests["placed"] = wording.place_of
    app.jinja_env.globals.update(
        {function.__name__: spoken(function) for function in _IN_WORDS},
        change=wording.change,
        gap_in_words=wording.gap_in_words,
        is_money=wording.is_money,
        shown_measures=wording.shown_measures,
        spend_compared=spend_compared,
        stress_rows=stress_rows,
        VALUES=VALUES,
        LAYOUTS=LAYOUTS,
        RULES=wording.RULES,
        LANGUAGES=LANGUAGES,
        TAGS=TAGS,
        switch_to=switch_to,
        manual=manual.address,
        version=__version__,
        root=LocalProxy(lambda: request.script_root),  # every address starts with it, for a proxy's sub-path
    )
