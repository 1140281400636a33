"""Plans from real demand histories: what they cost at equal delivered fill, and whether their promises hold.

Usage: python benchmarks/forecasts.py cost PYTHON TABLE...    PYTHON has the release to compare with installed
       python benchmarks/forecasts.py promises TABLE...
       python benchmarks/forecasts.py warnings TABLE...

Each table is planned from its first half and from its first three quarters, and replayed on the next quarter.
"""

import json
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import rivals
from instances import print_header, print_row

import rotable
from optimizer.demand.forecast.cleaning import net_of_returns

PROMISES = (0.85, 0.9, 0.95, 0.98)
WARNINGS = ("issues_dominate", "parts_dominate", "demand_growing", "promise_in_doubt", "undemanded_unfilled")


def splits(tables: list[str], shares: tuple[float, ...] = (0.5, 0.75)):
    for table in tables:
        rows = rotable.request({"parts": table, "fill_rate": 0.9}).parts.records()
        periods = len(rows[0]["history"])
        for start in (int(share * periods) for share in shares):
            parts = [row | {"history": row["history"][: start + periods // 4]} for row in rows]
            request = {"kind": "backtest", "parts": parts, "holdout": periods // 4, "gap": 1e-4}
            yield f"{Path(table).stem.removesuffix('-demand')}, {start} periods", start, request


def timed(python: str, request: dict) -> tuple[dict, float]:
    start = time.perf_counter()
    done = subprocess.run(
        [python, "-P", "-m", "rotable", "run", "-", "--json"], input=json.dumps(request), capture_output=True, text=True
    )
    return json.loads(done.stdout), time.perf_counter() - start


def cost(release: str, *tables: str) -> None:
    methods = {
        "Rotable": rivals.ours,
        "Without ceilings": partial(rivals.ours, allowed=1e6),
        "TSB": rivals.tsb,
        "Bootstrap": rivals.bootstrap,
    }
    print_header("Planned from", "The release, promising 95%", *methods, "Seconds, against the release's")
    ratios = []
    for name, start, request in splits(list(tables)):
        runs = [timed(release, request | {"fill_rate": promise}) for promise in PROMISES[:3]]
        fills, costs = ([result[key] for result, _ in runs] for key in ("delivered_fill_rate", "cost"))
        history = net_of_returns(np.array([part["history"] for part in request["parts"]], dtype=float))
        lead, price = np.transpose(
            [(one["lead_time"] / one["history_period"], one["unit_cost"] + 1e-6) for one in request["parts"]]
        )
        missed = (method(history[:, :start], lead, price) for method in methods.values())
        ratios.append([rivals.cost_to_deliver(one, history, start, lead, price, fills) / costs for one in missed])
        cells = (", ".join(f"{ratio:.2f}".replace("nan", "–") for ratio in row) for row in ratios[-1])
        seconds = timed(sys.executable, request | {"fill_rate": 0.95})[1]
        print_row(name, f"{fills[2]:.1%} for {costs[2]:,.0f}", *cells, f"{seconds:.0f}, {runs[2][1]:.0f}")
    means = np.exp(np.log(ratios).mean(axis=0))
    print_row(
        "Geometric mean", "", *(", ".join(f"{ratio:.2f}".replace("nan", "–") for ratio in row) for row in means), ""
    )


def promises(*tables: str) -> None:
    print_header("Planned from", "Target by", *(f"{promise:.0%}" for promise in PROMISES), "Range stated at 95%")
    for name, _, request in splits(list(tables)):
        priced = len({part["unit_cost"] for part in request["parts"]}) > 1
        for basis in ("units", "lines", "value")[: 2 + priced]:
            results = [rotable.run(request | {"fill_rate": promise, "fill_rate_basis": basis}) for promise in PROMISES]
            errors = (f"{100 * (one.delivered_fill_rate - one.promised_fill_rate):+.1f}" for one in results)
            print_row(name, basis, *errors, " to ".join(f"{end:.1%}" for end in results[2].forecast.fill_rate_range))


def warnings(*tables: str) -> None:
    """On lists drawn at random from the tables too, since those miss more often."""
    print_header(
        "Lists",
        "Plans",
        "Missed by over 2 points",
        "Of those, with a check",
        "Of the rest, with a check",
        "Within the range",
        "Below it",
        "Mean width",
    )
    for size, lists in ((None, 1), (300, 6)):
        found = []
        for (_, _, request), seed in (
            (split, seed) for split in splits(list(tables), (0.4, 0.5, 0.62, 0.75)) for seed in range(lists)
        ):
            parts = request["parts"]
            parts = (
                [parts[row] for row in np.random.default_rng(seed).choice(len(parts), size, False)] if size else parts
            )
            for result in (rotable.run(request | {"parts": parts, "fill_rate": promise}) for promise in (0.85, 0.95)):
                (low, high), delivered = result.forecast.fill_rate_range, result.delivered_fill_rate
                warned = any(check.code in WARNINGS for check in result.checks)
                found.append(
                    (
                        result.promised_fill_rate - delivered > 0.02,
                        warned,
                        low <= delivered <= high,
                        delivered < low,
                        high - low,
                    )
                )
        missed, warned, within, below, width = map(np.array, zip(*found, strict=True))
        counts = (
            missed.sum(),
            (missed & warned).sum(),
            f"{(warned & ~missed).sum()} of {(~missed).sum()}",
            within.sum(),
            below.sum(),
        )
        print_row(f"{size} parts" if size else "Whole", len(found), *counts, f"{100 * width.mean():.1f} points")


{"cost": cost, "promises": promises, "warnings": warnings}[sys.argv[1]](*sys.argv[2:])
