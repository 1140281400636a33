"""From the files of a request to its tables, with every reading option reaching the table that it is meant for."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from optimizer.errors import Fault, InputError, shown, suggestion
from optimizer.notices import accepting, check, note
from optimizer.requests.base import BaseRequest
from optimizer.requests.due_in import of_listed_parts
from optimizer.requests.earlier import Earlier, options_in_effect
from optimizer.requests.fleet import FLEET_SETTINGS, ORDERING_SETTINGS
from optimizer.requests.history import HISTORY, with_history
from optimizer.requests.parts import FLEET_FIELDS, ORDERING_FIELDS, PARTS
from optimizer.requests.places import PART_SITES
from optimizer.requests.schemas import check_vocabulary
from optimizer.requests.workbook_settings import INPUTS, take_settings
from optimizer.tables.options import BY_COLUMN, ReadOptions
from optimizer.tables.reader import TableFile, read_tables
from optimizer.tables.records import from_records
from optimizer.tables.spellings import joined_notice, respelled
from optimizer.tables.table import Table
from optimizer.tables.words import squeezed
from optimizer.text import Text, say

_Made = TypeVar("_Made")
_TENTATIVE_SHEETS = {
    "due_in": None,
    "types": None,
    "part_types": "types",
    "periods": None,
    "orders": "periods",
    "scenarios": None,
}
"""Each with the table without which it means nothing."""


def is_file(value: Any) -> bool:
    return isinstance(value, TableFile) or (hasattr(value, "to_numpy") and hasattr(value, "columns"))


def _with_site_stock(overrides: Any, stock: list[dict[str, Any]]) -> Any:
    """The stock that an exported plan shows at each site goes before any in ``part_sites``."""
    table = overrides if isinstance(overrides, Table) else from_records(PART_SITES, overrides or [])
    if table.faults:
        return table
    rows = {(row["part"], row["site"]): row for row in table}
    for row in stock:
        rows.setdefault((row["part"], row["site"]), {}).update(row)
    return list(rows.values())


def _has_applied(table: Table, option: str, name: str, value: Any) -> bool:
    """A unit may be given under the field's name, and a mapping either way round."""
    names = {squeezed(one.removeprefix(f"{table.schema.name}.")) for one in (name, value) if isinstance(one, str)}
    names.add(squeezed(name))
    read = (one for one in table.readings if one["header"] in table.applied.get(option, ()))
    return any(
        squeezed(one["header"]) in names or (option == "units" and squeezed(one["field"] or "") in names)
        for one in read
    )


def _why_unused(tables: list[Table], option: str, name: str, value: Any) -> Fault:
    headers = [one["header"] for table in tables for one in table.readings]
    bare = {squeezed(name.removeprefix(f"{table.schema.name}.")) for table in tables}
    header = next((header for header in headers if squeezed(header) in bare), None)
    if header is None:
        about = {"name": shown(name), "hint": suggestion(name, headers)}
        message = (
            say("The table has no column {name}.{hint}", **about)
            if len(tables) == 1
            else say("No table has a column {name}.{hint}", **about)
        )
        return Fault(message, f"/{option}")
    fields = [field for table in tables for field in table.schema.by_name]
    why = {
        "columns": say(
            "It is mapped to {value}, which is no field.{hint}", value=shown(value), hint=suggestion(str(value), fields)
        ),
        "units": say("It is not read as a field, so it can have no unit. Map it first."),
        "keep": next((table.unmatched[header] for table in tables if header in table.unmatched), ""),
    }
    return Fault(why[option], f"/{option}", column=header)


def _unused_options(tables: list[Table], options: ReadOptions) -> Iterator[Fault]:
    if not all(table.readings for table in tables):
        return  # a table that could not be read may be the one that they are meant for
    for option in BY_COLUMN:
        for name, value in getattr(options, option).items():
            if not any(_has_applied(table, option, name, value) for table in tables):
                is_idle = option == "units" and any(
                    squeezed(one["header"]) == squeezed(name) for one in tables[0].readings
                )
                fault = _why_unused(tables, option, name, value)
                if is_idle:
                    tables[0].tell(note("unit_unused"), fault.column)
                else:
                    yield fault


def _join_part_numbers(parts: Table, table: Any) -> None:
    from_file = isinstance(table, Table) and table.readings and "part" in table.columns
    if from_file and (spelling := respelled(table["part"], parts["part"])):
        table.columns["part"][:] = [spelling.get(name, name) for name in table["part"]]
        table.notices.append(joined_notice(spelling, table.schema.name))


class Files:
    """Reads the files in a request's data, which may hold reading options and an ``Earlier`` too."""

    def __init__(self, model: type[BaseRequest], data: Mapping[str, Any], takes_settings: bool = True) -> None:
        check_vocabulary()
        self.model, self.data, self.takes_settings = model, dict(data), takes_settings
        self.given = ReadOptions.take_from(self.data)
        self.earlier = self.data.pop("earlier") if isinstance(data.get("earlier"), Earlier) else None
        self.main, *self.sides = model.TABLES
        self.tentative: dict[str, str] = {}
        """By ``table.header``, the fields that a request can do without."""

    def _tables(self, options: ReadOptions) -> dict[str, Table]:
        data, main, tables = self.data, self.main, dict[str, Table]()
        others = [*self.sides, *([HISTORY] if main is PARTS else [])]
        if is_file(data.get(main.name)):
            tables = read_tables(main, data[main.name], options, [one for one in others if data.get(one.name) is None])
        for schema in (schema for schema in others if is_file(data.get(schema.name))):
            tables |= read_tables(schema, data[schema.name], options, main=tables.get(main.name, Table(main, 0)))
        return tables

    def read(self, left_out: Mapping[str, str]) -> dict[str, Any]:
        """The data with tables in place of its files. Their faults are in the tables."""
        options = self.earlier.options(self.given) if self.earlier else self.given
        tables = self._tables(replace(options, left_out=left_out))
        self._try_sheets(tables, left_out)
        data, read = self.data | tables, list(tables.values())
        self.tentative |= {
            f"{name}.{header}": field for name, one in tables.items() for header, field in one.tentative.items()
        }
        if read:
            read[0].faults += _unused_options(read, self.given)
            self._note_source(data, read, options)
        if (main := tables.get(self.main.name)) is not None and main.settings:
            self.tentative[INPUTS] = ""
            if self.takes_settings:
                take_settings(self.model, data, main, left_out.get(INPUTS))
            else:
                main.tell(note("settings_not_stored"))
        if self.main is PARTS and data.get("parts") is not None:
            self._join(data)
        return data

    def _try_sheets(self, tables: dict[str, Table], left_out: Mapping[str, str]) -> None:
        """A sheet that was found by its name alone may be meant for something else."""
        for name, needs in _TENTATIVE_SHEETS.items():
            if name not in tables or self.data.get(name) is not None:
                continue
            self.tentative[name] = name
            if reason := left_out.get(name):
                accept = accepting("sheet_unusable")
                tables[self.main.name].tell(check("sheet_unusable", accept, sheet=name, reason=reason))
            elif needs and needs not in tables and self.data.get(needs) is None:
                tables[self.main.name].tell(note("sheet_unused", sheet=name, needs=needs))
            else:
                continue
            del tables[name]

    def _note_source(self, data: dict[str, Any], read: list[Table], options: ReadOptions) -> None:
        source, used = self.data.get(self.main.name), options_in_effect(read, self.main.name, options)
        about = {"file": source.name if isinstance(source, TableFile) else None, "options": used}
        if not data.get("source") and any(about.values()):
            data["source"] = {name: value for name, value in about.items() if value}
        if self.earlier and (inherited := self.earlier.note(self.given, used)):
            read[0].tell(inherited)

    def _join(self, data: dict[str, Any]) -> None:
        parts = data["parts"] = from_records(PARTS, data["parts"])
        for name in ("history", "part_sites", "due_in", "part_types", "orders"):
            _join_part_numbers(parts, data.get(name))
        if isinstance(lots := data.get("due_in"), Table) and lots.readings:
            data["due_in"] = of_listed_parts(lots, parts)
        if parts.stock_by_site and data.get("sites") is not None:
            data["part_sites"] = _with_site_stock(data.get("part_sites"), parts.stock_by_site)
        if isinstance(data.get("history"), Table):
            with_history(parts, data.pop("history"))
        if self.earlier:
            data.update(self.earlier.side_tables(parts, data, [schema.name for schema in self.sides]))

    def made_into(self, make: Callable[[dict[str, Any]], _Made]) -> _Made:
        """If ``make`` refuses the data, it is tried without the tentative columns: those at fault, and then all.

        So a file that has once given a plan still gives one when more of its columns come to be understood.
        """
        try:
            return make(self.read({}))
        except InputError as error:
            for left_out in self._fallbacks(error.faults):
                try:
                    return make(self.read(left_out))
                except InputError:
                    continue
            raise error from None

    def _fallbacks(self, faults: list[Fault]) -> list[dict[str, str]]:
        if not may_be_of_the_file(faults, self.data):
            return []
        weighted = str(self.data.get("method")).startswith("weighted")
        needed = {*ORDERING_FIELDS, *FLEET_FIELDS} - {*spare_fields(self.data)} | (
            {"criticality", "demand_grade"} if weighted else set()
        )
        reasons, spare = dict[str, str](), dict[str, str]()
        for name, field in self.tentative.items():
            if field not in needed:
                header = name.partition(".")[2]
                own = [one for one in faults if blames(one, header, field)]
                spare[name] = reason_of((own or faults)[0])
                reasons |= {name: spare[name]} if own else {}
        return [one for one in (reasons, spare if spare != reasons else {}) if one]


def may_be_of_the_file(faults: list[Fault], data: Mapping[str, Any]) -> bool:
    """A pin or a scenario that cannot hold is no reason to read the list otherwise."""
    asks_what_if = data.get("scenarios") is not None
    return not any(one.column == "pinned_stock" or (asks_what_if and one.setting == "scenarios") for one in faults)


def spare_fields(data: Mapping[str, Any]) -> tuple[str, ...]:
    """The fields of ordering and of the fleet, unless the settings show that they are wanted."""
    wanted = ((ORDERING_FIELDS, set(ORDERING_SETTINGS) - {"discount_rate"}), (FLEET_FIELDS, set(FLEET_SETTINGS)))
    return tuple(
        field for fields, settings in wanted if all(data.get(name) is None for name in settings) for field in fields
    )


def blames(fault: Fault, header: str, field: str) -> bool:
    return fault.column in (header, field) or bool(field and (field in fault.message or field == fault.setting))


def reason_of(fault: Fault) -> str:
    if not fault.row:
        return fault.message
    placed = say("{message} (row {row}).", message=fault.message, row=fault.row)
    return Text(f"{fault.message.rstrip('.')} (row {fault.row}).", placed.template, placed.figures)
