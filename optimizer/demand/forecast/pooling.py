"""What each part's next periods will be like, judged from its own history and from all the others'.

A period has demand with some chance, and then a batch of some size. Both are drawn towards the list's
typical value by as much as the list itself shows they should be (empirical Bayes). Recent periods count
for more as far as that predicts the end of the history better.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from optimizer import special
from optimizer.arrays import Floats, ratio
from optimizer.demand.forecast.mixture import LEAST_EXCESS, Mixture
from optimizer.demand.forecast.scatter import scatter, steady_variance

_ODD_PART = 0.02
"""The prior chance that a part is unlike the rest of its list, so that pooling must leave it alone."""
_FOR_THE_PLAIN = 1.5
"""The prior log odds that nothing changes, against all the other candidates together."""
_MEMORIES = (1.0, 0.5, 0.25, 0.12, 0.06)
"""Half-lives to try, as shares of the history's length."""
_TURNOVERS = (0.0, 0.15, 0.5, 1.5)
"""How often a part's use changes outright, per length of the history, to try."""
_UNSEEN = (1.0, 1.5, 2.25, 3.4)
"""Factors to try on the scatter of batches.

A handful of batches rarely includes the large ones that make most of it.
"""


class Forecast(NamedTuple):
    """Per part and period. The doubts are variances of the logarithm."""

    mean: Floats
    variance_ratio: Floats
    rate_doubt: Floats
    size_doubt: Floats

    def mixture(self, caution: float = 0.0, kinds: int = 5) -> Mixture:
        """The level is lognormal, and is taken at so many points.

        The ``caution`` of calibration widens the batches by the factor exp(caution), and lets the level drift.
        """
        nodes, chances = np.polynomial.hermite_e.hermegauss(kinds)
        chances, doubt = chances / chances.sum(), (self.rate_doubt + self.size_doubt + caution**2 / 16)[:, None]
        levels = np.exp(np.sqrt(np.minimum(doubt, 2)) * nodes)
        levels /= (levels @ chances)[:, None]
        # Where a period has many small demands, a higher level is more of them and not larger ones.
        excess = (self.variance_ratio[:, None] - 1) * levels ** ratio(self.size_doubt[:, None], doubt)
        excess = np.maximum((1 + excess) * np.exp(caution) - 1, LEAST_EXCESS)
        return Mixture(np.tile(chances, (len(levels), 1)), self.mean[:, None] * levels, excess)


def _weights(history: Floats, fading: float) -> Floats:
    """``fading`` is 1 over the half-life in periods."""
    return 0.5 ** (np.arange(history.shape[1])[::-1] * fading) * ~np.isnan(history)


def _beta_evidence(a: Floats | float, b: Floats | float, hits: Floats, trials: Floats) -> Floats:
    return special.betaln(a + hits, b + trials - hits) - special.betaln(a, b)


def _chance(history: Floats, fading: float, turnover: float) -> tuple[Floats, Floats]:
    """The chance of demand in a period, and its squared coefficient of variation.

    A part's chance may at some time have been drawn afresh, as when it came into use or went out of it.
    ``turnover`` is the prior chance of that, per period. Each such story counts by how well it fits.
    """
    weights, periods = _weights(history, fading), history.shape[1]
    hit = weights * (history > 0)
    hits, trials = hit.sum(axis=1), weights.sum(axis=1)
    unit = 1 / max(trials.mean(), 1)
    typical = (ratio(hits, trials).sum() + unit / 2) / ((trials > 0).sum() + unit)
    ages = (
        np.unique(np.rint(np.geomspace(1, periods, 8)).astype(int))[:-1] if turnover > 1e-9 else np.zeros(0, dtype=int)
    )
    since = np.array(
        [[values[:, periods - age :].sum(axis=1) for age in (periods, *ages)] for values in (hit, weights)]
    )
    chances = turnover * np.diff(ages, append=periods) * np.exp(-turnover * ages)
    log_prior = np.log([np.exp(-turnover * periods), *chances])[:, None]

    def stories(a: float, b: float, every: int = 1) -> Floats:
        late, before = since[:, :, ::every], since[:, :1, ::every] - since[:, :, ::every]
        return log_prior + _beta_evidence(a, b, *late) + _beta_evidence(a, b, *before)

    # A short list cannot show that its parts are much alike.
    strengths, every = np.geomspace(0.3, 1 + min(len(hits) / 4, 10 * trials.max()), 12), 1 + len(hits) // 1000
    strength = max(strengths, key=lambda s: np.logaddexp.reduce(stories(s * typical, s * (1 - typical), every)).sum())
    a, b = strength * typical, strength * (1 - typical)
    odd = _beta_evidence(0.5, 0.5, hits, trials) + special.logit(_ODD_PART)
    shares = special.softmax(np.vstack((stories(a, b), odd)), axis=0)
    seen, total = np.vstack((a + since[0], 0.5 + hits)), np.vstack((a + b + since[1], 1 + trials))
    first, second = (shares * seen / total).sum(axis=0), (shares * seen * (seen + 1) / total / (total + 1)).sum(axis=0)
    return first, np.maximum(second / first**2 - 1, 0)


def _in_steady_use(history: Floats, chance: Floats, doubt: Floats) -> tuple[Floats, Floats]:
    """A part that is hardly ever without demand is given at most twice the blank periods that it has had.

    Those that it would borrow from the list would count as variance, and call for stock that no blank period needs.
    """
    periods = np.maximum((~np.isnan(history)).sum(axis=1), 1)
    blank = np.minimum(1 - chance, 2 * (history == 0).sum(axis=1) / periods + 0.5 ** (periods / 3))
    return 1 - blank, doubt * ratio(blank, 1 - chance)


def _noise(size: Floats, uneven: Floats) -> Floats:
    """The squared coefficient of variation of one issue."""
    return steady_variance(size) / size**2 + uneven * (1 - 1 / size)


def _size(history: Floats, fading: float, price: Floats, uneven: Floats) -> tuple[Floats, Floats]:
    """The mean batch, and the variance of its logarithm. ``uneven`` is the batches' scatter."""
    demand, weights = np.nan_to_num(history), _weights(history, fading) * (history > 0)
    count = weights.sum(axis=1)
    known = count > 1e-6
    mean = np.where(known, ratio((weights * demand).sum(axis=1), count), 1)
    # A few batches of one do not prove that every batch is one.
    noise = np.log1p(_noise(mean + 1 / (1 + count), uneven) / np.maximum(count, 1e-6)) + 1e-9
    level = np.log(mean) + noise / 2
    # Dear parts are drawn in smaller batches, as a rule; how much smaller is read from the list.
    feature = np.log(price) - np.log(price).mean() if known.sum() >= 30 else np.zeros(len(mean))
    design = np.column_stack((np.ones(len(mean)), feature))
    prior = (
        np.maximum(design @ np.linalg.lstsq(design[known], level[known])[0], 0) if known.any() else np.zeros(len(mean))
    )
    variety = (np.maximum(((level - prior) ** 2 - noise)[known].sum(), 0) + 0.5) / (known.sum() + 1)

    variances = (variety, 9 * variety + 1)
    surprise = [-0.5 * (np.log(v + noise) + (level - prior) ** 2 / (v + noise)) for v in variances]
    odd = special.expit(surprise[1] - surprise[0] + special.logit(_ODD_PART))
    trust = known * ((1 - odd) * variety / (variety + noise) + odd * variances[1] / (variances[1] + noise))
    doubt = np.where(known, trust * noise, variety)
    return np.maximum(np.exp(prior + trust * (level - prior) + doubt / 2), 1), doubt


def _weighed(candidates: Sequence[float], loss: Callable[[float], float]) -> float:
    """Their mean by how well each predicts, so that no choice flips from one month to the next. The plain is first."""
    odds = np.append(0, np.full(len(candidates) - 1, -_FOR_THE_PLAIN - np.log(len(candidates))))
    return float(special.softmax(odds - [loss(candidate) for candidate in candidates]) @ candidates)


class _Choices(NamedTuple):
    turnover: float = 0.0
    chance_fading: float = 0.0
    size_fading: float = 0.0
    unseen: float = 1.0


def _choices(history: Floats, price: Floats) -> _Choices:
    """By how well they predict the last quarter of the history from the rest."""
    periods = history.shape[1]
    if periods < 8:
        return _Choices()
    early, late = np.split(history, [periods - periods // 4], axis=1)
    fadings = [0, *(1 / (share * periods) for share in _MEMORIES if share * periods >= 1.5)]
    hits, blanks, units = (late > 0).sum(axis=1), (late == 0).sum(axis=1), np.nansum(late, axis=1)
    uneven = scatter(early)
    noise = _noise(_size(early, 0, price, uneven)[0] + 0.2, uneven)

    def chance_loss(fading: float, turnover: float) -> float:
        chance = np.clip(_chance(early, fading, turnover)[0], 1e-9, 1 - 1e-9)
        return float(-hits @ np.log(chance) - blanks @ np.log1p(-chance))

    def size_loss(fading: float, unseen: float) -> float:
        """A gamma likelihood, halved since it is only roughly that."""
        size = _size(early, fading, price, uneven * unseen)[0]
        return float(((hits * np.log(size) + units / size) / noise).sum() / 2)

    turnover = _weighed([share / periods for share in _TURNOVERS], lambda rate: chance_loss(0, rate))
    fading = _weighed(fadings, lambda fading: size_loss(fading, 1))
    unseen = _weighed(_UNSEEN, lambda factor: size_loss(fading, factor))
    return _Choices(turnover, _weighed(fadings, lambda fading: chance_loss(fading, turnover)), fading, unseen)


def forecast(history: Floats, price: Floats) -> Forecast:
    """``history`` is parts by periods, oldest first, with NaN where nothing was recorded and no negatives.

    The mean per period is the chance of demand times the mean batch. Here every other period has a batch of 4:

    >>> forecast(np.tile([0.0, 4.0], (40, 12)), price=np.ones(40)).mean[:1].round(1).tolist()
    [2.0]
    """
    some = slice(None, None, 1 + len(history) // 5001)
    chosen = _choices(history[some], price[some])
    chance, chance_doubt = _chance(history, chosen.chance_fading, chosen.turnover)
    chance, chance_doubt = _in_steady_use(history, chance, chance_doubt)
    uneven = scatter(history) * chosen.unseen
    size, size_doubt = _size(history, chosen.size_fading, price, uneven)
    variance_ratio = np.maximum(size * (_noise(size, uneven) + 1 - chance), 1)
    return Forecast(chance * size, variance_ratio, np.log1p(chance_doubt), size_doubt)
