"""LRUs at a depot and 20 unequal bases, beside a single-site plan of 42,000 parts, as whole processes."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from instances import print_header, print_row, random_parts, whole_process, write_csv


def network(count: int, seed: int) -> tuple[dict, dict]:
    rng = np.random.default_rng(seed)
    parts = {
        "part": random_parts(count, seed)["part"],
        "unit_cost": random_parts(count, seed)["unit_cost"],
        "mtbf": rng.lognormal(10.5, 1.2, count).round(),
        "turnaround": rng.uniform(300, 2000, count).round(),
        "local_repair": rng.uniform(0, 0.6, count).round(2),
        "local_turnaround": rng.uniform(24, 170, count).round(),
    }
    sites = {
        "site": np.array(["depot", *(f"base {index}" for index in range(20))]),
        "parent": np.array(["", *["depot"] * 20]),
        "fleet_size": np.append(0, rng.integers(2, 25, 20)),
        "utilization": np.append(0, rng.uniform(0.1, 0.4, 20).round(2)),
        "ship_time": np.append(0, rng.uniform(24, 240, 20).round()),
    }
    return parts, sites


if __name__ == "__main__":
    print_header(
        "LRUs", "Target", "Seed", "Network", "Single site", "Ratio", "Memory", "Status", "Gap", "Pooling saves"
    )
    cases = [(2000, "availability", seed) for seed in (1, 2, 3)]
    cases += [(2000, "support-probability", 1), (2000, "fill-rate", 1), (20_000, "availability", 1)]
    with tempfile.TemporaryDirectory() as name:
        table, places, output = (Path(name) / file for file in ("parts.csv", "sites.csv", "out.json"))
        for count, target, seed in cases[: int(sys.argv[1]) if sys.argv[1:] else None]:
            command = ["-m", "rotable", "plan", write_csv(random_parts(42_000, seed), table), "--json"]
            single = whole_process([*command, "--support-probability", 0.9], output)[0]
            for columns, path in zip(network(count, seed), (table, places), strict=True):
                write_csv(columns, path)
            seconds, memory = whole_process([*command, "--sites", places, f"--{target}", 0.9, "--gap", 1e-4], output)
            result = json.loads(output.read_bytes())
            saving = 1 - result["cost"] / result["baselines"]["site_by_site"]["cost"]
            times = f"{seconds:.1f} s", f"{single:.1f} s", f"{seconds / single:.1f}", f"{memory:.0f} MB"
            print_row(
                f"{count:,}",
                f"{target.replace('-', ' ')} 0.9",
                seed,
                *times,
                result["status"],
                f"{result['gap']:.0e}",
                f"{saving:.0%}",
            )
