"""Scores the stock that a request gives."""

import numpy as np

from optimizer.demand.assumptions import about
from optimizer.planning.goal import goal_for
from optimizer.planning.report import describe
from optimizer.progress import Progress, silent
from optimizer.requests.stock import StockRequest
from optimizer.results.stock import EvaluateResult
from optimizer.systems.build import system_for


def evaluate(request: StockRequest, progress: Progress = silent) -> EvaluateResult:
    system = system_for(request, progress)
    goal = goal_for(system, request.readiness_rates[0])
    stock = system.given_stock()
    result = EvaluateResult(**describe(system, goal, stock, system.score(stock)))
    result.warnings = [*system.warnings, *goal.warnings, *filter(None, [goal.out_of_reach])]
    if not any(table.given("stock").any() for table in (request.parts, request.part_sites) if table is not None):
        result.warnings.append("There is no column stock, so the stock on hand was scored.")
    held, parts = system.held(stock), system.parts
    low = about(
        parts,
        (held < parts["min_stock"])
        | (np.array([row["support_probability"] for row in result.parts]) < parts["min_support_probability"]),
        "Below their own floor",
    )
    breaches = low + about(parts, held > parts["max_stock"], "Above their max_stock")
    breaches += about(parts, system.outside_site_bounds(stock), "Outside their min_stock or max_stock at a site")
    result.warnings += breaches
    result.meets = False if breaches else result.meets
    return result
