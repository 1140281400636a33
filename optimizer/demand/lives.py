"""Wear-out lives: their parameters and moments, and what the renewal count needs of each."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimizer import special
from optimizer.arrays import Floats, Texts

_log_gamma = np.vectorize(math.lgamma, otypes=[float])


def _normal_shortfall(z: Floats | float) -> Floats:
    return z * special.ndtr(z) + np.exp(-0.5 * np.square(z)) / math.sqrt(2 * math.pi)


@dataclass(frozen=True)
class Life:
    """A life L in hours. A normal life has its mean as ``scale`` and its sd as ``shape``; below 0 it counts as 0.

    ``cutoff`` is the age of planned replacement. The methods describe L before it is cut off.

    A Weibull life has P(L ≤ t) = 1 − exp(−((t − location)/scale)^shape), and mean location + scale × Γ(1 + 1/shape):

    >>> life = Life("weibull", shape=2, scale=1000)
    >>> round(float(life.cdf(np.array(1000))), 4), round(life.mean, 2)
    (0.6321, 886.23)
    """

    family: str
    shape: float
    scale: float
    location: float = 0.0
    cutoff: float = math.inf

    def _standard(self, age: Floats) -> Floats:
        if self.family == "normal":
            return (age - self.scale) / self.shape
        logs = np.log(np.maximum(age - self.location, 1e-200) / self.scale)
        return np.exp(np.minimum(self.shape * logs, 700)) if self.family == "weibull" else logs / self.shape

    def cdf(self, age: Floats) -> Floats:
        standard = self._standard(age)
        chance = -np.expm1(-standard) if self.family == "weibull" else special.ndtr(standard)
        return np.where(age > self.location, chance, 0.0)

    def shortfall(self, age: Floats) -> Floats:
        """E[(age − L)⁺], the integral of the cdf."""
        standard = self._standard(age)
        if self.family == "normal":
            return self.shape * (_normal_shortfall(standard) - _normal_shortfall(-self.scale / self.shape))
        if self.family == "weibull":
            below = math.gamma(1 + 1 / self.shape) * special.gammainc(1 + 1 / self.shape, standard)
        else:
            below = math.exp(self.shape**2 / 2) * special.ndtr(standard - self.shape)
        return np.maximum(age - self.location, 0) * self.cdf(age) - self.scale * below

    def age_outlived(self, chance: float) -> float:
        """The age that a unit outlives with this chance."""
        if self.family == "weibull":
            return self.location + self.scale * (-math.log(chance)) ** (1 / self.shape)
        z = -float(special.ndtri(chance))
        return (
            self.scale + self.shape * z
            if self.family == "normal"
            else self.location + self.scale * math.exp(self.shape * z)
        )

    @property
    def end(self) -> float:
        """The age by which every unit is gone, to the precision of a float."""
        return min(self.cutoff, self.age_outlived(1e-17))

    @property
    def width(self) -> float:
        """The scale on which the density changes: the sd, if the life were normal."""
        return (self.age_outlived(0.25) - self.age_outlived(0.75)) / 1.349

    @property
    def mean(self) -> float:
        """The mean time between removals, planned ones included."""
        if self.cutoff <= self.end:
            return self.cutoff - float(self.shortfall(np.array(self.cutoff)))
        if self.family == "normal":
            return self.shape * float(_normal_shortfall(self.scale / self.shape))
        factor = math.gamma(1 + 1 / self.shape) if self.family == "weibull" else math.exp(self.shape**2 / 2)
        return self.location + self.scale * factor


class LifeParameters(NamedTuple):
    """Of many parts, with NaN for those without a wear-out life. A normal life has moments only."""

    shape: Floats
    scale: Floats
    mean: Floats
    sd: Floats


def _weibull_cv(shape: Floats) -> Floats:
    """sd/mean = √(Γ(1 + 2/shape)/Γ(1 + 1/shape)² − 1)"""
    return np.sqrt(np.expm1(_log_gamma(1 + 2 / shape) - 2 * _log_gamma(1 + 1 / shape)))


def _weibull_shape(cv: Floats) -> Floats:
    """The inverse, by bisection to the precision of a float."""
    low, high = np.full(len(cv), 0.02), np.full(len(cv), 1000.0)
    for _ in range(55):
        middle = np.sqrt(low * high)
        wider = _weibull_cv(middle) > cv
        low, high = np.where(wider, middle, low), np.where(wider, high, middle)
    return high


def life_parameters(
    family: Texts, shape: Floats, scale: Floats, location: Floats, mean: Floats, sd: Floats
) -> LifeParameters:
    """Parameters from moments or moments from parameters, whichever are given. All but the shape are in hours.

    A lognormal life has mean location + scale × exp(shape²/2), and (sd/(mean − location))² = exp(shape²) − 1.

    >>> blank, mean, sd = np.array([[np.nan], [886.227], [463.251]])
    >>> found = life_parameters(np.array(["weibull"]), blank, blank, np.zeros(1), mean, sd)
    >>> found.shape.round(3).tolist(), found.scale.round(1).tolist()
    ([2.0], [1000.0])
    """
    shape, above = shape.copy(), np.where(mean > location, mean - location, np.nan)
    cv = sd / above
    weibull, lognormal, normal = family == "weibull", family == "lognormal", family == "normal"

    unknown = np.isnan(shape) & ~np.isnan(cv)
    shape[weibull & unknown] = _weibull_shape(cv[weibull & unknown])
    shape[lognormal & unknown] = np.sqrt(np.log1p(cv[lognormal & unknown] ** 2))
    weibull &= ~np.isnan(shape)
    mean_per_scale, spread = np.full(len(family), np.nan), np.full(len(family), np.nan)
    mean_per_scale[weibull] = np.exp(_log_gamma(1 + 1 / shape[weibull]))
    spread[weibull] = _weibull_cv(shape[weibull])
    sigma = np.minimum(shape[lognormal], 20)
    mean_per_scale[lognormal], spread[lognormal] = np.exp(sigma**2 / 2), np.sqrt(np.expm1(sigma**2))
    scale = np.where(np.isnan(scale), above / mean_per_scale, scale)
    mean = np.where(normal, mean, location + scale * mean_per_scale)
    return LifeParameters(shape, scale, mean, np.where(normal, sd, scale * mean_per_scale * spread))
