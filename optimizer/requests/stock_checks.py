"""Faults between targets, limits and the parts list."""

import numpy as np

from optimizer.arrays import sum_by
from optimizer.demand.forecast.cleaning import recorded_until
from optimizer.errors import Fault, shown, suggestion
from optimizer.model.measures import COLUMNS, COST, LIMITS, PRESENT_COST, SPENDS
from optimizer.model.parts import HOLDINGS
from optimizer.requests.fleet import TARGETS, StockRequest
from optimizer.requests.modelling import parts_of
from optimizer.tables.table import Table
from optimizer.text import joined, say, term


def faults(request: StockRequest, unreadable: set[str]) -> list[Fault]:
    parts, found = request.parts, []

    def given(name: str) -> bool:
        return getattr(request, name) is not None or name in unreadable

    if given("readiness") and not given("operations"):
        found.append(Fault(say("A readiness target needs the operating figures."), "/operations"))
    for name, other in (("ready_units", "confidence"), ("confidence", "ready_units")):
        if given(name) and not given(other):
            found.append(Fault(say("It is required with {name}.", name=term(name)), f"/{other}"))
    is_one_fleet = request.types is None and request.periods is None
    if (
        request.ready_units
        and request.ready_units > request.fleet_total
        and is_one_fleet
        and "fleet_size" not in unreadable
    ):
        found.append(
            Fault(say("It cannot exceed the fleet of {fleet_size}.", fleet_size=request.fleet_total), "/ready_units")
        )
    found += parts.faults_at(parts["min_stock"] > parts["max_stock"], "min_stock", say("min_stock is above max_stock."))
    return found + (unknown_groups(parts, request.groups) if request.groups is not None else [])


def unknown_groups(parts: Table, table: Table) -> list[Fault]:
    """A fault for each row of the table whose group has no line-replaceable unit."""
    asked, names = table["group"], set(parts["group"][~parts.given("parent")].tolist())
    unknown = np.array([name not in names for name in asked]) & table.given("group")
    return table.faults_at(
        unknown,
        "group",
        lambda i: say("No part is in group {asked}.{hint}", asked=shown(asked[i]), hint=suggestion(asked[i], names)),
    )


def needs_column(request: StockRequest, name: str, setting: str, why: str) -> list[Fault]:
    filled = request.parts.filled(name)
    if not filled.any():
        return [Fault(say("The parts have no {name}, {why}.", name=term(name), why=why), f"/{setting}")]
    return request.parts.faults_at(
        ~filled & ~request.parts.filled("replaced_by"),
        name,
        say("The {name} is missing, {why}. Write 0 if that is meant.", name=term(name), why=why),
    )


def plan_faults(request: StockRequest, unreadable: set[str]) -> list[Fault]:
    parts, found = request.parts, []
    limits = [name for name in LIMITS if getattr(request, name) is not None]
    floors = bool((parts.filled("min_support_probability") | parts.filled("min_stock")).any())
    floors = floors or request.min_support_probability is not None or "min_support_probability" in unreadable
    floors = floors or (request.part_sites is not None and bool(request.part_sites.filled("min_stock").any()))
    runs = SPENDS[request.least].runs
    aimed = request.has_target or floors or (request.prices_downtime if runs else limits)
    if request.periods is not None and not (request.has_target or floors or unreadable & set(TARGETS)):
        return [
            Fault(say("A programme needs a target, such as an availability. Limits alone are not enough."), "/periods")
        ]
    if not (aimed or unreadable & {*TARGETS, *LIMITS, "downtime_cost"}):
        targets = joined(", ", map(term, (*(one.name for one in COLUMNS), "min_support_probability")))
        message = say(
            "Give a target ({targets} or readiness) or a {other}.",
            targets=targets,
            other=term("downtime_cost" if runs else "budget"),
        )
        found.append(Fault(message, f"/{TARGETS[0]}"))
    if request.budget is not None:
        found += needs_column(request, "unit_cost", "budget", say("which a budget needs"))
    elif request.priced and request.least in (COST.name, PRESENT_COST.name):
        found += needs_column(request, "unit_cost", "minimize", say("though other parts have one"))
    for limit, spend in LIMITS.items():
        if spend is not COST and limit in limits:
            found += needs_column(request, spend.name, limit, say("which {limit} needs", limit=term(limit)))
        elif spend is not COST and request.minimize == spend.name:
            found += needs_column(request, spend.name, "minimize", say("which is to be minimized"))
    return found


def given_stock_faults(request: StockRequest) -> list[Fault]:
    parts, overrides = request.parts, request.part_sites
    if request.periods is not None:
        given = request.orders is not None or any(name in parts.columns for name in HOLDINGS)
        return [] if given else [Fault(say("In a programme, give the orders to score."), "/orders")]
    by_site = overrides is not None and any(overrides.filled(name).any() for name in ("stock", *HOLDINGS))
    if request.sites is not None and len(request.sites) > 1:
        return (
            []
            if by_site
            else [Fault(say("In a network, give each part's stock per site in part_sites."), "/part_sites")]
        )
    if by_site:
        return []
    if parts.filled("stock").any():
        return parts.faults_at(
            ~parts.filled("stock") & ~parts.filled("replaced_by"),
            "stock",
            say("The stock to score is missing. Write 0 for none."),
        )
    if any(parts.filled(name).any() for name in HOLDINGS):
        return []
    return [Fault(say("There is no stock to score. Add a column stock, or on_hand."), "/parts")]


def backtest_faults(request: StockRequest, holdout: int | None) -> list[Fault]:
    parts = request.parts
    if not parts.filled("history").any():
        return [Fault(say("A backtest needs a history of demand for each part."), "/parts")]
    model = parts_of(parts)
    covered = (sum_by(model.head, parts.filled("history"), parts.size) > 0)[model.head]
    found = parts.faults_at(~covered, "history", say("A backtest needs a history for every part."))
    periods = recorded_until(parts["history"])
    if (holdout or 1) > periods - 2:
        found.append(
            Fault(
                say("The history has {periods} periods; at least 2 must be left to plan from.", periods=periods),
                "/holdout",
            )
        )
    if request.horizon is not None:
        found.append(Fault(say("A backtest replays resupply, so it cannot have a horizon."), "/horizon"))
    if request.surge != 1:
        found.append(Fault(say("A backtest replays the demand that occurred, so it cannot have a surge."), "/surge"))
    if isinstance(request.readiness, list):
        found.append(Fault(say("A backtest checks one plan: give one readiness rate."), "/readiness"))
    return found
