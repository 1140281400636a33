"""The types of settings. Each takes a number, or text as a planner would write it."""

import math
import re
from dataclasses import dataclass
from typing import Annotated, Any, get_args

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler, PlainValidator, WithJsonSchema
from pydantic.fields import FieldInfo
from pydantic_core import core_schema

from optimizer.errors import shown, suggestion
from optimizer.language.sentences import sections
from optimizer.limits import MAX_COUNT, MAX_NUMBER
from optimizer.model.columns import Column, Kind
from optimizer.model.hours import YEAR
from optimizer.tables.cells import Problems, read_column
from optimizer.tables.numbers import AMBIGUOUS
from optimizer.tables.records import from_records
from optimizer.tables.schema import json_schema
from optimizer.tables.table import Schema, Table
from optimizer.text import say


@dataclass(frozen=True)
class Reads:
    """Annotation: read the setting just as a table's cell of this kind is read."""

    kind: Kind
    low: float = 0.0
    high: float = MAX_NUMBER
    above_low: bool = False
    below_high: bool = False
    default: float | None = None
    """1 for a factor, which may be given as a change: +20%."""
    is_use: bool = False
    is_margin: bool = False
    """Whether +1% is just 1%."""

    @property
    def column(self) -> Column:
        return Column(
            say("It"),
            self.kind,
            "",
            required=True,
            **{k: v for k, v in vars(self).items() if k not in ("kind", "is_margin")},
        )

    def read(self, value: Any) -> float | int:
        text = value if isinstance(value, str) else ""
        if re.fullmatch(r"\s*\+[\d.,\s]+%\s*", text) and not (self.column.is_factor or self.is_margin):
            raise ValueError(
                say(
                    "{value} is a change, and there is nothing here to change. Give the figure itself.",
                    value=shown(value),
                )
            )
        doubtful = (
            AMBIGUOUS.findall(text)
            if self.kind != "share" or re.search(r"[^\W\d]{2}|/", text.replace("percent", ""))
            else []
        )
        if text := next((number for number in doubtful if "." in number), ""):  # a comma is taken for thousands
            raise ValueError(
                say(
                    "{value} is ambiguous. Write {thousands} for thousands, or {text}0 for a fraction.",
                    value=shown(value),
                    thousands=text.replace(".", ""),
                    text=text,
                )
            )
        problems: Problems = {}
        number = float(read_column([value], self.column, problems)[0])
        if problems or math.isnan(number):
            raise ValueError(problems.get(0) or say("{value} is not a number.", value=shown(value)))
        return int(number) if self.kind == "integer" else number

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.read)

    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return {key: value for key, value in json_schema(self.column).items() if key not in ("description", "default")}


@dataclass(frozen=True)
class Rows:
    """Annotation: a table. It never fails here; the request gathers its faults with all the others."""

    schema: Schema

    def read(self, value: Any) -> Table:
        return from_records(self.schema, value)

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        as_records = core_schema.plain_serializer_function_ser_schema(Table.records)
        return core_schema.no_info_plain_validator_function(self.read, serialization=as_records)

    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return self.schema.json_schema()


def reads_of(field: FieldInfo) -> Reads | None:
    """How a setting is read, whether or not it is optional."""
    inner = [mark for option in get_args(field.annotation) for mark in getattr(option, "__metadata__", ())]
    return next((mark for mark in (*field.metadata, *inner) if isinstance(mark, Reads)), None)


def check_codes(value: Any) -> list[str]:
    texts = [value] if isinstance(value, str) else value
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) for text in texts):
        raise ValueError(say("It must be a list of codes, not {value}.", value=shown(value)))
    codes, known = re.findall(r"[^\s,;]+", " ".join(texts)), sections()["checks"]
    if unknown := [code for code in codes if code not in known]:
        raise ValueError(
            say(
                "{unknown} is not the code of a check.{hint}",
                unknown=shown(unknown[0]),
                hint=suggestion(unknown[0], known),
            )
        )
    return list(dict.fromkeys(codes))


_YEARS = Reads("number", high=1000, above_low=True)


def _years(value: Any) -> float:
    """A bare number is years, and not hours."""
    has_unit = isinstance(value, str) and value.strip()[-1:].isalpha()
    return _YEARS.read(Reads("duration").read(value) / YEAR if has_unit else value)


Codes = Annotated[
    list[str], PlainValidator(check_codes), WithJsonSchema({"type": ["array", "string"], "items": {"type": "string"}})
]
Probability = Annotated[float, Reads("share", high=1, above_low=True, below_high=True)]
Share = Annotated[float, Reads("share", high=1)]
Use = Annotated[float, Reads("share", high=1, is_use=True)]
PositiveShare = Annotated[float, Reads("share", high=1, above_low=True)]
Duration = Annotated[float, Reads("duration")]
PositiveDuration = Annotated[float, Reads("duration", above_low=True)]
Money = Annotated[float, Reads("money")]
Years = Annotated[float, PlainValidator(_years), WithJsonSchema(json_schema(_YEARS.column))]
Positive = Annotated[float, Reads("number", above_low=True)]
Count = Annotated[int, Reads("integer", low=1, high=MAX_COUNT)]
