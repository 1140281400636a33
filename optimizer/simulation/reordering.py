"""A store that buys by a reorder point, played order by order."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from optimizer.arrays import Floats, Ints
from optimizer.simulation.store import Timeline


@dataclass(frozen=True)
class Buyer:
    """Times are in hours. ``review`` is 0 where each demand is a chance to order."""

    lot: int
    review: float
    up_to_stock: bool
    lead_time: float
    lead_time_sd: float

    def orders(self, rng: Generator, used_up: Floats, drop: int) -> tuple[Floats, Ints]:
        """When orders are placed, and for how many units, from a position that starts ``drop`` below the stock.

        >>> times = np.array([1.0, 2, 2, 2, 5])
        >>> [np.array(Buyer(3, 0, up, 9, 0).orders(np.random.default_rng(), times, 0)).tolist() for up in (False, True)]
        [[[2.0], [3.0]], [[2.0], [4.0]]]
        """
        if self.review:
            phase = rng.random()
            used_up = (np.ceil(used_up / self.review - phase) + phase) * self.review
        last = np.flatnonzero(np.diff(used_up, append=np.inf) > 0)
        chances, used = used_up[last], drop + last + 1
        if not self.up_to_stock:
            units = np.diff(used // self.lot * self.lot, prepend=0)
            return chances[units > 0], units[units > 0]
        following, placed = np.searchsorted(used, used + self.lot).tolist(), []
        chance = int(np.searchsorted(used, self.lot))
        while chance < len(following):
            placed.append(chance)
            chance = following[chance]
        return chances[placed], np.diff(used[placed], prepend=0)

    def lead_times(self, rng: Generator, placed: Floats, timeline: Timeline, random: bool) -> Floats | float:
        """A lead time that varies is gamma, and holds for a whole replication, so that no order overtakes another."""
        if not self.lead_time_sd:
            return self.lead_time * rng.standard_exponential(len(placed)) if random else self.lead_time
        scale = self.lead_time_sd**2 / self.lead_time
        drawn = rng.gamma(self.lead_time / scale, scale, timeline.count + 1)
        return drawn[np.minimum(placed // timeline.period, timeline.count).astype(np.int64)]

    @property
    def longest_wait(self) -> float:
        """Bar a chance of about 1e-4."""
        spread = self.lead_time_sd and 5 * self.lead_time_sd + 5 * self.lead_time_sd**2 / self.lead_time
        return self.review + self.lead_time + spread
