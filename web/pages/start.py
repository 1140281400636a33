"""The form of each kind of job."""

from typing import Any

from flask import Blueprint, Response, abort, redirect, render_template, request, url_for
from werkzeug import Response as Redirect

from optimizer.errors import Fault, InputError
from optimizer.examples import Example, example, examples
from optimizer.exports.files import TEMPLATES, template
from optimizer.language.translation import translated
from optimizer.requests.parse import KINDS
from optimizer.tables.options import BY_COLUMN, READ_OPTIONS
from optimizer.text import Text, say
from web.context import service
from web.downloads import download
from web.pages.fields import entries_of, layout
from web.pages.preview import preview
from web.pages.questions import QUESTIONS, question_of
from web.pages.submission import Submission, by_field, side_tables
from web.problems import store_trouble
from worker.store.records import STORE_DOWN, NotFoundError, QueueFullError

pages = Blueprint("start", __name__)


def _kind(kind: str | None) -> str:
    return kind if kind in KINDS else abort(404)


def _reading_panel(submission: Submission, faults: list[Fault]) -> dict[str, Any]:
    return {
        "preview": preview(submission),
        "entries": submission.entries,
        "errors": by_field(faults),
        "main": submission.main,
        "kept": submission.kept_kinds,
        "options": {name: text for name, text in READ_OPTIONS.items() if name not in BY_COLUMN},
    }


def _sources(submission: Submission) -> list[tuple[str, str | None, dict[str, str] | None]]:
    """The stored things that the table can come from, each with a value and a label."""
    (origin, name), found = submission.source, list[tuple[str, str | None, dict[str, str] | None]]()
    if origin == "draft":
        found.append((f"draft:{name}", submission.entries.get(f"file.{submission.main}"), None))
    if origin == "job":
        found.append(
            (f"job:{name}", say("As in “{name}”", name=service().jobs.get(name).name or say("the earlier job")), None)
        )
    tables = service().tables.all() if submission.main == "parts" else []
    return found + [(f"table:{table.name}", say("Stored table: {name}", name=table.name), None) for table in tables]


def _asks(one: Example) -> str:
    return question_of({**one.settings, **dict.fromkeys(one.tables, True)})


def _form(submission: Submission, faults: list[Fault]) -> str:
    kind, asked = submission.kind, submission.entries.get("question", "")
    asked = (asked if asked in QUESTIONS else "fleet") if kind == "plan" else ""
    try:
        sources, panel = _sources(submission), _reading_panel(submission, faults)
    except (*STORE_DOWN, NotFoundError):
        sources, panel = (
            [],
            _reading_panel(Submission(kind, submission.entries | {"source": "", "earlier": ""}), faults),
        )
    shipped = sorted((one for one in examples().values() if one.kind == kind), key=lambda one: _asks(one) != asked)
    sources += [
        (f"example:{one.name}", say("Example: {title}", title=Text(one.title)), entries_of(kind, one.settings))
        for one in shipped
    ]
    described = {name: Text(field.description or "") for name, field in KINDS[kind].model_fields.items()}
    return render_template(
        "start.html",
        kind=kind,
        asked=asked,
        QUESTIONS=QUESTIONS,
        layout=layout(kind, question=QUESTIONS.get(asked)),
        sides={
            name: described.get(name, say("A log of issues, or a column per period.")) for name in side_tables(kind)
        },
        sources=sources,
        examples=shipped,
        faults=faults,
        **panel,
    )


@pages.get("/", defaults={"kind": "plan"})
@pages.get("/new/<kind>")
def form(kind: str) -> str:
    asked = request.args.get("question", "fleet")
    submission = Submission(_kind(kind), {"question": asked, **(QUESTIONS.get(asked) or abort(404)).entries})
    if job_id := request.args.get("job"):
        earlier = service().plain_request(service().jobs.get(job_id).id)
        submission.entries = entries_of(kind, earlier) | {
            "source": f"job:{job_id}",
            "earlier": job_id,
            "question": question_of(earlier),
        }
    elif name := request.args.get("example"):
        submission.entries = entries_of(kind, example(name).settings) | {
            "source": f"example:{name}",
            "filled": "yes",
            "question": _asks(example(name)),
        }
    elif name := request.args.get("table"):
        submission.entries |= {"source": f"table:{name}"}
    return _form(submission, [])


@pages.post("/jobs")
def submit() -> Redirect | tuple[str, int]:
    submission = Submission.from_form(_kind(request.form.get("kind", "plan")))
    faults, status = list[Fault](), 200
    try:
        try:
            if not request.form.get("check"):
                return redirect(
                    url_for("jobs.job", job_id=service().submit(submission.request(), submission.same_tables_as).id),
                    303,
                )
        except InputError as error:
            faults, status = error.faults, 422
        except (QueueFullError, NotFoundError) as error:
            faults, status = [Fault(str(error))], 429 if isinstance(error, QueueFullError) else 422
        submission.keep_files()
    except STORE_DOWN as error:
        faults, status = (
            [Fault(say("{error} Your entries are kept, but choose the file again.", error=store_trouble(error)))],
            503,
        )
    return _form(submission, faults), status


@pages.post("/columns")
def columns() -> str:
    """The panel alone, which the form's script fetches whenever the table changes."""
    return render_template(
        "reading.html", **_reading_panel(Submission.from_form(_kind(request.form.get("kind", "plan"))), [])
    )


@pages.post("/examples/<name>")
def run_example(name: str) -> Redirect:
    return redirect(
        url_for(
            "jobs.job",
            job_id=service().submit(example(name).request() | {"name": translated(Text(example(name).title))}).id,
        ),
        303,
    )


@pages.get("/examples/<name>/<int:index>")
def example_file(name: str, index: int) -> Response:
    files = example(name).files
    return download(files[index].read_bytes(), files[index].name, None) if index < len(files) else abort(404)


@pages.get("/templates/<table>.<any(csv, xlsx):file_format>")
def blank(table: str, file_format: str) -> Response:
    return download(template(table, file_format), table, file_format) if table in TEMPLATES else abort(404)
