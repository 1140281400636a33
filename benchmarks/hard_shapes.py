"""Parts lists that are hard for a knapsack solver, each beside marginal analysis.

Usage: python benchmarks/hard_shapes.py [WORD]
"""

import sys
import time

import numpy as np
from instances import WINDOW, as_records, print_header, print_row, random_parts

import rotable

SEEDS = (1, 2, 3)


def request(count: int, seed: int, shape: str) -> dict:
    parts, rng = random_parts(count, seed), np.random.default_rng(seed + 1000)
    settings: dict = {"support_probability": 0.9}
    if shape == "one price for all":
        parts["unit_cost"][:] = 250
    elif shape == "five kinds of identical parts":
        for name in ("unit_cost", "demand_rate"):
            parts[name] = parts[name][np.arange(count) % 5]
    elif shape.startswith("prices from"):
        parts["unit_cost"] = np.maximum(np.round(10 ** rng.uniform(-2, 7, count), 2), 0.01)
    elif shape.startswith("mean demands"):
        parts["demand_rate"] = 10 ** rng.uniform(-1, 5, count) / WINDOW
        settings = {"fill_rate": 0.95} if "fill rate" in shape else settings
    elif shape == "fill rate 0.95":
        settings = {"fill_rate": 0.95}
    elif shape == "budget alone":
        settings = {"budget": round(0.8 * plan(parts, settings).cost)}
    elif shape == "support and fill rate":
        settings["fill_rate"] = 1 - 0.7 * (1 - plan(parts, settings).fill_rate)
    if "0.9999" in shape or shape == "target 0.5":
        settings["support_probability"] = float(shape.split()[-1])
    if "weight" in shape:
        parts["weight"] = np.round(0.1 + rng.lognormal(1, 1, count), 2)
        if "group" in shape:
            parts["group"] = np.array([f"G{index % 20}" for index in range(count)])
            targets = rng.uniform(0.9, 0.99, 20).round(3)
            settings = {"groups": [{"group": f"G{i}", "support_probability": p} for i, p in enumerate(targets)]}
        # Halfway between the cheapest plan's weight and the least possible, so that the limit binds.
        cheapest, lightest = plan(parts, settings), plan(parts, settings | {"minimize": "weight"})
        settings |= {"max_weight": round((cheapest.weight + lightest.weight) / 2), "budget": round(lightest.cost)}
        settings |= {"gap": 1e-4} if "group" in shape else {}
    return {"parts": as_records(parts), **settings}


def plan(parts: dict, settings: dict) -> rotable.PlanResult:
    return rotable.plan(as_records(parts), **settings, gap=1e-2)


CASES = [
    *(
        (shape, count)
        for shape in (
            "one price for all",
            "five kinds of identical parts",
            "prices from 0.01 to 10 million",
            "prices from 0.01 to 10 million, target 0.9999",
            "mean demands to 100,000",
            "mean demands to 100,000, fill rate 0.95",
            "target 0.5",
            "target 0.9999",
            "fill rate 0.95",
            "budget alone",
            "support and fill rate",
            "support and a weight limit",
        )
        for count in (400, 3000)
    ),
    ("20 group targets, a budget and a weight limit", 5000),
]

if __name__ == "__main__":
    rotable.run(request(10, 0, ""))
    print_header("Shape", "Parts", "Proved", "Worst gap", "Seconds, each seed", "Marginal analysis overspends")
    for shape, count in CASES:
        if all(word in shape for word in sys.argv[1:]):
            results, seconds = [], []
            for seed in SEEDS:
                data = request(count, seed, shape)
                start = time.perf_counter()
                results.append(rotable.run(data))
                seconds.append(f"{time.perf_counter() - start:.1f}")
            marginal = [result.baselines["marginal"] for result in results]
            over = [baseline.overspend for baseline in marginal if baseline.meets and baseline.overspend is not None]
            print_row(
                shape,
                f"{count:,}",
                f"{sum(result.status == 'optimal' for result in results)} of {len(SEEDS)}",
                f"{max(result.gap for result in results):.0e}",
                ", ".join(seconds),
                f"up to {max(over):.4%}" if over else "–" if marginal[0].meets else "breaks the limit",
            )
