"""What a day less, or a tenth more MTBF, would be worth for each part, at the plan's own prices."""

import time
from collections.abc import Callable

import numpy as np

from optimizer.arrays import Floats, Ints, known
from optimizer.model.hours import DAY
from optimizer.model.measures import Spend
from optimizer.notices import Notice, note
from optimizer.planning.optimum import Outcome
from optimizer.planning.planner import Planner
from optimizer.planning.prices import PlanPrices
from optimizer.requests.adjusting import Adjusted
from optimizer.requests.fleet import StockRequest
from optimizer.requests.modelling import model_of
from optimizer.systems.build import system_for

_BETTER_MTBF = 1.1
_CHANGES: dict[str, Callable[[Adjusted, Floats], Adjusted]] = {
    "turnaround_value": lambda request, ones: request.sooner(DAY * ones, "turnaround"),
    "lead_time_value": lambda request, ones: request.sooner(DAY * ones, "lead_time"),
    "mtbf_value": lambda request, ones: request.failing(ones / _BETTER_MTBF),
}


def _why_not(planner: Planner, best: Outcome) -> str | None:
    system = planner.system
    if not isinstance(planner.objective, Spend):
        return "sensitivity_needs_target"
    if system.joint or (not system.source.complete and system.source.least_gap) or (system.parts.parent >= 0).any():
        return "sensitivity_needs_sums"
    return None if best.multipliers or not planner.wanted.all else "sensitivity_needs_prices"


def sensitivity(request: StockRequest, planner: Planner, best: Outcome) -> tuple[dict[str, Floats], list[Notice]]:
    """Columns for the parts. Menus are independent at given prices, so all parts are changed at once.

    A pool's value stands at its head. A part that lacks the field has none.
    """
    system, parts, deadline = planner.system, request.parts, time.monotonic() + request.time_limit
    columns = {name: np.full(len(parts), np.nan) for name in _CHANGES}
    if code := _why_not(planner, best):
        return columns, [note(code)]
    prices, heads = PlanPrices(planner, best, deadline), system.heads
    before, is_head = prices.values(system), system.parts.head == np.arange(len(parts))
    has = {"turnaround_value": known(system.parts.turnaround), "lead_time_value": known(system.parts.lead_time)}
    has["mtbf_value"] = ~parts.given("history")
    for name, change in _CHANGES.items():
        if time.monotonic() > deadline:
            return columns, [note("no_time_for").at(None, names=[name])]
        if has[name].any():
            after = prices.values(system_for(model_of(change(Adjusted(request), np.ones(len(parts))).request)))
            shown: Ints = np.flatnonzero((has[name] & is_head)[heads])
            columns[name][heads[shown]] = np.round(before - after, 6)[shown] + 0.0
    return columns, []
