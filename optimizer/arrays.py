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


def exact_sum(values: Floats) -> float:
    """As ``math.fsum``, bar the last bit, at a tenth of its time (Rump, Ogita and Oishi, 2008).

    Each value is split into a coarse part, whose sum is exact, and a rest too small for its rounding to matter.

    >>> exact_sum(np.full(10, 0.1)), float(np.cumsum(np.full(10, 0.1))[-1])
    (1.0, 0.9999999999999999)
    """
    grid = 2.0 ** np.frexp(2 * np.abs(values).sum())[1]
    coarse = (values + grid) - grid
    return float(coarse.sum() + (values - coarse).sum())


def stable_order(values: Floats) -> Ints:
    """As a stable ``argsort`` of values that are not negative, and several times quicker on a long array.

    Such floats sort as their bits do. With the last bits given over to the index, a plain sort does nearly all of it.

    >>> stable_order(np.array([2.0, 1.0 + 2e-16, 1.0, 2.0])).tolist()
    [2, 1, 0, 3]
    """
    bits = len(values).bit_length()
    keys = (values + 0.0).view(np.int64)
    keys &= -1 << bits
    keys |= np.arange(len(values))
    keys.sort()
    order = keys & ((1 << bits) - 1)
    keys >>= bits
    alike = np.flatnonzero(keys[1:] == keys[:-1])
    alike = np.union1d(alike, alike + 1)
    order[alike] = order[alike][np.argsort(values[order[alike]], kind="stable")]
    return order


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


def numbered(labels: Texts) -> tuple[list[str], Ints]:
    """The distinct labels in order of appearance, and each element's place among them."""
    names = labels.tolist()
    index = {name: position for position, name in enumerate(dict.fromkeys(names))}
    if len(index) == 1:
        return list(index), np.zeros(len(names), dtype=np.int64)
    return list(index), np.array([index[name] for name in names])


def depths(parent: Ints) -> Ints:
    """Each row's number of ancestors, given its parent's row or −1. It is −1 where they run in a cycle."""
    depth, above = (parent >= 0).astype(np.int64), parent.copy()
    for _ in range(len(parent).bit_length() + 1):
        going = above >= 0
        depth[going], above[going] = depth[going] + depth[above[going]], above[above[going]]
    return np.where(above >= 0, -1, depth)


def roots(parent: Ints) -> Ints:
    """Each row's last ancestor, or itself, given its parent's row or −1. They must not run in a cycle."""
    root = np.where(parent >= 0, parent, np.arange(len(parent)))
    for _ in range(len(parent).bit_length() if (parent >= 0).any() else 0):
        root = root[root]
    return root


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
