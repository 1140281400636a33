"""The distribution of demand that comes in batches, and is of a kind that is itself uncertain."""

import numpy as np

from optimizer.arrays import Floats, Ints, ratio
from optimizer.demand.counts import NegativeBinomial
from optimizer.demand.distribution import Score, risk_of
from optimizer.demand.forecast.mixture import Mixture
from optimizer.demand.streams import Streams


class _Count:
    """One kind's demand over one span. Far out, where it leaves under 1e-19, it is not worked out."""

    def __init__(self, mean: Floats, excess: Floats) -> None:
        self._count = NegativeBinomial(mean, excess)
        self._reach = np.where(mean > 0, mean + 10 * self._count.spread + 20 + 45 * excess, -1)

    def shortage(self, rows: Ints, stock: Ints) -> Floats:
        """P(X > s) and E[(X − s)⁺]."""
        found, near = np.zeros((2, len(rows))), np.flatnonzero(stock <= self._reach[rows])
        found[:, near] = self._count.shortage(rows[near], stock[near])[:2]
        return found


class Batches:
    """``periods`` is the window. The demand of a period is taken to come at once, so the share unfilled is
    (EBO over window + one period − EBO over window) ÷ demand per period.

    With a mean of 1 a period and a variance of 2, one period's demand is geometric. Two spares leave backorders of 1/4
    over one period and 3/4 over two, so they fill half of the demand:

    >>> from optimizer.demand.distribution import figures
    >>> figures(Batches(Mixture(*np.ones((3, 1, 1))), periods=np.ones(1)), stock=2)
    Figures(support_probability=0.875, backorders=0.25, fill_rate=0.5)
    """

    def __init__(self, mixture: Mixture, periods: Floats) -> None:
        self._mixture, self._per_period = mixture, mixture.per_period
        self.mean, self.centre = self._per_period * periods, self._per_period * (periods + 1)
        self._window, self._longer = (
            [_Count(mean * span, excess) for mean, excess in zip(mixture.mean.T, mixture.excess.T, strict=True)]
            for span in (periods, periods + 1)
        )
        chance, mean, excess = mixture.chance, mixture.mean * (periods + 1)[:, None], mixture.excess
        within = (chance * mean * (1 + excess)).sum(axis=1)
        between = (chance * (mean - self.centre[:, None]) ** 2).sum(axis=1)
        # Batches make the tail long, and it is the tail that a search must reach.
        self.spread = np.sqrt(within + between) + ratio(within, self.centre) / 2

    def streams(self, parts: Ints, period: float) -> Streams:
        """For periods of so many hours."""
        chance, mean, excess = (values.ravel() for values in self._mixture)
        return Streams(np.repeat(parts, len(self._window)), chance, mean / period, excess, np.full(len(mean), period))

    def score(self, rows: Ints, stock: Ints) -> Score:
        (tail, backorders), (_, later) = (
            np.sum(
                [
                    chance[rows] * count.shortage(rows, stock)
                    for chance, count in zip(self._mixture.chance.T, counts, strict=True)
                ],
                axis=0,
            )
            for counts in (self._window, self._longer)
        )
        risk = risk_of(tail, lambda large: np.where(tail[large] < 1 - 1e-13, 1 - tail[large], 0), backorders)
        unfilled = np.clip(ratio(later - backorders, self._per_period[rows]), 0, 1)
        unfilled = np.where((stock == 0) & (self._per_period[rows] > 0), 1.0, unfilled)
        return Score(risk, backorders, np.where(unfilled > 1 - 1e-11, 1.0, unfilled))
