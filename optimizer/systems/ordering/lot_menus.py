"""The menus of a store whose lots are free. They start from the economic lot, and grow as prices are found."""

import itertools
import math

import numpy as np

from optimizer.arrays import Floats, Ints
from optimizer.program.menus import Menus
from optimizer.program.source import MenuSource, Prices
from optimizer.systems.ordering.boxes import Bounds, Search
from optimizer.systems.ordering.options import MOST_PACKS, Options, label_of, lowest_of, packs_of

_MOST_LISTED = 400_000
"""More rules than this within a margin would take the integer program longer than the proof is worth."""


class LotMenus(MenuSource):
    """Where there are limits, the menus must hold each part's least lot at every stock: no other lot
    does better in any row, so those alone settle what fits, and any question but that of running costs.
    """

    complete, exact = False, True

    def __init__(self, options: Options, bounds: Bounds, menus: Menus) -> None:
        self._options, self._bounds, self._menus = options, bounds, menus
        self._objective = options.system.minimized.name

    def _search(self, prices: Prices, deadline: float, margin: float = 0.0) -> Search:
        listed = self.menus.least(np.where(self.menus.real, self.menus.priced(prices), np.inf))
        return Search(self._options, self._bounds, prices, listed, deadline, margin)

    @property
    def menus(self) -> Menus:
        return self._menus

    def offer_best(self, prices: Prices, deadline: float = math.inf) -> Floats:
        if self._objective not in prices:
            return self.menus.least(self.menus.priced(prices))
        found = self._search(prices, deadline)
        parts = np.flatnonzero(found.labels >= 0)
        self._add(*self._around(parts, found.labels[parts]))
        return np.minimum(found.best, found.unsearched)

    def offer_within(self, prices: Prices, margin: float, deadline: float = math.inf) -> bool:
        if self._objective not in prices:
            return True
        found = self._search(prices, deadline, margin)
        parts, labels = found.near()
        if len(parts) > _MOST_LISTED:
            return False
        self._add(parts, labels)
        return found.is_complete

    def _around(self, parts: Ints, labels: Ints) -> tuple[Ints, Ints]:
        """These rules and their neighbours, of which one is likely best at the next prices."""
        steps = np.array([one for one in itertools.product((-1, 0, 1), repeat=2) if one[0] != one[1] or not one[0]])
        lowest, packs = lowest_of(labels)[:, None] + steps[:, 0], packs_of(labels)[:, None] + steps[:, 1]
        valid = (lowest >= 0) & (packs >= 0) & (packs <= MOST_PACKS * self._options.free[parts, None])
        return np.broadcast_to(parts[:, None], valid.shape)[valid], label_of(lowest[valid], packs[valid])

    def _unlisted(self, parts: Ints, labels: Ints) -> tuple[Ints, Ints]:
        """Those that the menus do not cover. A placeholder that covers one is opened until it is listed."""
        while True:
            menus = self.menus
            at = np.maximum(np.searchsorted(menus.menu + 1j * menus.label, parts + 1j * labels, side="right") - 1, 0)
            covered = (menus.menu[at] == parts) & (menus.label[at] <= labels) & (labels <= menus.last[at])
            hiding = np.zeros(len(menus), dtype=bool)
            hiding[at[covered & ~menus.real[at]]] = True
            if not hiding.any():
                return parts[~covered], labels[~covered]
            self._menus = menus.opened(hiding)

    def _add(self, parts: Ints, labels: Ints) -> None:
        options, bounds, (parts, labels) = self._options, self._bounds, self._unlisted(parts, labels)
        stock, lot = options.rule(parts, labels)
        options.rules.lots.list_visits(parts, lot)
        figures = options.figures(parts, stock, lot)
        within = (stock >= bounds.least_stock[parts]) & (stock <= bounds.most_stock[parts])
        allowed = within & (figures.left.risk <= bounds.most_risk[parts])
        if allowed.any():
            added = Menus(self.menus.count, parts, labels, labels, options.columns(parts, figures))
            self._menus = self.menus.joined(added.take(allowed))
