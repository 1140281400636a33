"""What can be told of a part from its history, its price and its lead time."""

from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, known, ratio

_HALF_LIVES = (2, 6, 18)
"""In periods."""
_PRICE_STEP = 0.25
"""Of its logarithm. Most nights' changes of price then leave what is learned just as it was."""


class Features(NamedTuple):
    """``table`` is parts by features. The others are logs of a plain mean demand and mean issue, to start from."""

    table: Floats
    level: Floats
    size: Floats


def features(history: Floats, lead: Floats, price: Floats) -> Features:
    """How often, how much, how unevenly and how lately, nearly all as logarithms."""
    recorded, demand = known(history), np.nan_to_num(history)
    issued, logs, age = demand > 0, np.log(np.maximum(demand, 1)), np.arange(history.shape[1])[::-1]
    periods, issues = np.maximum(recorded.sum(axis=1), 1), issued.sum(axis=1)
    columns = []
    for weights in (0.5 ** (age / half_life) for half_life in _HALF_LIVES):
        span = (recorded * weights).sum(axis=1) + 0.1
        columns += [np.log(((values * weights).sum(axis=1) + 0.15) / span) for values in (issued, demand)]

    size, typical = np.log(ratio(demand.sum(axis=1), issues, 1.0)), ratio(logs.sum(axis=1), issues)
    scatter = np.sqrt(np.maximum(ratio((logs**2).sum(axis=1), issues) - typical**2, 0))
    lately = ratio(*((values * 0.5 ** (age / 9)).sum(axis=1) for values in (logs, issued)))
    columns += [size, typical, scatter, lately, logs.max(axis=1), demand.max(axis=1) == 1]

    quiet = (recorded & ~np.logical_or.accumulate(issued[:, ::-1], axis=1)[:, ::-1]).sum(axis=1)
    in_use = (recorded & np.logical_or.accumulate(issued, axis=1)).sum(axis=1)
    columns += [np.log((issues + 0.3) / periods), np.log((issues + 0.3) / (in_use + 2)), in_use / periods]
    columns += [np.log1p(quiet) / np.log1p(periods), issues == 0, issues == 1, 1 / (1 + issues)]

    worth = np.rint(np.log(price) / _PRICE_STEP) * _PRICE_STEP
    columns += [worth, worth / (1 + issues), typical / (1 + issues), np.log1p(lead), lead == 0]
    return Features(np.column_stack(columns).astype(float), np.log((issues + 0.5) / periods) + size, size)
