"""What a result says of the forecast that it rests on."""

import numpy as np

from optimizer.arrays import Floats
from optimizer.notices import Notice
from optimizer.planning.promise import Promise, ceiling_notices, range_notices, supported_range
from optimizer.results.columns import Column, Record
from optimizer.results.forecast import ForecastFigures, RollingBacktest
from optimizer.systems.system import System


def forecast_column(system: System) -> dict[str, Column]:
    """The mean demand of a period, for the parts that have a history."""
    if not system.forecasts:
        return {}
    mean = np.full(len(system.parts), np.nan)
    for one in system.forecasts:
        mean[one.rows] = one.combined.mixture.per_period * system.model.surge
    return {"forecast": mean}


def _one_offs(system: System) -> list[Record]:
    rows = [
        Record(
            part=system.parts.name[one.rows[row]],
            period=int(one.periods[period]) + 1,
            units=int(one.one_offs[row, period]),
            left_out=bool(np.isnan(one.listing.history[row, period])),
        )
        for one in system.forecasts
        for row, period in np.argwhere(one.one_offs > 0).tolist()
    ]
    return sorted(rows, key=lambda row: -row["units"])


def forecast_report(
    system: System, fill_rate: float, fills: Floats, planned: bool
) -> tuple[ForecastFigures | None, list[Notice]]:
    """The backtests are of plans, and say nothing of a stock that was not ``planned``."""
    if not system.forecasts:
        return None, []
    promise = Promise(system, fill_rate, fills)
    backtests, lost = promise.backtests() if planned else [], promise.unpromised()
    figures = ForecastFigures(
        fill_rate_range=supported_range(backtests),
        backtests=[
            RollingBacktest(planned_from=start, periods=count, delivered_fill_rate=rate)
            for start, count, rate, _ in backtests
        ],
        learned_weight=max(one.combined.learned_weight for one in system.forecasts),
        undemanded=sum(int(np.isfinite(one.combined.ceiling).sum()) for one in system.forecasts),
        undemanded_fill_lost=lost,
        one_offs=_one_offs(system),
    )
    return figures, [*ceiling_notices(system, lost), *range_notices(fill_rate, backtests) * planned]
