"""What all results share. Fields can be read as attributes or as keys."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Self

import orjson
from pydantic import BaseModel, ConfigDict, Field, GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import core_schema

from optimizer.notices import Notice
from optimizer.requests.as_given import time_units
from optimizer.requests.source import Check, ColumnReading, Source, WordedNotice, each_once
from optimizer.results.columns import Deferred, Record
from optimizer.results.tabular import main_table

FORMAT_VERSION = 1


@dataclass(frozen=True)
class RowsOf:
    """Annotation: a list of ``Record``, or ``Rows`` in its place, which ``shape`` describes in the OpenAPI schema."""

    shape: type[BaseModel]

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        def keep(rows: Any) -> Any:
            ready = isinstance(rows, Deferred) or not rows or isinstance(rows[0], Record)
            return rows if ready else [Record(row) for row in rows]

        return core_schema.no_info_plain_validator_function(keep)

    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return {"type": "array", "items": self.shape.model_json_schema()}


def _inner_models(value: Any) -> Iterable[BaseModel]:
    """Itself if it is a model, and those of a list or dict of models."""
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else [value]
    return inner if isinstance(next(iter(inner), None), BaseModel) else ()


def _plain(value: Any, with_rows: bool) -> Any:
    if isinstance(value, Deferred):
        return value.plain() if with_rows else value
    if not _inner_models(value):
        return value
    if isinstance(value, list):
        return [_plain(item, with_rows) for item in value]
    return {key: _plain(item, with_rows) for key, item in dict(value).items()}


def _json(value: Any) -> Iterator[bytes]:
    if isinstance(value, Deferred):
        yield from value.json()
    elif not _inner_models(value):
        yield orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield b"," if index else b"["
            yield from _json(item)
        yield b"]"
    else:
        for index, (key, item) in enumerate(dict(value).items()):
            yield (b"," if index else b"{") + orjson.dumps(key) + b":"
            yield from _json(item)
        yield b"}"


class Figures(BaseModel):
    model_config = ConfigDict(defer_build=True)

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """A result that an earlier release pickled gets the default of each key that was added since."""
        super().__setstate__(state)
        for name in type(self).model_fields.keys() - vars(self).keys():
            vars(self)[name] = type(self).model_fields[name].get_default(call_default_factory=True)

    def __getitem__(self, name: str) -> Any:
        if name not in type(self).model_fields:
            raise KeyError(name)
        return getattr(self, name)

    def __contains__(self, name: str) -> bool:
        return name in type(self).model_fields

    def get(self, name: str, otherwise: Any = None) -> Any:
        return getattr(self, name) if name in self else otherwise

    def with_rows(self) -> Self:
        """Turn the tables that are held by column into the lists and dicts that the fields promise."""
        for name, value in list(vars(self).items()):
            if isinstance(value, Deferred):
                setattr(self, name, value.plain())
            for inner in _inner_models(value):
                if isinstance(inner, Figures):
                    inner.with_rows()
        return self

    def to_dict(self) -> dict[str, Any]:
        """The JSON data that the API and ``--json`` give."""
        return dict(_plain(self, with_rows=True))

    def rows_of(self, name: str) -> list[Record]:
        """One of its tables, which is empty if it has no such key."""
        return list(_plain(self.get(name), with_rows=True) or ())

    def outline(self) -> dict[str, Any]:
        """As ``to_dict``, but a table that is held by column stays so, and gives only its length."""
        return dict(_plain(self, with_rows=False))

    def json_pieces(self) -> Iterator[bytes]:
        """``to_json`` bit by bit, for writing a large result without holding it."""
        return _json(self)

    def to_json(self) -> bytes:
        return b"".join(self.json_pieces())


class BaseResult(Figures):
    format_version: int = FORMAT_VERSION
    kind: str
    name: str | None = None
    warnings: list[str] = Field(default_factory=list, description="Every assumption made for the user.")
    notices: list[WordedNotice] = Field(default_factory=list, description="The warnings, each with its code and place.")
    checks: list[Check] = Field(
        default_factory=list, description="What could change this, and only the user can settle."
    )
    columns: list[ColumnReading] = Field(default_factory=list, description="How each column of a file was read.")
    table: str | None = Field(default=None, description="The stored table that was used.")
    table_version: int | None = None
    currency: str | None = Field(default=None, description="That of all money, where the request or its file says.")
    units: dict[str, str] = Field(
        default_factory=dict, description="The units that times were given in. Here all are hours."
    )

    def tell(self, notices: Iterable[Notice], first: bool = False) -> Self:
        """Add these to the notices and, in words, to the warnings. Any that has choices is a check too."""
        notices = list(notices)
        worded = list(map(WordedNotice.of, notices))
        self.checks = [*self.checks, *(Check.of(one) for one in notices if one.choices)]
        self._set_notices([*worded, *self.notices] if first else [*self.notices, *worded])
        return self

    def tell_as(self, other: "BaseResult", code: str) -> None:
        """Take over another result's notices of this code."""
        self._set_notices([*self.notices, *(one for one in other.notices if one.code == code)])

    def _set_notices(self, notices: list[WordedNotice]) -> None:
        self.notices = each_once(notices)
        self.warnings = [notice.message for notice in self.notices]

    def note_source(self, name: str | None, source: Source, accepted: Collection[str] = ()) -> None:
        own = Source(warnings=self.warnings, notices=self.notices, checks=self.checks).accepting(accepted)
        self.name, self.columns, self.checks = name, source.columns, [*source.checks, *own.checks]
        self.table, self.table_version = source.table, source.table_version
        self.currency, self.units = source.currency, time_units(source)
        self._set_notices([*source.worded(), *own.notices])

    def to_frame(self) -> Any:
        """The main table as a pandas DataFrame."""
        import pandas as pd

        return pd.DataFrame(main_table(self.to_dict()))
