"""A plan, from request to result."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from optimizer.errors import UndecidedError
from optimizer.jobs.programme_report import report_of
from optimizer.jobs.stock_report import StockReport
from optimizer.jobs.tonight_report import TonightReport
from optimizer.jobs.what_if.pins import pins_to_blame
from optimizer.jobs.what_if.scenarios import scenarios
from optimizer.jobs.what_if.sensitivity import sensitivity
from optimizer.jobs.what_if.stress import stressed
from optimizer.jobs.yardsticks import recommended
from optimizer.model import Model
from optimizer.model.measures import COST, COUNT
from optimizer.notices import Notice, caution, note
from optimizer.planning.allocation import ALLOCATIONS
from optimizer.planning.clock import Clock
from optimizer.planning.conflicts import Diagnosis, unmet_floors
from optimizer.planning.curve import buying_order, cost_curve
from optimizer.planning.fill_rates import lopsided
from optimizer.planning.goal import Constraints
from optimizer.planning.optimum import Outcome
from optimizer.planning.planner import Planner, best_if_relocated, plan_notices
from optimizer.planning.programme import ProgrammePlanner
from optimizer.planning.verdict import holding_all_owned, verdict
from optimizer.progress import Progress, silent, within
from optimizer.requests.fleet import StockRequest
from optimizer.requests.modelling import defaults_taken, meaningless_measures, model_of
from optimizer.results.columns import Counts, Record, records
from optimizer.results.stock import Baseline, PlanResult, Stability, Stage
from optimizer.systems.build import system_for
from optimizer.systems.scope import Scores
from optimizer.systems.system import System
from optimizer.text import say

_MODELLING = 0.3
"""The share of the progress bar that modelling demand takes."""


def plan(request: StockRequest, progress: Progress = silent) -> PlanResult:
    model = model_of(request)
    asks_more = request.scenarios is not None or request.sensitivity
    progress, later = within(progress, 0, 0.4 if asks_more else 1), within(progress, 0.4 if asks_more else 1, 1)
    first, *higher = plans(model, progress)
    result = first.result.tell(defaults_taken(request, model.parts), first=True)
    result.hidden_measures = meaningless_measures(request)
    result.min_support_probability = request.min_support_probability
    _add_relocation(first, model, within(progress, 0.9, 1))
    _add_what_if(first, request, later)
    for upper in higher:
        upper.result.hidden_measures = result.hidden_measures
        result.upper = upper.result
        if upper.reasons and not first.reasons:
            result.tell([caution("no_plan_for_higher_readiness", reasons=upper.reasons)])
    return result


def _add_what_if(own: "Plan", request: StockRequest, progress: Progress) -> None:
    result, system = own.result, own.system
    if own.outcome is None or own.free is None:
        if pins := pins_to_blame(request, time.monotonic() + request.time_limit):
            others = [name for name in result.conflicts if name not in ("min_stock", "max_stock")]
            result.explain([pins, *own.reasons[1:]], [*others, "pinned_stock"])
        asked = [name for name in ("sensitivity", "mtbf_error", "scenarios") if getattr(request, name)]
        asked += ["recommended_stock"] * bool(request.parts.given("recommended_stock").any())
        result.tell([note("what_if_needs_a_plan").at(None, names=asked)] if asked else [])
        return
    stock = holding_all_owned(system, own.wanted, own.outcome).stock
    if request.parts.given("pinned_stock").any():
        result.add_to_parts({"pinned_stock": request.parts.values("pinned_stock")})
    if request.sensitivity:
        progress(0, say("Valuing turnarounds and MTBFs"))
        columns, notices = sensitivity(request, own.planner, own.free)
        result.tell(notices).add_to_parts(columns)
    result.recommended, notices = recommended(request, system, stock)
    result.tell(notices)
    result.stressed, notices = stressed(request, system, stock)
    result.tell(notices).scenarios = list(scenarios(request, stock, _brief_plan, progress))


def _brief_plan(request: StockRequest) -> PlanResult:
    lower = request.model_copy(update={"readiness": request.readiness_rates[0]})
    return plans(model_of(lower), brief=True)[0].result


def _add_relocation(own: "Plan", model: Model, progress: Progress) -> None:
    """What moving units between sites would save, or that it would make an impossible request possible."""
    worth_asking = len(model.sites) > 1 and model.placed.any() and model.method.name == "optimal"
    if model.relocate or model.goal.limits_alone or not worth_asking:
        return
    spend, result = model.goal.minimized, own.result
    spent = own.system.whole.total(spend, own.free.scores) if own.free else None
    progress(0, say("Trying moves between sites"))
    moved = None if spent == 0 else best_if_relocated(model, own.clock.end)
    if spent is None:
        result.tell([] if moved is None else [caution("relocation_would_do", spend=spend.name, value=moved)])
    elif spent and moved is None:
        result.tell([note("relocation_not_tried")])
    else:
        result.relocation_saving = saving = round(max(spent - (moved or 0), 0), 6)
        result.tell([caution("relocation_would_save", spend=spend.name, saving=saving)] if saving else [])


def plans(model: Model, progress: Progress = silent, brief: bool = False) -> list["Plan"]:
    """One for each readiness rate, or just one. A ``brief`` plan has no baselines, curve or buying order."""
    progress(0, say("Modelling demand"))
    clock = Clock.started(model)
    system = system_for(model, within(progress, 0, _MODELLING), clock.menus)
    floors = unmet_floors(system)  # this builds a network's first menus
    rates, made = model.goal.readiness or (None,), []
    for index, readiness in enumerate(rates):
        start, end = (_MODELLING + (1 - _MODELLING) * done / len(rates) for done in (index, index + 1))
        made.append(Plan(system, readiness, clock.turn(index, len(rates)), floors, within(progress, start, end), brief))
    made[0].result.tell([*system.notices, *system.cost_notices(), *plan_notices(system)], first=True)
    return made


def _result_of(system: System, wanted: Constraints, outcome: Outcome, method: str = "optimal") -> PlanResult:
    outcome = holding_all_owned(system, wanted, outcome)
    judged, report = verdict(system, wanted, outcome), report_of(system, wanted, outcome.stock, outcome.scores)
    objective = COUNT if outcome.objective is COST and not system.parts.priced else outcome.objective
    return PlanResult(
        **report.fields(outcome.multipliers if method == "optimal" else None),
        status="optimal" if judged.proved else "feasible",
        method=method,
        objective=objective.name,
        bound=judged.bound,
        gap=judged.gap,
        timed_out=judged.timed_out,
        stability=outcome.stability and Stability(**outcome.stability._asdict()),
    ).tell([*judged.notices, *report.tonight.notices])


class Plan:
    """Makes one ``result``. ``reasons`` say why it is no plan, and ``outcome`` is the stock that it shows, if any."""

    def __init__(
        self,
        system: System,
        readiness: float | None,
        clock: Clock,
        floors: Diagnosis | None,
        progress: Progress,
        brief: bool,
    ) -> None:
        planner = ProgrammePlanner if system.model.periods else Planner
        self.planner = planner(system, readiness, clock.search, within(progress, 0, 0.7))
        self.system, self.wanted, self.method = system, self.planner.wanted, system.model.method.name
        self.progress, self.clock = progress, clock
        self.reasons: list[Notice] = []
        self.outcome: Outcome | None = None
        self.free: Outcome | None = None
        """The best stock, whatever the method and the levels in force."""
        if floors:
            self.result = self._refusal(floors)
        elif best := self._search():
            progress(0.7, say("Scoring the plan"))
            self.free = best
            # The levels in force are those of the first plan of a pair.
            self._adopt(best, not brief and readiness == next(iter(system.model.goal.readiness), None))
            if self.outcome and not brief:
                self._add_comparisons(best, self.outcome)

    def _refusal(self, why: Diagnosis, **fields: Any) -> PlanResult:
        result = PlanResult(
            status="infeasible", priced=self.system.parts.priced, proved_impossible=why.proved, **fields
        )
        result.explain(why.reasons, why.conflicts)
        self.reasons = why.reasons
        return result

    def _search(self) -> Outcome | None:
        """The best stock. Without one, the result says why, and what the nearest plans are."""
        if best := self.planner.best():
            return best
        self.progress(0.7, say("Finding the nearest plans"))
        system, wanted, why = self.system, self.wanted, self.planner.diagnosis()
        nearest, operations = why.cheapest or why.best, system.model.goal.operations
        self.result = self._refusal(
            why,
            method=self.method,
            measure=wanted.lead.name,
            objective=system.minimized.name,
            target_support_probability=wanted.support_target,
            highest_readiness=operations.readiness(1) if operations else None,
            cheapest_for_target=_result_of(system, *why.cheapest) if why.cheapest else None,
            best_within_budget=_result_of(system, *why.best) if why.best else None,
            curve=self._curve(nearest.outcome.scores) if nearest and self.planner.has_curve else [],
        ).tell(wanted.notices)
        if nearest:  # moves and expedites need no plan
            tonight = TonightReport(system, nearest.outcome.stock, surplus=None)
            self.result.actions = tonight.fields()["actions"]
            self.result.tell([*tonight.notices, *[note("no_orders_without_plan")] * bool(system.model.tonight)])
        return None if why.proved else self.planner.second_try()

    def _adopt(self, best: Outcome, keeps_to_levels: bool) -> None:
        """Make the result of the best stock, or of the rule that was asked for instead."""
        system, wanted, method = self.system, self.wanted, self.method
        self.outcome, self.reasons = best if method == "optimal" else self.planner.by_rule(method, best), []
        if method == "optimal" and keeps_to_levels:
            self.outcome = self.planner.steadied(best)
        if self.outcome is None:
            why = Diagnosis(
                [caution("rule_finds_nothing", method=method)], [say("method {method}", method=method)], proved=False
            )
            self.result = self._refusal(why, method=method, cheapest_for_target=_result_of(system, wanted, best))
            self.result.tell(wanted.notices)
            return
        self.result, scores = _result_of(system, wanted, self.outcome, method), self.outcome.scores
        if method in ALLOCATIONS:
            self.result.allocation = StockReport(system, wanted, self.outcome.stock, scores).allocation(method)
        if method != "optimal" and (missed := [one for one in wanted.all if not one.met(scores)]):
            misses = [note("missed", constraint=one.phrase, value=one.achieved(scores)) for one in missed]
            self.reasons = [caution("rule_misses", method=method, misses=misses)]
            self.result.explain(self.reasons, [say("method {method}", method=method), *(one.phrase for one in missed)])
            self.result.cheapest_for_target = _result_of(system, wanted, best)
        held = holding_all_owned(system, wanted, self.outcome).stock
        self.result.tell([*self.reasons, *wanted.notices, *self.planner.unstocked(held), *system.stock_notices(held)])
        if system.forecasts:
            StockReport(system, wanted, held, scores).add_forecast(self.result, planned=True)
        self.result.tell(lopsided(system.model.goal, dict(self.result.fill_rates or ())))

    def _add_comparisons(self, best: Outcome, own: Outcome) -> None:
        if self.planner.has_curve and time.monotonic() < self.clock.end:
            self.progress(0.8, say("Drawing the cost curve"))
            self.system.focus_on(own.stock)
            self.result.curve, self.result.buying_order = self._curve(own.scores), list(self._stages(own))
        self.progress(0.85, say("Comparing with the usual rules"))
        if self.method != "optimal":
            self.result.baselines["optimal"] = self._baseline(best.scores, own.scores)
        left_out = ["curve", "buying_order"] * (self.planner.has_curve and not self.result.curve)
        for rule in self.planner.baselines:
            try:
                if rival := self.planner.baseline(rule, best, self.clock.end):
                    self.result.baselines[rule] = self._baseline(rival, own.scores)
            except UndecidedError:
                left_out.append(rule)
        self.result.tell([note("no_time_for").at(None, names=left_out)] if left_out else [])

    def _baseline(self, scores: Scores, ours: Scores) -> Baseline:
        system, wanted = self.system, self.wanted
        totals: dict[str, Any] = system.totals(scores)
        baseline = Baseline(**totals, meets=wanted.met(scores), meets_targets=wanted.targets_met(scores))
        if wanted.targets or not wanted.limits or system.minimized.runs:
            least = system.whole.total(system.minimized, ours)
            baseline.saving = round(totals[system.minimized.name] - least, 6)
            baseline.overspend = baseline.saving / least if least else None
        return baseline

    def _curve(self, reach: Scores) -> list[Record]:
        curve = cost_curve(self.system, self.wanted.lead, reach)
        return records({**curve, COUNT.name: np.rint(curve[COUNT.name]).astype(np.int64)})

    def _stages(self, own: Outcome) -> Iterator[Stage]:
        paid = 0.0
        for number, purchase in enumerate(buying_order(self.system, self.wanted.lead, own.stock, own.scores), start=1):
            fields: dict[str, Any] = {**purchase.measures, "stage": number}
            fields |= {
                "cost": float(f"{purchase.cumulative_cost - paid:.13g}"),
                "cumulative_cost": purchase.cumulative_cost,
            }
            yield Stage.model_construct(**fields, parts=Counts(self.system.parts.name[purchase.parts], purchase.units))
            paid = purchase.cumulative_cost
