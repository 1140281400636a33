"""Promised beside delivered fill rates, with plans that take demand to be Poisson as the baseline.

Usage: python benchmarks/promises.py                    made-up histories of seven kinds
       python benchmarks/promises.py TABLE 60:84 ...    your own, planned from 60 periods and replayed to the 84th
"""

import sys

import numpy as np
from histories import KINDS, history_parts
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


headers = [f"Promised {promise:.0%}" for promise in PROMISES]
if sys.argv[1:]:
    rows = rotable.request({"parts": sys.argv[1], "fill_rate": 0.9}).parts.records()
    print_header("Planned from", "Replayed", *headers, "Poisson, promised 95%")
    for start, end in (map(int, split.split(":")) for split in sys.argv[2:]):
        parts = [row | {"history": row["history"][:end]} for row in rows]
        results = [ours(parts, end - start, promise) for promise in PROMISES]
        cells = [f"{result.delivered_fill_rate:.1%} for {result.cost:,.0f}" for result in results]
        print_row(f"1–{start}", f"{start + 1}–{end}", *cells, f"{poisson(parts, end - start, 0.95):.1%}")
else:
    print_header("Kind", *headers, "Poisson, promised 95%")
    for kind in KINDS:
        lists = [history_parts(kind, seed, 1000) for seed in range(101, 106)]
        delivered = 100 * np.array(
            [[ours(parts, 12, promise).delivered_fill_rate for parts in lists] for promise in PROMISES]
        )
        cells = [f"{row.mean():.1f} ({row.min():.1f} to {row.max():.1f})" for row in delivered]
        print_row(kind, *cells, f"{100 * np.mean([poisson(parts, 12, 0.95) for parts in lists]):.1f}")
