"""What an earlier request or version of a table knew, which a new parts file may not say again."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from optimizer.notices import Notice, assumption, caution, note
from optimizer.tables.headers import mapped_fields, squeezed
from optimizer.tables.options import ReadOptions
from optimizer.tables.reader import read_tables
from optimizer.tables.table import Schema, Table

_HABITS = ("decimal", "date_order", "blank_periods", "log_period")
"""Options that belong to whoever makes the files. An encoding or a sheet belongs to one file."""


def options_in_effect(table: Table, options: ReadOptions) -> dict[str, Any]:
    """The options worth keeping for the next file, with columns and units under the headers that they applied to."""
    mapped, units = mapped_fields(table.schema, options), {squeezed(name): unit for name, unit in options.units.items()}
    used: dict[str, Any] = {name: value for name, value in asdict(options).items() if name in _HABITS and value}
    for reading in table.readings:
        header = reading["header"]
        if field := mapped.get(squeezed(header)):
            used.setdefault("columns", {})[header] = field
        if unit := units.get(squeezed(header)) or units.get(squeezed(reading["field"] or "")):
            used.setdefault("units", {})[header] = unit
    return used


@dataclass(frozen=True)
class Earlier:
    """``data`` has the tables and ``source`` of a request. ``called`` names it in warnings."""

    data: Mapping[str, Any]
    called: str

    def _options(self, given: ReadOptions, schema: Schema, headers: set[str] | None) -> ReadOptions:
        """The options given, and the earlier ones that they leave open; with ``headers``, for those columns only."""
        earlier = (self.data.get("source") or {}).get("options") or {}
        mapped, units = mapped_fields(schema, given), set(map(squeezed, given.units))
        fields = {one["header"]: one.get("field") for one in (self.data.get("source") or {}).get("columns", [])}

        def still_open(option: str) -> dict[str, str]:
            return {
                header: value
                for header, value in earlier.get(option, {}).items()
                if squeezed(header) not in mapped and (headers is None or squeezed(header) in headers)
            }

        taken = set(mapped.values()) - {"ignore"}
        columns = {header: field for header, field in still_open("columns").items() if field not in taken}
        kept_units = {
            header: unit
            for header, unit in still_open("units").items()
            if not units & {squeezed(header), squeezed(fields.get(header) or "")} and fields.get(header) not in taken
        }
        habits = {name: getattr(given, name) or earlier.get(name) for name in _HABITS}
        return replace(given, columns={**columns, **given.columns}, units={**kept_units, **given.units}, **habits)

    def read(
        self, schema: Schema, source: Any, given: ReadOptions, extras: list[Schema]
    ) -> tuple[dict[str, Table], ReadOptions]:
        """As ``read_tables``, with the earlier options that fit this file, and a warning that names them."""
        tried = self._options(given, schema, None)
        tables = read_tables(schema, source, tried, extras)
        used = self._options(given, schema, {squeezed(one["header"]) for one in tables[schema.name].readings})
        if used != tried:
            tables = read_tables(schema, source, used, extras)
        if used != given:
            tables[schema.name].tell(self._note(given, used))
        return tables, used

    def _note(self, given: ReadOptions, used: ReadOptions) -> Notice:
        kept: list[Notice | str] = [
            *(
                note("column_as_field", header=header, field=field)
                for header, field in used.columns.items()
                if header not in given.columns
            ),
            *(
                note("column_in_unit", header=header, unit=unit)
                for header, unit in used.units.items()
                if header not in given.units
            ),
            *(f"{name} {getattr(used, name)}" for name in _HABITS if getattr(used, name) != getattr(given, name)),
        ]
        return assumption("read_as_earlier", earlier=self.called, options=kept)

    def side_tables(self, parts: Table, data: Mapping[str, Any], names: list[str]) -> dict[str, Any]:
        """The earlier tables that ``data`` lacks, without the rows of parts that have gone. Warns on ``parts``."""
        if parts.faults:
            return {}
        kept = {name: self.data[name] for name in names if data.get(name) is None and self.data.get(name)}
        if not parts.given("group").any():
            kept.pop("groups", None)
        if "part_sites" in kept:
            present = set(parts["part"])
            kept["part_sites"] = [row for row in kept["part_sites"] if row["part"] in present]
        kept = {name: rows for name, rows in kept.items() if rows}
        if kept:
            sizes = [note("table_of_rows", name=name, rows=len(rows)) for name, rows in kept.items()]
            parts.tell(assumption("tables_kept", earlier=self.called, tables=sizes))
        before = {field for row in self.data.get("parts") or [] for field, value in row.items() if value is not None}
        if lost := [name for name in parts.schema.by_name if name in before and not parts.given(name).any()]:
            parts.tell(caution("fields_lost", earlier=self.called), names=lost)
        return kept
