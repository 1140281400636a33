"""Faults in a mixed fleet, and in a programme."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from optimizer.arrays import any_in_row, known, or_else, positions
from optimizer.demand.checks import misfits
from optimizer.demand.models import demand_models
from optimizer.demand.outlook import Outlook
from optimizer.demand.windows import windows
from optimizer.errors import Fault, listed, shown
from optimizer.limits import MAX_HOLES, MAX_PERIODS, MAX_PROGRAMME_CELLS, MAX_TYPES
from optimizer.model.fleet import GO
from optimizer.model.measures import PRESENT_COST, WAITING_TIME
from optimizer.model.ordering import RunningCosts
from optimizer.requests.flaws import as_faults, no_joint_model
from optimizer.requests.fleet import ORDERING_SETTINGS, StockRequest
from optimizer.requests.modelling import fleet_of, model_of, parts_of, types_of
from optimizer.requests.network_checks import reference_faults
from optimizer.requests.ordering_checks import rules_in_use
from optimizer.requests.stock_checks import needs_column
from optimizer.systems.fleet.counted import has_too_many_holes
from optimizer.tables.table import Table
from optimizer.text import say, term


def _in_common(request: StockRequest, table: Table, own: Table | None, most: int) -> Iterator[Fault]:
    """``own`` has a row per part and row of the ``table``."""
    name, parts, model = table.schema.name, request.parts, parts_of(request.parts)
    for setting in (one for one in ("sites", "ready_units") if getattr(request, one) is not None):
        yield Fault(no_joint_model(setting, name), f"/{setting}")
    fields = {one.KEY: one.users(model) for one in demand_models(model) if not one.KEEPS_POISSON}
    fields |= {field: parts.given(field) for field in ("replaced_by", "parent")} | {
        "local_repair": model.local_repair > 0
    }
    for field, rows in fields.items():
        yield from parts.faults_at(rows, field, no_joint_model(field, name))
    if len(table) > most:
        yield Fault(say("The limit is {most} {name}.", most=most, name=term(name)), f"/{name}")
    for key, listing in (("part", parts), (table.schema.key, table)) if own else ():
        assert own
        yield from reference_faults(own, key, listing, key)[0]


def _type_settings(request: StockRequest) -> Iterator[Fault]:
    parts = request.parts
    if "fleet_size" in request.model_fields_set:
        yield Fault(say("Each of the types has its own fleet_size. Leave this out."), "/fleet_size")
    message = say("With types, a demand_rate cannot be shared out. Give the mtbf or failure_rate of one unit.")
    yield from parts.faults_at(parts.given("demand_rate"), "demand_rate", message)
    lost = windows(parts_of(parts), request.horizon).runs_to_horizon & (request.horizon is not None)
    yield from parts.faults_at(lost, "lead_time", say("With types, every part needs resupply within the horizon."))


def _type_figures(request: StockRequest, table: Table) -> Iterator[Fault]:
    parts, (types, own), at = fleet_of(request).parts, types_of(request, table), request.parts.faults_at
    quantity, grounding = or_else(own.quantity, parts.quantity[:, None]), parts.grounding
    fitted, needed = quantity > 0, or_else(own.quantity_needed, grounding.quantity_needed[:, None])
    timed = (parts.storage_failure_rate > 0) | np.isfinite(parts.preventive_interval) | known(parts.failure_rate)
    yield from at(~any_in_row(fitted), "part", say("It is fitted to none of the types."))
    wrong = {
        ("part", say("It has no mtbf or failure_rate")): ~known(own.failure_rate) & ~timed[:, None],
        ("quantity_needed", say("quantity_needed exceeds the quantity")): needed > quantity,
        ("quantity_needed", say("With a tolerated_wait, quantity_needed must be below the quantity")): (
            (needed == quantity) & known(grounding.wait)[:, None]
        ),
        ("essentiality", say("A go part cannot have a quantity_needed")): known(own.quantity_needed)
        & (grounding.kind == GO)[:, None],
    }
    for (field, problem), cells in wrong.items():
        where = (
            [listed(map(shown, types.name[row])) if row.any() else "" for row in cells & fitted] if cells.any() else []
        )
        yield from at(any_in_row(cells & fitted), field, partial(_in_types, problem, where))
    model = model_of(request)
    assert model.mix
    yield from as_faults(misfits(model, "part"), [request.parts])
    crowded = has_too_many_holes(model) & any_in_row((model.mix.spare_positions > 0) & (needed > 0))
    yield from at(
        crowded,
        "quantity_needed",
        say("With quantity_needed, the limit is {max_holes:,} holes of one part at a time.", max_holes=MAX_HOLES),
    )


def _in_types(problem: str, where: list[str], row: int) -> str:
    return say("{problem} in the type {where}.", problem=problem, where=where[row])


def _programme_settings(request: StockRequest, table: Table) -> Iterator[Fault]:
    parts, model = request.parts, parts_of(request.parts)
    given = [
        name for name in (*ORDERING_SETTINGS, "horizon", "types", "waiting_time") if name in request.model_fields_set
    ]
    yield from (Fault(no_joint_model(name, "periods"), f"/{name}") for name in given if name != "discount_rate")
    for other in request.tables_with_targets:
        yield from other.faults_at(
            other.given(WAITING_TIME.name), WAITING_TIME.name, no_joint_model(WAITING_TIME.name, "periods")
        )
    for name, rows in (rules_in_use(model) | {name: parts[name] > 0 for name in RunningCosts.declared()}).items():
        yield from parts.faults_at(rows, name, no_joint_model(name, "periods"))
    if request.least != PRESENT_COST.name:
        yield Fault(say("A programme is planned at the least present_cost."), "/minimize")
    if request.method != "optimal":
        yield Fault(say("The usual rules know no programme. Use the method optimal."), "/method")
    yield from parts.faults_at(
        model.position < 0, "owed", say("A programme cannot start with more owed than there is.")
    )
    if table.given("budget").any():
        yield from needs_column(request, "unit_cost", "periods", say("which a budget needs"))
    if not table.get("fleet_size", request.fleet_size).any():
        yield Fault(say("No period has a system in service."), "/periods")


def _programme_figures(request: StockRequest, table: Table) -> Iterator[Fault]:
    model = model_of(request)
    assert model.periods
    outlook, parts, orders = Outlook(model, model.periods), request.parts, request.orders
    peak = outlook.peak.max(axis=1)
    if (cells := float((peak + 10 * np.sqrt(peak) + 10).sum()) * len(table)) > MAX_PROGRAMME_CELLS:
        largest = listed(model.parts.name[np.argsort(-peak)[:3]])
        message = say(
            "Periods × the levels worth trying come to {cells:,.0f}, and the limit is {max_programme_cells:,}.",
            cells=cells,
            max_programme_cells=MAX_PROGRAMME_CELLS,
        )
        yield Fault(say("{message} The parts with most are {largest}.", message=message, largest=largest), "/periods")
    crowded = (peak > 0.7 * MAX_HOLES) & (model.periods.fleet_size.max() * model.parts.quantity > MAX_HOLES)
    message = say("With quantity_needed, the limit is {max_holes:,} holes of one part at a time.", max_holes=MAX_HOLES)
    yield from parts.faults_at(crowded & (parts["quantity_needed"] < parts["quantity"]), "quantity_needed", message)
    if orders is not None:
        too_late = ~outlook.can_buy[
            positions(orders["part"], parts["part"]), positions(orders["period"], table["period"])
        ]
        message = say("This period starts after the part's last_order, which is 0 for a part with no resupply.")
        yield from orders.faults_at(too_late & (orders["buy"] > 0), "period", message)


def faults(request: StockRequest, others: list[Fault]) -> list[Fault]:
    """``others`` are the request's faults so far. With any, there is no model to check."""
    types, periods, found = request.types, request.periods, list[Fault]()
    for own, name in (("part_types", "types"), ("orders", "periods")):
        if getattr(request, own) is not None and getattr(request, name) is None:
            found.append(Fault(say("The table {own} needs the {name}.", own=term(own), name=term(name)), f"/{own}"))
    if periods is None and request.minimize == PRESENT_COST.name:
        found.append(Fault(say("Only a programme has a present_cost. Give the periods."), "/minimize"))
    if types:
        found += [*_in_common(request, types, request.part_types, MAX_TYPES), *_type_settings(request)]
    if periods:
        found += [*_in_common(request, periods, request.orders, MAX_PERIODS), *_programme_settings(request, periods)]
    if found or others or any(table.faults for table in request.tables()):
        return found
    return [
        *(_type_figures(request, types) if types else ()),
        *(_programme_figures(request, periods) if periods else ()),
    ]
