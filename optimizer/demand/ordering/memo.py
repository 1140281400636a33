"""A search asks for the same levels again and again, so each is worked out once."""

from collections.abc import Callable

import numpy as np

from optimizer.arrays import Floats, Ints, Mask

_ROOM = 12_000_000
"""Levels in all. Only those that are asked for take any memory."""
_NOTHING = 1e-20


class Memo:
    """For ``figures`` by pairs of a part and a level, which fade as the level rises. Levels up to ``reach`` are kept.

    >>> memo = Memo(lambda parts, level: 1e-10 ** level[None], np.array([True]), reach=np.array([3.0]))
    >>> memo.at(np.array([0, 0]), np.array([1, 99])).tolist(), memo.nothing_from.tolist()
    ([[1e-10], [0.0]], [3])
    """

    def __init__(self, figures: Callable[[Ints, Ints], Floats], parts: Mask, reach: Floats) -> None:
        self._figures, rows = figures, np.flatnonzero(parts)
        self._last = np.minimum(reach * parts, max(64, _ROOM // max(len(rows), 1))).astype(np.int64)
        self._start = np.cumsum(self._last + 1) - self._last - 1
        size, final = int(self._last.sum()) + len(parts), figures(rows, self._last[rows])
        self._values, self._known = np.empty((size, len(final))), np.zeros(size, dtype=bool)
        ended = rows[(np.abs(final) < _NOTHING).all(axis=0)]
        self._values[(self._start + self._last)[ended]], self._known[(self._start + self._last)[ended]] = 0, True
        self.nothing_from = np.full(len(parts), 2**62)
        """Per part, a level from which every figure is 0."""
        self.nothing_from[ended] = self._last[ended]

    def at(self, parts: Ints, level: Ints) -> Floats:
        """Pairs by figures. Several threads may call it at once."""
        last = self._last[parts]
        slot = self._start[parts] + np.minimum(level, last)
        if len(missing := np.unique(slot[~self._known[slot]])):
            part = np.searchsorted(self._start, missing, side="right") - 1
            self._values[missing] = self._figures(part, missing - self._start[part]).T
            self._known[missing] = True
        found = np.take(self._values, slot, axis=0)
        if len(past := np.flatnonzero((level > last) & (level < self.nothing_from[parts]))):
            pairs, again = np.unique(parts[past] + 1j * level[past], return_inverse=True)
            found[past] = self._figures(pairs.real.astype(np.int64), pairs.imag.astype(np.int64)).T[again]
        return found
