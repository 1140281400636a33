"""Brings the gettext catalogues up to date with the source, and says how many messages await a translation.

A message is a literal of ``say`` in Python or of ``_`` in a template, a notice, or something that a model declares:
the name or the description of a field.
"""

import ast
import re
import sys
import typing
from collections.abc import Iterator
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.pofile import write_po
from jinja2 import Environment, nodes
from pydantic import BaseModel

from optimizer.examples import examples
from optimizer.language.sentences import catalogue
from optimizer.language.translation import CATALOGUES, LANGUAGES, Language, messages
from optimizer.requests.operations import Operations
from optimizer.requests.parse import KINDS
from optimizer.requests.schemas import SCHEMAS
from optimizer.results import analyses, forecast, stock
from optimizer.results.base import BaseResult, Figures
from optimizer.tables.options import READ_OPTIONS
from optimizer.tables.units import BASE_UNITS, TIME_UNITS
from optimizer.text import TERM, words

ROOT = Path(__file__).parent.parent
PACKAGES = ("optimizer", "worker", "web", "rotable")
LOCALES = {"zh": "zh_Hans"}
_VALUES = """
    queued running succeeded failed canceled paused positions lots date quantity type movement added removed
    poisson negative_binomial poisson_lognormal gamma_poisson rejects binomial shelf preventive holding_cost
    exact poisson_normal chi_square renewal_fleet follow_on normal_life shelf_proportional shelf_model shelf_mean
    distribution parameter estimate low high predicted simulated promised delivered plan mtbfs input setting
    infeasible feasible bound order_value network programme first_stage upper_stock actions transfers comparison
    negative positive
"""
_TEXTS = (
    *(TERM, ", ", "; ", " and ", " or ", " to ", "yes", "no", "95% range", "USD", "EUR", "GBP", "JPY", "CNY"),
    *("as hours", "per day", "per month", "per year", "per 1000 hours", "per million hours", "kh"),
    *(f"{{count:,}} {unit[:end]}" for unit in TIME_UNITS for end in (-1, None)),
)
"""These and the values above reach a reader from data, and stand in no ``say``."""


def _counts(noun: str) -> tuple[str, str]:
    return f"{{count:,}} {noun}", f"{{count:,}} {noun}s"


def _in_python(path: Path) -> Iterator[str]:
    for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name) and call.args:
            first, last = call.args[0], call.args[-1]
            if call.func.id == "say":
                yield ast.literal_eval(first)
            elif call.func.id == "counted" and isinstance(last, ast.Constant):
                yield from _counts(str(last.value))


def _in_template(path: Path) -> Iterator[str]:
    tree = Environment().parse(path.read_text(encoding="utf-8"))
    yield from (call.args[0].as_const() for call in tree.find_all(nodes.Call) if getattr(call.node, "name", "") == "_")
    for one in tree.find_all(nodes.Filter):
        yield from _counts(one.args[0].as_const()) if one.name == "counted" else ()


def _names_of(model: type[BaseModel]) -> Iterator[str]:
    for name, field in model.model_fields.items():
        yield name
        yield from typing.get_args(field.annotation) if typing.get_origin(field.annotation) is typing.Literal else ()


def _declared() -> Iterator[str]:
    requests = (*KINDS.values(), Operations)
    columns = [column for schema in SCHEMAS.values() for column in schema.columns]
    rows = [
        model
        for module in (stock, analyses, forecast)
        for model in vars(module).values()
        if isinstance(model, type) and issubclass(model, Figures) and not issubclass(model, BaseResult)
    ]
    names = [name for model in (*requests, *rows) for name in _names_of(model)]
    names += [name for column in columns for name in (column.name, *column.choices)]
    yield from map(words, (*names, *SCHEMAS, *READ_OPTIONS, *TIME_UNITS, *BASE_UNITS.values(), *_VALUES.split()))
    yield from (field.description or "" for model in requests for field in model.model_fields.values())
    yield from (column.help for column in columns)
    yield from (one.title for one in examples().values())


def wanted() -> list[str]:
    """Every message, in the order of the source."""
    found = [*_TEXTS, *_declared()]
    for text in catalogue().values():
        found += [text, *(count for noun in re.findall(r":counted ([^}]+)", text) for count in _counts(noun))]
    for path in sorted(path for package in PACKAGES for path in (ROOT / package).rglob("*.*")):
        found += {".py": _in_python, ".html": _in_template}.get(path.suffix, lambda _: ())(path)
    return list(dict.fromkeys(filter(None, found)))


def write(language: Language, known: dict[str, str]) -> int:
    """The number of messages that have no translation."""
    header = (
        "# Rotable's messages. The translation is model-written.\n# scripts/catalogues.py keeps the list up to date."
    )
    entries = Catalog(locale=LOCALES[language], header_comment=header, project="Rotable", fuzzy=False)
    for text in wanted():
        entries.add(text, known.get(text, "")).flags.clear()
    with (CATALOGUES / f"{language}.po").open("wb") as file:
        file.write(f'{header}\nmsgid ""\nmsgstr ""\n"Language: {LOCALES[language]}\\n"\n'.encode())
        file.write(b'"Content-Type: text/plain; charset=utf-8\\n"\n\n')
        write_po(file, entries, width=0, omit_header=True)  # Babel's own would name a translator and a date
    return sum(not one.string for one in entries if one.id)


if __name__ == "__main__":
    missing = {language: write(language, messages(language)) for language in LANGUAGES if language != "en"}
    print(*(f"{language}: {count} to translate" for language, count in missing.items()), sep="\n")
    sys.exit(any(missing.values()))
