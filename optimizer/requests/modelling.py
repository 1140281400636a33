"""The one step from a request to the model. Below it, nothing reads a table or a setting by name."""

import dataclasses
import datetime
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, or_else, positions
from optimizer.demand.models import DEMAND_MODELS, demand_models
from optimizer.demand.pools import pooled
from optimizer.demand.types import mixed
from optimizer.model import Goal, Limit, Model, Parts, PartSites, Sites, Target
from optimizer.model.columns import Columnar
from optimizer.model.fleet import Grounding, PartTypes, Types
from optimizer.model.goal import GroupFactors, Method
from optimizer.model.measures import COST, LIMITS, MEASURES, SPENDS
from optimizer.model.ordering import Ordering, RunningCosts
from optimizer.model.parts import HOLDINGS, NO_LIMIT
from optimizer.model.programme import Periods, Purchasing
from optimizer.model.readiness import ReadyUnits
from optimizer.model.tonight import DueIn, Previous, Tonight
from optimizer.notices import Notice, assumption
from optimizer.requests.due_in import day_of, hours_until_due
from optimizer.requests.fleet import CLASS_TARGETS, RULE_SETTINGS, FleetRequest, StockRequest
from optimizer.tables.table import Array, Table


def model_of(request: FleetRequest) -> Model:
    """The request must be valid."""
    if not isinstance(request, StockRequest):
        return fleet_of(request)
    request = at_one_site(request)
    model, part_sites = fleet_of(request), PartSites()
    parts = model.parts
    if request.part_sites is not None and request.sites is not None:
        part_sites = _part_sites(request.part_sites, request.parts, request.sites)
        at_sites = {name: np.nansum(getattr(part_sites, name), axis=1) for name in HOLDINGS}
        parts = parts_of(
            request.parts.with_columns(**{name: request.parts.get(name, at_sites[name]) for name in HOLDINGS}),
            given_settings(request),
        )
    model = dataclasses.replace(
        model,
        parts=parts,
        sites=model.sites if request.sites is None else _sites(request, request.sites),
        part_sites=part_sites,
        goal=_goal(request),
        method=_method(request),
        pipeline=request.pipeline,
        relocate=request.relocate,
    )
    if request.periods is not None:
        return dataclasses.replace(model, periods=periods_of(request, request.periods))
    if request.types is not None:
        model = mixed(model, *types_of(request, request.types))
    return pooled(dataclasses.replace(model, tonight=_tonight(request, model)) if request.of_tonight else model)


def fleet_of(request: FleetRequest) -> Model:
    """The parts and the fleet alone, at one site. A cell that could not be read counts as blank."""
    sites = Sites.one(request.fleet_size, request.utilization)
    return Model(parts_of(request.parts, given_settings(request)), sites, horizon=request.horizon, surge=request.surge)


def given_settings(request: FleetRequest) -> dict[str, Any]:
    return {name: value for name, value in vars(request).items() if name in request.model_fields_set}


def parts_of(table: Table, settings: Mapping[str, Any] | None = None) -> Parts:
    settings = settings or {}
    table, repairable = _with_pins(_with_floor(table, settings.get("min_support_probability"))), table["repairable"]
    return Parts(
        name=table["part"],
        description=table["description"],
        group=table["group"],
        unit_cost=table["unit_cost"],
        weight=table["weight"],
        volume=table["volume"],
        quantity=table["quantity"],
        failure_rate=table.get("failure_rate", 1 / table["mtbf"]),
        demand_rate=table["demand_rate"],
        duty=table["duty"],
        removal_factor=table["removal_factor"],
        storage_failure_rate=table["storage_failure_rate"],
        inspected_share=table["inspected_share"],
        preventive_interval=table.get("preventive_interval", np.inf),
        demand_models=tuple(_demand_fields(table, settings)),
        said_repairable=repairable == 1,
        said_consumable=repairable == 0,
        turnaround=table["turnaround"],
        lead_time=table["lead_time"],
        scrap_share=table["scrap_share"],
        scrap_is_assumed=~table.given("scrap_share"),
        on_hand=_whole(table, "on_hand", 0),
        in_repair=_whole(table, "in_repair", 0),
        on_order=_whole(table, "on_order", 0),
        owed=_whole(table, "owed", 0),
        min_stock=_whole(table, "min_stock", 0),
        max_stock=_whole(table, "max_stock", NO_LIMIT),
        min_support_probability=table.get("min_support_probability", 0),
        stock=table["stock"],
        criticality=table["criticality"],
        demand_grade=table["demand_grade"],
        fill_weight=table["fill_weight"],
        ordering=_ordering(table, settings),
        costs=_costs(table, settings),
        previous=Previous(**_declared(Previous, table, settings)),
        grounding=Grounding(
            **_declared(Grounding, table, settings), usual_wait=_or_nan(settings.get("tolerated_wait"))
        ),
        purchasing=Purchasing(**_declared(Purchasing, table, settings)),
        successor=_rows_named(table, "replaced_by"),
        interchangeable=table["interchangeable"] != 0,
        parent=_rows_named(table, "parent"),
        cause_share=table.get("cause_share", 0),
        local_repair=table.get("local_repair", 0),
        local_turnaround=table["local_turnaround"],
    )


def _with_floor(table: Table, floor: float | None) -> Table:
    """A sub-part has no support probability of its own."""
    if floor is None:
        return table
    own = table.get("min_support_probability", np.where(table.given("parent"), np.nan, floor))
    return table.with_columns(min_support_probability=own)


def _with_pins(table: Table) -> Table:
    """A pin takes the place of the part's floors and its ceiling."""
    if "pinned_stock" not in table.columns:
        return table
    bounds = {name: table.get("pinned_stock", table[name]) for name in ("min_stock", "max_stock")}
    floor = np.where(table.given("pinned_stock"), np.nan, table["min_support_probability"])
    return table.with_columns(**bounds, min_support_probability=floor)


def _or_nan(setting: float | None) -> float:
    return np.nan if setting is None else setting


def _whole(table: Table, name: str, otherwise: int) -> Ints:
    return table.get(name, otherwise).astype(np.int64) if name in table.columns else np.array(otherwise)


def _rows_named(table: Table, name: str) -> Ints:
    return positions(table[name], table["part"]) if name in table.columns else np.array(-1)


def _declared(kind: type[Columnar], table: Table, settings: Mapping[str, Any]) -> dict[str, Any]:
    """A record's columns, with a setting in their blanks where it may stand there."""
    fields: dict[str, Array] = {}
    for name, column in kind.declared().items():
        setting = settings.get(name) if column.from_setting else None
        fields[name] = table[name] if setting is None else table.get(name, setting)
    return fields


def _demand_fields(table: Table, settings: Mapping[str, Any]) -> Iterator[Columnar]:
    """For each demand model that the table has a column of, or the settings a field."""
    for kind in DEMAND_MODELS:
        if any(name in table.columns or name in settings for name in kind.declared()):
            own = {name: settings[name] for name in kind.SETTINGS if name in settings}
            yield kind(**_declared(kind, table, settings), **own)


def _ordering(table: Table, settings: Mapping[str, Any]) -> Ordering:
    return Ordering(
        **_declared(Ordering, table, settings),
        up_to_stock=settings.get("policy") == "min_max",
        batched_demand=settings.get("batched_demand", False),
        stated=bool(table.columns.keys() & Ordering.declared().keys() or settings.keys() & set(RULE_SETTINGS)),
    )


def _costs(table: Table, settings: Mapping[str, Any]) -> RunningCosts:
    years, rate = settings.get("service_life"), settings.get("discount_rate", 0.0)
    return RunningCosts(**_declared(RunningCosts, table, settings), service_life=years, discount_rate=rate)


def _sites(request: StockRequest, table: Table) -> Sites:
    return Sites(
        name=table["site"],
        parent=positions(table["parent"], table["site"]),
        fleet_size=table["fleet_size"] if table.given("fleet_size").any() else np.array([float(request.fleet_size)]),
        utilization=table.get("utilization", request.utilization),
        utilization_is_assumed=~table.given("utilization") & ("utilization" not in request.model_fields_set),
        ship_time=table["ship_time"],
    )


def _matrices(table: Table | None, parts: Table, places: Table) -> Callable[[str], Floats]:
    """For a table with a row per part and place: any column as parts by places, with NaN where it has no row."""
    shape, key = (len(parts), len(places)), places.schema.key
    where = () if table is None else (positions(table["part"], parts["part"]), positions(table[key], places[key]))

    def matrix(name: str) -> Floats:
        if table is None or name not in table.columns:
            return np.broadcast_to(np.nan, shape)
        values = np.full(shape, np.nan)
        values[where] = table.get(name, np.nan)
        return values

    return matrix


def _part_sites(table: Table, parts: Table, sites: Table) -> PartSites:
    matrix = _matrices(table, parts, sites)
    return PartSites(**{field.name: matrix(field.name) for field in dataclasses.fields(PartSites)})


def types_of(request: StockRequest, table: Table) -> tuple[Types, PartTypes]:
    matrix = _matrices(request.part_types, request.parts, table)
    rate = or_else(matrix("failure_rate"), 1 / matrix("mtbf"))
    types = Types(table["type"], table["fleet_size"], table.get("utilization", request.utilization))
    return types, PartTypes(matrix("quantity"), rate, matrix("duty"), matrix("quantity_needed"))


def periods_of(request: StockRequest, table: Table) -> Periods:
    rates = {name: table.get(name, getattr(request, name)) for name in ("fleet_size", "utilization", "surge")}
    periods = Periods(table["period"], table["length"], rates["fleet_size"], rates["utilization"], rates["surge"])
    bought, orders = np.zeros((len(request.parts), len(table)), dtype=np.int64), request.orders
    if orders is not None:
        where = positions(orders["part"], request.parts["part"]), positions(orders["period"], table["period"])
        np.add.at(bought, where, orders["buy"].astype(np.int64))
    scales = "fleet_size" in request.model_fields_set
    return dataclasses.replace(periods, discount_rate=request.discount_rate, scales_demand_rates=scales, orders=bought)


def today_of(request: StockRequest) -> datetime.date:
    return day_of(request.today) if request.today else datetime.date.today()


def _tonight(request: StockRequest, model: Model) -> Tonight:
    tonight = Tonight(
        **{name: getattr(request, name) for name in ("look_ahead", "risk_limit", "move_time", "expedite_time")}
    )
    if (table := request.due_in) is None:
        return tonight
    site = positions(table["site"], model.sites.name)
    where = positions(table["part"], model.parts.name), np.where(site < 0, model.sites.top, site)
    due_in = DueIn(*where, table["units"], hours_until_due(table, today_of(request)))
    return dataclasses.replace(tonight, due_in=due_in)


def _targets(request: StockRequest) -> Iterator[Target]:
    """In a programme, the request's own stand in the periods' blanks."""
    own = {name: value for name in MEASURES if (value := getattr(request, name)) is not None}
    yield from (Target(MEASURES[name], value) for name, value in own.items() if request.periods is None)
    for name, (kind, measure) in CLASS_TARGETS.items():
        yield from [Target(measure, value, essentiality=kind)] if (value := getattr(request, name)) else []
    for table in request.tables_with_targets:
        for name, measure in MEASURES.items():
            values = table.get(name, own.get(name, np.nan) if table is request.periods else np.nan)
            for row in np.flatnonzero(~np.isnan(values)).tolist():
                place: dict[str, Any] = {table.schema.key: table["group"][row] if table is request.groups else row}
                yield Target(measure, float(values[row]), **place)


def _limits(request: StockRequest) -> Iterator[Limit]:
    yield from (Limit(one, most) for name, one in LIMITS.items() if (most := getattr(request, name)) is not None)
    if (periods := request.periods) is not None:
        yield from (
            Limit(COST, float(periods["budget"][row]), row) for row in np.flatnonzero(periods.given("budget")).tolist()
        )


def _goal(request: StockRequest) -> Goal:
    ready, confidence = request.ready_units, request.confidence
    return Goal(
        targets=tuple(_targets(request)),
        limits=tuple(_limits(request)),
        readiness=tuple(rate for rate in request.readiness_rates if rate is not None),
        operations=request.operations.figures() if request.operations else None,
        ready_units=ReadyUnits(ready, confidence) if ready and confidence else None,
        base_availability=request.base_availability,
        minimize=SPENDS[request.least],
        objective=MEASURES[request.objective],
        fill_basis=request.fill_rate_basis,
    )


def _method(request: StockRequest) -> Method:
    names, table = ("group", "demand_grade", "criticality", "lead_time", "turnaround"), request.groups
    method = Method(request.method, request.gap, request.time_limit, (*request.grades,), request.split_repairable)
    return (
        method if table is None else dataclasses.replace(method, groups=GroupFactors(*(table[name] for name in names)))
    )


def at_one_site(request: StockRequest) -> StockRequest:
    """Unless it is a network: the request with its lone site's figures moved into the settings and the parts."""
    sites, overrides, parts = request.sites, request.part_sites, request.parts
    if sites is None or request.is_network:
        return request
    update: dict[str, object] = {"part_sites": None}
    for name, kind in (("fleet_size", int), ("utilization", float)):
        if sites.given(name)[0]:
            update[name] = kind(sites[name][0])
    if overrides is not None:
        row, columns = positions(overrides["part"], parts["part"]), {}
        for name in ("demand_rate", "quantity", *HOLDINGS, "stock", "previous_stock", "min_stock", "max_stock"):
            if (given := overrides.given(name)).any():
                columns[name] = parts.get(name, np.nan).copy()
                merge = (
                    np.fmax
                    if name in (*HOLDINGS, "min_stock")
                    else np.fmin
                    if name == "max_stock"
                    else lambda _, own: own
                )
                columns[name][row[given]] = merge(columns[name][row[given]], overrides[name][given])
        for name in ("mtbf", "failure_rate") if "demand_rate" in columns else ():
            columns[name] = parts.get(name, np.nan).copy()
            columns[name][row[overrides.given("demand_rate")]] = np.nan
        update["parts"] = parts.with_columns(**columns)
    return request.model_copy(update=update)


def per_unit_rows(parts: Parts) -> Mask:
    """The parts whose demand grows with the fleet and its use."""
    per_unit = ~np.isnan(parts.failure_rate)
    for one in demand_models(parts):
        per_unit |= one.SCALES_WITH_USE and one.users(parts)
    return per_unit


def meaningless_measures(request: StockRequest) -> list[str]:
    """Demand that is given for a whole fleet of unknown size says nothing about any one system."""
    sized = "fleet_size" in request.model_fields_set or any(one.given("fleet_size").any() for one in request.tables())
    fleet_wide = (request.parts.given("demand_rate") | request.parts.given("history")).any()
    aims = {request.objective, *(target.measure.name for target in _targets(request))}
    if sized or not fleet_wide or request.ready_units:
        return []
    return [name for name, measure in MEASURES.items() if measure.per_system and name not in aims]


def defaults_taken(request: FleetRequest, parts: Parts) -> list[Notice]:
    """The blank cells that were filled in, where some part's demand turns on them."""
    request = at_one_site(request) if isinstance(request, StockRequest) else request
    merged = parts.pooled.any() or getattr(request, "types", None) is not None
    if not (per_unit := per_unit_rows(parts_of(request.parts) if merged else parts)).any():
        return []
    if "quantity" not in request.parts.columns:
        return [assumption("no_quantity").at("parts", "quantity")]
    return assumption("blank_quantity").about(parts.name, per_unit & ~request.parts.given("quantity"), "quantity")
