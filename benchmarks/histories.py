"""Made-up demand histories of several kinds, for checking that a promise holds on more than one."""

import numpy as np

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
