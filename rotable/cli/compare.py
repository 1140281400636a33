"""The command that compares two plans."""

from pathlib import Path
from typing import Any

import click

from optimizer.errors import InputError
from optimizer.exports.files import check_reportable, export_comparison
from optimizer.requests.parse import nested
from optimizer.requests.stock import PlanRequest
from optimizer.text import say
from rotable.api import compare
from rotable.cli import warn
from rotable.cli.flags import SectionedCommand, flags_for, settings_from
from rotable.cli.jobs import format_of, output_flags, refuse_overwriting, write_file
from rotable.cli.text import as_text

_HELP = """Say what moved from the plan BEFORE to the plan AFTER, what that costs, and why.

Each is a parts list, which is planned with the flags below; an exported workbook; a JSON request; or a JSON result,
which holds no inputs and so gives no reasons.

\b
rotable compare march.csv april.csv --fleet-size 12 --utilization 0.25 --support-probability 95%"""


def _compare(before: str, after: str, as_json: bool, output: Path | None, **flags: Any) -> None:
    file_format, settings = format_of(output, None), settings_from(flags)
    if file_format == "report":
        check_reportable("comparison")
    refuse_overwriting(output, before, after)
    is_json = [name.lower().endswith(".json") for name in (before, after)]
    if settings and all(is_json):
        raise InputError.at(f"/{next(iter(settings))}", say("Flags apply to parts lists, and both of these are JSON."))
    sides = [
        name if own else nested(settings | {"parts": name}) for name, own in zip((before, after), is_json, strict=True)
    ]
    found = compare(sides[0], sides[1])
    for warning in found.warnings:
        warn(warning)
    click.echo(found.to_json() if as_json else as_text(found.to_dict()))
    if output and file_format:
        write_file(output, export_comparison(found.to_dict(), file_format))


def command(name: str) -> click.Command:
    params = [click.Argument(["before"]), click.Argument(["after"]), *flags_for(PlanRequest), *output_flags()]
    return SectionedCommand(name, callback=_compare, params=params, help=_HELP)
