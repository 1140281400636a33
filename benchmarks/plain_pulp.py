"""Beside the integer program written plainly, on each solver that PuLP has here.

The plain model has a binary for each stock level from the least that could meet the target to a risk of
1e-10, the same gap of 1e-6, and two minutes. Both sides start from the parts in memory.

Usage: python benchmarks/plain_pulp.py [PARTS ...]
"""

import math
import sys
import time

import numpy as np
import pulp
from instances import WINDOW, as_records, print_header, print_row, random_parts
from scipy import stats

import rotable

TARGET, GAP, SECONDS = 0.9, 1e-6, 120


def plain(parts: dict, solver: pulp.LpSolver) -> tuple[float, float, float]:
    """Seconds, cost, and the support probability that the stock truly has."""
    start = time.perf_counter()
    mean, price = parts["demand_rate"] * WINDOW, parts["unit_cost"]
    first, last = stats.poisson.ppf(TARGET, mean).astype(int), stats.poisson.isf(1e-10, mean).astype(int)
    part = np.repeat(np.arange(len(mean)), last - first + 1)
    level = np.concatenate([np.arange(low, high + 1) for low, high in zip(first, last, strict=True)])
    log_support = stats.poisson.logcdf(level, mean[part])
    problem = pulp.LpProblem("plain", pulp.LpMinimize)
    picks = [problem.add_variable(f"x{index}", 0, 1, cat="Integer") for index in range(len(part))]
    problem += pulp.lpSum(cost * pick for cost, pick in zip((level * price[part]).tolist(), picks, strict=True))
    problem += pulp.lpSum(log * pick for log, pick in zip(log_support.tolist(), picks, strict=True)) >= math.log(TARGET)
    for end, size in zip(np.cumsum(last - first + 1), last - first + 1, strict=True):
        problem += pulp.lpSum(picks[end - size : end]) == 1
    problem.solve(solver)
    chosen = np.array([(pick.varValue or 0) > 0.5 for pick in picks])
    cost = float(level[chosen] @ price[part[chosen]]) if chosen.sum() == len(mean) else math.nan
    return time.perf_counter() - start, cost, math.exp(log_support[chosen].sum())


solvers = {"HiGHS": pulp.HiGHS, "CBC": getattr(pulp, "PULP_CBC_CMD", None)}
solvers = {name: solver for name, solver in solvers.items() if solver}
rotable.plan(as_records(random_parts(10, 0)), support_probability=TARGET)
print_header("Parts", "Seed", "Rotable", "Cost", *(f"Plain, {name}" for name in solvers), "Times faster")
for count in [int(argument) for argument in sys.argv[1:]] or [100, 1_000, 10_000]:
    for seed in (1, 2, 3):
        parts = random_parts(count, seed)
        rows, start = as_records(parts), time.perf_counter()
        ours = rotable.plan(rows, support_probability=TARGET)
        seconds = time.perf_counter() - start
        runs = [plain(parts, solver(msg=False, gapRel=GAP, timeLimit=SECONDS)) for solver in solvers.values()]
        cells = [
            f"{took:.1f} s, {round(cost - ours.cost, 2) + 0:+,.2f}"
            + (f", misses: {achieved:.7f}" if achieved < TARGET else "")
            if cost == cost
            else f"{took:.0f} s, no plan"
            for took, cost, achieved in runs
        ]
        ratio = min(run[0] for run in runs) / seconds
        print_row(f"{count:,}", seed, f"{seconds:.2f} s, {ours.status}", f"{ours.cost:,.2f}", *cells, f"{ratio:.0f}")
