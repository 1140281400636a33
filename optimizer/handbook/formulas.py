"""Handbook formulas for the stock of one part. Each takes arrays, and returns the value before rounding.

Symbols: P the support probability and u its standard normal quantile; m the mean demand; t hours on the
part's clock; E and σ the mean and sd of life, and k = σ/E; n the units fitted; μ the share repaired.
"""

import numpy as np

from optimizer import special
from optimizer.arrays import Floats, Ints, least_true, ratio


def poisson_stock(m: Floats, p: float) -> Ints:
    """The least s with P(X ≤ s) ≥ P.

    >>> poisson_stock(np.array([20.0]), 0.9).tolist()
    [26]
    """
    none = np.zeros(len(m), dtype=np.int64)
    return least_true(lambda rows, s: special.pdtr(s, m[rows]) >= p, none, none + 2**40, m.astype(np.int64))


def poisson(m: Floats, p: float) -> Floats:
    """The Poisson stock, interpolated linearly between the two levels around P.

    >>> poisson(np.array([0.864]), 0.95).round(3).tolist()
    [2.156]
    """
    s = poisson_stock(m, p)
    below, above = special.pdtr(np.maximum(s - 1, 0), m), special.pdtr(s, m)
    return np.where(s > 0, s - 1 + np.maximum(ratio(p - below, above - below), 1e-6), 0)


def poisson_normal(m: Floats, p: float) -> Floats:
    """m + u√m.

    >>> poisson_normal(np.array([20.0]), 0.9).round(3).tolist()
    [25.731]
    """
    return m + special.ndtri(p) * np.sqrt(m)


def chi_square(m: Floats, p: float) -> Floats:
    """The least r with χ²(1 − P; 2r + 2) ≥ 2m, by the lower quantile.

    >>> chi_square(np.array([20.0]), 0.9).tolist()
    [26.0]
    """
    none = np.zeros(len(m), dtype=np.int64)
    least = least_true(
        lambda rows, r: special.chdtri(2 * r + 2, p) >= 2 * m[rows], none, none + 2**40, m.astype(np.int64)
    )
    return least.astype(float)


def normal_life(t: Floats, mean: Floats, sd: Floats, p: float) -> Floats:
    """t/E + u√(σ²t/E³), for one position.

    >>> normal_life(np.array([10000.0]), np.array([2000.0]), np.array([500.0]), 0.95).round(4).tolist()
    [5.9195]
    """
    return t / mean + special.ndtri(p) * np.sqrt(sd**2 * t / mean**3)


def weibull(t: Floats, mean: Floats, sd: Floats, p: float) -> Floats:
    """(uk/2 + √((uk/2)² + t/E))², for one position.

    >>> weibull(np.array([10000.0]), np.array([886.23]), np.array([463.25]), 0.9).round(2).tolist()
    [13.77]
    """
    half = special.ndtri(p) * sd / mean / 2
    return (half + np.sqrt(half**2 + t / mean)) ** 2


def renewal_fleet(n: Floats, t: Floats, mean: Floats, sd: Floats, repaired: Floats, p: float) -> Floats:
    """x + u√(x(μ + (1 − μ)k²)) with x = n(1 − μ)t/E, and t over the whole horizon.

    For x = 25 and k = 0.2 that is 25 + u:

    >>> renewal_fleet(*np.array([[10.0], [2500], [1000], [200], [0]]), 0.9).round(3).tolist()
    [26.282]
    """
    x = n * (1 - repaired) * t / mean
    return x + special.ndtri(p) * np.sqrt(x * (repaired + (1 - repaired) * (sd / mean) ** 2))


def follow_on(n: Floats, t: Floats, removal_rate: Floats, repaired: Floats, rejected: Floats) -> Floats:
    """n t (1 − μ)/(T(1 − reject share)), where 1/T = 1/preventive interval + 1/MTBF is the removal rate.

    >>> follow_on(*np.array([[10.0], [4000], [1 / 1000], [0.55], [0.1]])).round(6).tolist()
    [20.0]
    """
    return n * t * (1 - repaired) * removal_rate / (1 - rejected)


def binomial(n: Floats, survival: Floats, p: float) -> Floats:
    """The least s such that n of n + s survive with probability P.

    Two of three survive with probability 0.972 at 0.9 each, and two of two with 0.81:

    >>> binomial(np.array([2.0]), np.array([0.9]), 0.95).tolist()
    [1.0]
    """
    none = np.zeros(len(n), dtype=np.int64)
    least = least_true(lambda rows, s: special.betainc(n[rows], s + 1.0, survival[rows]) >= p, none, none + 2**40)
    return least.astype(float)


def shelf_top_ups(m: Floats, decay: Floats, p: float) -> dict[str, Floats]:
    """Three top-ups on the Poisson stock s₀ for its own failures m₁ = s₀ × shelf rate × horizon.

    They are m₁, m₁s₀/m, and the Poisson stock for m₁. Here s₀ is 26:

    >>> [round(float(top_up[0]), 2) for top_up in shelf_top_ups(np.array([20.0]), np.array([0.1]), 0.9).values()]
    [2.6, 3.38, 5.0]
    """
    s0 = poisson_stock(m, p)
    m1 = s0 * decay
    return {
        "shelf_mean": m1,
        "shelf_proportional": m1 * ratio(s0.astype(float), m),
        "shelf_model": poisson_stock(m1, p).astype(float),
    }
