"""What an earlier request or version of a table knew, which a new parts file may not say again."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from optimizer.notices import Notice, assumption, caution, note
from optimizer.tables.options import BY_COLUMN, ReadOptions
from optimizer.tables.table import Table
from optimizer.tables.words import squeezed

_HABITS = ("repeats", "decimal", "date_order", "blank_periods", "log_period")
"""Options that belong to whoever makes the files. An encoding or a sheet belongs to one file."""


def options_in_effect(tables: list[Table], main: str, options: ReadOptions) -> dict[str, Any]:
    """The options that were used, with those about columns under the tables and headers that they applied to."""
    used: dict[str, Any] = {
        name: value for name in (*_HABITS, "sheet", "encoding") if (value := getattr(options, name))
    }
    for table in tables:
        prefix = "" if table.schema.name == main else f"{table.schema.name}."
        for option, said in table.applied.items():
            used.setdefault(option, {}).update({prefix + header: value for header, value in said.items()})
    return used


def _about(name: str) -> set[str]:
    """The squeezed names by which an option could mean this column."""
    return {squeezed(name), squeezed(name.partition(".")[2] or name)}


@dataclass(frozen=True)
class Earlier:
    """``data`` has the tables and ``source`` of a request. ``called`` names it in warnings."""

    data: Mapping[str, Any]
    called: str

    def options(self, given: ReadOptions) -> ReadOptions:
        """The options given, and the earlier ones that they leave open."""
        source = self.data.get("source") or {}
        earlier = source.get("options") or {}
        fields = {one["header"]: one.get("field") or "" for one in reversed(source.get("columns", []))}
        mapped = {squeezed(name) for pair in given.columns.items() for name in pair} - {"ignore"}
        said = {
            "columns": mapped,
            "units": mapped | set(map(squeezed, given.units)),
            "keep": mapped | set(map(squeezed, given.keep)),
        }

        def still_open(option: str) -> dict[str, Any]:
            """Neither the column nor, in the main table, its field is spoken of anew."""
            return {
                name: value
                for name, value in earlier.get(option, {}).items()
                if not said[option] & (_about(name) | ({squeezed(fields.get(name, ""))} if option != "keep" else set()))
            }

        changes: dict[str, Any] = {option: {**still_open(option), **getattr(given, option)} for option in BY_COLUMN}
        changes["columns"] = {
            name: field
            for name, field in changes["columns"].items()
            if name in given.columns or not _about(name) & set(map(squeezed, given.keep))
        }
        changes |= {name: getattr(given, name) or earlier.get(name) for name in _HABITS}
        return replace(given, **changes)

    def note(self, given: ReadOptions, used: Mapping[str, Any]) -> Notice | None:
        """Names the earlier options that were of use."""
        inherited = self.options(given)
        kept: list[Notice | str] = [
            note(code, header=name, value=value)
            for option, code in zip(BY_COLUMN, ("column_as_field", "column_in_unit", "column_keeping"), strict=True)
            for name, value in used.get(option, {}).items()
            if name in getattr(inherited, option) and name not in getattr(given, option)
        ]
        kept += [f"{name} {used[name]}" for name in _HABITS if name in used and not getattr(given, name)]
        return assumption("read_as_earlier", earlier=self.called, options=kept) if kept else None

    def side_tables(self, parts: Table, data: Mapping[str, Any], names: list[str]) -> dict[str, Any]:
        """The earlier tables that ``data`` lacks, without the rows of parts that have gone. Warns on ``parts``."""
        if parts.faults:
            return {}
        kept = {name: self.data[name] for name in names if data.get(name) is None and self.data.get(name)}
        if not parts.given("group").any():
            kept.pop("groups", None)
        if kept.pop("due_in", None):  # yesterday's lots are not today's
            parts.tell(caution("due_in_lost", earlier=self.called))
        for name in kept.keys() & {"part_sites", "part_types", "orders"}:
            present = set(parts["part"])
            kept[name] = [row for row in kept[name] if row["part"] in present]
        kept = {name: rows for name, rows in kept.items() if rows}
        if kept:
            sizes = [note("table_of_rows", name=name, rows=len(rows)) for name, rows in kept.items()]
            parts.tell(assumption("tables_kept", earlier=self.called, tables=sizes))
        before = {field for row in self.data.get("parts") or [] for field, value in row.items() if value is not None}
        if lost := [name for name in parts.schema.by_name if name in before and not parts.given(name).any()]:
            parts.tell(caution("fields_lost", earlier=self.called), names=lost)
        return kept
