"""A store played demand by demand, which shares nothing with the formulas."""

import numpy as np


def played(shelf, rate, hours, arrivals=(), variance_ratio=1, runs=200_000, seed=1):
    """Each run's running out, as 0 or 1, and its hours short. ``arrivals`` are pairs of a time and units."""
    rng = np.random.default_rng(seed)
    lines = rate * (np.log(variance_ratio) / (variance_ratio - 1) if variance_ratio > 1 else 1)
    count = rng.poisson(lines * hours, runs)
    shape = (runs, max(count.max(), 1))
    sizes = rng.logseries(1 - 1 / variance_ratio, shape) if variance_ratio > 1 else np.ones(shape)
    soon = [(0, shelf), *(one for one in arrivals if one[0] < hours)]
    times = np.hstack([np.tile([due for due, _ in soon], (runs, 1)), rng.uniform(0, hours, shape)])
    moves = np.hstack(
        [np.tile([units for _, units in soon], (runs, 1)), -sizes * (np.arange(shape[1]) < count[:, None])]
    )
    order = np.argsort(times, axis=1, kind="stable")
    times, level = np.take_along_axis(times, order, 1), np.take_along_axis(moves, order, 1).cumsum(axis=1)
    short = (np.maximum(-level, 0) * np.diff(times, append=hours, axis=1)).sum(axis=1)
    return (short > 0) * 1.0, short


def agrees(predicted, runs):
    return abs(predicted - runs.mean()) <= 4 * runs.std() / np.sqrt(len(runs)) + 1e-4 * max(1, predicted)
