"""METRIC and VARI-METRIC: the units a site is owed, and the backorders that its stock leaves."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimizer import special
from optimizer.arrays import Floats, Ints, ratio
from optimizer.model.measures import IMPOSSIBLE
from optimizer.systems.network.flows import Network

_SUMMED_LEVELS = 40


class Shortage(NamedTuple):
    """What a stock leaves of a pipeline X. ``surplus_variance`` is Var[B] − E[B] of the backorders B."""

    risk: Floats
    backorders: Floats
    surplus_variance: Floats
    unfilled: Floats


def _log_none(mean: Floats, excess: Floats) -> Floats:
    return -mean * ratio(np.log1p(excess), excess, 1.0)


def _shortage(
    mean: Floats, excess: Floats, stock: Ints, cdf: Floats, mass: Floats, risk: Floats | None = None
) -> Shortage:
    """From P(X ≤ s) and P(X = s), for a count with variance (1 + excess) × mean."""
    tail, edge = np.maximum(1 - cdf, 0), (mean + stock * excess) * mass
    tail = np.where((tail < 1e-13) & (stock > mean), np.minimum(edge / (stock + 1), 1e-13), tail)
    backorders = np.maximum((mean - stock) * tail + edge, tail)
    second = edge + mean * tail + excess * (backorders + stock * tail) + (mean - stock) * backorders
    if risk is None:
        risk = np.where(cdf > 1e-300, -np.log(np.clip(cdf, 1e-300, 1)), IMPOSSIBLE + backorders)
    risk = np.where(tail < 1e-8, tail, risk)
    return Shortage(risk, backorders, np.maximum(second - backorders**2 - backorders, 0), np.minimum(tail + mass, 1))


def shortage(mean: Floats, excess: Floats, stock: Ints) -> Shortage:
    """Small levels are summed term by term, which is several times faster than the beta function.

    X has this mean, in units, and variance (1 + excess) × mean. It is Poisson with no excess, else negative binomial.

    >>> left = shortage(mean=np.array([7.0, 1.0]), excess=np.array([0.0, 1.0]), stock=np.array([5, 2]))
    >>> left.backorders.round(4).tolist()
    [2.2926, 0.25]
    """
    shape = mean.shape
    mean, excess, stock = mean.ravel(), excess.ravel(), stock.ravel()
    mass = np.exp(_log_none(mean, excess))
    cdf = mass.copy()
    far = stock > _SUMMED_LEVELS
    going = np.flatnonzero((stock > 0) & ~far)
    going = going[np.argsort(stock[going].astype(np.int8), kind="stable")]
    done = np.searchsorted(stock[going], np.arange(_SUMMED_LEVELS + 1), side="right")
    term, total, shrink = mass[going], mass[going], 1 / (1 + excess[going])
    growth, rise = mean[going] * shrink, excess[going] * shrink
    for level, start in enumerate(done[done < len(going)].tolist()):
        term[start:] *= (growth[start:] + level * rise[start:]) / (level + 1)
        total[start:] += term[start:]
    mass[going], cdf[going] = term, total
    if far.any():
        m, e, s = mean[far], excess[far], stock[far]
        spread = (e > 1e-9) & (m > 0)
        size, hit = np.where(spread, ratio(m, e), 1), np.where(spread, e / (1 + e), 0.5)
        upto = [np.where(spread, special.betaincc(k, size, hit), special.gammaincc(k, m)) for k in (s + 1.0, s + 0.0)]
        cdf[far], mass[far] = upto[0], np.maximum(upto[0] - upto[1], 0)
    return Shortage(*(values.reshape(shape) for values in _shortage(mean, excess, stock, cdf, mass)))


def shortage_table(mean: Floats, excess: Floats, levels: int) -> Shortage:
    """At every level from 0, along a new last axis."""
    mean, excess, stock = mean[..., None], excess[..., None], np.arange(levels)
    growth = (mean + stock[:-1] * excess) / ((1 + excess) * stock[1:])
    if mean.max(initial=0) < 500:
        factors: Floats = np.concatenate((np.exp(_log_none(mean, excess)), growth), axis=-1)
        mass = np.cumprod(factors, axis=-1, dtype=np.float64)
        return _shortage(mean, excess, stock, np.cumsum(mass, axis=-1), mass)
    logs = np.cumsum(np.concatenate((_log_none(mean, excess), np.log(np.maximum(growth, 1e-300))), axis=-1), axis=-1)
    log_cdf = np.logaddexp.accumulate(logs, axis=-1)
    total = np.where(log_cdf[..., -1:] > -1e-7, log_cdf[..., -1:], 0)  # rounding error of the long sums
    return _shortage(mean, excess, stock, np.exp(log_cdf - total), np.exp(logs - total), total - log_cdf)


def levels_needed(mean: Floats, excess: Floats) -> Ints:
    """A number of levels that takes the risk below about 1e-11."""
    reach = mean + 7 * np.sqrt(mean * (1 + excess)) + (6 + 14 * excess) * np.minimum(mean, 1) ** 0.12
    return reach.astype(np.int64) + 2


@dataclass(frozen=True)
class Pipelines:
    """A share f of backorders B has mean f E[B] and variance f(1 − f) E[B] + f² Var[B].

    So variance less mean is carried as f² (Var[B] − E[B]), and METRIC drops it (Sherbrooke, 1968 and 1986).

    A depot with a pipeline of 1 and one spare has backorders of 1/e. Each of two equal bases waits for half of them,
    besides the 0.1 units on their way to it:

    >>> from optimizer.model import Model, Parts, Sites
    >>> sites = Sites(["depot", "east", "west"], parent=[-1, 0, 0], fleet_size=[0, 1, 1], ship_time=20)
    >>> pipelines = Pipelines(Network(Model(Parts(["pump"], demand_rate=0.01, turnaround=100), sites)), True)
    >>> pipelines.solve(np.array([0]), np.array([0]), np.array([[1, 0, 0]]))[0].round(4).tolist()
    [[1.0, 0.2839, 0.2839]]
    """

    network: Network
    both_moments: bool

    def excess(self, mean: Floats, surplus_variance: Floats) -> Floats:
        return ratio(surplus_variance, mean) if self.both_moments else np.zeros(mean.shape)

    def solve(self, parts: Ints, parent_row: Ints, stock: Ints, top: int = 0) -> tuple[Floats, Floats, Shortage]:
        """The pipelines' mean and excess, and the shortage, for rows that each hold one part's stock by site.

        A part may be in many rows; ``parent_row`` says which row each sub-part delays, up to depth ``top``.
        """
        network = self.network
        mean, surplus = network.pipeline[parts], np.zeros(stock.shape)
        found = Shortage(*(np.empty(stock.shape) for _ in Shortage._fields))
        depth = network.part_depth[parts]
        for level in range(int(depth.max()), top - 1, -1):
            rows = np.flatnonzero(depth == level)
            for echelon in range(int(network.site_depth.max()) + 1):
                sites = np.flatnonzero(network.site_depth == echelon)
                here = np.ix_(rows, sites)
                if echelon:
                    above, share = (
                        np.ix_(rows, network.parent_site[sites]),
                        network.parent_share[np.ix_(parts[rows], sites)],
                    )
                    mean[here] += share * found.backorders[above]
                    surplus[here] += share**2 * found.surplus_variance[above]
                own_mean = mean[here]
                for whole, piece in zip(
                    found, shortage(own_mean, self.excess(own_mean, surplus[here]), stock[here]), strict=True
                ):
                    whole[here] = piece
            if level > top:
                share = network.own_share[parts[rows]]
                np.add.at(mean, parent_row[rows], share * found.backorders[rows])
                np.add.at(surplus, parent_row[rows], share**2 * found.surplus_variance[rows])
        return mean, self.excess(mean, surplus), found
