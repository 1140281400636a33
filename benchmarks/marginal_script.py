"""The baseline: what an analyst would write to run vectorised marginal analysis on a CSV file.

Usage: python benchmarks/marginal_script.py PARTS.csv TARGET
"""

import json
import sys

import numpy as np
import pandas as pd
from scipy import stats

parts, target = pd.read_csv(sys.argv[1]), float(sys.argv[2])
mean, price = (parts["demand_rate"] * parts["turnaround"]).to_numpy(), parts["unit_cost"].to_numpy()
levels = (mean + 7 * np.sqrt(mean) + 6).astype(int)
part = np.repeat(np.arange(len(mean)), levels)
level = np.arange(len(part)) - np.repeat(np.cumsum(levels) - levels, levels)
log_support = np.log1p(-np.minimum(stats.poisson.sf(level, mean[part]), 1 - 1e-16))
step = np.flatnonzero(level > 0)
gain = log_support[step] - log_support[step - 1]
gain[log_support[step - 1] < -30] += 1e3  # levels far below the mean are bought first
order = np.argsort(-gain / price[part[step]])
lacking = np.cumsum(gain[order][::-1])[::-1] - log_support[np.cumsum(levels) - 1].sum()
stock = np.bincount(part[step[order[lacking > -np.log(target)]]], minlength=len(mean))
rows = [{"part": name, "stock": count} for name, count in zip(parts["part"], stock.tolist(), strict=True)]
print(json.dumps({"cost": float(stock @ price), "parts": rows}))
