"""Merges a part's several rows into one, as the option ``repeats`` asks."""

import numpy as np

from optimizer.arrays import Floats, Ints, any_in_row, sum_by
from optimizer.errors import shown
from optimizer.notices import assumption, note
from optimizer.tables.table import Array, Table
from optimizer.text import say, term

_STOCK = ("on_hand", "in_repair", "on_order", "owed", "stock")
_ADDED = {"positions": ("quantity", "demand_rate", "history", "observed_failures", "observed_hours"), "lots": _STOCK}
_WEIGHED = ("duty", "mtbf", "failure_rate")
"""Positions may differ in these. The merged part has the same demand as they have together."""


def _extreme(pick: np.ufunc, row: Ints, values: Floats) -> Floats:
    found = np.full((row.max() + 1, *values.shape[1:]), np.nan)
    pick.at(found, row, values)
    return found


def _added(row: Ints, values: Floats) -> Floats:
    """Blank where every row is."""
    total = np.zeros((row.max() + 1, *values.shape[1:]))
    np.add.at(total, row, np.nan_to_num(values))
    return np.where(np.isnan(_extreme(np.fmax, row, values)), np.nan, total)


def _weighed(table: Table, name: str, row: Ints) -> Floats:
    """The mean over fitted units of the duty, and over their hours in use of the failure rate."""
    weight = table.get("quantity", 1) * (1 if name == "duty" else table.get("duty", 1))
    weight = np.where(np.isnan(table[name]), 0, weight + 1e-30)
    values = np.nan_to_num(1 / table[name] if name == "mtbf" else table[name])
    with np.errstate(invalid="ignore"):
        mean = sum_by(row, weight * values) / sum_by(row, weight)
    return 1 / mean if name == "mtbf" else mean


def _first_text(row: Ints, values: Array) -> Array:
    found = np.full(row.max() + 1, "", dtype=object)
    filled = np.flatnonzero(values.astype(bool))[::-1]
    found[row[filled]] = values[filled]
    return found


def _merged(table: Table, name: str, row: Ints, way: str) -> Array:
    values, parts = table.columns[name], table["part"]
    if values.dtype == object:
        first = _first_text(row, values)
        if name in ("group", "parent") and (moved := values.astype(bool) & (values != first[row])).any():
            if name == "parent":
                table.refuse(moved, name, say("Rows with different parents cannot be merged."))
            table.tell(assumption("first_group_taken"), name, dict.fromkeys(parts[moved]))
        return first
    if name in _ADDED[way] or (values.ndim > 1 and table.schema.name == "history"):
        return _added(row, table[name] if name == "quantity" else values)
    high = _extreme(np.fmax, row, values)
    differs = any_in_row((values < high[row]).reshape(table.size, -1))
    if way == "positions" and name in _WEIGHED and (differs.any() or name == "duty"):
        return _weighed(table, name, row)
    if name == "unit_cost" and differs.any():
        table.tell(assumption("highest_price_taken"), table.headers.get(name), dict.fromkeys(parts[differs]))
    else:
        table.refuse(
            differs,
            name,
            lambda i: say(
                "The rows of {part} differ in {name}, so cannot be {way}.",
                part=shown(parts[i]),
                name=term(name),
                way=term(way),
            ),
        )
    if name in _STOCK and way == "positions" and (np.bincount(row, np.nan_to_num(values) > 0) > 1).any():
        table.tell(assumption("stock_counted_once"), table.headers.get(name))
    return high


def merge_repeats(table: Table, way: str | None) -> None:
    """Rows with the same part and, if the table has one, the same site. A table with faults is left as it is."""
    if way not in _ADDED or table.schema.key != "part" or "part" not in table.columns or table.faults:
        return
    keys = zip(table["part"], table.columns.get("site", table["part"]), strict=True)
    numbers: dict[object, int] = {}
    row = np.array([numbers.setdefault(key if key[0] else index, len(numbers)) for index, key in enumerate(keys)])
    if len(numbers) == table.size:
        return
    if way == "positions" and table.schema.name == "parts" and not table.given("demand_rate").all():
        table.columns.setdefault("quantity", np.ones(table.size))
    repeated = table["part"][np.bincount(row)[row] > 1]
    table.columns = {name: _merged(table, name, row, way) for name in table.columns}
    first = np.unique(row, return_index=True)[1]
    table.lines, table.size = np.array([table.row_number(index) for index in first]), len(first)
    table.unreadable = {}
    table.tell(note("positions_merged" if way == "positions" else "lots_merged"), "part", dict.fromkeys(repeated))
