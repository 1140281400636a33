"""Each scenario beside a stock: what that stock would achieve, and what a new plan would be."""

from collections.abc import Callable, Iterator
from typing import Any

from optimizer.planning.goal import constraints_for
from optimizer.progress import Progress
from optimizer.requests.adjusting import in_scenario, rows_by_scenario
from optimizer.requests.fleet import StockRequest
from optimizer.requests.modelling import model_of
from optimizer.results.stock import PlanResult, Scenario, ScenarioStock, Totals
from optimizer.systems.build import system_for
from optimizer.systems.system import Stock
from optimizer.text import say


def _unchanged(request: StockRequest, stock: Stock) -> ScenarioStock:
    system = system_for(model_of(request))
    wanted, scores = constraints_for(system, request.readiness_rates[0]), system.score(stock)
    totals: dict[str, Any] = system.totals(scores)
    return ScenarioStock(**totals, meets=wanted.met(scores) and not wanted.out_of_reach)


def _in_brief(plan: PlanResult | None, meets: bool) -> ScenarioStock | None:
    return ScenarioStock(**{name: plan[name] for name in Totals.model_fields}, meets=meets) if plan else None


def scenarios(
    request: StockRequest, stock: Stock, replan: Callable[[StockRequest], PlanResult] | None, progress: Progress
) -> Iterator[Scenario]:
    each = list(rows_by_scenario(request))
    for index, (name, rows) in enumerate(each):
        progress(index / len(each), say("Trying the scenarios"))
        changed = in_scenario(request, rows)
        found = Scenario(scenario=name, changes=rows.records(), same_stock=_unchanged(changed, stock))
        if replan:
            plan = replan(changed)
            met = plan.status != "infeasible"
            found.status, found.gap, found.reason = plan.status, plan.gap, plan.reason
            found.replanned = _in_brief(plan if plan.parts else plan.best_within_budget, met)
            found.cheapest_for_target = _in_brief(plan.cheapest_for_target, False)
        yield found
