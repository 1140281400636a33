"""Counts with a closed form: Poisson, negative binomial and binomial."""

import numpy as np

from optimizer import special
from optimizer.arrays import Floats, Ints, ratio
from optimizer.demand.distribution import Score, risk_of


class _ClosedForm:
    """A count for which E[(X − s)⁺] = (mean − s) P(X > s) + (mean + s × excess) P(X = s).

    ``excess`` is variance/mean − 1: zero for the Poisson, above for the negative binomial, below for
    the binomial.
    """

    def __init__(self, mean: Floats, excess: Floats) -> None:
        self.mean = self.centre = mean
        self.excess = excess
        self.spread = np.sqrt(mean * (1 + excess))

    def _tail(self, rows: Ints, stock: Ints) -> Floats:
        raise NotImplementedError

    def _cdf(self, rows: Ints, stock: Ints) -> Floats:
        raise NotImplementedError

    def shortage(self, rows: Ints, stock: Ints) -> tuple[Floats, Floats, Floats]:
        """P(X > s), E[(X − s)⁺] and P(X ≥ s)."""
        tail = self._tail(rows, stock)
        # P(X ≥ s) is the tail one level down, which in a menu is the entry before.
        at_least = np.ones(len(rows))
        at_least[1:] = tail[:-1]
        apart = np.ones(len(rows), dtype=bool)
        apart[1:] = (rows[1:] != rows[:-1]) | (stock[1:] != stock[:-1] + 1)
        at_least[apart] = 1.0
        apart &= stock > 0
        at_least[apart] = self._tail(rows[apart], stock[apart] - 1)
        mean = self.mean[rows]
        backorders = (mean - stock) * tail + (mean + stock * self.excess[rows]) * (at_least - tail)
        return tail, np.maximum(backorders, tail), at_least

    def score(self, rows: Ints, stock: Ints) -> Score:
        tail, backorders, at_least = self.shortage(rows, stock)
        return Score(
            risk_of(tail, lambda large: self._cdf(rows[large], stock[large]), backorders), backorders, at_least
        )


class Poisson(_ClosedForm):
    """Removals at a constant rate, with mean m in the window: P(X = k) = exp(−m) mᵏ/k!.

    >>> from optimizer.demand.distribution import figures
    >>> figures(Poisson(np.array([7.0])), stock=5)
    Figures(support_probability=0.300708, backorders=2.2926, fill_rate=0.172992)
    """

    def __init__(self, mean: Floats) -> None:
        super().__init__(mean, np.zeros(len(mean)))

    def _tail(self, rows: Ints, stock: Ints) -> Floats:
        return special.gammainc(stock + 1.0, self.mean[rows])

    def _cdf(self, rows: Ints, stock: Ints) -> Floats:
        return special.gammaincc(stock + 1.0, self.mean[rows])


class NegativeBinomial(_ClosedForm):
    """A count with variance (1 + excess) × mean: the misses before ``size`` hits, at a chance ``miss`` each.

    A mean of 1 with variance 2 is geometric, P(X = k) = (1/2)ᵏ⁺¹:

    >>> from optimizer.demand.distribution import figures
    >>> figures(NegativeBinomial(np.array([1.0]), np.array([1.0])), stock=2)
    Figures(support_probability=0.875, backorders=0.25, fill_rate=0.75)
    """

    def __init__(self, mean: Floats, excess: Floats) -> None:
        super().__init__(mean, excess)
        self.size = np.where(mean * excess > 0, ratio(mean, excess), 1.0)
        self.miss = np.where(mean > 0, excess / (1 + excess), 0.0)

    def _tail(self, rows: Ints, stock: Ints) -> Floats:
        return special.betainc(stock + 1.0, self.size[rows], self.miss[rows])

    def _cdf(self, rows: Ints, stock: Ints) -> Floats:
        cdf = 1 - self._tail(rows, stock)
        tiny = cdf < 1e-4  # only these need the slower complement
        cdf[tiny] = special.betaincc(stock[tiny] + 1.0, self.size[rows[tiny]], self.miss[rows[tiny]])
        return cdf


class Binomial(_ClosedForm):
    """Successes in ``trials`` at ``chance`` each.

    Of three coins, at most one shows heads half of the time:

    >>> from optimizer.demand.distribution import figures
    >>> figures(Binomial(np.array([3.0]), np.array([0.5])), stock=1)
    Figures(support_probability=0.5, backorders=0.625, fill_rate=0.125)
    """

    def __init__(self, trials: Floats, chance: Floats) -> None:
        super().__init__(trials * chance, -chance)
        self.trials, self.chance = trials, chance

    @classmethod
    def with_variance_ratio(cls, mean: Floats, variance_ratio: Floats) -> "Binomial":
        """The trials are rounded up, which keeps the mean and errs towards more variance."""
        trials = np.maximum(1, np.ceil(mean / (1 - variance_ratio) - 1e-9))
        return cls(trials, np.minimum(mean / trials, 1))

    def _tail(self, rows: Ints, stock: Ints) -> Floats:
        left = self.trials[rows] - stock
        return np.where(left > 0, special.betainc(stock + 1.0, np.maximum(left, 1), self.chance[rows]), 0.0)

    def _cdf(self, rows: Ints, stock: Ints) -> Floats:
        return special.betaincc(stock + 1.0, self.trials[rows] - stock, self.chance[rows])
