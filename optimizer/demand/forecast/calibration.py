"""Tries the method on the history itself, and finds how much caution it takes to keep its promise.

Least-cost plans are made from the earlier part and replayed on the later. Planning to the least cost
leans on whichever estimates are too hopeful, so this is what a check of the distributions alone would miss.
"""

from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Floats, any_in_row, ratio
from optimizer.demand.forecast.batches import Batches
from optimizer.demand.forecast.cleaning import exposure, replay
from optimizer.demand.forecast.pooling import Forecast, forecast
from optimizer.program.hull import Hull

_PROMISES = (0.8, 0.9, 0.96)
_LEVELS = np.array([-1, -0.4, 0, 0.3, 0.6, 1, 1.5, 2.1, 3, 4.5, 7])
"""Stock levels to try, in spreads above the centre."""
_MOST_PARTS = 5_000
_USUAL_CAUTION = 0.3
"""The prior sd of the caution. Evidence that is weaker than this moves it only part of the way."""
_LUCK = 0.15
"""The sd of the log of missed demand from one stretch of time to the next, which no number of parts averages out."""
_RANGE = (0.0, 2.5)
"""Never below 0: a stretch that went well is no reason to hold less than the history calls for."""
LEAST_PERIODS = 9


@dataclass(frozen=True)
class _Trial:
    forecast: Forecast
    demand: Floats
    on_order: Floats


def _misses(trial: _Trial, lead: Floats, price: Floats, caution: float) -> Floats:
    """Per part: the demand left unfilled, as a multiple of the share that the plans allowed for."""
    model, count = Batches(trial.forecast, lead, caution), len(lead)
    levels = np.maximum(np.ceil(model.centre[:, None] + model.spread[:, None] * _LEVELS), np.arange(len(_LEVELS)) // 2)
    levels[:, 0] = 0
    menu, stock = np.repeat(np.arange(count), len(_LEVELS)), levels.ravel()
    unfilled = (
        model.score(menu, stock.astype(np.int64)).unfilled * trial.forecast.mean[menu] / trial.forecast.mean.sum()
    )
    hull = Hull.of(menu, stock * price[menu], unfilled)
    misses = np.zeros(count)
    for promise in _PROMISES:
        chosen = hull.after(hull.steps_to(1 - promise))
        missed = np.nansum(trial.demand, axis=1) - replay(trial.demand, trial.on_order, stock[chosen]).sum(axis=1)
        misses += missed / max(float(unfilled[chosen].sum()), (1 - promise) / 4) / len(_PROMISES)
    return misses


def calibrate(history: Floats, lead: Floats, price: Floats) -> float:
    """The caution for ``Batches``; 0 where the history is too short to tell. ``lead`` is in periods."""
    periods = history.shape[1]
    if len(history) > _MOST_PARTS:
        some = np.random.default_rng(0).choice(len(history), _MOST_PARTS, replace=False)
        history, lead, price = history[some], lead[some], price[some]
    cost = np.where(price > 0, price, np.median(price[price > 0]) if (price > 0).any() else 1)
    trials = []
    for start in sorted({periods - periods // 3, periods - periods // 6}) if periods >= LEAST_PERIODS else ():
        planned = any_in_row(~np.isnan(history[:, :start]))
        demand = np.where(planned[:, None], history[:, start:], np.nan)
        trials.append(_Trial(forecast(history[:, :start], price), demand, exposure(history, lead, start)))
    demanded = sum((np.nansum(trial.demand, axis=1) for trial in trials), np.zeros(len(history)))
    if (demanded > 0).sum() < 5:
        return 0.0

    def shortfall(caution: float) -> tuple[float, float]:
        """The log of missed over allowed demand, and its standard error over parts."""
        misses = sum((_misses(trial, lead, cost, caution) for trial in trials), np.zeros(len(history)))
        # Half a part's worth each way keeps the logarithm finite on a list that missed nothing.
        padding = demanded.sum() / (demanded > 0).sum() / 2
        multiple = (misses.sum() + padding) / (demanded.sum() + padding)
        error = np.hypot(np.linalg.norm(misses - multiple * demanded), padding) / (misses.sum() + padding)
        return float(np.log(multiple)), float(np.hypot(error, _LUCK))

    caution, slope = 0.0, 0.6
    miss, error = shortfall(caution)
    for _ in range(4):
        # A Newton step towards the most probable caution, given the prior.
        wanted = slope * (miss + slope * caution) / (slope**2 + (error / _USUAL_CAUTION) ** 2)
        wanted = float(np.clip(wanted, *_RANGE))
        if abs(wanted - caution) < 0.06:
            return wanted
        before, (miss, error) = miss, shortfall(wanted)
        slope, caution = float(np.clip(ratio(np.array(before - miss), wanted - caution), 0.2, 2)), wanted
    return caution
