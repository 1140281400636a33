"""For a scheduled run: what the stock on hand achieves, and whether that still meets the target."""

from optimizer.planning.goal import constraints_for
from optimizer.requests.fleet import StockRequest
from optimizer.requests.modelling import model_of
from optimizer.results.stock import ChangeSummary, Measures, PlanResult
from optimizer.systems.build import system_for


def with_stock_on_hand(summary: ChangeSummary, request: StockRequest, result: PlanResult) -> ChangeSummary:
    system = system_for(model_of(request))
    wanted, stock, parts = constraints_for(system, request.readiness_rates[0]), system.stock_on_hand(), system.parts
    if system.model.is_network and (system.held(stock) < system.owned).any():
        # Some units have no site, so it is enough if the plan can place them without buying.
        summary.on_hand_meets_target = result.count == 0 if wanted.targets else None
        return summary
    rules = result.with_rows().parts if system.rule_figures(stock) else []
    if any(row["order_quantity"] > 1 for row in rules):
        # Anywhere above its reorder point, a part is where its rule means it to be.
        summary.on_hand_meets_target = not any(row["order"] for row in rules) if wanted.targets else None
        return summary
    scores, outside = system.score(stock), system.outside_site_bounds(stock)
    summary.on_hand = Measures(**system.whole.measures(scores))
    if (
        wanted.targets
        or wanted.out_of_reach
        or parts.min_stock.any()
        or parts.min_support_probability.any()
        or outside.any()
    ):
        within_bounds = not (system.below_floors(stock) | outside).any()
        summary.on_hand_meets_target = within_bounds and not wanted.out_of_reach and wanted.targets_met(scores)
    return summary
