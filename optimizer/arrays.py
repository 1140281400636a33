"""Array types, and helpers for ragged arrays: many short runs laid end to end."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64 | np.int32]
Mask = NDArray[np.bool_]
Texts = NDArray[np.object_]
"""Of ``str``, with "" for a blank."""
Complexes = NDArray[np.complex128]


def runs(lengths: Ints) -> tuple[Ints, Ints]:
    """For runs of these lengths: each element's run, and its position within the run."""
    owner = np.repeat(np.arange(len(lengths)), lengths)
    return owner, np.arange(len(owner)) - (np.cumsum(lengths) - lengths)[owner]


def run_starts(owner: Ints) -> Ints:
    """Where each run begins, given each element's run in ascending order."""
    if not len(owner):
        return np.zeros(0, dtype=np.int64)
    return np.flatnonzero(np.concatenate(([True], owner[1:] != owner[:-1])))


def first_where(mask: Mask, owner: Ints) -> Ints:
    """The first true element of each run that has one."""
    found = np.flatnonzero(mask)
    return found[run_starts(owner[found])]


def sum_by(group: Ints, values: Floats | Ints | Mask, groups: int = 0) -> Floats:
    """The total of each group, which are numbered from 0."""
    return np.bincount(group, values, groups).astype(float, copy=False)


def any_in_row(marks: Mask) -> Mask:
    return np.asarray(marks.any(axis=1))


def sum_from(values: Floats) -> Floats:
    """Each element plus all that follow it; small terms are added first."""
    return np.cumsum(values[::-1])[::-1]


def ratio(top: Floats | Ints, bottom: Floats | Ints | float, otherwise: float = 0.0) -> Floats:
    """``top / bottom``, or ``otherwise`` where the bottom is zero."""
    out = np.full(np.broadcast(top, bottom).shape, otherwise)
    with np.errstate(over="ignore"):
        return np.divide(top, bottom, out=out, where=np.asarray(bottom) != 0)


def known(values: Floats) -> Mask:
    return ~np.isnan(values)


def or_else(values: Floats, otherwise: Floats | Ints | float) -> Floats:
    """The values, with ``otherwise`` where they are not known."""
    return np.where(np.isnan(values), otherwise, values)


def positions(names: Texts, among: Texts) -> Ints:
    """Where each name is in a list; −1 if it is blank or unknown."""
    index = {name: position for position, name in enumerate(among.tolist()) if name}
    return np.array([index.get(name, -1) for name in names.tolist()], dtype=np.int64)


def depths(parent: Ints) -> Ints:
    """Each row's number of ancestors, given its parent's row or −1. It is −1 where they run in a cycle."""
    depth, above = (parent >= 0).astype(np.int64), parent.copy()
    for _ in range(len(parent).bit_length() + 1):
        going = above >= 0
        depth[going], above[going] = depth[going] + depth[above[going]], above[above[going]]
    return np.where(above >= 0, -1, depth)


def least_true(holds: Callable[[Ints, Ints], Mask], low: Ints, high: Ints, guess: Ints | None = None) -> Ints:
    """For each row, the least level in ``low..high`` at which ``holds(rows, levels)``, else ``high``.

    ``holds`` must stay true as the level rises. The search strides out from the guess, so ``high``
    may be far away at no cost.
    """
    low, high = low.copy(), high.copy()
    probe = np.clip(low if guess is None else guess, low, high)
    rows = np.flatnonzero(low < high)
    stride = 1
    while len(rows):
        level = np.minimum(probe[rows], high[rows] - 1)
        true = holds(rows, level)
        high[rows[true]] = level[true]
        low[rows[~true]] = level[~true] + 1
        middle = (low[rows] + high[rows]) // 2
        probe[rows] = np.where(true, np.maximum(level - stride, middle), np.minimum(level + stride, middle))
        rows = rows[low[rows] < high[rows]]
        stride = min(2 * stride, 2**40)
    return high
