"""The commands that hand out files: examples and blank templates."""

from pathlib import Path

import click

from optimizer import examples as shipped
from optimizer.errors import InputError
from optimizer.exports import files
from optimizer.text import say
from rotable.cli.jobs import write_file


@click.command()
@click.argument("folder", required=False, type=click.Path(file_okay=False, path_type=Path))
def examples(folder: Path | None) -> None:
    """List the shipped examples or, given a FOLDER, copy their files into it.

    Run one with 'rotable run --example NAME'.
    """
    for example in shipped.examples().values():
        click.echo(f"{example.name:16}{example.kind:12}{example.title}")
    if folder:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError.at(
                "/folder", say("Cannot create {folder}: {strerror}.", folder=folder, strerror=error.strerror)
            ) from None
        for path in sorted(shipped.FOLDER.glob("*.*")):
            if (folder / path.name).exists():
                click.echo(f"Kept your {folder / path.name}", err=True)
            else:
                write_file(folder / path.name, path.read_bytes())


@click.command()
@click.argument("table", type=click.Choice(list(files.TEMPLATES)), default="parts")
@click.option(
    "--output",
    "-o",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="A new .csv or .xlsx file, instead of stdout.",
)
def template(table: str, output: Path | None) -> None:
    """Write a blank TABLE to fill in. The workbook explains every field."""
    if output is None:
        click.echo(files.TEMPLATES[table])
    elif output.exists() or output.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError.at("/output", say("{output} must be a new file that ends in .csv or .xlsx.", output=output))
    else:
        write_file(output, files.template(table, output.suffix.lower()[1:]))


def command(name: str) -> click.Command:
    return {"examples": examples, "template": template}[name]
