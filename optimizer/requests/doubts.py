"""Checks on the settings: those that were left out or written bare, and that the parts list makes doubtful."""

from collections.abc import Iterator

import numpy as np

from optimizer.model import Parts
from optimizer.model.hours import DAY, MONTH, WEEK, YEAR
from optimizer.notices import Choice, Notice, accepting, check, note
from optimizer.requests.fleet import FleetRequest, StockRequest
from optimizer.requests.modelling import at_one_site, given_settings, parts_of, per_unit_rows
from optimizer.requests.scenarios import DEEPEST_CUT
from optimizer.requests.source import ColumnReading
from optimizer.tables.choices import read_as
from optimizer.tables.options import ReadOptions
from optimizer.tables.units import unit_factor

_SHORTEST = {
    "horizon": 2 * DAY,
    "history_period": DAY,
    "review_interval": DAY,
    "look_ahead": 3 * DAY,
    "tolerated_wait": DAY,
}
"""A bare number below these many hours is likelier to be days, months or years."""
_LIKELY_UNITS = {"horizon": ("years", "months", "days"), "look_ahead": ("days", "weeks"), "tolerated_wait": ("days",)}


def _fleet(request: FleetRequest, parts: Parts) -> Iterator[Notice]:
    blank = [name for name in ("fleet_size", "utilization") if name not in request.model_fields_set]
    if isinstance(request, StockRequest) and request.is_network and request.sites is not None:
        sites = request.sites
        operating = (sites["fleet_size"] > 0) | (len(sites) == 1)
        blank = [name for name in blank if not sites.given(name)[operating].all()]
    own = [table for name in ("types", "periods") if (table := getattr(request, name, None)) is not None]
    for table in own:
        blank = [name for name in blank if not table.given(name)[table["fleet_size"] != 0].all()]
    if not (per_unit_rows(parts).any() or getattr(request, "part_types", None)):
        aims = isinstance(request, StockRequest) and (request.availability or request.objective == "availability")
        blank = [name for name in blank if name == "fleet_size" and aims]
    if blank:
        yield check("_and_".join(blank) + "_assumed", Choice(note("as_it_is"), dict.fromkeys(blank, 1)))


def _bare_settings(request: FleetRequest) -> Iterator[Notice]:
    if request.surge <= DEEPEST_CUT:
        more = Choice(note("more_demand", share=request.surge), {"surge": f"+{100 * request.surge:.10g}%"})
        yield check("surge_unit", more, accepting("surge_unit"), share=request.surge)
    for name, shortest in _SHORTEST.items():
        if (hours := getattr(request, name, None)) and hours < shortest:
            units = _LIKELY_UNITS.get(name, ("months", "weeks", "days"))
            choices = [Choice(note("in_unit", unit=unit), {name: f"{hours:g} {unit}"}) for unit in units]
            yield check(f"{name}_unit", *choices, accepting(f"{name}_unit", note("in_unit", unit="hours")), hours=hours)


def _budget(request: StockRequest, prices: ColumnReading | None) -> Iterator[Notice]:
    if request.budget and prices and prices.unit and (factor := unit_factor("money", prices.unit) or 1) > 1:
        scaled = accepting("budget_unit", note("in_unit", unit=prices.unit), budget=round(request.budget * factor, 6))
        as_it_is = accepting("budget_unit")
        yield check("budget_unit", scaled, as_it_is, budget=request.budget, unit=prices.unit, header=prices.header)


def _stock_column(request: StockRequest, stock: ColumnReading | None, mapped: set[str]) -> Iterator[Notice]:
    is_plan = vars(request)["kind"] == "plan"
    if is_plan and stock and stock.header not in ("stock", *mapped) and "on_hand" not in request.parts.columns:
        choices = (
            read_as(ReadOptions(), stock.header, "on_hand"),
            Choice(note("not_owned"), {"columns": {stock.header: "stock"}}),
        )
        yield check("stock_may_be_owned", *choices).at("parts", stock.header)


def _calendar_limit(request: FleetRequest, parts: Parts, interval: ColumnReading | None) -> Iterator[Notice]:
    in_use = request.utilization * parts.duty
    by_calendar = interval and unit_factor("duration", interval.unit or "") in (DAY, WEEK, MONTH, YEAR)
    if interval and by_calendar and (np.isfinite(parts.preventive_interval) & (in_use < 1)).any():
        yield check("interval_in_use", accepting("interval_in_use")).at("parts", interval.header)


def doubts(request: FleetRequest) -> list[Notice]:
    """The request must be valid."""
    source = request.provenance()
    read = {one.field: one for one in source.columns if one.table == "parts"}
    mapped = set(source.options.columns) if source.options else set()
    request = at_one_site(request) if isinstance(request, StockRequest) else request
    parts = parts_of(request.parts, given_settings(request))
    found = [
        *_fleet(request, parts),
        *_bare_settings(request),
        *_calendar_limit(request, parts, read.get("preventive_interval")),
    ]
    if isinstance(request, StockRequest):
        found += [*_budget(request, read.get("unit_cost")), *_stock_column(request, read.get("stock"), mapped)]
    return found
