"""What all results share. Fields can be read as attributes or as keys."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import orjson
from pydantic import BaseModel, ConfigDict, Field, GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import core_schema

from optimizer.requests.base import ColumnReading, Source

FORMAT_VERSION = 1


class Record(dict[str, Any]):
    """One row of a long table. A model per row would cost seconds at 100,000 parts."""

    __slots__ = ()

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


def records(columns: Mapping[str, Any]) -> list[Record]:
    """Rows from columns; NaN becomes None."""
    lists = []
    for values in columns.values():
        if isinstance(values, np.ndarray):
            if values.dtype.kind == "f" and not (finite := np.isfinite(values)).all():
                values = np.where(finite, values.astype(object), np.array(None))
            values = values.tolist()
        lists.append(values)
    names = list(columns)
    return [Record(zip(names, row, strict=False)) for row in zip(*lists, strict=True)]


@dataclass(frozen=True)
class RowsOf:
    """Annotation: a list of ``Record``, which ``shape`` describes in the OpenAPI schema."""

    shape: type[BaseModel]

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        def keep(rows: Sequence[Any]) -> Sequence[Any]:
            return rows if not rows or isinstance(rows[0], Record) else [Record(row) for row in rows]

        return core_schema.no_info_plain_validator_function(keep)

    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return {"type": "array", "items": self.shape.model_json_schema()}


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return {name: _plain(inner) for name, inner in value}
    if isinstance(value, list) and value and isinstance(value[0], BaseModel):
        return [_plain(item) for item in value]
    if isinstance(value, dict) and isinstance(next(iter(value.values()), None), BaseModel):
        return {key: _plain(item) for key, item in value.items()}
    return value


class Figures(BaseModel):
    model_config = ConfigDict(defer_build=True)

    def __getitem__(self, name: str) -> Any:
        if name not in type(self).model_fields:
            raise KeyError(name)
        return getattr(self, name)

    def __contains__(self, name: str) -> bool:
        return name in type(self).model_fields

    def get(self, name: str, otherwise: Any = None) -> Any:
        return getattr(self, name) if name in self else otherwise

    def to_dict(self) -> dict[str, Any]:
        """The JSON data that the API and ``--json`` give."""
        return dict(_plain(self))

    def to_json(self) -> bytes:
        return orjson.dumps(self.to_dict(), option=orjson.OPT_SERIALIZE_NUMPY)


class BaseResult(Figures):
    format_version: int = FORMAT_VERSION
    kind: str
    name: str | None = None
    warnings: list[str] = Field(default_factory=list, description="Every assumption made for the user.")
    columns: list[ColumnReading] = Field(default_factory=list, description="How each column of a file was read.")
    table: str | None = Field(default=None, description="The stored table that was used.")
    table_version: int | None = None

    def note_source(self, name: str | None, source: Source) -> None:
        self.name, self.columns, self.table, self.table_version = (
            name,
            source.columns,
            source.table,
            source.table_version,
        )
        self.warnings = list(dict.fromkeys([*source.warnings, *self.warnings]))

    def to_frame(self) -> Any:
        """The main table as a pandas DataFrame."""
        import pandas as pd

        from optimizer.results.tabular import main_table

        return pd.DataFrame(main_table(self.to_dict()))
