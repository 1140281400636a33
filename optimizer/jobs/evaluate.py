"""Scores the stock that a request gives."""

from optimizer.arrays import known
from optimizer.jobs.programme_report import report_of
from optimizer.jobs.what_if.scenarios import scenarios
from optimizer.jobs.what_if.stress import stressed
from optimizer.jobs.yardsticks import recommended
from optimizer.notices import assumption, caution
from optimizer.planning.goal import constraints_for
from optimizer.progress import Progress, silent
from optimizer.requests.fleet import StockRequest
from optimizer.requests.modelling import defaults_taken, meaningless_measures, model_of
from optimizer.results.stock import EvaluateResult
from optimizer.systems.build import system_for


def evaluate(request: StockRequest, progress: Progress = silent) -> EvaluateResult:
    model = model_of(request)
    system, parts = system_for(model, progress), model.parts
    wanted, (stock, assumed) = constraints_for(system, request.readiness_rates[0]), system.given_stock()
    system.focus_on(stock)
    report = report_of(system, wanted, stock, system.score(stock))
    result = EvaluateResult(**report.fields())
    result.hidden_measures = meaningless_measures(request)
    result.min_support_probability = request.min_support_probability
    result.tell([*defaults_taken(request, parts), *system.notices, *system.cost_notices(), *assumed, *wanted.notices])
    result.tell([wanted.out_of_reach.reason] if wanted.out_of_reach else [])
    if not (known(parts.stock).any() or known(model.part_sites.stock).any() or request.orders):
        result.tell(
            [assumption("on_hand_scored"), *caution("more_owed_than_owned").about(parts.name, system.owned < 0)]
        )
    report.add_forecast(result, planned=False)
    breaches = [
        *caution("below_floor").about(parts.name, system.below_floors(stock)),
        *caution("above_max_stock").about(parts.name, system.held(stock) > parts.max_stock, "max_stock"),
        *caution("outside_site_bounds").about(parts.name, system.outside_site_bounds(stock)),
    ]
    result.meets = False if breaches else result.meets
    result.stressed, notices = stressed(request, system, stock)
    result.scenarios = list(scenarios(request, stock, None, progress))
    result.recommended, more = recommended(request, system, stock)
    return result.tell([*breaches, *report.tonight.notices, *notices, *more])
