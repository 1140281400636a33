"""Faults in pins, robust plans and scenarios, and what is said where one of them can have no effect."""

from collections.abc import Iterator

import numpy as np

from optimizer.arrays import known
from optimizer.demand.models import demand_models
from optimizer.demand.models.mtbf_error import MtbfError
from optimizer.errors import Fault, listed
from optimizer.notices import Notice, caution, note
from optimizer.requests.adjusting import factors_of, in_scenario, rows_by_scenario
from optimizer.requests.flaws import no_joint_model
from optimizer.requests.fleet import StockRequest
from optimizer.requests.modelling import fleet_of
from optimizer.requests.stock_checks import unknown_groups
from optimizer.tables.table import Table
from optimizer.text import say

_CHANGED_BY = {
    "turnaround_factor": ("turnaround", "local_turnaround"),
    "lead_time_factor": ("lead_time", "purchase_lead_time"),
    "price_factor": ("unit_cost",),
}


def _pin_faults(request: StockRequest) -> Iterator[Fault]:
    parts, pinned = request.parts, request.parts.given("pinned_stock")
    message = say("A programme's stock changes from period to period, so it cannot be pinned. Give a max_stock.")
    yield from parts.faults_at(pinned & (request.periods is not None), "pinned_stock", message)
    message = say("A replaced number holds no stock of its own. Pin its successor.")
    yield from parts.faults_at(pinned & parts.given("replaced_by"), "pinned_stock", message)


def _robust_faults(request: StockRequest) -> Iterator[Fault]:
    parts = fleet_of(request).parts
    error = parts.fields_of(MtbfError)
    if not known(error.mtbf_error).any():
        yield Fault(say("A robust plan needs the mtbf_error, such as 2."), "/mtbf_error")
    users, wholes = (
        error.users(parts),
        {say("a network"): request.is_network, "types": request.types, "periods": request.periods},
    )
    others = {
        one.KEY: one.users(parts) for one in demand_models(parts) if one.KEY not in (error.KEY, *error.COMBINES_WITH)
    }
    others |= {"replaced_by": parts.pooled, "tolerated_wait": known(parts.grounding.wait)}
    others[say("the policy min_max with a review_interval")] = parts.ordering.up_to_stock & (
        parts.ordering.review_interval > 0
    )
    others |= {name: parts.everyone() for name, used in wholes.items() if used}
    for name, rows in others.items():
        if (both := users & rows).any():
            advice = (
                ""
                if name in wholes
                else say(" Give these an mtbf_error of 1: {names}.", names=listed(parts.name[both]))
            )
            yield Fault(
                no_joint_model("robust", name) + advice,
                "/robust",
            )


def _scenario_faults(request: StockRequest, table: Table) -> Iterator[Fault]:
    yield from (unknown := unknown_groups(request.parts, table))
    for name, rows in rows_by_scenario(request) if not unknown else ():
        for fault in in_scenario(request, rows).cross_faults(set())[:1]:
            first = np.arange(len(table)) == np.argmax(table["scenario"] == name)
            yield from table.faults_at(
                first, "scenario", say("With these changes the request has a fault. {fault}", fault=fault)
            )


def faults(request: StockRequest, others: list[Fault]) -> list[Fault]:
    """``others`` are the request's faults so far. With any, there is nothing to make scenarios of."""
    found = [*_pin_faults(request), *(_robust_faults(request) if request.robust else ())]
    if request.scenarios is None or found or others or any(table.faults for table in request.tables()):
        return found
    return list(_scenario_faults(request, request.scenarios))


def _out_of_reach(request: StockRequest, name: str, rows: Table) -> Iterator[Notice]:
    parts, factors = request.parts, factors_of(request, rows)
    use, history = factors["use_factor"], parts.given("history")
    left = history & ((factors["mtbf_factor"] != 1) | ((use != 1) & (use != use[0]).any()))
    yield from caution("scenario_leaves_history", scenario=name).about(parts["part"], left)
    for factor, fields in _CHANGED_BY.items():
        if (changed := factors[factor] != 1).any() and not any(parts.given(one)[changed].any() for one in fields):
            yield caution("scenario_finds_nothing", scenario=name, factor=factor, field=fields[0])


def notices(request: StockRequest) -> list[Notice]:
    kind, parts = vars(request)["kind"], request.parts
    asked = {"sensitivity": request.sensitivity, "pinned_stock": parts.given("pinned_stock").any()}
    asked |= {
        "scenarios": request.scenarios,
        "recommended_stock": parts.given("recommended_stock").any(),
        "mtbf_error": not request.robust and (request.mtbf_error or parts.given("mtbf_error").any()),
    }
    used = {
        "plan": asked,
        "evaluate": ("pinned_stock", "scenarios", "mtbf_error", "recommended_stock"),
        "backtest": ("pinned_stock",),
    }.get(kind, ())
    if idle := [name for name, given in asked.items() if given and name not in used]:
        return [note("fields_unused", kind=kind).at(None, names=idle)]
    return [one for name, rows in rows_by_scenario(request) for one in _out_of_reach(request, name, rows)]
