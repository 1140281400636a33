"""Seeded parts lists for the benchmarks."""

import csv
import os
import platform
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

WINDOW = 1000.0


def random_parts(count: int, seed: int) -> dict[str, np.ndarray]:
    """Mean demand lognormal(−0.7, 1.4) and price 1 + lognormal(6.5, 1.6), to the cent."""
    rng = np.random.default_rng(seed)
    return {
        "part": np.array([f"P{index:06}" for index in range(count)]),
        "demand_rate": rng.lognormal(-0.7, 1.4, count) / WINDOW,
        "unit_cost": np.round(1 + rng.lognormal(6.5, 1.6, count), 2),
        "turnaround": np.full(count, WINDOW),
    }


def as_records(columns: dict[str, np.ndarray]) -> list[dict]:
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def write_csv(columns: dict[str, np.ndarray], path: Path) -> Path:
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(zip(*(values.tolist() for values in columns.values()), strict=True))
    return path


def whole_process(arguments: list, output: Path, python: str | None = None) -> tuple[float, float]:
    """The seconds and the peak megabytes of a Python process, whose stdout goes to a file."""
    with output.open("wb") as file:
        start = time.perf_counter()
        process = subprocess.Popen(
            [python or sys.executable, *map(str, arguments)],
            cwd=python and output.parent,
            stdout=file,
            stderr=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"Failed: {arguments}")
    return time.perf_counter() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*names: str) -> None:
    print(f"\n{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print_row(*names)
    print("|" + "---|" * len(names))
