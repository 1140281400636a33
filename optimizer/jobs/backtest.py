"""Plans from the earlier part of each history, and replays the rest against that stock."""

from dataclasses import replace

import numpy as np

from optimizer.arrays import Floats, ratio
from optimizer.demand.forecast.replay import Holdout, Played, Rule, fill_rate_range
from optimizer.demand.models.history import History
from optimizer.demand.windows import windows
from optimizer.jobs.plan import Plan, plans
from optimizer.jobs.stock_report import yearly_totals
from optimizer.model import Parts
from optimizer.model.hours import YEAR
from optimizer.notices import assumption, caution
from optimizer.progress import Progress, silent, within
from optimizer.requests.modelling import model_of
from optimizer.requests.stock import BacktestRequest
from optimizer.results.columns import Column, records
from optimizer.results.stock import BacktestResult, FillRates
from optimizer.systems.running import Running, YearlyCosts


def _sums(demand: Floats, filled: Floats, axis: int, rate: str) -> dict[str, Column]:
    asked, given = demand.sum(axis=axis), filled.sum(axis=axis)
    return {
        "demand": asked.astype(np.int64),
        "filled": np.rint(given).astype(np.int64),
        rate: ratio(given, asked, np.nan),
    }


def _counted(parts: Parts, demand: Floats, filled: Floats) -> dict[str, tuple[Floats, Floats]]:
    """By basis, what each part was asked for and what it filled. A period's demand is one line."""
    units, given = demand.sum(axis=1), filled.sum(axis=1)
    lines = (demand > 0).sum(axis=1) * 1.0, ((demand > 0) & (filled >= demand - 1e-9)).sum(axis=1) * 1.0
    worth = {"units": 1.0, "value": parts.unit_cost, "weighted": parts.fill_weight}
    return {"lines": lines} | {basis: (units * each, given * each) for basis, each in worth.items()}


def _yearly_costs(running: Running, played: Played, rule: Rule, used: Floats, period: Floats) -> YearlyCosts:
    """``used`` is each part's demand in an hour of the holdout."""
    parts, held = running.parts, np.where(rule.bought_share < 1, played.position, played.shelf)
    actual = Running(parts, used * (1 - rule.bought_share), used * rule.bought_share)
    return actual.terms(np.arange(len(parts)), held, played.orders * YEAR / period, played.backorders)


def _replay(result: BacktestResult, plan: Plan, holdout: Holdout, period: Floats) -> None:
    system, planned, parts = plan.system, plan.result, plan.system.parts
    names = [name for name in ("stock", "reorder_point", "order_quantity") if name in planned.parts[0]]
    levels = {name: np.array([part[name] for part in planned.parts]) for name in names}
    window, lot = windows(parts, None), levels.get("order_quantity", np.ones(len(parts), dtype=np.int64))
    review = np.maximum(np.rint(parts.ordering.review_interval / period), 1).astype(np.int64)
    rule = Rule(lot, review, window.bought_share, parts.ordering.up_to_stock)
    demand, played = holdout.demand, holdout.played(levels["stock"], window.hours / period, rule)
    counted, basis = _counted(parts, demand, played.filled), system.model.goal.fill_basis
    rates = {name: float(given.sum() / asked.sum()) for name, (asked, given) in counted.items() if asked.sum() > 0}
    result.cost, result.fill_rate_basis, result.forecast = planned.cost, basis, planned.forecast
    result.promised_fill_rate, result.promised_fill_rates = planned.fill_rate, planned.fill_rates
    result.delivered_fill_rate, result.delivered_fill_rates = rates.get(basis), FillRates(**rates)
    result.demand, result.filled = int(demand.sum()), round(played.filled.sum())
    result.interval = fill_rate_range(*counted[basis][::-1])
    if system.running:
        costs = _yearly_costs(system.running, played, rule, demand.mean(axis=1) / period, period)
        result.promised_yearly_costs, result.delivered_yearly_costs = planned.yearly_costs, yearly_totals(costs)
    periods = holdout.start + 1 + np.arange(holdout.periods)
    result.periods = records({"period": periods, **_sums(demand, played.filled, 0, "fill_rate")})
    promised, delivered = (
        [part["fill_rate"] for part in planned.parts],
        _sums(demand, played.filled, 1, "delivered_fill_rate"),
    )
    result.parts = records({"part": parts.name, **levels, "promised_fill_rate": promised, **delivered})


def backtest(request: BacktestRequest, progress: Progress = silent) -> BacktestResult:
    model = model_of(request)
    parts, history, own = model.parts, model.parts.fields_of(History), model.parts.successor < 0
    holdout = Holdout(history.history, request.holdout)
    earlier = replace(parts, demand_models=(replace(history, history=np.where(own[:, None], holdout.seen, np.nan)),))
    (plan,) = plans(replace(model, parts=earlier), within(progress, 0, 0.9), brief=True)
    planned = plan.result.with_rows()
    result = BacktestResult(
        status=planned.status,
        reason=planned.reason,
        holdout=holdout.periods,
        planned_from=holdout.start,
        notices=planned.notices,
        checks=planned.checks,
    )
    result.tell(assumption("new_in_holdout").about(parts.name, holdout.new & own, "history"))
    result.tell([] if request.holdout else [assumption("holdout_chosen", periods=holdout.periods)])
    result.tell(assumption("replayed_on_time").about(parts.name, parts.ordering.lead_time_sd > 0, "lead_time_sd"))
    if not planned.parts:
        return result
    _replay(result, plan, holdout, history.history_period[parts.head])
    fell_short = result.interval and result.interval[1] < (planned.fill_rate or 0)
    return result.tell([caution("promise_missed")] if fell_short else [])
