"""Promised beside delivered fill rates on made-up histories, with plans that take demand to be Poisson as the baseline.

Usage: python benchmarks/promises.py
"""

import numpy as np
from histories import KINDS, history_parts, steady_parts, true_fill_rate
from instances import print_header, print_row

import rotable
from optimizer.demand.forecast.cleaning import exposure, replay

PROMISES = (0.85, 0.9, 0.95)


def ours(parts: list[dict], holdout: int, promise: float) -> rotable.BacktestResult:
    return rotable.run({"kind": "backtest", "parts": parts, "holdout": holdout, "fill_rate": promise, "gap": 1e-4})


def poisson(parts: list[dict], holdout: int, promise: float) -> float:
    history = np.array([part["history"] for part in parts], dtype=float)
    start = history.shape[1] - holdout
    rates = [
        {name: part[name] for name in ("part", "unit_cost", "lead_time")}
        | {"demand_rate": mean / part["history_period"]}
        for part, mean in zip(parts, np.nanmean(history[:, :start], axis=1), strict=True)
    ]
    stock = np.array([part.stock for part in rotable.plan(rates, fill_rate=promise, gap=1e-2).parts])
    lead = np.array([part["lead_time"] / part["history_period"] for part in parts])
    return replay(history[:, start:], exposure(history, lead, start), stock).sum() / np.nansum(history[:, start:])


def kinds() -> None:
    print_header("Kind", *(f"Promised {promise:.0%}" for promise in PROMISES), "Poisson, promised 95%")
    for kind in KINDS:
        lists = [history_parts(kind, seed, 1000) for seed in range(101, 106)]
        delivered = 100 * np.array([[ours(parts, 12, one).delivered_fill_rate for one in PROMISES] for parts in lists])
        cells = [f"{row.mean():.1f} ({row.min():.1f} to {row.max():.1f})" for row in delivered.T]
        print_row(kind, *cells, f"{100 * np.mean([poisson(parts, 12, 0.95) for parts in lists]):.1f}")


def steady() -> None:
    print_header("Parts", "Demand a month", "Lists", "True fill rate", "Within 94 to 98%", "Cost moves under 5%")
    for (count, lists), mean in (
        (size, mean) for size in ((5, 50), (30, 30), (200, 10), (1000, 5)) for mean in (0.5, 3, 30)
    ):
        fills, moves = [], []
        for parts, means in (steady_parts(seed, count, mean, 25) for seed in range(lists)):
            before, after = (
                rotable.plan([part | {"history": part["history"][:months]} for part in parts], fill_rate=0.95)
                for months in (24, 25)
            )
            fills.append(100 * true_fill_rate(means, [part.stock for part in before.parts]))
            moves.append(abs(after.cost / before.cost - 1))
        spread = f"{np.mean(fills):.1f} ({min(fills):.1f} to {max(fills):.1f})"
        print_row(
            count, mean, lists, spread, sum(94 <= fill <= 98 for fill in fills), sum(move < 0.05 for move in moves)
        )


steady()
kinds()
