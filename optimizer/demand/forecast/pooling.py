"""What each part's next periods will be like, judged from its own history and from all the others'.

A period has demand with some chance, and then a batch of some size. Both are drawn towards the list's
typical value by as much as the list itself shows they should be (empirical Bayes). Recent periods count
for more if that predicts the end of the history better.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from optimizer import special
from optimizer.arrays import Floats, ratio

_ODD_PART = 0.02
"""The prior chance that a part is unlike the rest of its list, so that pooling must leave it alone."""
_BATCHES_TO_TRUST = 10
"""A part's own spread of batch sizes gets half the weight when it has shown this many."""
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


def _weights(history: Floats, half_life: float) -> Floats:
    return 0.5 ** (np.arange(history.shape[1])[::-1] / half_life) * ~np.isnan(history)


def _beta_evidence(a: Floats | float, b: Floats | float, hits: Floats, trials: Floats) -> Floats:
    return special.betaln(a + hits, b + trials - hits) - special.betaln(a, b)


def _chance(history: Floats, half_life: float, turnover: float) -> tuple[Floats, Floats]:
    """The chance of demand in a period, and its squared coefficient of variation.

    A part's chance may at some time have been drawn afresh, as when it came into use or went out of it.
    ``turnover`` is the prior chance of that, per period. Each such story counts by how well it fits.
    """
    weights, periods = _weights(history, half_life), history.shape[1]
    hit = weights * (history > 0)
    hits, trials = hit.sum(axis=1), weights.sum(axis=1)
    unit = 1 / max(trials.mean(), 1)
    typical = (ratio(hits, trials).sum() + unit / 2) / ((trials > 0).sum() + unit)
    ages = np.unique(np.rint(np.geomspace(1, periods, 8)).astype(int))[:-1] if turnover else np.zeros(0, dtype=int)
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


def _size(history: Floats, half_life: float, price: Floats, unseen: float) -> tuple[Floats, Floats, Floats]:
    """The mean batch, the variance of its logarithm, and the batches' scatter: variance ÷ (mean × (mean − 1))."""
    demand, weights = np.nan_to_num(history), _weights(history, half_life) * (history > 0)
    seen = (demand > 0).sum(axis=1)
    plain = ratio(demand.sum(axis=1), seen, 1.0)
    own = ratio(ratio((demand**2).sum(axis=1) - seen * plain**2, seen - 1.0), plain * (plain - 1))
    evidence = np.maximum(seen - 1, 0) * (plain > 1)
    typical = ((evidence * own).sum() + _BATCHES_TO_TRUST) / (evidence.sum() + _BATCHES_TO_TRUST)
    scatter = (evidence * own + _BATCHES_TO_TRUST * typical) / (evidence + _BATCHES_TO_TRUST) * unseen

    count = weights.sum(axis=1)
    known = count > 1e-6
    mean = np.where(known, ratio((weights * demand).sum(axis=1), count), 1)
    # A few batches of one do not prove that every batch is one.
    noise = np.log1p(scatter * (1 - 1 / (mean + 1 / (1 + count))) / np.maximum(count, 1e-6)) + 1e-9
    level = np.log(mean) + noise / 2
    # Dear parts are drawn in smaller batches, as a rule; how much smaller is read from the list.
    logs = np.log(np.where(price > 0, price, np.nan))
    feature = np.nan_to_num(logs - np.nanmean(logs)) if known.sum() >= 30 and (price > 0).any() else np.zeros(len(mean))
    design = np.column_stack((np.ones(len(mean)), feature))
    prior = (
        np.maximum(design @ np.linalg.lstsq(design[known], level[known])[0], 0) if known.any() else np.zeros(len(mean))
    )
    variety = (np.maximum(((level - prior) ** 2 - noise)[known].sum(), 0) + 1) / (known.sum() + 1)

    variances = (variety, 9 * variety + 1)
    surprise = [-0.5 * (np.log(v + noise) + (level - prior) ** 2 / (v + noise)) for v in variances]
    odd = special.expit(surprise[1] - surprise[0] + special.logit(_ODD_PART))
    trust = known * ((1 - odd) * variety / (variety + noise) + odd * variances[1] / (variances[1] + noise))
    doubt = np.where(known, trust * noise, variety)
    return np.maximum(np.exp(prior + trust * (level - prior) + doubt / 2), 1), doubt, scatter


def _best(candidates: Sequence[float], loss: Callable[[float], Floats]) -> float:
    """The candidate of least loss. A later one must win by more than half its standard error over parts."""
    best, least = candidates[0], loss(candidates[0])
    for candidate in candidates[1:] if len(least) > 1 else ():
        gain = least - (losses := loss(candidate))
        if gain.mean() > gain.std(ddof=1) / np.sqrt(len(gain)) / 2:
            best, least = candidate, losses
    return best


def forecast(history: Floats, price: Floats) -> Forecast:
    """``history`` is parts by periods, oldest first, with NaN where nothing was recorded and no negatives.

    Each choice is the one that best predicts the last quarter of the history from the rest.

    The mean per period is the chance of demand times the mean batch. Here every other period has a batch of 4:

    >>> forecast(np.tile([0.0, 4.0], (40, 12)), price=np.ones(40)).mean[:1].round(1).tolist()
    [2.0]
    """
    periods, some = history.shape[1], slice(None, None, 1 + len(history) // 5001)
    early, late = np.split(history[some], [periods - periods // 4], axis=1)
    testable = periods >= 8
    half_lives = [np.inf, *(share * periods for share in _MEMORIES if testable and share * periods >= 1.5)]
    hits, blanks, units = (late > 0).sum(axis=1), (late == 0).sum(axis=1), np.nansum(late, axis=1)

    def chance_loss(half_life: float, turnover: float) -> Floats:
        chance = np.clip(_chance(early, half_life, turnover)[0], 1e-9, 1 - 1e-9)
        return -hits * np.log(chance) - blanks * np.log1p(-chance)

    def size_loss(half_life: float, unseen: float) -> Floats:
        size = _size(early, half_life, price[some], unseen)[0]
        return hits * np.log(size) + units / size

    turnover = _best(
        [share / periods for share in _TURNOVERS[: None if testable else 1]], lambda rate: chance_loss(np.inf, rate)
    )
    chance, chance_doubt = _chance(
        history, _best(half_lives, lambda half_life: chance_loss(half_life, turnover)), turnover
    )
    memory = _best(half_lives, lambda half_life: size_loss(half_life, 1))
    unseen = _best(_UNSEEN if testable else _UNSEEN[:1], lambda factor: size_loss(memory, factor))
    size, size_doubt, scatter = _size(history, memory, price, unseen)
    variance_ratio = np.maximum(scatter * (size - 1) + size * (1 - chance), 1)
    return Forecast(chance * size, variance_ratio, np.log1p(chance_doubt), size_doubt)
