"""A finished job's request, as the start of another."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from optimizer.errors import InputError
from optimizer.requests.fleet import StockRequest
from optimizer.requests.fleet_tables import ORDERS
from optimizer.requests.modelling import model_of
from optimizer.requests.parse import model_for
from optimizer.requests.places import PART_SITES
from optimizer.tables.records import from_records
from optimizer.tables.table import Table
from optimizer.text import say


def with_stock_of(request: Mapping[str, Any], result: Any) -> dict[str, Any]:
    """The request, in the form that ``to_dict`` gives, with a plan's stock put into its tables."""
    planned = result.get("parts") if isinstance(result, Mapping) else None
    if (
        not isinstance(planned, list)
        or not planned
        or not all(isinstance(row, Mapping) and {"part", "stock"} <= set(row) for row in planned)
    ):
        raise InputError.at("/plan", say("It holds no stock. Give the JSON result of a plan that is feasible."))
    if result.get("orders") is not None:
        orders = [{name: row[name] for name in ORDERS.by_name} for row in result["orders"]]
        nothing = [{"part": planned[0]["part"], "period": result["periods"][0]["period"], "buy": 0}]
        return {**request, "orders": orders or nothing}
    by_name = {row["part"]: row for row in planned}
    rules = ("stock", "order_quantity") if "order_quantity" in planned[0] else ("stock",)
    parts = [row | {name: by_name.get(row["part"], {}).get(name) for name in rules} for row in request["parts"]]
    if not request.get("sites") or len(request["sites"]) == 1:
        overrides = [
            {name: value for name, value in row.items() if name != "stock"} for row in request.get("part_sites") or []
        ]
        return {**request, "parts": parts, "part_sites": overrides or None}
    rows = {(row["part"], row["site"]): {**row, "stock": 0} for row in request.get("part_sites") or []}
    for name, row in by_name.items():
        for site, level in (row.get("sites") or {}).items():
            if level or not rows:
                rows.setdefault((name, site), {"part": name, "site": site})["stock"] = level
    return {**request, "parts": parts, "part_sites": list(rows.values())}


def based_on(
    earlier: Mapping[str, Any], result: Mapping[str, Any] | None, changes: Mapping[str, Any]
) -> dict[str, Any]:
    """An earlier request with some changes, of which null removes a setting. A new kind keeps what it can use."""
    data = {"kind": earlier.get("kind", "plan")} | dict(changes)
    model = model_for(data)
    if data["kind"] in ("evaluate", "simulate") and earlier.get("kind", "plan") == "plan" and "parts" not in changes:
        if not result or not result.get("parts"):
            raise InputError.at("/job", say("That job has no planned stock: it is unfinished, failed or infeasible."))
        earlier = with_stock_of(earlier, result)
    kept = {name: value for name, value in earlier.items() if name in model.model_fields}
    if model.TABLES[0].name in changes:
        kept.pop("source", None)
    return {name: value for name, value in (kept | data).items() if value is not None}


def with_levels_in_force(request: StockRequest, planned: Sequence[Mapping[str, Any]]) -> dict[str, Table]:
    """The request's tables with a plan's levels as the previous ones, for the parts that give none themselves."""
    parts, by_name = request.parts, {row["part"]: row for row in planned}
    own = parts.given("previous_stock")
    overrides = {(row["part"], row["site"]): row for row in request.part_sites or ()}
    own |= np.isin(parts["part"], [part for (part, _), row in overrides.items() if "previous_stock" in row])
    sites = set(request.sites["site"]) if request.sites is not None and len(request.sites) > 1 else set()
    rows = [{} if given else by_name.get(name, {}) for name, given in zip(parts["part"], own, strict=True)]
    columns = {
        f"previous_{name}": parts.get(f"previous_{name}", np.array([row.get(name) for row in rows], dtype=float))
        for name in ("stock", "order_quantity")
    }
    if any(row.get("surplus") for row in rows) and not sites:
        # A level may include an excess that was owned. Once that is gone it is not to be bought again.
        needed = np.array(
            [row.get("position", row["on_hand"]) - row["surplus"] if row.get("surplus") else np.inf for row in rows]
        )
        columns["previous_stock"] = np.minimum(
            columns["previous_stock"], np.maximum(np.maximum(needed, 0), model_of(request).parts.position)
        )
    for row in rows if sites else ():
        for site, level in (row.get("sites") or {}).items():
            if level and site in sites:
                overrides.setdefault((row["part"], site), {"part": row["part"], "site": site})["previous_stock"] = level
    tables = {"parts": parts.with_columns(**columns)}
    return tables | ({"part_sites": from_records(PART_SITES, list(overrides.values()))} if sites and overrides else {})
