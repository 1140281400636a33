"""A request model's settings as command flags."""

import typing
from pathlib import Path
from typing import Any

import click
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from optimizer.requests.files import read_file
from optimizer.requests.operations import Operations
from optimizer.requests.parse import Request, load_json
from optimizer.requests.values import reads_of
from optimizer.tables.options import BY_COLUMN, READ_OPTIONS, from_pairs

_METAVARS = {"share": "0..1", "duration": "TIME", "integer": "N", "money": "AMOUNT", "weight": "KG", "volume": "M3"}


class Flag(click.Option):
    """An option that is listed under a heading."""

    def __init__(self, section: str, *names: str, **attributes: Any) -> None:
        super().__init__(list(names), **attributes)
        self.section = section


class SectionedCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "section", "Output"), []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)


def _dashed(name: str) -> str:
    return "--" + name.replace("_", "-")


def _setting(section: str, name: str, field: FieldInfo) -> Flag:
    text = field.description or ""
    if field.annotation is bool:
        return Flag(section, _dashed(name), is_flag=True, default=None, help=text)
    if typing.get_origin(field.annotation) is list:
        return Flag(section, _dashed(name), multiple=True, metavar="CODE", help=text)
    choices = typing.get_args(field.annotation) if typing.get_origin(field.annotation) is typing.Literal else ()
    text += f" One of {', '.join(choices)}." if choices else ""
    if not field.is_required() and field.default is not None:
        values = field.default if isinstance(field.default, list) else [field.default]
        text += f" [default: {','.join(str(value).removesuffix('.0') for value in values)}]"
    reads = reads_of(field)
    metavar = (
        _METAVARS.get(reads.kind, "NUMBER")
        if reads
        else {"readiness": "LOW[,HIGH]", "grades": "L,M,H", "service_life": "YEARS", "today": "DATE"}.get(name, "TEXT")
    )
    return Flag(section, _dashed(name), metavar=metavar, help=text)


def flags_for(model: type[Request]) -> list[click.Parameter]:
    tables = [schema.name for schema in model.TABLES]
    left_out = {"kind", "source", "operations", *tables}
    flags = [_setting("Settings", name, field) for name, field in model.model_fields.items() if name not in left_out]
    if "operations" in model.model_fields:
        section = "Operating figures, for --readiness"
        flags.append(Flag(section, "--operations", metavar="FILE", help="All of them, as a JSON file or JSON text."))
        figures: type[BaseModel] = Operations
        flags += [_setting(section, name, field) for name, field in figures.model_fields.items()]
    section = "Tables"
    flags += [
        Flag(section, _dashed(name), metavar="FILE", help=model.model_fields[name].description) for name in tables[1:]
    ]
    if tables[0] == "parts":
        flags.append(
            Flag(
                section,
                "--history",
                metavar="FILE",
                help="Demand of the parts: a log of issues, or a column per period.",
            )
        )
    for name, text in READ_OPTIONS.items():
        pairs = name in BY_COLUMN
        names = (*dict.fromkeys(map(_dashed, (name.removesuffix("s"), name))), name) if pairs else (_dashed(name),)
        flags.append(Flag(section, *names, multiple=pairs, metavar="NAME=VALUE" if pairs else "TEXT", help=text))
    return list(flags)


def settings_from(flags: dict[str, Any]) -> dict[str, Any]:
    """The flags that were given, as settings."""
    settings = {name: value for name, value in flags.items() if value is not None and value != ()}
    settings |= {name: from_pairs(name, list(settings[name])) for name in BY_COLUMN if name in settings}
    if text := settings.get("operations"):
        loaded = load_json(text if text.lstrip().startswith("{") else read_file(Path(text), "operations"))
        settings["operations"] = loaded.get("operations", loaded) if isinstance(loaded, dict) else loaded
    return settings
