"""For several binding rows and few or coarse menus: a beam search, from the coarsest menu to the finest.

A partial choice is ranked by its cost and a bound on the rest. Any multipliers give one, so those of the linear
programs of a few partial choices are kept and tried on all. It finds a good choice and proves nothing.
"""

from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Floats, Ints, run_starts
from optimizer.program.core import Core, threshold_for
from optimizer.program.relaxed import Relaxed, row_prices
from optimizer.program.search import Search

_ALTERNATIVES, _MOST_MENUS, _MOST_ROWS = 2_500, 200, 40
_CANDIDATES, _WIDEST = 1.5e6, 4_000
"""Partial choices that are ranked in all, and the most that are kept at a time."""
_PROGRAMS, _ROUNDS, _MOST_KEPT = 400, 2, 100
"""Linear programs in all; the rounds that each menu's share of them comes in; and the multipliers that are kept."""
_SHORTLIST = 6
"""In widths of the beam: the partial choices that get more than the first bounds."""


class _Beam:
    """Costs and uses are in money, and differences from the base choice."""

    def __init__(self, core: Core, prices: Floats) -> None:
        self._core, self._use, self._starts = core, core.use * prices[:, None], run_starts(core.menu)
        self.cost, self.room = np.zeros(1), (core.capacities * prices)[None, :]
        self._relaxed = Relaxed(core.menu, core.cost, self._use, self.room[0], np.ones(len(core.menu), dtype=bool))
        self._open, self._multipliers = (
            np.ones(len(core.free), dtype=bool),
            self._relaxed.prices_with(self.room[0])[None],
        )
        self._width = int(min(_CANDIDATES / len(core.menu), _WIDEST))
        self._steps: list[tuple[int, Ints, Ints]] = []

    def order(self) -> list[int]:
        size = np.abs(self._use).sum(axis=0) + np.abs(self._core.cost)
        mean = np.add.reduceat(size, self._starts) / (np.diff(self._starts, append=len(size)) - 1)
        return list(np.argsort(-mean, kind="stable").tolist())

    def _bounds(self, multipliers: Floats, room: Floats) -> tuple[Floats, Ints]:
        """On the cost of the open menus in each room, and which of the multipliers gave it."""
        least = np.minimum.reduceat(self._core.cost + multipliers @ self._use, self._starts, axis=1) @ self._open
        each = least - room @ multipliers.T
        best = each.argmax(axis=1)
        return each[np.arange(len(best)), best], best

    def extend(self, menu: int, cutoff: float) -> None:
        core, options = self._core, np.flatnonzero(self._core.menu == menu)
        self._open[menu] = False
        self._relaxed.fix(options[core.options[options] == core.base[core.free[menu]]])
        cost = (self.cost[:, None] + core.cost[options]).ravel()
        room = (self.room[:, None] - self._use[:, options].T).reshape(len(cost), -1)
        fits = (room >= np.minimum.reduceat(self._use, self._starts, axis=1) @ self._open).all(axis=1)
        kept, value = np.flatnonzero(fits), cost[fits] + self._bounds(self._multipliers, room[fits])[0]
        for turn in range(_ROUNDS + 1):
            best = np.argsort(value, kind="stable")[: self._width * (_SHORTLIST if turn < _ROUNDS else 1)]
            kept, value = kept[best[value[best] < cutoff]], value[best[value[best] < cutoff]]
            if turn < _ROUNDS and len(kept) and self._open.any():
                count = max(_PROGRAMS // (_ROUNDS * len(self._open)), 2)
                tried = np.unique(np.linspace(0, min(len(kept), self._width) - 1, count).astype(np.int64))
                new = np.array([self._relaxed.prices_with(one) for one in room[kept[tried]]])
                value = np.maximum(value, cost[kept] + self._bounds(new, room[kept])[0])
                self._multipliers = np.vstack((new, self._multipliers))
        used = np.bincount(self._bounds(self._multipliers, room[kept])[1], minlength=len(self._multipliers))
        self._multipliers = self._multipliers[np.argsort(-used, kind="stable")[:_MOST_KEPT]]
        self._steps.append((menu, kept // len(options), options[kept % len(options)]))
        self.cost, self.room = cost[kept], room[kept]

    def cheapest(self) -> Ints:
        picks, at = np.zeros(len(self._open), dtype=np.int64), int(self.cost.argmin())
        for menu, before, option in reversed(self._steps):
            picks[menu], at = option[at], before[at]
        return picks


@dataclass(frozen=True)
class Beam:
    def suits(self, search: Search) -> bool:
        problem = search.relaxation.problem
        is_small = problem.menus.count <= _MOST_MENUS and len(problem.rows) <= _MOST_ROWS
        return len(search.binding) > 1 and is_small

    def run(self, search: Search) -> None:
        relaxation = search.relaxation
        threshold = threshold_for(relaxation.excess, len(relaxation.base) + _ALTERNATIVES)
        if search.proved or not len(
            (core := Core.of(relaxation, min(threshold, search.value - relaxation.bound))).options
        ):
            return
        beam = _Beam(core, row_prices(relaxation, core))
        for menu in beam.order():
            if not search.has_time():
                return
            beam.extend(menu, search.value - core.offset - search.exact)
            if not len(beam.cost):
                return
        search.offer(core.whole(beam.cheapest()))
