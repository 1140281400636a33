"""What the bound on a family takes for granted about VARI-METRIC. None of it is proved, so it is checked on a grid."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from optimizer.systems.network.search import shortage

MEANS, EXCESSES = np.geomspace(0.001, 300, 160), np.append(0, np.geomspace(1e-3, 30, 60))
LEVELS = [0, 1, 2, 3, 5, 8, 13, 21, 34, 55, 90, 140, 200]
NOISE = 1e-9


def tail(mean, excess, level, more=0):
    """P(X > level), for a variance of (1 + excess) × mean. ``more`` is added to the negative binomial's size."""
    wide = np.maximum(excess, 1e-6)
    return np.where(
        excess < 1e-6, stats.poisson.sf(level, mean), stats.nbinom.sf(level, mean / wide + more, 1 / (1 + wide))
    )


def backorders(mean, excess, level):
    """Their mean, and their variance − mean, from the factorial moments of the tail."""
    beyond, first = tail(mean, excess, level), mean * tail(mean, excess, level - 1, 1)
    pairs = mean * (mean + excess) * tail(mean, excess, level - 2, 2)
    waiting = first - level * beyond
    return np.array([waiting, pairs - 2 * level * first + level * (level + 1) * beyond - waiting**2])


def capped(mean, surplus, level):
    return backorders(mean, np.minimum(surplus / mean, 2 * mean / level if level else np.inf), level)


def rises(values, axis):
    return (np.diff(values, axis=axis) >= -NOISE - 1e-6 * np.abs(values).take(range(1, values.shape[axis]), axis)).all()


def rises_then_falls(values):
    """Along the last axis."""
    sides = np.minimum(np.maximum.accumulate(values, -1), np.maximum.accumulate(values[..., ::-1], -1)[..., ::-1])
    return (values >= sides * (1 - 1e-6) - NOISE).all()


@pytest.mark.parametrize("level", LEVELS)
def test_capped_backorders_rise_with_both_inputs_and_stay_below_the_true_ones(level):
    mean, surplus = np.meshgrid(MEANS, np.append(0, np.geomspace(1e-3, 9000, 120)), indexing="ij")
    low, usual = capped(mean, surplus, level), surplus <= 30 * mean
    assert rises(low, 1) and rises(low, 2)
    assert (low <= backorders(mean, surplus / mean, level) * (1 + 1e-6) + NOISE)[:, usual].all()


def test_without_the_cap_a_larger_mean_can_leave_fewer_backorders():
    assert not rises(backorders(MEANS, 3 / MEANS, 8), 1)


def test_the_spread_of_backorders_rises_and_then_falls_with_the_stock():
    mean, excess, level = np.meshgrid(MEANS[::4], EXCESSES[::3], np.arange(201), indexing="ij")
    assert rises_then_falls(backorders(mean, excess, level)[1])
    assert rises_then_falls(backorders(mean, np.minimum(excess, 2 * mean / np.maximum(level, 1e-9)), level)[1])


@pytest.mark.parametrize("level", LEVELS)
def test_a_tail_rises_with_the_mean_and_rises_and_then_falls_with_the_variance(level):
    """Support probability, fill rate and redundancy are made of tails."""
    tails = tail(*np.meshgrid(MEANS, EXCESSES, indexing="ij"), level)
    assert rises(tails, 0) and rises_then_falls(tails)


def test_the_search_has_the_same_formulas(monkeypatch):
    for name in ("_far_out", "tail_and_mass", "backorders"):
        monkeypatch.setattr(shortage, name, getattr(shortage, name).py_func)
    for mean, excess, level in np.broadcast(MEANS[::9, None, None], EXCESSES[::8, None], LEVELS):
        found = shortage.least_backorders.py_func(mean, mean * excess, True, int(level))
        assert found == approx(capped(mean, mean * excess, level), rel=1e-5, abs=1e-7)
