"""A wear-out life's parameters and moments, whichever of the two the parts list gave."""

import math
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Mask
from optimizer.tables.table import Table

_log_gamma = np.vectorize(math.lgamma, otypes=[float])


def wears(parts: Table) -> Mask:
    return parts.filled("life") & (parts["life"] != "exponential")


class LifeParameters(NamedTuple):
    """NaN for parts without a wear-out life. A normal life has moments only."""

    shape: Floats
    scale: Floats
    location: Floats
    mean: Floats
    sd: Floats


def _weibull_cv(shape: Floats) -> Floats:
    return np.sqrt(np.expm1(_log_gamma(1 + 2 / shape) - 2 * _log_gamma(1 + 1 / shape)))


def _weibull_shape(cv: Floats) -> Floats:
    low, high = np.full(len(cv), 0.02), np.full(len(cv), 1000.0)
    for _ in range(55):
        middle = np.sqrt(low * high)
        wider = _weibull_cv(middle) > cv
        low, high = np.where(wider, middle, low), np.where(wider, high, middle)
    return high


def life_parameters(parts: Table) -> LifeParameters:
    life, location = parts["life"], parts["location"]
    shape, scale = parts["shape"].copy(), parts["scale"].copy()
    above = parts["mean_life"] - location
    above = np.where(above > 0, above, np.nan)
    cv = parts["life_sd"] / above
    weibull, lognormal = life == "weibull", life == "lognormal"

    unknown = np.isnan(shape) & ~np.isnan(cv)
    shape[weibull & unknown] = _weibull_shape(cv[weibull & unknown])
    shape[lognormal & unknown] = np.sqrt(np.log1p(cv[lognormal & unknown] ** 2))
    weibull &= ~np.isnan(shape)
    mean_per_scale, spread = np.full(parts.size, np.nan), np.full(parts.size, np.nan)
    mean_per_scale[weibull] = np.exp(_log_gamma(1 + 1 / shape[weibull]))
    spread[weibull] = _weibull_cv(shape[weibull])
    sigma = np.minimum(shape[lognormal], 20)
    mean_per_scale[lognormal], spread[lognormal] = np.exp(sigma**2 / 2), np.sqrt(np.expm1(sigma**2))
    scale = np.where(np.isnan(scale), above / mean_per_scale, scale)

    normal = life == "normal"
    mean = np.where(normal, parts["mean_life"], location + scale * mean_per_scale)
    return LifeParameters(
        shape, scale, location, mean, np.where(normal, parts["life_sd"], scale * mean_per_scale * spread)
    )
