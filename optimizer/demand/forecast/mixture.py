"""What a forecast is: for each part a few kinds of demand, of which one will prove to be the true one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optimizer import special
from optimizer.arrays import Floats, Ints, Mask, known, ratio, sum_by

LEAST_EXCESS = 1e-7


class Mixture(NamedTuple):
    """Parts by kinds. In t periods a kind brings a negative binomial count, with variance (1 + excess) × mean × t."""

    chance: Floats
    mean: Floats
    excess: Floats

    @property
    def per_period(self) -> Floats:
        return np.asarray((self.chance * self.mean).sum(axis=1))

    def take(self, parts: Ints | Mask) -> "Mixture":
        return Mixture._make(values[parts] for values in self)

    def beside(self, other: "Mixture", weight: float) -> "Mixture":
        """The other is right with a chance of ``weight``."""
        pairs = (
            (self.chance * (1 - weight), other.chance * weight),
            (self.mean, other.mean),
            (self.excess, other.excess),
        )
        return Mixture._make(map(np.hstack, pairs))

    def in_batches_up_to(self, largest: float, seen: Floats) -> "Mixture":
        """Batches that would pass this size are made smaller, but no part's mean falls below the one ``seen`` by that.

        Variance ÷ mean cannot exceed the largest batch.
        """
        excess = np.clip(self.excess, LEAST_EXCESS, max(largest - 1, LEAST_EXCESS))
        mean = np.minimum(self.mean * (1 + excess) / (1 + self.excess), 2 * max(largest, 1))
        lost = ratio(np.minimum(self.per_period, seen), (self.chance * mean).sum(axis=1), 1.0)
        return Mixture(self.chance, mean * np.maximum(lost, 1)[:, None], excess)

    def log_chance(self, demand: Floats) -> Floats:
        """Of each part's demand in some periods, but for a term that is the same under every forecast."""
        with np.errstate(divide="ignore"):
            return special.logsumexp(np.log(self.chance) + Seen(demand).log_chances(self.mean, self.excess), axis=1)


class Seen:
    """Rows of demand, with NaN where none was recorded. Most periods have none, so only the others are listed."""

    def __init__(self, demand: Floats) -> None:
        self.periods, self.units = known(demand).sum(axis=1)[:, None], np.nansum(demand, axis=1)[:, None]
        self._issues, (row, period) = (demand > 0).sum(axis=1)[:, None], np.nonzero(demand > 1)
        alike, self._times = np.unique(row + 1j * demand[row, period], return_counts=True)
        self._row, self._size = alike.real.astype(np.int64), alike.imag[:, None]
        self._several = np.bincount(row, minlength=len(demand)) > 0
        self._of_several = (demand > 1).sum(axis=1)[self._several, None]

    def _over_issues(self, function: Callable[[Floats], Floats], at_one: Floats, shape: Floats) -> Floats:
        """Σ f(y + r) − f(r) over each row's issues y. ``at_one`` is that for an issue of 1, which needs no f."""
        terms, total = function(self._size + shape[self._row]) * self._times[:, None], self._issues * at_one
        total += np.transpose([sum_by(self._row, column, len(shape)) for column in terms.T])
        total[self._several] -= self._of_several * function(shape[self._several] + 1)
        return total

    def log_chances(self, mean: Floats, excess: Floats) -> Floats:
        """Rows by kinds, without the factorials. With r = mean/e, P(y) ∝ Γ(y + r)/Γ(r) × eʸ/(1 + e)ʸ⁺ʳ.

        A mean of 1 with variance 2 is geometric, so demands of 0 and 2 have the chance 1/2 × 1/8, times 2!:

        >>> np.exp(Seen(np.array([[0.0, 2]])).log_chances(np.ones((1, 1)), np.ones((1, 1)))).round(6).tolist()
        [[0.125]]
        """
        shape, spread = mean / excess, np.log1p(excess)
        ways = self._over_issues(special.gammaln, np.log(shape), shape)
        return ways - self.periods * shape * spread + self.units * (np.log(excess) - spread)

    def slopes(self, mean: Floats, excess: Floats) -> tuple[Floats, Floats]:
        """Of those, by the log of the mean and by the log of the excess."""
        shape = mean / excess
        by_mean = shape * (self._over_issues(special.psi, 1 / shape, shape) - self.periods * np.log1p(excess))
        return by_mean, (self.units - self.periods * mean) / (1 + excess) - by_mean
