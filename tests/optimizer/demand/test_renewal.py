"""Renewal counts, against inversion of the Laplace transform and against closed forms."""

import math

import numpy as np
import pytest
from scipy import stats

from optimizer.demand.lives import Life
from optimizer.demand.renewal import Lattice, count_from_new, count_stationary, count_with_scrap


def cdf_of(count, levels):
    return np.concatenate(([0], np.cumsum(count.values)))[np.clip(levels - count.first + 1, 0, len(count.values))]


def inverted(shape, span, counts, stationary):
    """P(N ≥ k) for a Weibull life of scale 1, by Euler summation of the Bromwich integral."""
    mean = math.gamma(1 + 1 / shape)
    terms = 60 + int(4 * shape * math.sqrt(span / mean))
    s = (20 + 2j * np.pi * np.arange(terms + 12)) / (2 * span)
    # The transform by quadrature over log(age), panel by panel.
    top = math.log(min(40 ** (1 / shape), 4 * span))
    edges = np.concatenate(
        (
            np.linspace(top - 45 / min(shape, 1), top - 5, 60)[:-1],
            np.log(np.linspace(math.exp(top - 5), math.exp(top), 500)),
        )
    )
    nodes, weights = np.polynomial.legendre.leggauss(12)
    logs = (edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2).ravel()
    density = (np.diff(edges)[:, None] * weights / 2).ravel() * shape * np.exp(shape * logs - np.exp(shape * logs))
    life = np.exp(-np.outer(s, np.exp(logs))) @ density
    first = (1 - life) / (s * mean) if stationary else life
    series = (first * life ** (counts[:, None] - 1) / s).real * (-1.0) ** np.arange(len(s))
    series[:, 0] /= 2
    return math.exp(10) / span * np.cumsum(series, axis=1)[:, -12:] @ stats.binom.pmf(np.arange(12), 11, 0.5)


@pytest.mark.parametrize("shape", [0.5, 0.7, 1.3, 1.6, 2, 3.5, 10])
@pytest.mark.parametrize("lives", [0.01, 0.3, 1, 2.1, 7, 21, 100, 1000])
def test_weibull_counts_are_right_to_1e_4(shape, lives):
    span = lives * math.gamma(1 + 1 / shape)
    lattice = Lattice(Life("weibull", shape, 1.0), span)
    for stationary, count in ((False, count_from_new(lattice)), (True, count_stationary(lattice))):
        levels = np.unique(np.linspace(max(count.first - 2, 0), count.first + len(count.values), 60).astype(int))
        assert np.abs(cdf_of(count, levels) - (1 - inverted(shape, span, levels + 1, stationary))).max() < 5e-5


@pytest.mark.parametrize("lives", [0.01, 1, 30, 200])
def test_an_exponential_life_gives_the_poisson_count_in_every_variant(lives):
    life, levels = Life("weibull", 1.0, 1.0), np.arange(int(lives + 10 * lives**0.5 + 10))
    for count in (count_from_new(Lattice(life, lives)), count_stationary(Lattice(life, lives))):
        assert np.abs(cdf_of(count, levels) - stats.poisson.cdf(levels, lives)).max() < 5e-5
    for from_new in (True, False):
        count = count_with_scrap(life, lives / 10, lives, 0.3, from_new)
        assert np.abs(cdf_of(count, levels) - stats.poisson.cdf(levels, lives * 0.37)).max() < 1e-4


@pytest.mark.parametrize("lives", [0.9, 5, 50.3, 1000])
@pytest.mark.parametrize("cv", [0.02, 0.2])
def test_normal_lives_add_up_as_normals(lives, cv):
    levels = np.arange(int(1.5 * lives) + 5)
    exact = stats.norm.sf((lives - levels - 1) / (cv * np.sqrt(levels + 1)))
    assert np.abs(cdf_of(count_from_new(Lattice(Life("normal", cv, 1.0), lives)), levels) - exact).max() < 5e-5


def test_a_small_risk_keeps_its_digits_over_many_positions():
    count = count_from_new(Lattice(Life("weibull", 4, 1000), 20)).times(5000)
    assert 1 - count.values[0] == pytest.approx(1 - math.exp(-5000 * 0.02**4), rel=1e-6)
