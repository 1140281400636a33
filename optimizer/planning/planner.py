"""A plan, from request to result."""

import time
from dataclasses import replace

import numpy as np

from optimizer.demand.assumptions import about
from optimizer.errors import counted, listed
from optimizer.planning.allocation import ALLOCATIONS
from optimizer.planning.conflicts import diagnose
from optimizer.planning.curve import buying_order, cost_curve
from optimizer.planning.goal import Goal, goal_for, number
from optimizer.planning.optimum import Optimizer, Outcome
from optimizer.planning.report import allocation_rows
from optimizer.planning.rules import stock_by_rule
from optimizer.planning.verdict import holding_all_owned, plan_result
from optimizer.progress import Progress, silent, within
from optimizer.requests.stock import StockRequest
from optimizer.results.stock import Baseline, PlanResult
from optimizer.systems.build import system_for
from optimizer.systems.system import Scores, System

_BASELINES = ("marginal", "equal", "weighted", "proportional")


def _baseline(system: System, goal: Goal, scores: Scores, ours: Scores) -> Baseline:
    baseline = Baseline(
        **system.totals(scores),
        meets=goal.met(scores),
        meets_targets=all(target.met(scores) for target in goal.targets),
    )
    if goal.targets or not goal.limits:
        least = system.whole.total(system.minimized, ours)
        baseline.saving = round(system.whole.total(system.minimized, scores) - least, 6)
        baseline.overspend = baseline.saving / least if least else None
    return baseline


def _infeasible(optimizer: Optimizer, goal: Goal) -> PlanResult:
    system, request = optimizer.system, optimizer.system.request
    found = diagnose(optimizer, goal)
    nearest = found.cheapest or found.best
    return PlanResult(
        status="infeasible",
        method=request.method,
        priced=request.priced,
        measure=goal.lead,
        objective=system.minimized,
        meets=False,
        target_support_probability=goal.support_target,
        reason=found.reason,
        proved_impossible=found.proved,
        conflicts=found.conflicts,
        highest_readiness=request.operations.readiness(1) if request.operations else None,
        cheapest_for_target=plan_result(system, *found.cheapest) if found.cheapest else None,
        best_within_budget=plan_result(system, *found.best) if found.best else None,
        curve=cost_curve(system, goal.lead, nearest[1].scores) if nearest else [],
    )


def _by_rule(optimizer: Optimizer, goal: Goal, best: Outcome) -> tuple[PlanResult, Outcome]:
    system, method = optimizer.system, optimizer.system.request.method
    stock = stock_by_rule(method, optimizer, goal, best.objective, best.stock)
    if stock is None:
        result = PlanResult(status="infeasible", method=method, meets=False, priced=system.request.priced)
        result.reason = f"The method {method} finds no stock for this request. The method optimal does."
        result.conflicts, result.cheapest_for_target = [f"method {method}"], plan_result(system, goal, best)
        return result, best
    outcome = replace(best, stock=stock, scores=system.score(stock), saturated=False)
    result = plan_result(system, goal, outcome, method)
    if method in ALLOCATIONS:
        result.allocation = allocation_rows(system, goal, method, outcome.scores)
    missed = [constraint for constraint in goal.constraints if not constraint.met(outcome.scores)]
    if missed:
        misses = listed(
            f"{constraint} (it gives {number(constraint.achieved(outcome.scores))})" for constraint in missed
        )
        result.status, result.bound, result.gap = "infeasible", None, None
        result.reason = f"The stock by the method {method} misses {misses}. The method optimal meets the request."
        result.conflicts = [f"method {method}", *map(str, missed)]
        result.cheapest_for_target = plan_result(system, goal, best)
        result.warnings.append(result.reason)
    return result, outcome


def _plan_once(system: System, readiness: float | None, deadline: float, progress: Progress, brief: bool) -> PlanResult:
    request, goal = system.request, goal_for(system, readiness)
    if (unmet := system.unmet_floors()).any():
        reason = about(system.parts, unmet, "max_stock is too low for the part's own min_support_probability")[0]
        conflicts = ["min_support_probability", "max_stock"]
        return PlanResult(
            status="infeasible",
            meets=False,
            priced=request.priced,
            reason=reason,
            conflicts=conflicts,
            proved_impossible=True,
        )
    optimizer = Optimizer(system, deadline, within(progress, 0, 0.7))
    objective = goal.lead if goal.limits and not request.has_target else system.minimized
    best = None if goal.out_of_reach else optimizer.best(objective, goal.constraints)
    if best is None:
        progress(0.7, "Finding the nearest plans")
        result = _infeasible(optimizer, goal)
        best = None if result.proved_impossible else optimizer.again(objective, goal.constraints)
        if best is None:
            result.warnings += goal.warnings
            return result
    progress(0.7, "Scoring the plan")
    best = holding_all_owned(system, goal, best)
    result, outcome = (
        (plan_result(system, goal, best), best) if request.method == "optimal" else _by_rule(optimizer, goal, best)
    )
    result.warnings += goal.warnings
    if any(target.measure == "fill_rate" for target in goal.targets) or objective == "fill_rate":
        bare = np.array([not part["stock"] and part["fill_rate"] == 0 for part in result.parts])
        statement = f"A fill rate counts units, so {counted(int(bare.sum()), 'part')} with demand can go without stock"
        result.warnings += about(system.parts, bare, statement)
    if brief or not result.parts:
        return result
    progress(0.8, "Comparing with the usual rules")
    if request.method != "optimal":
        result.baselines["optimal"] = _baseline(system, goal, best.scores, outcome.scores)
    pooled = best.stock.ndim > 1 and best.stock.shape[1] > 1
    for method in (*_BASELINES, *["site_by_site"] * pooled):
        if (stock := stock_by_rule(method, optimizer, goal, objective, best.stock)) is not None:
            rule = holding_all_owned(system, goal, replace(best, stock=stock, scores=system.score(stock)))
            result.baselines[method] = _baseline(system, goal, rule.scores, outcome.scores)
    progress(0.9, "Drawing the cost curve")
    result.curve = cost_curve(system, goal.lead, outcome.scores)
    result.buying_order = buying_order(system, goal.lead, outcome.stock, outcome.scores)
    return result


def _plan_warnings(system: System) -> list[str]:
    request, found = system.request, list(system.warnings)
    if not request.priced:
        minimized = ", the count of spares is minimized" if system.minimized in ("cost", "count") else ""
        found.append(
            f"The parts have no prices, so each spare counts as 1{minimized} and 'cost' is a number of spares."
        )
    elif "cost" not in system.per_unit:
        found += about(
            system.parts, ~system.parts.given("unit_cost"), "No total cost can be given, as these have no price"
        )
    if system.parts.given("stock").any():
        found.append(
            "The column stock is what evaluate scores, and a plan does not use it. Spares owned go in on_hand."
        )
    if request.has_target and "objective" in request.model_fields_set and request.objective != "support_probability":
        found.append("objective applies only where there is no target, so it was not used.")
    if not system.exhaustive:
        found.append(
            "With sub-parts, several measures, targets per site or a very deep or busy network, not every "
            "spread over the sites can be tried. "
            "The plan is the best of those that were and is not proved cheapest; "
            "the bound is true, but may be far below."
        )
    return found


def plan(request: StockRequest, progress: Progress = silent, brief: bool = False) -> PlanResult:
    """A ``brief`` plan has no baselines, curve or buying order."""
    progress(0, "Modelling demand")
    system = system_for(request, within(progress, 0, 0.3))
    system.unmet_floors()  # builds a network's menus, before the time limit starts
    rates = request.readiness_rates
    results = []
    for index, readiness in enumerate(rates):
        share = 0.7 / len(rates)
        deadline = time.monotonic() + request.time_limit / len(rates)
        results.append(
            _plan_once(
                system, readiness, deadline, within(progress, 0.3 + share * index, 0.3 + share * (index + 1)), brief
            )
        )
    result = results[0]
    result.warnings = [*_plan_warnings(system), *result.warnings]
    if len(results) > 1:
        result.upper = results[1]
        if result.upper.status == "infeasible" and result.status != "infeasible":
            result.warnings.append(f"There is no plan for the higher readiness. {result.upper.reason}")
    return result
