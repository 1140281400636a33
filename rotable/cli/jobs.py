"""The commands that run a job in this process."""

import atexit
import gc
import os
import sys
from datetime import date
from pathlib import Path
from typing import Any

import click

from optimizer.cores import tune_memory
from optimizer.errors import InputError
from optimizer.examples import example
from optimizer.exports.files import MEDIA_TYPES, check_reportable, export
from optimizer.exports.levels import LAYOUTS, LevelsFile
from optimizer.exports.lists import LISTS, list_csv
from optimizer.jobs.run import run
from optimizer.language.phrases import in_language
from optimizer.language.translation import LANGUAGES, Language, speaking
from optimizer.requests.files import load_request_file, read_file, with_files
from optimizer.requests.fleet import StockRequest
from optimizer.requests.parse import KINDS, Request, load_json, model_for, nested, parse_request
from optimizer.requests.reuse import with_stock_of
from optimizer.requests.schemas import SCHEMAS
from optimizer.results.base import BaseResult
from optimizer.tables.reader import TableFile
from optimizer.text import say
from rotable.cli import INFEASIBLE, printable, warn
from rotable.cli.flags import Flag, SectionedCommand, flags_for, settings_from
from rotable.cli.progress import progress_display
from rotable.cli.text import as_text, checks_as_text

_REPORT = "report"
_USAGE = {
    "plan": "rotable plan parts.csv --fleet-size 12 --utilization 0.25 --support-probability 95%",
    "evaluate": "rotable evaluate stock.csv --fleet-size 12 --utilization 0.25",
    "size": "rotable size parts.csv --support-probability 0.9 --horizon '2 years'",
    "fit": "rotable fit lives.csv",
    "inspection": "rotable inspection cohorts.csv --readiness 0.9",
    "simulate": "rotable simulate parts.csv --plan plan.json --fleet-size 12 --utilization 0.25",
    "backtest": "rotable backtest history.csv --fill-rate 0.95 --holdout 24",
}


def format_of(output: Path | None, layout: str | None) -> str | None:
    """Checked before the work is done, so that none is lost."""
    if output is None:
        return layout
    file_format = output.suffix.lstrip(".").lower()
    if file_format == "html" and layout in (None, _REPORT):
        layout = _REPORT
    elif layout == _REPORT:
        raise InputError.at("/output", say("The report is a web page, so {output} must end in .html.", output=output))
    elif layout and file_format != "csv":
        raise InputError.at(
            "/output", say("The format {layout} is CSV, so {output} must end in .csv.", layout=layout, output=output)
        )
    elif file_format not in MEDIA_TYPES:
        raise InputError.at("/output", say("{output} must end in .csv, .xlsx, .json or .html.", output=output))
    if output.is_dir() or not os.access(output if output.exists() else output.parent, os.W_OK):
        raise InputError.at(
            "/output", say("Cannot write {output}: there is no such folder, or no permission.", output=output)
        )
    return layout or file_format


def write_file(output: Path, content: bytes) -> None:
    try:
        output.write_bytes(content)
    except OSError as error:
        raise InputError.at(
            "/output", say("Cannot write {output}: {strerror}.", output=output, strerror=error.strerror)
        ) from None
    click.echo(printable(say("Wrote {file}", file=output)), err=True)


def _share_a_screen() -> bool:
    try:
        return os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except (OSError, ValueError):
        return False


def _listed(result: BaseResult, request: Request, layout: str) -> bytes:
    if layout == _REPORT:
        from optimizer.exports.report import Beside, report
        from optimizer.jobs.yardsticks import beside

        assert isinstance(request, StockRequest)
        data = result.to_dict()
        return report(data, request.to_dict(), Beside(**beside(request, data)), date.today()).encode()
    if layout in LISTS:
        return list_csv(result.to_dict(), layout)
    levels = LevelsFile(result.to_dict(), request.to_dict(), layout)
    for warning in levels.warnings():
        warn(warning)
    return levels.content()


def _execute(request: Request, as_json: bool, output: Path | None, layout: str | None = None) -> None:
    file_format, to_stdout = format_of(output, layout), bool(layout and not output)
    layout = _REPORT if file_format == _REPORT else layout
    if layout == _REPORT:
        check_reportable(request.kind)
    elif layout in LAYOUTS:
        LevelsFile.check_request(request.kind, layout, getattr(request, "warehouse", None))
    elif layout in ("actions", "transfers") and isinstance(request, StockRequest):
        # To ask for the file is to ask for actions.
        request = request.model_copy(update={"look_ahead": request.look_ahead})
    if as_json and to_stdout:
        raise InputError.at("/format", say("With --json, give --output for the {layout}.", layout=layout))
    with progress_display() as progress:
        result = run(request, progress)
    if checks := [check.model_dump() for check in result.checks]:
        click.echo(checks_as_text(checks), err=True)
        if not (as_json or to_stdout or _share_a_screen()):
            click.echo(checks_as_text(checks) + "\n")  # so that a saved report has them too
    for warning in (text for text in result.warnings if text not in [check["message"] for check in checks]):
        warn(warning)
    if as_json:
        sys.stdout.buffer.writelines(in_language(result).json_pieces())
        sys.stdout.buffer.write(b"\n")
        sys.stdout.buffer.flush()
    elif not (to_stdout and result.get("parts")):
        click.echo(as_text(result.with_rows().to_dict()), err=to_stdout)
    if layout:
        if layout == _REPORT or result.get("parts") or result.get(layout) is not None:
            levels = _listed(result, request, layout)
            write_file(output, levels) if output else click.echo(levels, nl=False)
    elif output and file_format:
        content = (
            in_language(result).to_json()
            if file_format == "json"
            else export(result.to_dict(), request.to_dict(), file_format)
        )
        write_file(output, content)
    if result.get("status") == "infeasible":
        sys.exit(INFEASIBLE)


def refuse_overwriting(output: Path | None, *inputs: Any) -> None:
    for path in (Path(name) for name in inputs if isinstance(name, str | Path) and name):
        if output and output.exists() and path.exists() and output.samefile(path):
            raise InputError.at(
                "/output", say("{output} is an input, and would be overwritten. Choose another name.", output=output)
            )


def _from_table(
    kind: str, table: str | None, as_json: bool, output: Path | None, layout: str | None = None, **flags: Any
) -> None:
    name, planned, main = flags.pop("example"), flags.pop("plan", None), KINDS[kind].TABLES[0].name
    if not (table or name):
        raise click.UsageError(f"Give a TABLE, or --example. For instance:\n  {_USAGE[kind]}")
    refuse_overwriting(output, table, *(flags.get(name) for name in SCHEMAS))
    data = {
        key: value
        for key, value in (example(name).request() if name else {}).items()
        if key in KINDS[kind].model_fields
    }
    if table:
        data[main] = TableFile(sys.stdin.buffer.read()) if table == "-" else table
    data = with_files(nested(data | settings_from(flags) | {"kind": kind}))
    if planned:
        own = {
            key: data.pop(key) for key in set(KINDS[kind].model_fields) - set(KINDS["plan"].model_fields) if key in data
        }
        # Read as a plan's request, which needs no stock; any target will do for that.
        inputs = parse_request({"fill_rate": 0.5} | data | {"kind": "plan"}).to_dict()
        inputs |= {"kind": kind, "fill_rate": data.get("fill_rate")}
        data = with_stock_of(inputs | own, load_json(read_file(Path(planned), "plan")))
    _execute(parse_request(data), as_json, output, layout)


def _from_request(
    request: str | None, example_name: str | None, as_json: bool, output: Path | None, layout: str | None
) -> None:
    if bool(request) == bool(example_name):
        raise click.UsageError("Give either a REQUEST file or --example.")
    refuse_overwriting(output, request)
    if request == "-":
        data = load_json(sys.stdin.buffer.read())
        model_for(data)
        data = with_files(data)
    else:
        data = load_request_file(Path(request)) if request else example(str(example_name)).request()
    _execute(parse_request(data), as_json, output, layout)


def _speak(context: click.Context, _: click.Parameter, language: Language) -> None:
    """For as long as the whole command runs, so that it holds for the faults too."""
    context.find_root().with_resource(speaking(language))


def output_flags() -> list[click.Parameter]:
    about_file = "Also write a .csv, .xlsx or .json file, or for a plan or a stock its .html report."
    return [
        Flag("Output", "--json", "as_json", is_flag=True, help="Print only the result, as JSON."),
        Flag("Output", "--output", "-o", type=click.Path(path_type=Path), metavar="FILE", help=about_file),
        Flag(
            "Output",
            "--language",
            type=click.Choice(list(LANGUAGES)),
            default="en",
            expose_value=False,
            callback=_speak,
            help="That of the text, the faults, the workbook and the report. JSON keys stay as they are.",
        ),
    ]


def command(name: str) -> click.Command:
    tune_memory()
    atexit.register(gc.freeze)  # or the cycle collector would go through everything once more on the way out
    output = output_flags()
    if name in ("plan", "evaluate", "run"):
        text = (
            "Write the levels (plain, or for an ERP), another list or the report, to --output or in place of the text."
        )
        layouts = click.Choice([*LAYOUTS, "actions", "transfers", "orders", _REPORT])
        output.append(Flag("Output", "--format", "layout", type=layouts, help=text))
    about_example = "Use a shipped example; see 'rotable examples'."
    if name == "run":
        params = [
            click.Argument(["request"], required=False),
            click.Option(["--example", "example_name"], metavar="NAME", help=about_example),
        ]
        text = (
            "Run a JSON request of any kind. REQUEST is a file, or - for standard input. A table in it "
            "may be the path of a file."
        )
        return click.Command(name, callback=_from_request, params=[*params, *output], help=text)
    params = [click.Argument(["table"], required=False), *flags_for(KINDS[name])]
    params.append(Flag("Tables", "--example", metavar="NAME", help=f"{about_example} Flags override its settings."))
    if name in ("evaluate", "simulate"):
        params.append(Flag("Tables", "--plan", metavar="FILE", help="Take the stock from a plan's JSON result."))
    text = (
        f"{(KINDS[name].__doc__ or '').replace('``', '')}\n\nTABLE is a CSV, TSV, xlsx, xls or ods file, or - "
        "for standard input. "
        f"A TIME is hours, or has a unit, as in '30 d'. A share is 0.95 or 95%.\n\n\b\n{_USAGE[name]}"
    )
    return SectionedCommand(
        name, callback=lambda **flags: _from_table(name, **flags), params=[*params, *output], help=text
    )
