"""Spares that fail on the shelf, with no resupply."""

import numpy as np
from scipy import special

from optimizer.arrays import Floats, Ints, sum_from
from optimizer.demand.counts import NegativeBinomial
from optimizer.demand.distribution import Score
from optimizer.demand.tabulated import Tables


class Shelf:
    """Removals at rate a, each spare decaying at rate b, over a horizon H.

    The spares used up are negative binomial with size a/b and success probability exp(−bH). Backorders
    are P(X > s) + a ∫ P(X(t) > s) dt. Since d/dt P(X(t) > k) = (a + kb) P(X(t) = k), the integral is
    the sum over k > s of P(X > k)/(a + kb).
    """

    def __init__(self, rate: Floats, shelf_rate: Floats, horizon: Floats) -> None:
        growth = np.expm1(shelf_rate * horizon)
        self._used = used = NegativeBinomial(rate / shelf_rate * growth, growth)
        self.mean, self.centre, self.spread = rate * horizon, used.centre, used.spread
        tables = []
        for row, last in enumerate((used.centre + 10 * used.spread + 45 * growth + 25).astype(int)):
            level = np.arange(1, last)
            tail = special.betainc(level + 1.0, used.size[row], used.miss[row])
            tables.append(np.append(sum_from(tail * rate[row] / (rate[row] + level * shelf_rate[row])), 0))
        self._later = Tables([0] * len(tables), tables)

    def score(self, rows: Ints, stock: Ints) -> Score:
        used = self._used.score(rows, stock)
        return used._replace(backorders=self._later.at(rows, stock) - np.expm1(-used.risk))
