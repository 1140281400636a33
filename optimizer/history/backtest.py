"""Plans from the earlier part of each history, and replays the rest against that stock."""

import numpy as np

from optimizer.arrays import Floats, any_in_row, ratio
from optimizer.demand.assumptions import about
from optimizer.demand.exposure import Exposure, windows
from optimizer.history.cleaning import exposure, net_of_returns, replay
from optimizer.planning.planner import plan
from optimizer.progress import Progress, silent, within
from optimizer.requests.stock import BacktestRequest
from optimizer.results.base import records
from optimizer.results.stock import BacktestResult


def _interval(filled: Floats, demand: Floats) -> list[float] | None:
    """How much the delivered rate depends on which parts happen to be in the list."""
    filled, demand = filled[demand > 0], demand[demand > 0]
    if len(demand) < 5:
        return None
    rng = np.random.default_rng(0)
    draws = (rng.integers(len(demand), size=len(demand)) for _ in range(400))
    return list(np.quantile([filled[some].sum() / demand[some].sum() for some in draws], [0.025, 0.975]).tolist())


def backtest(request: BacktestRequest, progress: Progress = silent) -> BacktestResult:
    parts, history = request.parts, request.parts["history"]
    holdout = request.holdout or max(1, history.shape[1] // 4)
    start = history.shape[1] - holdout
    new = ~any_in_row(~np.isnan(history[:, :start]))
    early = np.where(new[:, None], 0, history[:, :start])
    planned = plan(
        request.model_copy(update={"parts": parts.with_columns(history=early)}), within(progress, 0, 0.9), brief=True
    )
    result = BacktestResult(
        status=planned.status, reason=planned.reason, holdout=holdout, planned_from=start, warnings=planned.warnings
    )
    result.warnings += about(
        parts, new, "Their history starts within the holdout, so they were planned as having had no demand"
    )
    if not request.holdout:
        result.warnings.append(
            f"The last quarter of the history, {holdout} periods, was held out. Set holdout to choose."
        )
    if not planned.parts:
        return result

    stock = np.array([part["stock"] for part in planned.parts])
    lead = windows(parts, None).hours / Exposure(request).history_period()
    actual = net_of_returns(history)
    filled, demand = (
        replay(actual[:, start:], exposure(actual, lead, start), stock + 0.0),
        np.nan_to_num(actual[:, start:]),
    )
    result.cost, result.promised_fill_rate = planned.cost, planned.fill_rate
    result.demand, result.filled = int(demand.sum()), round(filled.sum())
    result.delivered_fill_rate = float(filled.sum() / demand.sum()) if demand.any() else None
    result.interval = _interval(filled.sum(axis=1), demand.sum(axis=1))

    def sums(axis: int, rate: str) -> dict[str, np.ndarray]:
        asked, given = demand.sum(axis=axis), filled.sum(axis=axis)
        return {
            "demand": asked.astype(np.int64),
            "filled": np.rint(given).astype(np.int64),
            rate: ratio(given, asked, np.nan),
        }

    result.periods = records({"period": start + 1 + np.arange(holdout), **sums(0, "fill_rate")})
    promised = [part["fill_rate"] for part in planned.parts]
    result.parts = records(
        {"part": parts["part"], "stock": stock, "promised_fill_rate": promised, **sums(1, "delivered_fill_rate")}
    )
    if result.interval and result.interval[1] < (planned.fill_rate or 0):
        result.warnings.append(
            "The plan delivered less than it promised, by more than chance explains. "
            "Ask for a higher fill rate than you need."
        )
    return result
