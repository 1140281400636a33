"""Faults in the lots that are due in and in the levels in force, and what is said where they are not used."""

import numpy as np

from optimizer.arrays import sum_by
from optimizer.errors import Fault, listed, shown
from optimizer.notices import Notice, assumption, note
from optimizer.requests.fleet import StockRequest
from optimizer.requests.modelling import model_of, today_of
from optimizer.requests.network_checks import reference_faults
from optimizer.tables.table import Table
from optimizer.text import say


def _place_faults(request: StockRequest, due_in: Table) -> list[Fault]:
    found = reference_faults(due_in, "part", request.parts, "part")[0]
    if request.sites is not None:
        return found + reference_faults(due_in, "site", request.sites, "site")[0]
    named = list(dict.fromkeys(due_in["site"][due_in.given("site")]))
    message = say(
        "The lots are due at {named}, but there are no sites. Give them, or keep one site's rows.", named=listed(named)
    )
    return found + [Fault(message, "/due_in", column=due_in.headers.get("site", "site"))] * (len(named) > 1)


def _more_than_are_out(request: StockRequest, table: Table) -> list[Fault]:
    model = model_of(request)
    assert model.tonight
    due_in, sites = model.tonight.due_in, model.sites
    store, out = (
        due_in.part * len(sites) + due_in.site,
        (model.by_site("in_repair") + model.by_site("on_order")).ravel(),
    )
    due = sum_by(store, due_in.units, len(out))

    def message(row: int) -> str:
        where = say(" at {site}", site=shown(sites.name[due_in.site[row]])) if len(sites) > 1 else ""
        return say(
            "The lots of {part}{where} come to {due:,.0f}, but its in_repair and on_order{there} to only {out:,}.",
            part=shown(table["part"][row]),
            where=where,
            due=due[store[row]],
            there=where and say(" there"),
            out=out[store[row]],
        )

    return table.faults_at((due > out)[store], "units", message)


def _previous_faults(request: StockRequest) -> list[Fault]:
    parts = request.parts
    lone = parts.given("previous_order_quantity") & ~parts.filled("previous_stock")
    found = parts.faults_at(lone, "previous_order_quantity", say("It needs the previous_stock beside it."))
    if request.sites is None or len(request.sites) == 1 or "previous_stock" not in parts.columns:
        return found
    at_sites = model_of(request).part_sites.previous_stock
    differs = parts.given("previous_stock") & (parts["previous_stock"] != np.nansum(at_sites, axis=1))
    message = say("In a network, give the previous_stock per site in part_sites. A part's own must be their sum.")
    return found + parts.faults_at(differs, "previous_stock", message)


def faults(request: StockRequest, others: list[Fault]) -> list[Fault]:
    """``others`` are the request's faults so far. With any, there is no model to check."""
    found = [] if request.due_in is None else _place_faults(request, request.due_in)
    if found or others or request.periods is not None or any(table.faults for table in request.tables()):
        return found
    return _previous_faults(request) + ([] if request.due_in is None else _more_than_are_out(request, request.due_in))


def notices(request: StockRequest) -> list[Notice]:
    """Of the fields that this kind of job has no use for, or takes on trust."""
    kind, given = vars(request)["kind"], request.of_tonight
    if request.periods is not None:
        kind, idle = "programme", [name for name in given if name not in ("in_repair", "on_order", "owed")]
        idle += ["stock"] * (
            "stock" in request.parts.columns and vars(request)["kind"] != "plan" and request.orders is None
        )
        idle += ["orders"] * (request.orders is not None and vars(request)["kind"] == "plan")
    elif kind == "plan":
        idle = [name for name in given if name == "relocate" and request.relocate and len(request.sites or ()) < 2]
    elif kind == "evaluate":
        idle = [name for name in given if name.startswith(("previous_", "change_"))]
    else:
        idle = [name for name in given if name not in ("in_repair", "on_order", "owed")]
    dated = request.due_in is not None and request.due_in.given("due_date").any()
    idle += ["today"] * bool(request.today and not dated and "today" not in idle)
    found = [note("fields_unused", kind=kind).at(None, names=idle)] if idle else []
    return found + [assumption("due_from_today", day=str(today_of(request)))] * bool(dated and "due_in" not in idle)
