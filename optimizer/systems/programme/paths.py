"""A part's best purchases at some prices, as a shortest path over the periods and the units ordered so far."""

from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, Mask


class Paths(NamedTuple):
    """``toll`` is parts by periods by units: what it costs to have ordered so many by then, and ∞ where one may not.

    The units never fall, and rise only where the part ``can_buy``. Here one is worth having in the second period only:

    >>> paths = Paths(np.array([[[0.0, 2], [9, 3]]]), can_buy=np.array([[True, True]]))
    >>> [one.tolist() for one in paths.best()]
    [[3.0], [[0, 1]]]
    """

    toll: Floats
    can_buy: Mask

    def to_go(self) -> Floats:
        """The least toll from each period on, its own included."""
        total = self.toll.copy()
        for period in range(total.shape[1] - 1, 0, -1):
            onward = np.minimum.accumulate(total[:, period, ::-1], axis=1)[:, ::-1]
            total[:, period - 1] += np.where(self.can_buy[:, period, None], onward, total[:, period])
        return total

    def _reachable(self, parts: Ints, period: int, so_far: Ints) -> Mask:
        units = np.arange(self.toll.shape[2])
        return np.where(self.can_buy[parts, period, None], units >= so_far[:, None], units == so_far[:, None])

    def best(self) -> tuple[Floats, Ints]:
        """Per part, the least toll, and the units ordered by each period. Of equal paths, the one that buys later."""
        to_go, parts = self.to_go(), np.arange(len(self.toll))
        path = np.zeros((len(parts), self.toll.shape[1] + 1), dtype=np.int64)
        for period in range(self.toll.shape[1]):
            path[:, period + 1] = np.where(
                self._reachable(parts, period, path[:, period]), to_go[:, period], np.inf
            ).argmin(axis=1)
        return to_go[parts, 0, path[:, 1]], path[:, 1:]

    def within(self, margin: float, most: int) -> tuple[Ints, Ints] | None:
        """Every path this close to its part's best, as parts and paths. None if there are more than ``most``."""
        to_go, parts = self.to_go(), np.arange(len(self.toll))
        best = self.best()[0]
        left, path = np.minimum(best + 1e-12 * np.abs(best) + margin, 1e300), np.zeros((len(parts), 1), dtype=np.int64)
        for period in range(self.toll.shape[1]):
            if len(parts) > most:
                return None
            row, units = np.nonzero(
                self._reachable(parts, period, path[:, -1]) & (to_go[parts, period] <= left[:, None])
            )
            parts, path = parts[row], np.column_stack((path[row], units))
            left = left[row] - self.toll[parts, period, units]
        return (parts, path[:, 1:]) if len(parts) <= most else None
