"""The ``rotable`` command. Each subcommand is imported only when it is used, so that it starts fast."""

import os
import sys
from importlib import import_module
from typing import Any

import click

from optimizer import __version__
from optimizer.errors import InputError, UndecidedError, counted
from optimizer.language.translation import translated
from optimizer.text import say
from rotable import _siblings

BAD_INPUT, INFEASIBLE = 2, 3
_COMMANDS = {
    "plan": ("jobs", "Find the least-cost stock for a parts list."),
    "evaluate": ("jobs", "Score a given stock."),
    "size": ("jobs", "Size each part by every handbook formula."),
    "fit": ("jobs", "Fit life distributions to failures and suspensions."),
    "inspection": ("jobs", "Find inspection intervals for stored equipment."),
    "simulate": ("jobs", "Check a stock or a plan by simulation."),
    "backtest": ("jobs", "Check a plan's promise on its own demand history."),
    "run": ("jobs", "Run a JSON request of any kind."),
    "compare": ("compare", "Say what moved between two plans, and why."),
    "examples": ("files", "List the shipped examples, or copy them to a folder."),
    "template": ("files", "Write a blank table to fill in."),
    "serve": ("service", "Start the whole service: store, workers, scheduler and pages."),
    "web": ("service", "Start only the pages and the API."),
    "worker": ("service", "Start only a worker."),
    "scheduler": ("service", "Start only the scheduler."),
    "health": ("service", "Check that a role is alive on this host."),
    "backup": ("service", "Save all jobs, tables and schedules to a file."),
    "restore": ("service", "Load a backup."),
    "repair": ("service", "Mend the embedded store after a power cut."),
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        module = _COMMANDS[cmd_name][0]
        for package in ("worker", "web") if module == "service" else ():
            _siblings.claim(package)
        return import_module(f"rotable.cli.{module}").command(cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in _COMMANDS.items()])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo(printable(say("The input has {faults}:", faults=counted(len(error.faults), "fault"))), err=True)
            for fault in error.faults:
                click.echo(f"  {printable(str(fault))}", err=True)
            ctx.exit(BAD_INPUT)
        except UndecidedError as error:
            raise click.ClickException(printable(str(error))) from None


def warn(text: str) -> None:
    click.echo(printable(say("Warning: {text}", text=text)), err=True)


def printable(text: str) -> str:
    """In the reader's language. Users' text cannot move the cursor or recolour the terminal."""
    text = translated(text)
    return text if text.isprintable() else "".join(letter if letter.isprintable() else " " for letter in text)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog="Exit status: 0 done, 2 bad input, 3 no plan can meet the request, 1 anything else.",
)
@click.version_option(__version__, prog_name="rotable", message="%(prog)s %(version)s")
def main() -> None:
    """How many of each spare part to hold, at least cost, with a proof."""
    # The matrices are small, and idle BLAS threads only compete with the other workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
