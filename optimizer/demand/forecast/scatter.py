"""How much the sizes of a part's issues vary, beyond what single demands at a steady rate would give."""

import numpy as np

from optimizer import special
from optimizer.arrays import Floats, ratio

_GRID = np.append(0, np.geomspace(0.01, 6, 14))
_PRIOR = np.append(0, np.exp(-0.5 * (np.log(_GRID[1:] / 0.35) / 1.1) ** 2))
_PRIOR = np.append(0.3, 0.7 * _PRIOR[1:] / _PRIOR.sum())
"""None at all, or most likely about a third. It counts as one part, so the list soon outweighs it."""
_ROUNDS = 30


def steady_variance(size: Floats) -> Floats:
    """Of a Poisson count, given that it is not 0, and that its mean is then ``size``.

    >>> steady_variance(np.array([1.0, 100])).round(6).tolist()
    [0.0, 100.0]
    """
    rate = np.minimum(2 * (size - 1), size)
    for _ in range(8):
        rate = size * -np.expm1(-rate)
    return size * np.maximum(1 + rate - size, 0)


def scatter(history: Floats) -> Floats:
    """c, where issues of mean size m have the variance steady_variance(m) + c × m × (m − 1).

    The list shows how common each c is, and a part's is its mean given that and its own issues (empirical Bayes). So
    smooth fast movers stay smooth beside lumpy parts.

    >>> steady, lumpy = np.random.default_rng(1).poisson(50, (9, 36)), np.tile([0, 5, 0, 95], (9, 9))
    >>> scatter(np.vstack((steady, lumpy)) * 1.0)[[0, -1]].round(1).tolist()
    [0.0, 0.8]
    """
    demand = np.nan_to_num(history)
    issues = (demand > 0).sum(axis=1)
    size = ratio(demand.sum(axis=1), issues, 1.0)
    seen, least = ratio((demand**2).sum(axis=1) - issues * size**2, issues - 1.0), steady_variance(size)
    telling = (issues > 1) & (size > 1)
    size, seen, least = size[telling, None], np.maximum(seen, 0.3 * least)[telling, None], least[telling, None]
    # A sample variance is about gamma distributed, and the wider the more skewed the sizes are.
    shape = (issues[telling, None] - 1) / (2 + 3 * _GRID * (1 - 1 / size))
    scaled = shape * seen / (least + _GRID * size * (size - 1))
    fits, common = np.ones((len(demand), len(_GRID))), _PRIOR
    fits[telling] = own = special.softmax(shape * np.log(scaled) - scaled - special.gammaln(shape), axis=1)
    for _ in range(_ROUNDS):
        common = (common * (own / (own @ common)[:, None]).sum(axis=0) + _PRIOR) / (len(own) + 1)
    return fits @ (common * _GRID) / (fits @ common)
