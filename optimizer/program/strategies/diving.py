"""For many binding rows: round the linear program's answer menu by menu, the coarsest first.

The program leaves about one menu split for each row. Fixing the coarsest of those, and solving again, lets finer menus
make up for it, until only the finest are split. It finds a good choice and proves nothing.
"""

from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Floats, Ints, first_where, run_starts
from optimizer.program.core import Core, threshold_for
from optimizer.program.relaxed import Relaxed, row_prices
from optimizer.program.search import Search
from optimizer.program.strategies.merging import FEW_ROWS

_FEWEST_MENUS = 30
"""Fewer are too coarse to make up for each other."""
_ALTERNATIVES, _ALTERNATIVES_A_MENU = 10_000, 20
_DIVES = 16
"""The finest menus may leave a row a little over. Each dive leaves more room than the last, and goes further back."""
_REOPENED = 30
_WHOLE = 1 - 1e-7


class _Dive:
    """``picks`` has an option of the core for each menu that is fixed, and −1 for the others."""

    def __init__(self, core: Core, prices: Floats, search: Search) -> None:
        self._core, self._search = core, search
        self.use, self.capacities = core.use * prices[:, None], core.capacities * prices
        size = np.abs(self.use).sum(axis=0) + np.abs(core.cost)
        self._used = core.base[core.free][core.menu] == core.options
        """The options that any of the linear programs has ended with."""
        self._coarseness = np.minimum.reduceat(np.where(size > 0, size, np.inf), run_starts(core.menu))

    def half_of(self, picks: Ints, room: Floats) -> Ints:
        """With half of the open menus fixed too, or all of them, and so much money's worth left free in each row."""
        core, picks, menus = self._core, picks.copy(), np.flatnonzero(picks < 0)
        options = np.flatnonzero(picks[core.menu] < 0)
        menu, left = (
            np.searchsorted(menus, core.menu[options]),
            self.capacities - self.use[:, picks[picks >= 0]].sum(axis=1),
        )
        relaxed, coarseness = (
            Relaxed(menu, core.cost[options], self.use[:, options], left - room, self._used[options]),
            self._coarseness[menus],
        )
        while (free := picks[menus] < 0).mean() >= 0.5 and self._search.has_time():
            weights = relaxed.weights()
            self._used[options[weights > 0]] = True
            most = np.maximum.reduceat(weights, run_starts(menu))
            chosen, split = first_where(weights == most[menu], menu), free & (most < _WHOLE)
            fixed = free
            if split.any():
                coarsest = int(np.where(split, coarseness, -1).argmax())
                fixed = free & ~split & (coarseness >= coarseness[coarsest])
                relaxed.fix(chosen[fixed])
                rivals = np.flatnonzero((menu == coarsest) & (weights >= min(1 - _WHOLE, most[coarsest])))
                chosen[coarsest], fixed[coarsest] = min(rivals[:, None], key=relaxed.value_with)[0], True
                relaxed.fix(chosen[coarsest, None])
            picks[menus[fixed]] = options[chosen[fixed]]
        return picks


@dataclass(frozen=True)
class Diving:
    def suits(self, search: Search) -> bool:
        return (
            len(search.binding) > FEW_ROWS
            and search.relaxation.problem.menus.count >= _FEWEST_MENUS
            and not search.proved
        )

    def run(self, search: Search) -> None:
        relaxation, menus = search.relaxation, len(search.relaxation.base)
        core = Core.of(relaxation, threshold_for(relaxation.excess, _ALTERNATIVES + (1 + _ALTERNATIVES_A_MENU) * menus))
        if not len(core.options):
            return
        prices = row_prices(relaxation, core)
        dive, stages, room = _Dive(core, prices, search), [np.full(len(core.free), -1)], np.zeros(len(prices))
        for attempt in range(_DIVES):
            while (stages[-1] < 0).any() and search.has_time():
                stages.append(dive.half_of(stages[-1], room))
            if (stages[-1] < 0).any():
                return
            if ((over := dive.use[:, stages[-1]].sum(axis=1) - dive.capacities) <= 0).all():
                search.offer(core.whole(stages[-1]))
                return
            room = np.where(over > 0, 2 * (room + over), room)
            stages = [picks for picks in stages if (picks < 0).sum() >= _REOPENED * 1.3**attempt] or stages[:1]
