"""Parts that have never been demanded. They get a small stock at most, and what that cannot fill is not promised."""

import numpy as np

from optimizer.arrays import Floats, any_in_row, or_else
from optimizer.demand.forecast.batches import Batches
from optimizer.demand.forecast.mixture import LEAST_EXCESS, Mixture

MOST, MOST_IF_CHEAP = 10, 50


def ceilings(history: Floats, price: Floats, allowed: Floats) -> Floats:
    """Infinite for a part with demand. Unless another is ``allowed``: 10, or up to 50 for the median part's price.

    >>> ceilings(np.array([[0.0], [0], [0], [1], [1]]), np.array([0.1, 5, 100, 100, 900]), np.full(5, np.nan)).tolist()
    [50.0, 20.0, 10.0, inf, inf]
    """
    usual = np.clip(np.floor(np.median(price) / price), MOST, MOST_IF_CHEAP)
    return np.where(any_in_row(history > 0), np.inf, or_else(allowed, usual))


def within_ceilings(mixture: Mixture, lead: Floats, ceiling: Floats) -> Mixture:
    """Only the demand that the ceilings could fill, in batches that are well within them."""
    own, mean, excess = np.flatnonzero(np.isfinite(ceiling)), mixture.mean.copy(), mixture.excess.copy()
    for kind in range(mean.shape[1]):
        alone = Batches(Mixture(np.ones((len(own), 1)), mean[own, kind, None], excess[own, kind, None]), lead[own])
        mean[own, kind] *= 1 - alone.score(np.arange(len(own)), ceiling[own].astype(np.int64)).unfilled
    return Mixture(
        mixture.chance, mean, np.clip(excess, LEAST_EXCESS, np.maximum((ceiling[:, None] - 1) / 2, LEAST_EXCESS))
    )
