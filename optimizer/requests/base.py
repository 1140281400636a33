"""What all requests share: every fault is reported at once, each with its place."""

import re
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import orjson
from pydantic import BaseModel, Field, ValidationError, ValidatorFunctionWrapHandler, model_validator
from pydantic_core import ErrorDetails

from optimizer.errors import Fault, InputError, nearest, shown, suggestion
from optimizer.language.sentences import in_words
from optimizer.notices import Notice
from optimizer.requests.as_given import currency_faults, still_holding
from optimizer.requests.source import ColumnReading, OwnColumns, Settings, Source
from optimizer.requests.values import Codes
from optimizer.tables.records import from_records
from optimizer.tables.table import Schema, Table
from optimizer.text import say

_MAY_EXPLAIN_A_FAULT = ("column_looks_like", "column_ignored_for_default", "quantity_may_be_stock")
_NOT_BARE = re.compile(r"^\s*[-+−].*%|[^-+−\d\s.,%'’]")


def _keys_at(model: type[BaseModel], path: tuple[int | str, ...]) -> list[str]:
    if not path:
        return list(model.model_fields)
    annotation = model.model_fields[str(path[0])].annotation
    inner = [kind for kind in getattr(annotation, "__args__", [annotation]) if hasattr(kind, "model_fields")]
    return list(inner[0].model_fields) if inner and inner[0] else []


def _fault(model: type[BaseModel], error: ErrorDetails) -> Fault:
    path = error["loc"]
    pointer = "".join("/" + shown(step)[1:-1].replace("~", "~0").replace("/", "~1") for step in path)
    if error["type"] == "extra_forbidden":
        return Fault(
            say(
                "Unknown setting {path}.{hint}",
                path=shown(path[-1]),
                hint=suggestion(str(path[-1]), _keys_at(model, path[:-1])),
            ),
            pointer,
        )
    if error["type"] == "missing":
        return Fault(say("It is required."), pointer)
    if error["type"] == "value_error":
        return Fault(str(error["ctx"]["error"]), pointer)
    if error["type"] == "model_type":
        return Fault(say("Must be an object of named values, not {input}.", input=shown(error["input"])), pointer)
    return Fault(say("{msg}, not {input}.", msg=error["msg"], input=shown(error["input"])), pointer)


class BaseRequest(Settings):
    TABLES: ClassVar[tuple[Schema, ...]]
    """The tables of this kind of job, the main one first."""

    name: str | None = Field(default=None, max_length=200, description="A name to know the job by.")
    strict: bool = Field(default=False, description="Refuse the request if it raises a check.")
    accept: Codes = Field(default=[], description="Checks, by their code, that were looked into and found right.")
    source: Source | None = Field(default=None, description="How the tables were read. Filled in for you.")

    def cross_faults(self, unreadable: set[str]) -> list[Fault]:
        """Faults between settings and tables. ``unreadable`` settings were given, but are at their default."""
        return []

    @model_validator(mode="wrap")
    @classmethod
    def _gather_faults(cls, data: Any, handler: ValidatorFunctionWrapHandler) -> Self:
        if not isinstance(data, Mapping):
            return handler(data)
        data = {key: value for key, value in data.items() if value is not None or key not in cls.model_fields}
        main = cls.TABLES[0].name
        table_faults: list[Fault] = []
        for schema in cls.TABLES:
            if schema.name in data:
                table = data[schema.name] = from_records(schema, data[schema.name])
                table_faults += table.faults
                if not table.size and not table.faults:
                    del data[schema.name]
        faults: list[Fault] = []
        unreadable: set[str] = set()
        request = None
        for _ in range(2):  # the second time without the faulty settings, to find the faults between the others
            try:
                request = handler({key: value for key, value in data.items() if key not in unreadable})
                break
            except ValidationError as error:
                faults += [_fault(cls, detail) for detail in error.errors() if detail["loc"][0] not in unreadable]
                unreadable |= {detail["loc"][0] for detail in error.errors()}  # type: ignore[misc]
        if request is not None and data[main].size:
            meant = {name for key in unreadable if (name := nearest(str(key), cls.model_fields))}
            table_faults += request.cross_faults(unreadable | meant)
            request._keep_as_typed(data)
            table_faults += currency_faults(getattr(request, "currency", None), request.provenance(), request.tables())
        if faults or table_faults:
            doubts = [one for one in getattr(data.get(main), "notices", []) if one.code in _MAY_EXPLAIN_A_FAULT]
            table_faults += [Fault(in_words(doubt), f"/{main}") for doubt in doubts]
            raise InputError([*faults, *sorted(table_faults, key=lambda fault: (fault.setting, fault.row or 0))])
        assert request is not None
        request._accept_stated_units(data)
        if request.strict and (checks := request.told().checks):
            raise InputError(one.as_fault() for one in checks)
        return request

    def tables(self) -> list[Table]:
        return [table for schema in self.TABLES if (table := getattr(self, schema.name)) is not None]

    def provenance(self) -> Source:
        """The ``source``, with what reading the tables has added to it."""
        source = self.source or Source()
        readings = [ColumnReading(**reading) for table in self.tables() for reading in table.readings]
        main, units = self.tables()[0], {name: unit for one in self.tables()[::-1] for name, unit in one.units.items()}
        own = (
            OwnColumns.model_construct(parts=main[main.schema.key].tolist(), cells=main.own) if main.own else source.own
        )
        source = source.model_copy(
            update={"columns": readings or source.columns, "units": source.units | units, "own": own}
        )
        read = (notice for table in self.tables() for notice in table.notices)
        return source.telling(sorted(read, key=lambda notice: notice.weight == "check"))

    def doubts(self) -> list[Notice]:
        """The checks that turn on the settings, and so are not kept with the tables. The request must be valid."""
        return []

    def told(self) -> Source:
        """All that the user is to hear before the job has run."""
        return self.provenance().telling(self.doubts()).accepting(self.accept)

    def _accept_stated_units(self, data: Mapping[str, Any]) -> None:
        """A setting is stored as a bare number, so that it came with a unit or a sign must be kept too."""
        stated = {f"{name}_unit" for name, value in data.items() if isinstance(value, str) and _NOT_BARE.search(value)}
        if stated - set(self.accept) and (needless := [one.code for one in self.doubts() if one.code in stated]):
            self._fill_in("accept", sorted({*self.accept, *needless}))

    def _keep_as_typed(self, data: Mapping[str, Any]) -> None:
        """From this ``data``, or from the request that it goes on from."""
        source, typed = self.source or Source(), {name: text for name, text in data.items() if isinstance(text, str)}
        settings = {name: getattr(self, name) for name in self.model_fields_set}
        given = still_holding(type(self).model_fields, source.given | typed, settings)
        if given != source.given:
            self._fill_in("source", source.model_copy(update={"given": given}))

    def _fill_in(self, name: str, value: Any) -> None:
        """Only while it is validated. A copy would be lost on whoever calls the class itself."""
        vars(self)[name] = value
        self.model_fields_set.add(name)

    def __eq__(self, other: object) -> bool:
        """The units that it was written in make no difference."""
        if not isinstance(other, BaseRequest):
            return NotImplemented
        sides = [
            vars(one) | {"source": (one.source or Source()).model_copy(update={"given": {}, "units": {}})}
            for one in (self, other)
        ]
        return sides[0] == sides[1]

    def settings(self) -> dict[str, Any]:
        """The settings that were given, without the tables."""
        left_out = {"source", *(schema.name for schema in self.TABLES)}
        return {"kind": vars(self)["kind"]} | self.model_dump(mode="json", exclude_unset=True, exclude=left_out)

    def to_dict(self) -> dict[str, Any]:
        """JSON data that gives the same request again."""
        source = self.provenance().model_dump(exclude_defaults=True)
        tables = {table.schema.name: table.records() for table in self.tables()}
        return self.settings() | tables | ({"source": source} if source else {})

    def to_json(self) -> bytes:
        return orjson.dumps(self.to_dict())
