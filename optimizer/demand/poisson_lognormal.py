"""Poisson demand at a rate that is known only to within some factor."""

import numpy as np

from optimizer import special
from optimizer.arrays import Floats, Ints, Mask
from optimizer.demand.distribution import Score, risk_of

_STEP = 0.4
"""Of the trapezoid rule, in standard deviations. With the threshold below it is right to about 1e-8."""
_NORMAL, _LOG_GAMMA = np.arange(-9, 9.1, _STEP), np.arange(-14, 7.1, _STEP)
_STEEP = 2.2
"""Where σ√n passes this, the Poisson tail is too steep in ln z, and the integral is taken the other way round."""
_AT_ONCE = 50_000


def _over_rates(median: Floats, sigma: Floats, count: Floats, above: bool) -> Floats:
    weights = np.exp(-(_NORMAL**2) / 2)
    side = special.gammainc if above else special.gammaincc
    return side(count[:, None], median[:, None] * np.exp(sigma[:, None] * _NORMAL)) @ (weights / weights.sum())


def _over_arrivals(median: Floats, sigma: Floats, count: Floats, above: bool) -> Floats:
    """X ≥ n just if the n-th arrival of a unit Poisson process, which is gamma distributed, comes before m z."""
    log_share = _LOG_GAMMA / np.sqrt(count)[:, None]
    weights = np.exp(count[:, None] * (log_share - np.expm1(log_share)))
    deviations = (np.log(np.maximum(median / count, 1e-300))[:, None] - log_share) / sigma[:, None]
    return np.asarray((special.ndtr(deviations if above else -deviations) * weights).sum(axis=1) / weights.sum(axis=1))


def _chance(median: Floats, sigma: Floats, count: Ints, above: bool = True) -> Floats:
    """P(X ≥ count), or else P(X < count)."""
    chance, steep = np.full(len(count), float(above)), sigma * np.sqrt(count) > _STEEP
    for integral, marked in ((_over_rates, ~steep & (count > 0)), (_over_arrivals, steep)):
        for own in np.array_split(np.flatnonzero(marked), len(count) // _AT_ONCE + 1):
            chance[own] = integral(median[own], sigma[own], count[own].astype(float), above)
    return chance


class PoissonLognormal:
    """X is Poisson with mean m z, where ln z is normal with mean 0 and deviation σ.

    Weighing by z shifts ln z by σ², so E[(X − s)⁺] = E[X] P(X′ ≥ s) − s P(X > s), with m exp(σ²) in place of m for X′.
    The first of those chances is also the share of demand that finds the shelf empty.

    >>> from optimizer.demand.distribution import figures
    >>> figures(PoissonLognormal(np.array([2.0]), np.array([0.5])), stock=3)
    Figures(support_probability=0.785592, backorders=0.471102, fill_rate=0.508305)
    """

    def __init__(self, median: Floats, sigma: Floats) -> None:
        self.median, self.sigma = median, sigma
        self.mean = self.centre = median * np.exp(sigma**2 / 2)
        self.spread = np.sqrt(self.mean + self.mean**2 * np.expm1(sigma**2))

    def score(self, rows: Ints, stock: Ints) -> Score:
        median, sigma = self.median[rows], self.sigma[rows]
        tail, unfilled = _chance(median, sigma, stock + 1), _chance(median * np.exp(sigma**2), sigma, stock)
        backorders = np.maximum(self.mean[rows] * unfilled - stock * tail, tail)

        def covered(large: Mask) -> Floats:
            return _chance(median[large], sigma[large], stock[large] + 1, above=False)

        return Score(risk_of(tail, covered, backorders), backorders, unfilled)
