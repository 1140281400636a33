"""Rolling backtests within a history: least-cost plans from its earlier periods, replayed on those that follow.

Planning to the least cost leans on whichever estimates are too hopeful, which a check of the distributions would miss.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, ratio
from optimizer.demand.forecast.batches import Batches
from optimizer.demand.forecast.cleaning import replay
from optimizer.demand.forecast.mixture import Mixture
from optimizer.program.hull import Hull

_LEVELS = np.array([-1, -0.4, 0, 0.3, 0.6, 1, 1.5, 2.1, 3, 4.5, 7])
"""Stock levels to try, in spreads above the centre."""


class Replayed(NamedTuple):
    allowed: float
    """The share of demand that the plan expected to miss."""
    missed: Floats
    demanded: Floats


class Trial:
    """``demand`` is parts by the periods from ``start`` on, and ``on_order`` what is away in each."""

    def __init__(
        self, start: int, mixture: Mixture, lead: Floats, ceiling: Floats, demand: Floats, on_order: Floats
    ) -> None:
        self.start, self.demand, self._on_order = start, demand, on_order
        self._mixture, self._lead, self._ceiling = mixture, lead, ceiling

    @cached_property
    def _menus(self) -> tuple[Floats, Floats]:
        """Parts by some stock levels, and the units a period that each leaves unfilled."""
        model, count = Batches(self._mixture, self._lead), len(self._lead)
        levels = np.maximum(
            np.ceil(model.centre[:, None] + model.spread[:, None] * _LEVELS), np.arange(len(_LEVELS)) // 2
        )
        levels[:, 0] = 0
        levels, menu = np.minimum(levels, self._ceiling[:, None]), np.repeat(np.arange(count), len(_LEVELS))
        unfilled = model.score(menu, levels.ravel().astype(np.int64)).unfilled.reshape(levels.shape)
        return levels, unfilled * (levels < self._ceiling[:, None]) * self._mixture.per_period[:, None]

    def replayed(self, promises: list[float], price: Floats, worth: Floats) -> list[Replayed]:
        """For each promise. A unit of each part counts for its ``worth``."""
        levels, unfilled = self._menus
        unfilled = ratio(unfilled * worth[:, None], float(self._mixture.per_period @ worth)).ravel()
        hull = Hull.of(np.repeat(np.arange(len(price)), len(_LEVELS)), (levels * price[:, None]).ravel(), unfilled)
        demanded, found = np.nansum(self.demand, axis=1), []
        for chosen in (hull.after(hull.steps_to(1 - promise)) for promise in promises):
            missed = demanded - replay(self.demand, self._on_order, levels.ravel()[chosen]).sum(axis=1)
            found.append(Replayed(float(unfilled[chosen].sum()), missed * worth, demanded * worth))
        return found
