"""Distributions built on another: a known count on top, a Poisson count on top, and rejected spares.

Each changes how many spares are left to face the inner demand, so its score is an average of the
inner scores.
"""

import numpy as np

from optimizer import special
from optimizer.arrays import Floats, Ints, ratio, runs, sum_by
from optimizer.demand.distribution import Distribution, Score, risk_of

_CHUNK = 2_000_000
"""Terms summed at once, which keeps the arrays to tens of megabytes."""


class _Mixture:
    inner: Distribution

    def _range(self, rows: Ints, stock: Ints) -> tuple[Floats, Floats]:
        """The least and most spares that can be left, bar a chance of 1e-18."""
        raise NotImplementedError

    def _log_chance(self, rows: Ints, stock: Ints, left: Ints) -> Floats:
        raise NotImplementedError

    def spares_left(self, rows: Ints, stock: Ints) -> tuple[Ints, Ints, Floats]:
        """Each number that can be left: which of the pairs it is for, the number, and its chance."""
        low, high = (bound.astype(np.int64) for bound in self._range(rows, stock))
        entry, step = runs(high - low + 1)
        chance = np.exp(self._log_chance(rows[entry], stock[entry], low[entry] + step))
        return entry, low[entry] + step, chance / sum_by(entry, chance, len(rows))[entry]

    def score(self, rows: Ints, stock: Ints) -> Score:
        low, high = self._range(rows, stock)
        if len(rows) > 1 and (high - low + 1).sum() > _CHUNK:
            half = len(rows) // 2
            halves = zip(self.score(rows[:half], stock[:half]), self.score(rows[half:], stock[half:]), strict=True)
            return Score(*map(np.concatenate, halves))
        entry, left, chance = self.spares_left(rows, stock)
        inner = self.inner.score(rows[entry], np.maximum(left, 0))
        owed = np.maximum(-left, 0)

        def mean(values: Floats) -> Floats:
            return sum_by(entry, chance * values, len(rows))

        backorders = mean(inner.backorders + owed)
        tail = mean(np.where(owed > 0, 1, -np.expm1(-inner.risk)))
        risk = risk_of(tail, lambda large: mean(np.where(owed > 0, 0, np.exp(-inner.risk)))[large], backorders)
        return Score(risk, backorders, np.minimum(mean(inner.unfilled), 1))


class PlusKnown(_Mixture):
    """A known number of planned replacements on top of the failures.

    Three spares for three planned ones suffice only if nothing fails, which has chance 1/e:

    >>> from optimizer.demand.counts import Poisson
    >>> from optimizer.demand.distribution import figures
    >>> figures(PlusKnown(Poisson(np.ones(1)), np.array([3.0])), stock=3).support_probability
    0.367879
    """

    def __init__(self, inner: Distribution, count: Floats) -> None:
        self.inner, self.count = inner, count
        self.mean, self.centre, self.spread = inner.mean + count, inner.centre + count, inner.spread

    def _range(self, rows: Ints, stock: Ints) -> tuple[Floats, Floats]:
        return stock - self.count[rows], stock - self.count[rows]

    def _log_chance(self, rows: Ints, stock: Ints, left: Ints) -> Floats:
        return np.zeros(len(rows))


class PlusPoisson(_Mixture):
    """Removals at a known rate, with this mean in the window, on top of those at an uncertain one.

    Poisson means of 3 and 4 make one of 7:

    >>> from optimizer.demand.counts import Poisson
    >>> from optimizer.demand.distribution import figures
    >>> figures(PlusPoisson(Poisson(np.array([3.0])), np.array([4.0])), stock=5).backorders
    2.2926
    """

    def __init__(self, inner: Distribution, mean: Floats) -> None:
        self.inner, self.extra = inner, mean
        self.mean, self.centre, self.spread = (inner.mean + mean, inner.centre + mean, np.sqrt(inner.spread**2 + mean))

    def _range(self, rows: Ints, stock: Ints) -> tuple[Floats, Floats]:
        mean = self.extra[rows]
        reach = 9 * np.sqrt(mean) + 15
        return stock - np.ceil(mean + reach), stock - np.maximum(0, np.floor(mean - reach))

    def _log_chance(self, rows: Ints, stock: Ints, left: Ints) -> Floats:
        return special.xlogy(stock - left, self.extra[rows]) - self.extra[rows] - special.gammaln(stock - left + 1.0)


class UnknownRate:
    """Poisson demand whose rate is uncertain. More of it comes where the rate is high and the shelf is bare, so the
    share unfilled is E[X; X > s] / E[X], which is above P(X ≥ s).

    For a geometric X of mean 1 and two spares, that is 1/2 rather than 1/4:

    >>> from optimizer.demand.counts import NegativeBinomial
    >>> from optimizer.demand.distribution import figures
    >>> figures(UnknownRate(NegativeBinomial(np.ones(1), np.ones(1))), stock=2).fill_rate
    0.5
    """

    def __init__(self, inner: Distribution) -> None:
        self.inner = inner
        self.mean, self.centre, self.spread = inner.mean, inner.centre, inner.spread

    def score(self, rows: Ints, stock: Ints) -> Score:
        score, mean = self.inner.score(rows, stock), self.mean[rows]
        share = ratio(score.backorders - stock * np.expm1(-score.risk), mean)
        return score._replace(unfilled=np.where((mean > 0) & (stock > 0), np.minimum(share, 1), score.unfilled))


class Rejects(_Mixture):
    """Each spare turns out unusable with chance ``share``, so the usable ones are binomial.

    One spare that is good nine times in ten, against a Poisson mean of 1, gives (0.9 × 2 + 0.1)/e:

    >>> from optimizer.demand.counts import Poisson
    >>> from optimizer.demand.distribution import figures
    >>> figures(Rejects(Poisson(np.ones(1)), np.array([0.1])), stock=1).support_probability
    0.698971
    """

    def __init__(self, inner: Distribution, share: Floats) -> None:
        self.inner, self.share = inner, share
        self.mean, self.centre = inner.mean, inner.centre / (1 - share)
        self.spread = np.sqrt(inner.spread**2 + inner.centre * share) / (1 - share)

    def _range(self, rows: Ints, stock: Ints) -> tuple[Floats, Floats]:
        usable = stock * (1 - self.share[rows])
        reach = 9 * np.sqrt(usable * self.share[rows]) + 20
        return np.maximum(0, np.floor(usable - reach)), np.minimum(stock, np.ceil(usable + reach))

    def _log_chance(self, rows: Ints, stock: Ints, left: Ints) -> Floats:
        ways = special.gammaln(stock + 1.0) - special.gammaln(left + 1.0) - special.gammaln(stock - left + 1.0)
        return ways + special.xlog1py(left, -self.share[rows]) + special.xlogy(stock - left, self.share[rows])
