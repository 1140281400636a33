"""Two usual forecasts for spare parts, and the plans that any forecast leads to.

Each gives the units that it expects to miss in a period, as parts by ``LEVELS`` of stock.
"""

import numpy as np

from optimizer.demand.forecast.batches import Batches
from optimizer.demand.forecast.cleaning import exposure, replay
from optimizer.demand.forecast.combining import Listing, combined
from optimizer.demand.forecast.mixture import Mixture

LEVELS = np.unique(np.rint(np.concatenate((np.arange(12), [50], 12 * 1.13 ** np.arange(60))))).astype(np.int64)


def missed_under(mixture: Mixture, lead: np.ndarray) -> np.ndarray:
    rows, levels = np.repeat(np.arange(len(lead)), len(LEVELS)), np.tile(LEVELS, len(lead))
    return Batches(mixture, lead).score(rows, levels).unfilled.reshape(len(lead), -1) * mixture.per_period[:, None]


def ours(history: np.ndarray, lead: np.ndarray, price: np.ndarray, allowed: float = np.nan) -> np.ndarray:
    found = combined(Listing(history, lead, price, np.full(len(lead), allowed)))
    return missed_under(found.mixture, lead) * (found.ceiling[:, None] > LEVELS)


def _smoothed(history: np.ndarray, for_chance: float, for_size: float) -> tuple[np.ndarray, np.ndarray]:
    """The last forecast and the mean squared error on the way, starting from the means of the whole history."""
    issued = history > 0
    chance, size, error = (
        np.maximum(issued.mean(axis=1), 0.5 / history.shape[1]),
        np.maximum(history.sum(axis=1) / np.maximum(issued.sum(axis=1), 1), 1),
        0,
    )
    for demand in history.T:
        error = error + (demand - chance * size) ** 2 / history.shape[1]
        chance, size = chance + for_chance * ((demand > 0) - chance), size + for_size * (demand - size) * (demand > 0)
    return chance * size, error


def tsb(history: np.ndarray, lead: np.ndarray, price: np.ndarray) -> np.ndarray:
    """Teunter, Syntetos and Babai's smoothing with a negative binomial. The two constants are fitted to the list."""
    fits = [_smoothed(history, one, other) for one in (0.02, 0.05, 0.1, 0.2) for other in (0.05, 0.1, 0.2)]
    mean, variance = min(fits, key=lambda fit: np.log(fit[1] + 1e-9).sum())
    return missed_under(
        Mixture(np.ones((len(lead), 1)), mean[:, None], np.maximum(variance / mean - 1, 0.05)[:, None]), lead
    )


def bootstrap(history: np.ndarray, lead: np.ndarray, price: np.ndarray, draws: int = 1500) -> np.ndarray:
    """Periods drawn from the part's own, with Willemain's jitter on each size."""
    rng, found = np.random.default_rng(0), np.zeros((len(lead), len(LEVELS)))
    for part, own in enumerate(history):
        start = int(np.ceil(lead[part]))
        drawn = rng.choice(own, start + draws)
        jittered = np.floor(1 + drawn + rng.normal(size=len(drawn)) * np.sqrt(drawn))
        drawn = np.where(drawn > 0, np.maximum(jittered, 1), 0)
        away, asked = exposure(drawn[None], lead[part, None], start)[0], drawn[start:]
        found[part] = (asked[asked > 0] - np.clip(LEVELS[:, None] - away[asked > 0], 0, asked[asked > 0])).sum(
            axis=1
        ) / draws
    return found


def cost_to_deliver(
    missed: np.ndarray, history: np.ndarray, start: int, lead: np.ndarray, price: np.ndarray, fills: list
) -> np.ndarray:
    """Of the least-cost plan whose promise is tuned, with hindsight, to deliver each fill rate. NaN if none does."""
    demand, away, parts = history[:, start:], exposure(history, lead, start), np.arange(len(lead))
    filled = np.transpose([replay(demand, away, np.full(len(lead), level)).sum(axis=1) for level in LEVELS])
    plans = [
        (price[:, None] * LEVELS + worth * missed).argmin(axis=1)
        for worth in np.median(price) * np.geomspace(0.01, 1e6, 200)
    ]
    delivered = np.maximum.accumulate([filled[parts, plan].sum() / demand.sum() for plan in plans])
    return np.exp(np.interp(fills, delivered, [np.log(price @ LEVELS[plan] + 1e-9) for plan in plans], right=np.nan))
