"""Every store's shelf and lots as actions change them, with the risk that it is left at."""

import numpy as np

from optimizer.arrays import Ints, Mask, runs, sum_by
from optimizer.model.parts import HOLDINGS
from optimizer.model.tonight import Tonight
from optimizer.notices import Notice, assumption, caution
from optimizer.systems.system import System
from optimizer.tonight.lots import lots_out, units_before
from optimizer.tonight.runout import Arrivals, Runout, Stores, runout

_LOTS_AT_ONCE = 1_000_000


class Shelves:
    """A pool's units are at its head, if they can stand in for it. ``now`` is each store's outlook."""

    def __init__(self, system: System, tonight: Tonight, lot_size: Ints) -> None:
        model, parts = system.model, system.parts
        self.sites, self.move_time = len(model.sites), tonight.move_time or 0.0
        self.rate, self._excess, self.hours = (values.ravel() for values in system.near_demand(tonight.look_ahead))
        self.every = np.arange(len(self.rate))
        self.part, self.site = np.divmod(self.every, self.sites)
        at_head = parts.head[self.part] * self.sites + self.site
        serves = np.where(parts.stands_in[self.part], at_head, self.every)
        on_hand, owed = model.by_site("on_hand").ravel(), model.by_site("owed").ravel()
        self.shelf = self._by_store(serves, on_hand) - self._by_store(at_head, owed)
        self.moved_in = np.zeros_like(self.shelf)

        lots, self.notices = lots_out(model, tonight.due_in, lot_size)
        lots = lots._replace(store=serves[lots.store])
        self.lots = lots.take(np.lexsort((-lots.due, lots.store)))
        """In order of their store, the latest first."""
        self._count = np.bincount(self.lots.store, minlength=len(self.every))
        self._first = np.cumsum(self._count) - self._count
        self.notices += _assumed(system, tonight)
        self.work = 0
        """How many stores and lots have been looked at."""
        self.now = self.outlook(self.every)

    def _by_store(self, store: Ints, units: Ints) -> Ints:
        return sum_by(store, units, len(self.every)).astype(np.int64)

    def out(self, which: Mask | bool = True) -> Ints:
        """Per store, the units of these lots."""
        return self._by_store(self.lots.store, self.lots.units * which)

    def lots_of(self, stores: Ints) -> tuple[Ints, Ints]:
        """Each lot's place among these stores, and its own number."""
        place, step = runs(self._count[stores])
        return place, self._first[stores[place]] + step

    def outlook(self, stores: Ints, given: int = 0, taken: int = 0, sooner: tuple[Ints, float] | None = None) -> Runout:
        """If so many units were ``given`` away, or ``taken`` in by a move, or one lot of each came ``sooner``."""
        found = []
        edges = np.flatnonzero(np.diff(np.cumsum(self._count[stores] + 1) // _LOTS_AT_ONCE)) + 1
        for piece in np.split(np.arange(len(stores)), edges):
            own = stores[piece]
            place, lot = self.lots_of(own)
            due, moved = self.lots.due[lot], np.flatnonzero(self.moved_in[own] + taken)
            due = due if sooner is None else np.where(lot == sooner[0][piece][place], sooner[1], due)
            arrivals = Arrivals(
                np.concatenate((place, moved)),
                np.concatenate((due, np.full(len(moved), self.move_time))),
                np.concatenate((self.lots.units[lot], self.moved_in[own[moved]] + taken)),
            )
            state = Stores(self.shelf[own] - given, self.rate[own], self._excess[own], self.hours[own])
            found.append(runout(state, arrivals))
            self.work += len(own) + len(lot)
        return Runout(*map(np.concatenate, zip(*found, strict=True)))

    def update(self, stores: Ints) -> None:
        self.now.risk[stores], self.now.hours[stores] = self.outlook(stores)

    def give_up(self, units: Ints) -> Ints:
        """Per store: orders go first, the latest of them first, then the shelf, then repairs. Returns the orders."""
        canceled = np.minimum(units, self.out(self.lots.ordered))
        from_shelf = np.clip(self.shelf, 0, units - canceled)
        self.shelf -= from_shelf
        for which, wanted in ((self.lots.ordered, canceled), (~self.lots.ordered, units - canceled - from_shelf)):
            own = self.lots.units * which
            self.lots.units[:] -= np.clip(wanted[self.lots.store] - units_before(self.lots.store, own), 0, own)
        self.update(np.flatnonzero(units))
        return canceled


def _assumed(system: System, tonight: Tonight) -> list[Notice]:
    model, names, due_in = system.model, system.parts.name, tonight.due_in
    unplaced = np.zeros(len(names), dtype=bool)
    for name in HOLDINGS if len(model.sites) > 1 else ():
        at_sites = getattr(model.part_sites, name)
        unplaced |= getattr(system.parts, name) > np.nansum(at_sites, axis=1)
    return [
        *caution("lots_overdue").about(names, sum_by(due_in.part, due_in.due < 0, len(names)) > 0, "due", "due_in"),
        *assumption("unplaced_at_top", site=model.sites.name[model.sites.top]).about(names, unplaced),
    ]
