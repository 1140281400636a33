"""Goes through every stock of a short list, part by part, and drops those that cannot be completed to a better plan."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, Mask
from optimizer.model.measures import Quantity
from optimizer.planning.goal import Constraint
from optimizer.planning.optimum import ENDLESS
from optimizer.systems.fleet.census import Tally
from optimizer.systems.fleet.counted import CountedFleet
from optimizer.systems.single_site import SingleSite
from optimizer.systems.system import Stock

_MOST_PARTS = 18
_MOST_STOCKS, _MOST_CELLS = 500_000, 8_000_000
"""That are followed at once, and of their tallies. So many take a second or two."""
_HAIR = 1e-13


class _Stocks(NamedTuple):
    """Of some parts: a row each."""

    labels: Ints
    sums: Floats
    tally: Tally

    def take(self, rows: Ints | Mask) -> "_Stocks":
        return _Stocks(self.labels[rows], self.sums[rows], self.tally.take(rows))


class Listing:
    """If it ``is_complete``, ``best`` is the optimum, or None if no stock that fits is below the ``cutoff``."""

    def __init__(
        self,
        system: SingleSite,
        fleet: CountedFleet,
        objective: Quantity,
        constraints: Sequence[Constraint],
        cutoff: float,
    ) -> None:
        self._system, self._fleet, self._census, self._objective = system, fleet, fleet.census, objective.key
        self.best: Stock | None = None
        menus = system.menus
        self.is_complete = system.source.complete and menus.count <= _MOST_PARTS
        self.is_complete &= (
            bool((menus.real | (menus.last >= ENDLESS)).all()) and len(menus) * fleet.census.width < _MOST_CELLS
        )
        if not self.is_complete:
            return
        rows: list[tuple[str, float, Mask | None]] = [(objective.key, cutoff * (1 - _HAIR), None)]
        rows += [(one.column, one.row().capacity, one.scope.members) for one in constraints]
        self._joint = [(name, most) for name, most, _ in rows if name in fleet.joint]
        rows = [row for row in rows if row[0] not in fleet.joint] or [("count", np.inf, None)]
        self._capacities = np.array([most for _, most, _ in rows])
        sums = np.transpose([menus[name] * (1 if own is None else own[menus.menu]) for name, _, own in rows])
        tally = self._census.of_options(menus.menu, system.rule_of(menus.menu, menus.label))
        every, self._order = _Stocks(menus.label[:, None], sums, tally), np.argsort(-system.per_unit[system.minimized])
        self._search([every.take(menus.real & (menus.menu == part)) for part in self._order])

    def _ideal(self, options: _Stocks) -> _Stocks:
        """One row that is as good as any of them in everything."""
        return _Stocks(options.labels[:1, :0], options.sums.min(axis=0)[None], options.tally.take(np.array([-1])))

    def _with(self, one: _Stocks, other: _Stocks) -> _Stocks:
        labels = np.hstack((one.labels, other.labels)) if other.labels.size else one.labels
        return _Stocks(labels, one.sums + other.sums, self._census.together(one.tally, other.tally))

    def _totals(self, name: str, stocks: _Stocks) -> Floats:
        return self._fleet.totals(name, self._census.value(stocks.tally, self._fleet.weights[name]))

    def _hopeful(self, stocks: _Stocks, rest: _Stocks) -> _Stocks:
        whole = self._with(stocks, rest)
        fits = [self._totals(name, whole) <= most for name, most in self._joint]
        return stocks.take(np.all([(whole.sums <= self._capacities).all(axis=1), *fits], axis=0))

    def _rests(self, menus: list[_Stocks]) -> list[_Stocks]:
        """For each place in the list and for its end, the ideal of the parts from there on."""
        nothing = _Stocks(np.zeros((1, 0), dtype=np.int64), np.zeros((1, len(self._capacities))), self._census.at_best)
        return list(accumulate(map(self._ideal, reversed(menus)), self._with, initial=nothing))[::-1]

    def _search(self, menus: list[_Stocks]) -> None:
        for index in (*range(len(menus)), *range(len(menus))):
            menus[index] = self._hopeful(menus[index], self._rests(menus[:index] + menus[index + 1 :])[0])
            if not len(menus[index].sums):
                return
        stocks, rests = menus[0], self._rests(menus)
        for options, rest in zip(menus[1:], rests[2:], strict=True):
            fits = (stocks.sums[:, None] + (options.sums + rest.sums) <= self._capacities).all(axis=2)
            if fits.sum() > min(_MOST_STOCKS, _MOST_CELLS / self._census.width):
                self.is_complete = False
                return
            first, second = np.nonzero(fits)
            stocks = (
                self._hopeful(self._with(stocks.take(first), options.take(second)), rest)
                if len(first)
                else stocks.take(first)
            )
            if not len(stocks.sums):
                return
        whole = self._with(stocks, rests[-1])
        values = self._totals(self._objective, whole) if self._objective in self._fleet.joint else whole.sums[:, 0]
        self.best = self._system.stock_of(stocks.labels[values.argmin()][np.argsort(self._order)])
