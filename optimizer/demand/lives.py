"""Wear-out lives, as the renewal count needs them."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from optimizer.arrays import Floats


def _normal_shortfall(z: Floats | float) -> Floats:
    return z * special.ndtr(z) + np.exp(-0.5 * np.square(z)) / math.sqrt(2 * math.pi)


@dataclass(frozen=True)
class Life:
    """A life L in hours. A normal life has its mean as ``scale`` and its sd as ``shape``; below 0 it counts as 0.

    ``cutoff`` is the age of planned replacement. The methods describe L before it is cut off.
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
