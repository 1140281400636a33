"""A history as the model and the replay need it."""

import numpy as np

from optimizer.arrays import Floats, known


def recorded_until(history: Floats) -> int:
    """The number of periods up to the last that any part has recorded."""
    return int(np.flatnonzero(known(history).any(axis=0)).max(initial=-1)) + 1


def net_of_returns(history: Floats) -> Floats:
    """A negative entry takes back the latest issues before it. What it cannot take back is dropped.

    >>> net_of_returns(np.array([[3.0, 2, -4, 1]])).tolist()
    [[1.0, 0.0, 0.0, 1.0]]
    """
    history = history.copy()
    rows = np.flatnonzero((history < 0).any(axis=1))
    owed = np.zeros(len(rows))
    for period in reversed(range(history.shape[1] if len(rows) else 0)):
        entry = history[rows, period]
        left = np.nan_to_num(entry) - owed
        history[rows, period], owed = (np.where(np.isnan(entry), np.nan, np.maximum(left, 0)), np.maximum(-left, 0))
    return history


def earlier(values: Floats, lead: Floats, start: int) -> Floats:
    """For each period from ``start``: the value ``lead`` periods before, on the line between its two neighbours."""
    since = np.maximum(np.arange(start, values.shape[1]) - np.round(lead, 6)[:, None], 0)
    whole = since.astype(np.int64)
    before, after = (
        np.take_along_axis(values, np.minimum(whole + step, values.shape[1] - 1), axis=1) for step in (0, 1)
    )
    return before + (since - whole) * (after - before)


def exposure(history: Floats, lead: Floats, start: int) -> Floats:
    """For each period from ``start``: the demand of the ``lead`` periods before it, which is still on order.

    A fraction of a period counts in proportion, and a period that was not recorded as no demand.

    >>> exposure(np.array([[4.0, 2, 0, 6]]), lead=np.array([1.5]), start=2).tolist()
    [[4.0, 1.0]]
    """
    total = np.concatenate((np.zeros((len(history), 1)), np.cumsum(np.nan_to_num(history), axis=1)), axis=1)
    return total[:, start:-1] - earlier(total, lead, start)[:, :-1]


def replay(demand: Floats, on_order: Floats, stock: Floats) -> Floats:
    """Each period fills min(its demand, max(0, stock − what is still on order)).

    >>> replay(demand=np.array([[0.0, 6]]), on_order=np.array([[4.0, 1]]), stock=np.array([5.0])).tolist()
    [[0.0, 4.0]]
    """
    return np.minimum(np.nan_to_num(demand), np.maximum(stock[:, None] - on_order, 0))
