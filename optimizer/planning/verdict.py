"""From a stock that the search found to a result that says how good it is."""

import math
from dataclasses import replace

import numpy as np

from optimizer.planning.goal import Goal
from optimizer.planning.optimum import SATURATED, Outcome
from optimizer.planning.report import describe
from optimizer.results.stock import PlanResult
from optimizer.systems.measures import MEASURES
from optimizer.systems.system import System

_ARITHMETIC = 1e-10
"""A gap this small is rounding error, whatever gap was asked for."""


def holding_all_owned(system: System, goal: Goal, outcome: Outcome) -> Outcome:
    """Hold all that is owned, where the limits allow it and its weight or volume is not what is minimized."""
    stock = np.maximum(outcome.stock, system.stock_on_hand())
    if (stock == outcome.stock).all() or outcome.objective in ("weight", "volume") or stock.ndim > 1:
        return outcome
    scores = system.score(stock)
    fits = all(limit.met(scores) for limit in goal.limits)
    return replace(outcome, stock=stock, scores=scores) if fits else outcome


def _bound_and_gap(system: System, outcome: Outcome) -> tuple[float, float]:
    whole, name = system.whole, outcome.objective
    total = whole.total(name, outcome.scores)
    lacking = max(total - outcome.bound, 0.0)
    if lacking <= 1e-14 * total:
        return whole.value(name, total), 0.0
    bound = float(f"{whole.value(name, outcome.bound):.15g}")
    if outcome.saturated and lacking <= SATURATED:
        return bound, 0.0
    if name in MEASURES[:2]:
        return bound, math.expm1(min(lacking, 700))
    return bound, lacking / max(whole.value(name, total), 1e-300)


def plan_result(system: System, goal: Goal, outcome: Outcome, method: str = "optimal") -> PlanResult:
    outcome = holding_all_owned(system, goal, outcome)
    bound, gap = _bound_and_gap(system, outcome)
    proved = gap <= max(system.request.gap, _ARITHMETIC) and system.exhaustive
    multipliers = outcome.multipliers if method == "optimal" else None
    result = PlanResult(
        **describe(system, goal, outcome.stock, outcome.scores, multipliers),
        status="optimal" if proved else "feasible",
        method=method,
        objective="count" if outcome.objective == "cost" and not system.request.priced else outcome.objective,
        bound=bound,
        gap=gap,
        timed_out=outcome.timed_out and not proved,
    )
    if result.timed_out:
        result.warnings.append(
            f"The time limit ran out. The plan meets everything, and is within {gap:.2g} of the best possible."
        )
    if outcome.saturated and goal.limits:
        result.warnings.append(
            f"The limits allow more than is of use: further spares would improve the {goal.lead} by under 1e-9."
        )
    if outcome.objective in MEASURES[:2] and result[outcome.objective] < 1e-3:
        result.warnings.append(
            f"Even the best {outcome.objective} within the limits is next to nothing. "
            "For a budget this tight, the objective backorders or fill_rate gives a more useful plan."
        )
    return result
