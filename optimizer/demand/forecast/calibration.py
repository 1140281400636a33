"""How much caution it takes for the trials to keep their promises. A list that can be learned from needs none."""

from collections.abc import Callable, Sequence

import numpy as np

from optimizer.arrays import Floats
from optimizer.demand.forecast.trials import Trial

_PROMISES = [0.8, 0.9, 0.96]
_USUAL_CAUTION = 0.3
"""The prior sd of the caution. Evidence that is weaker than this moves it only part of the way."""
_LUCK = 0.15
"""The sd of the log of missed demand from one stretch of time to the next, which no number of parts averages out."""
_MOST_CAUTION = 2.5


def _shortfall(trials: Sequence[Trial], price: Floats, worth: Floats) -> tuple[float, float]:
    """The log of missed over allowed demand, and its standard error over parts and stretches."""
    misses, demanded = np.zeros((2, len(trials), len(price)))
    for index, trial in enumerate(trials):
        for promise, (allowed, missed, demanded[index]) in zip(
            _PROMISES, trial.replayed(_PROMISES, price, worth), strict=True
        ):
            misses[index] += missed / max(allowed, (1 - promise) / 4) / len(_PROMISES)
    if (demanded > 0).sum() < 5:
        return 0.0, np.inf
    # Half a part's worth each way keeps the logarithm finite on a list that missed nothing.
    padding = demanded.sum() / (demanded > 0).sum() / 2
    multiple = (misses.sum() + padding) / (demanded.sum() + padding)
    error = np.hypot(np.linalg.norm(misses - multiple * demanded), padding) / (misses.sum() + padding)
    return float(np.log(multiple)), float(np.hypot(error, _LUCK))


def calibrate(trials_with: Callable[[float], Sequence[Trial]], price: Floats, counted: Floats) -> float:
    """A miss within its standard error is put down to luck, or steady demand would get a new caution every month.

    It is never below 0: a stretch that went well is no reason to hold less than the history calls for.
    """
    caution, slope, (miss, error) = 0.0, 0.6, _shortfall(trials_with(0.0), price, counted)
    for _ in range(4 if miss > error else 0):
        # A Newton step towards the most probable caution, given the prior.
        unexplained = miss + slope * caution
        unexplained -= error**2 / max(unexplained, error)
        wanted = float(np.clip(slope * unexplained / (slope**2 + (error / _USUAL_CAUTION) ** 2), 0, _MOST_CAUTION))
        if abs(wanted - caution) < 0.06:
            return wanted
        before, (miss, error) = miss, _shortfall(trials_with(wanted), price, counted)
        slope, caution = float(np.clip((before - miss) / (wanted - caution), 0.2, 2)), wanted
    return caution
