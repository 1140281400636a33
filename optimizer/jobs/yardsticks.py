"""Other stocks to hold a result against: the supplier's recommendation, and what is owned today."""

from bisect import bisect_left
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from optimizer.arrays import Ints
from optimizer.jobs.programme_report import report_of
from optimizer.model.hours import DAY, YEAR
from optimizer.notices import Notice, assumption, note
from optimizer.planning.goal import constraints_for
from optimizer.requests.fleet import StockRequest
from optimizer.requests.modelling import meaningless_measures, model_of
from optimizer.results.stock import EvaluateResult, Recommended, Totals, Yardstick
from optimizer.systems.build import system_for
from optimizer.systems.system import Stock, System

_MOST_DOUBLINGS = 5
"""A list that falls short at 32 times its quantities lacks some part altogether."""


def days_lost(request: StockRequest, figures: Mapping[str, Any]) -> float | None:
    """System-days a year. ``figures`` are those of a result. A programme counts each period as at its worst."""
    if "availability" in meaningless_measures(request) or figures["availability"] is None:
        return None
    if periods := figures.get("periods"):
        whole = sum(row["length"] for row in periods)
        fleets = [(row["fleet_size"] * row["length"] / whole, row["availability"]) for row in periods]
    elif types := figures.get("types"):
        fleets = [(row["fleet_size"], row["availability"]) for row in types]
    else:
        fleets = [(request.fleet_total, figures["availability"])]
    return YEAR / DAY * sum(size * max(request.base_availability - up, 0) for size, up in fleets if size)


def _scored(request: StockRequest, system: System, stock: Stock) -> dict[str, Any]:
    """The fields of a ``Yardstick``."""
    system.focus_on(stock)
    wanted = constraints_for(system, request.readiness_rates[0])
    figures = EvaluateResult(**report_of(system, wanted, stock, system.score(stock)).fields()).to_dict()
    meets = figures["meets"] is not False and not system.below_floors(stock).any()
    return {name: figures[name] for name in Totals.model_fields} | {
        "meets": meets,
        "days_lost": days_lost(request, figures),
    }


def _least_factor(suffices: Callable[[float], bool]) -> float | None:
    """To a hundredth."""
    high = next((100 * 2**power for power in range(_MOST_DOUBLINGS + 1) if suffices(2**power)), None)
    return high and bisect_left(range(high), True, key=lambda hundredths: suffices(hundredths / 100)) / 100


def recommended(request: StockRequest, system: System, own: Stock) -> tuple[Recommended | None, list[Notice]]:
    """The ``recommended_stock``, or what is owned where that is more; and, to be fair to it, the least multiple of it
    that meets the targets. With none, that has to do as well as the ``own`` stock.
    """
    parts, given = system.parts, request.parts.given("recommended_stock")
    if not given.any():
        return None, []
    if request.is_network or request.periods is not None:
        return None, [note("recommended_not_compared")]
    asked = np.bincount(parts.head, request.parts.get("recommended_stock", 0), len(parts))
    wanted, reached = constraints_for(system, request.readiness_rates[0]), system.whole.measures(system.score(own))

    def levels(factor: float) -> Ints:
        return np.maximum(np.floor(factor * asked + 0.5), np.maximum(system.owned, 0)).astype(np.int64)

    def suffices(factor: float) -> bool:
        system.focus_on(stock := system.at_levels(levels(factor)))
        scores, lead = system.score(stock), wanted.lead
        if wanted.targets or parts.min_support_probability.any():
            return wanted.targets_met(scores) and not system.below_floors(stock).any()
        return lead.meets(system.whole.measures(scores)[lead.name], reached[lead.name])

    stock = system.at_levels(levels(1))
    found = Recommended(**_scored(request, system, stock), factor=_least_factor(suffices))
    if found.factor is not None:
        found.scaled = Yardstick(**_scored(request, system, system.at_levels(levels(found.factor))))
    system.focus_on(own)
    return found, [
        *assumption("recommended_blank").about(parts.name, ~given),
        *assumption("recommended_raised").about(parts.name, system.held(stock) > levels(1)),
    ]


def beside(request: StockRequest, result: Mapping[str, Any]) -> dict[str, Any]:
    """What a report adds to a result."""
    system, is_plain = system_for(model_of(request)), request.types is None and request.periods is None
    plans = {
        "own": result,
        **{name: result.get(name) for name in ("upper", "cheapest_for_target", "best_within_budget")},
    }
    stocks = {name: plan for name, plan in plans.items() if plan and plan["parts"]}
    stocks |= result.get("baselines", {}) if is_plain else {}  # a baseline has no rows by type or period
    has_levels = (
        result["kind"] == "plan" and request.parts.given("stock").all() and not (request.is_network or request.periods)
    )
    return {
        "fleet": request.fleet_total,
        "days_lost": {name: days_lost(request, figures) for name, figures in stocks.items()},
        "today": _scored(request, system, system.stock_on_hand()),
        "owns_any": bool(system.owned.any()),
        "listed": _scored(request, system, system.given_stock()[0]) if has_levels else None,
    }
