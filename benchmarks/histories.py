"""Made-up demand histories of several kinds, for checking that a promise holds on more than one."""

import numpy as np
from scipy.stats import poisson

KINDS = (
    "steady Poisson",
    "lumpy",
    "heavy-tailed batches",
    "wandering rates",
    "parts die and appear",
    "fast movers",
    "growing 10% a year",
)


def history_parts(kind: str, seed: int, count: int = 1500, periods: int = 60) -> list[dict]:
    rng, shape = np.random.default_rng(seed), (count, periods)
    rate = rng.lognormal(-1.3, 1, (count, 1)) * np.ones(periods)
    batch = np.ones((count, 1)) if kind == "steady Poisson" else 1 + rng.lognormal(0.5, 1.1, (count, 1))
    if kind in ("wandering rates", "fast movers"):
        rate = rate * np.exp(np.cumsum(rng.normal(-0.0018, 0.06, shape), axis=1)) * (60 if kind == "fast movers" else 1)
    elif kind == "parts die and appear":
        first = rng.uniform(-2 * periods, periods, (count, 1))
        rate = rate * ((np.arange(periods) > first) & (np.arange(periods) < first + 2 * periods))
    elif kind.startswith("growing"):
        rate = rate * 1.1 ** (np.arange(periods) / 12)
    cell = np.repeat(np.arange(rate.size), rng.poisson(rate).ravel())
    mean = np.broadcast_to(batch, shape).ravel()[cell]
    sizes = np.ceil(mean * rng.lognormal(-0.6, 1.1, len(cell))) if kind.startswith("heavy") else rng.geometric(1 / mean)
    demand = np.bincount(cell, sizes, rate.size).reshape(shape).astype(int)
    prices, leads = np.round(1 + rng.lognormal(4.5, 1.4, count) / batch[:, 0], 2), rng.integers(0, 7, count)
    return [
        {
            "part": str(index),
            "unit_cost": float(prices[index]),
            "lead_time": 730 * int(leads[index]),
            "history": row,
            "history_period": 730,
        }
        for index, row in enumerate(demand.tolist())
    ]


def steady_parts(seed: int, count: int, mean: float, periods: int) -> tuple[list[dict], np.ndarray]:
    """Poisson demand with a lead time of one period, and each part's true mean."""
    rng = np.random.default_rng(seed)
    means, prices = mean * rng.lognormal(0, 0.4, count), np.round(rng.lognormal(3, 0.5, count), 2)
    rows = zip(prices.tolist(), rng.poisson(means[:, None], (count, periods)).tolist(), strict=True)
    times = {"lead_time": 730, "history_period": 730}
    return [
        {"part": str(at), "unit_cost": price, "history": row} | times for at, (price, row) in enumerate(rows)
    ], means


def true_fill_rate(means: np.ndarray, stock: list[int]) -> float:
    """Of such parts: the s-th unit fills a demand if one period's is below s and two periods' are not."""
    units = (
        poisson.cdf(np.arange(level), mean) - poisson.cdf(np.arange(level), 2 * mean)
        for mean, level in zip(means, stock, strict=True)
    )
    return float(sum(own.sum() for own in units) / means.sum())
