"""Plans from the earlier part of each history, and replays the rest against that stock."""

from dataclasses import replace

import numpy as np

from optimizer.arrays import Floats, ratio
from optimizer.demand.forecast.replay import Holdout, fill_rate_range
from optimizer.demand.models.history import History
from optimizer.demand.windows import windows
from optimizer.jobs.plan import plans
from optimizer.notices import assumption, caution
from optimizer.progress import Progress, silent, within
from optimizer.requests.modelling import model_of
from optimizer.requests.stock import BacktestRequest
from optimizer.results.columns import Column, records
from optimizer.results.stock import BacktestResult


def _sums(demand: Floats, filled: Floats, axis: int, rate: str) -> dict[str, Column]:
    asked, given = demand.sum(axis=axis), filled.sum(axis=axis)
    return {
        "demand": asked.astype(np.int64),
        "filled": np.rint(given).astype(np.int64),
        rate: ratio(given, asked, np.nan),
    }


def backtest(request: BacktestRequest, progress: Progress = silent) -> BacktestResult:
    model = model_of(request)
    parts, history = model.parts, model.parts.fields_of(History)
    holdout = Holdout(history.history, request.holdout)
    earlier = replace(parts, demand_models=(replace(history, history=holdout.seen),))
    (plan,) = plans(replace(model, parts=earlier), within(progress, 0, 0.9), brief=True)
    planned = plan.result.with_rows()
    result = BacktestResult(
        status=planned.status,
        reason=planned.reason,
        holdout=holdout.periods,
        planned_from=holdout.start,
        notices=planned.notices,
    )
    result.tell(assumption("new_in_holdout").about(parts.name, holdout.new, "history"))
    result.tell([] if request.holdout else [assumption("holdout_chosen", periods=holdout.periods)])
    if not planned.parts:
        return result

    stock, promised = np.array([part["stock"] for part in planned.parts]), [part["fill_rate"] for part in planned.parts]
    demand, filled = holdout.demand, holdout.filled(stock, windows(parts, None).hours / history.history_period)
    result.cost, result.promised_fill_rate = planned.cost, planned.fill_rate
    result.demand, result.filled = int(demand.sum()), round(filled.sum())
    result.delivered_fill_rate = float(filled.sum() / demand.sum()) if demand.any() else None
    result.interval = fill_rate_range(filled.sum(axis=1), demand.sum(axis=1))
    periods = holdout.start + 1 + np.arange(holdout.periods)
    result.periods = records({"period": periods, **_sums(demand, filled, 0, "fill_rate")})
    delivered = _sums(demand, filled, 1, "delivered_fill_rate")
    result.parts = records({"part": parts.name, "stock": stock, "promised_fill_rate": promised, **delivered})
    fell_short = result.interval and result.interval[1] < (planned.fill_rate or 0)
    return result.tell([caution("promise_missed")] if fell_short else [])
