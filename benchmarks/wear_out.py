"""A plan of 2,000 distinct wear-out parts beside one of 2,000 constant-rate parts, as whole processes."""

import json
import tempfile
from pathlib import Path

import numpy as np
from instances import print_header, print_row, random_parts, whole_process, write_csv

COUNT, HORIZON = 2000, 20_000.0


def parts(seed: int, lives: tuple[float, float] | None) -> dict[str, np.ndarray]:
    """``lives`` is the range of the window, in scale parameters. Half the parts have resupply."""
    rng, base = np.random.default_rng(seed), random_parts(COUNT, seed)
    if lives is None:
        return base
    resupplied = np.arange(COUNT) % 2 == 0
    window = np.where(resupplied, 1000, HORIZON)
    return {
        "part": base["part"],
        "unit_cost": base["unit_cost"],
        "quantity": rng.integers(1, 5, COUNT),
        "life": np.full(COUNT, "weibull"),
        "shape": np.exp(rng.uniform(np.log(0.5), np.log(10), COUNT)),
        "scale": window / np.exp(rng.uniform(*np.log(lives), COUNT)),
        "turnaround": np.where(resupplied, "1000", ""),
    }


print_header("Window, in lives", "Seed", "Wear-out", "Constant rate", "Ratio", "Status")
with tempfile.TemporaryDirectory() as name:
    table, output = Path(name) / "parts.csv", Path(name) / "out.json"
    command = [
        "-m",
        "rotable",
        "plan",
        table,
        "--support-probability",
        0.9,
        "--fleet-size",
        10,
        "--horizon",
        HORIZON,
        "--json",
    ]
    for lives in ((0.01, 10), (0.01, 1000)):
        for seed in (1, 2, 3):
            seconds = []
            for which in (None, lives):
                write_csv(parts(seed, which), table)
                seconds.append(whole_process(command, output)[0])
            status = json.loads(output.read_bytes())["status"]
            print_row(
                "{} to {:,}".format(*lives),
                seed,
                f"{seconds[1]:.1f} s",
                f"{seconds[0]:.1f} s",
                f"{seconds[1] / seconds[0]:.1f}",
                status,
            )
