"""What in a history should make a planner look twice: one-off issues, a few that outweigh the rest, and growth."""

from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, known, ratio

_TIMES, _FEWEST_UNITS = 5, 10
"""A one-off is so many times its part's usual largest issue, and has at least so many units."""
_FEW = 5
_SHARE_OF_ISSUES, _SHARE_OF_PARTS = 0.05, 0.5
_LONG_ENOUGH = 25
"""In a shorter list, five parts have half of the demand as a matter of course."""
_NOTABLE_GROWTH, _CHANCE_OF_IT = 1.1, 3.0
"""As a factor, and in standard errors."""


def one_offs(history: Floats) -> Mask:
    """A part's largest issue, or its two largest, if they dwarf all its others.

    With fewer than two others to go by, they must also dwarf 19 in 20 of the list's issues.

    >>> one_offs(np.array([[2.0, 0, 3, 40, 1], [20, 0, 30, 40, 0]])).sum(axis=1).tolist()
    [1, 0]
    """
    demand = np.nan_to_num(history)
    if not demand.any():
        return demand > 0
    largest = -np.sort(-np.pad(demand, ((0, 0), (0, 4))), axis=1)[:, :4]
    usual, least = float(np.quantile(demand[demand > 0], 0.95, method="lower")), np.full(len(demand), np.inf)
    for rank in (0, 1):
        others = np.maximum(largest[:, rank + 1], usual * (largest[:, rank + 2] == 0))
        least = np.where(largest[:, rank] >= np.maximum(_TIMES * others, _FEWEST_UNITS), largest[:, rank], least)
    return demand >= least[:, None]


class Few(NamedTuple):
    parts: Ints
    share: float
    """Of all units."""


def dominant_issues(history: Floats) -> Few | None:
    """The five largest, if they are ten times the mean issue, unusual for their own parts, and much of all demand."""
    demand = np.nan_to_num(history)
    unusual = np.where(demand > 3 * ratio(demand.sum(axis=1), known(history).sum(axis=1))[:, None], demand, 0).ravel()
    if (issues := int((demand > 0).sum())) <= _FEW:
        return None
    top = np.argpartition(-unusual, _FEW)[:_FEW]
    share, top = float(unusual[top].sum() / demand.sum()), top[np.lexsort((top, -unusual[top]))]
    parts = np.array(list(dict.fromkeys((top[unusual[top] > 0] // demand.shape[1]).tolist())), dtype=np.int64)
    return Few(parts, share) if share >= max(_SHARE_OF_ISSUES, 10 * _FEW / issues) else None


def dominant_parts(history: Floats) -> Few | None:
    units = np.nansum(history, axis=1)
    top = np.argsort(-units, kind="stable")[:_FEW]
    share = float(ratio(units[top].sum(), units.sum()))
    return Few(top, share) if (units > 0).sum() >= _LONG_ENOUGH and share >= _SHARE_OF_PARTS else None


def last_quarter(history: Floats) -> Floats:
    return history[:, -max(1, history.shape[1] // 4) :]


def lately(history: Floats) -> tuple[float, bool]:
    """Demand in the last quarter over that before, of parts recorded in both, and whether that is clearly growth."""
    blocks = np.split(history, [-last_quarter(history).shape[1]], axis=1)
    own = np.all([known(block).any(axis=1) for block in blocks], axis=0)
    if not own.any() or not (before := float(np.nanmean(blocks[0][own], axis=1).sum())):
        return 1.0, False
    after, variance = float(np.nanmean(blocks[1][own], axis=1).sum()), np.nanvar(history[own], axis=1)
    error = np.sqrt(sum(float((variance / known(block[own]).sum(axis=1)).sum()) for block in blocks))
    return after / before, after > max(_NOTABLE_GROWTH * before, before + _CHANCE_OF_IT * error)
