"""The distribution of demand that comes in batches, at a level that is itself uncertain."""

import numpy as np

from optimizer.arrays import Floats, Ints, ratio
from optimizer.demand.counts import NegativeBinomial
from optimizer.demand.distribution import Score, risk_of
from optimizer.demand.forecast.pooling import Forecast
from optimizer.demand.streams import Streams

_NODES, _CHANCES = np.polynomial.hermite_e.hermegauss(5)
_CHANCES = _CHANCES / _CHANCES.sum()


class Batches:
    """Given its level, demand over any time is negative binomial; the level is lognormal, taken at five points.

    ``periods`` is the window. The demand of a period is taken to come at once, so the share unfilled is
    (EBO over window + one period − EBO over window) ÷ demand per period. ``caution`` is what calibration
    found: it widens the batches by the factor exp(caution), and lets the level drift.

    With no doubt, a mean of 1 a period and a variance of 2, one period's demand is geometric. Two spares leave
    backorders of 1/4 over one period and 3/4 over two, so they fill half of the demand:

    >>> from optimizer.demand.distribution import figures
    >>> one = np.ones(1)
    >>> figures(Batches(Forecast(one, 2 * one, 0 * one, 0 * one), periods=one), stock=2)
    Figures(support_probability=0.875, backorders=0.25, fill_rate=0.5)
    """

    def __init__(self, forecast: Forecast, periods: Floats, caution: float = 0.0) -> None:
        widening = np.exp(caution)
        drift = caution**2 / 16
        doubt = np.minimum(forecast.rate_doubt + forecast.size_doubt + drift, 2)
        levels = np.exp(np.sqrt(doubt) * _NODES[:, None])
        levels /= _CHANCES @ levels
        by_size = ratio(forecast.size_doubt, forecast.size_doubt + forecast.rate_doubt + drift)
        excess = np.maximum(forecast.variance_ratio * widening * levels**by_size - 1, 1e-7)
        self._per_period, self.mean = forecast.mean, forecast.mean * periods
        self._levels, self._excess = levels, excess
        self._window, self._longer = (
            [NegativeBinomial(forecast.mean * level * span, own) for level, own in zip(levels, excess, strict=True)]
            for span in (periods, periods + 1)
        )
        self.centre = forecast.mean * (periods + 1)
        within = _CHANCES @ (levels * (1 + excess))
        # Batches make the tail long, and it is the tail that a search must reach.
        self.spread = np.sqrt(self.centre * within + self.centre**2 * np.expm1(doubt)) + within / 2

    def streams(self, parts: Ints, period: float) -> Streams:
        """For periods of so many hours."""
        rate, count = (self._per_period * self._levels / period).T.ravel(), len(_CHANCES)
        chance = np.tile(_CHANCES, len(parts))
        return Streams(np.repeat(parts, count), chance, rate, self._excess.T.ravel(), np.full(len(rate), period))

    def score(self, rows: Ints, stock: Ints) -> Score:
        tail, backorders, _ = np.tensordot(_CHANCES, [count.shortage(rows, stock) for count in self._window], 1)
        later = _CHANCES @ [count.shortage(rows, stock)[1] for count in self._longer]
        risk = risk_of(tail, lambda large: np.where(tail[large] < 1 - 1e-13, 1 - tail[large], 0), backorders)
        unfilled = np.where(stock == 0, 1.0, np.clip(ratio(later - backorders, self._per_period[rows]), 0, 1))
        return Score(risk, backorders, np.where(unfilled > 1 - 1e-11, 1.0, unfilled))
