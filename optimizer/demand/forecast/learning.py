"""Learns across the parts of a long list what kinds of demand follow what kinds of history.

It is a mixture density network (Bishop, 1994). From several origins within the history, each part's features are paired
with its demand in the periods after. A linear map and one small hidden layer turn features into a ``Mixture``, and are
fitted to those pairs by their likelihood. It starts from the same weights every time.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from optimizer import special
from optimizer.arrays import Floats, any_in_row, known
from optimizer.demand.forecast.features import Features, features
from optimizer.demand.forecast.mixture import Mixture, Seen

_KINDS, _HIDDEN, _ORIGINS, _STEPS = 3, 12, 6, 50
_PENALTY = 60.0
"""On the squares of the weights: ten for each origin, since a part's examples overlap. A tenth on the intercepts."""
_MOST_PARTS = 6_000
"""More would add time, and little else."""
_FEWEST_PARTS, _FEWEST_ISSUES, _FEWEST_PERIODS = 100, 300, 6


def can_learn(history: Floats) -> bool:
    enough_parts = any_in_row(history > 0).sum() >= _FEWEST_PARTS
    return bool(enough_parts and (history > 0).sum() >= _FEWEST_ISSUES and history.shape[1] >= _FEWEST_PERIODS)


def _examples(history: Floats, lead: Floats, price: Floats) -> tuple[Features, Seen]:
    """In an order that does not depend on that of the list. Each looks ahead a quarter of the history."""
    periods, now = history.shape[1], features(history, lead, price)
    order = np.lexsort((*now.table.T, now.level))[:: -(-len(history) // _MOST_PARTS)]
    history, lead, price, ahead = history[order], lead[order], price[order], max(periods // 4, 4)
    later, before, after = np.pad(history, ((0, 0), (0, ahead)), constant_values=np.nan), [], []
    for origin in np.unique(np.linspace(periods // 3, periods - max(ahead // 3, 2), _ORIGINS).astype(int)).tolist():
        own = any_in_row(known(history[:, :origin]))
        before.append(features(history[own, :origin], lead[own], price[own]))
        after.append(later[own, origin : origin + ahead])
    return Features._make(map(np.concatenate, zip(*before, strict=True))), Seen(np.concatenate(after))


class _Network:
    """For each kind it gives the log odds, and what to add to the logs of the plain level and the plain size."""

    def __init__(self, table: Floats) -> None:
        self._range = table.min(axis=0), table.max(axis=0)
        self._centre, self._scale = table.mean(axis=0), table.std(axis=0) + 1e-3
        variances, axes = np.linalg.eigh(np.cov(((table - self._centre) / self._scale).T))
        self._whitening = axes / np.sqrt(np.maximum(variances, 0) + 0.05) @ axes.T  # the features say much the same
        self._inputs = count = table.shape[1] + 1
        outer, apart = np.zeros((count + _HIDDEN, 3, _KINDS)), np.linspace(-1, 1, _KINDS)
        outer[0, 1], outer[0, 2] = apart, np.roll(apart, 1) / 2
        inner = np.random.default_rng(0).normal(0, count**-0.5, (count, _HIDDEN))
        self.start, self._usual = np.append(outer, inner), np.append(outer, 0 * inner)
        self._penalty = _PENALTY * np.append(np.ones(outer.shape), np.full(inner.shape, 0.3))
        self._penalty[: 3 * _KINDS] /= 10

    def inputs(self, table: Floats) -> Floats:
        """Nothing is extrapolated beyond the examples."""
        scaled = (np.clip(table, *self._range) - self._centre) / self._scale
        return np.column_stack((np.ones(len(table)), scaled @ self._whitening))

    def _layers(self, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """From the inputs to the outputs, from the hidden layer to the outputs, and from the inputs to that."""
        direct, outer, inner = np.split(weights, np.cumsum([self._inputs, _HIDDEN]) * 3 * _KINDS)
        return direct.reshape(self._inputs, -1), outer.reshape(_HIDDEN, -1), inner.reshape(self._inputs, -1)

    def forward(self, weights: Floats, inputs: Floats, about: Features) -> tuple[Floats, Mixture]:
        direct, outer, inner = self._layers(weights)
        hidden = np.tanh(inputs @ inner)
        odds, mean, excess = np.hsplit(inputs @ direct + hidden @ outer, 3)
        mean, excess = np.clip(mean + about.level[:, None], -15, 25), np.clip(excess + about.size[:, None], -7, 25)
        return hidden, Mixture(special.softmax(odds, axis=1), np.exp(mean), np.exp(excess))

    def loss(self, weights: Floats, inputs: Floats, about: Features, seen: Seen) -> tuple[float, Floats]:
        """Per example, the negative log likelihood with the penalty, and its gradient."""
        hidden, (chance, mean, excess) = self.forward(weights, inputs, about)
        fits = np.log(chance + 1e-300) + seen.log_chances(mean, excess)
        best = fits.max(axis=1, keepdims=True)
        share = np.exp(fits - best)
        share /= (total := share.sum(axis=1, keepdims=True))
        slope = -np.hstack((share - chance, *(share * one for one in seen.slopes(mean, excess))))
        back, away = slope @ self._layers(weights)[1].T * (1 - hidden**2), weights - self._usual
        gradient = np.concatenate(
            [(one.T @ other).ravel() for one, other in ((inputs, slope), (hidden, slope), (inputs, back))]
        )
        value = self._penalty @ away**2 / 2 - (best + np.log(total)).sum()
        return float(value) / len(inputs), (gradient + self._penalty * away) / len(inputs)


@contextmanager
def on_one_thread_each() -> Iterator[None]:
    """The matrices are too thin for BLAS's own threads, which would only fight those that learn side by side."""
    import scipy.optimize  # noqa: F401  (it brings a BLAS of its own)
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1, "blas"):
        yield


def learned(history: Floats, lead: Floats, price: Floats) -> Mixture:
    """``lead`` is in periods, and every price is above 0."""
    from scipy.optimize import minimize

    about, seen = _examples(history, lead, price)
    network = _Network(about.table)
    data, options = (network.inputs(about.table), about, seen), {"maxiter": _STEPS, "ftol": 0}
    weights = minimize(network.loss, network.start, data, method="L-BFGS-B", jac=True, options=options).x
    now = features(history, lead, price)
    return network.forward(weights, network.inputs(now.table), now)[1]
