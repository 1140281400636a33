"""Every store's shelf and lots as actions change them, with the risk that it is left at."""

from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, runs, sum_by
from optimizer.model.parts import HOLDINGS
from optimizer.model.tonight import Tonight
from optimizer.notices import Notice, assumption, caution
from optimizer.systems.system import System
from optimizer.tonight.lots import lots_out, units_before
from optimizer.tonight.runout import Arrivals, Stores, owed_past, runout

_LOTS_AT_ONCE = 1_000_000
MOVED, FORWARDED = range(2)
"""The ways in which a unit comes from another site: from its shelf, or from a lot that is expedited to the top."""


class Outlook(NamedTuple):
    risk: Floats
    hours: Floats
    waits: Floats
    """Those hours, and the ones that what is owed now will wait from H to the end of the look_ahead."""


class Shelves:
    """A pool's units are at its head, if they can stand in for it. ``now`` is each store's outlook."""

    def __init__(self, system: System, tonight: Tonight, lot_size: Ints) -> None:
        model, parts = system.model, system.parts
        self.sites, self.top, self._look_ahead = len(model.sites), model.sites.top, tonight.look_ahead
        near = system.near_demand(tonight.look_ahead)
        self.rate, self._excess, self.hours, from_top = (values.ravel() for values in near)
        self.every: Ints = np.arange(len(self.rate))
        self.part, self.site = np.divmod(self.every, self.sites)
        at_head = parts.head[self.part] * self.sites + self.site
        serves = np.where(parts.stands_in[self.part], at_head, self.every)
        on_hand, owed = model.by_site("on_hand").ravel(), model.by_site("owed").ravel()
        self.shelf = self._by_store(serves, on_hand) - self._by_store(at_head, owed)
        self.coming = np.zeros((2, len(self.every)), dtype=np.int64)
        """By way and store, the units that other sites are to send."""
        self._coming_in = np.array([0 * self.hours + (tonight.move_time or 0), from_top + (tonight.expedite_time or 0)])

        lots, self.notices = lots_out(model, tonight.due_in, lot_size)
        order = np.lexsort((-lots.due, serves[lots.store]))
        self.part_of_lot = self.part[lots.store[order]]
        """Its own number, which may not be that of its pool."""
        self.lots = lots._replace(store=serves[lots.store]).take(order)
        """In order of their store, those that were due last first."""
        self.expedited = np.zeros(len(order), dtype=bool)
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

    def _outlook(self, stores: Ints, given: int, taken: int | None, sooner: tuple[Ints, float] | None) -> Outlook:
        place, lot = self.lots_of(stores)
        due = self.lots.due[lot] if sooner is None else np.where(lot == sooner[0][place], sooner[1], self.lots.due[lot])
        coming = self.coming[:, stores] + (np.arange(2) == taken)[:, None]
        way, receiver = np.nonzero(coming)
        arrivals = Arrivals(
            np.concatenate((place, receiver)),
            np.concatenate((due, self._coming_in[way, stores[receiver]])),
            np.concatenate((self.lots.units[lot], coming[way, receiver])),
        )
        state = Stores(self.shelf[stores] - given, self.rate[stores], self._excess[stores], self.hours[stores])
        (risk, hours), self.work = runout(state, arrivals), self.work + len(stores) + len(lot)
        counts = (state.rate > 0) | (self.sites == 1)  # what a pure store owes, a base waits for
        return Outlook(risk * counts, hours * counts, (hours + owed_past(state, arrivals, self._look_ahead)) * counts)

    def outlook(
        self, stores: Ints, given: int = 0, taken: int | None = None, sooner: tuple[Ints, float] | None = None
    ) -> Outlook:
        """If so many units were ``given`` away, or one were ``taken`` in that way, or a lot of each came ``sooner``."""
        edges = np.flatnonzero(np.diff(np.cumsum(self._count[stores] + 1) // _LOTS_AT_ONCE)) + 1
        pieces = np.split(np.arange(len(stores)), edges)
        found = (self._outlook(stores[own], given, taken, sooner and (sooner[0][own], sooner[1])) for own in pieces)
        return Outlook._make(map(np.concatenate, zip(*found, strict=True)))

    def update(self, stores: Ints) -> None:
        for figures, values in zip(self.now, self.outlook(stores), strict=True):
            figures[stores] = values

    def _take_latest(self, which: Mask, units: Ints) -> Ints:
        """Up to so many of each store's units out of these lots. Returns how many there were."""
        own, taken = self.lots.units * which, np.minimum(units, self.out(which))
        self.lots.units[:] -= np.clip(taken[self.lots.store] - units_before(self.lots.store, own), 0, own)
        return taken

    def give_up(self, units: Ints) -> tuple[Ints, Ints]:
        """Those that are missed least: orders, repairs, the shelf, and last of all the lots that were expedited.

        Returns, per store, how many are orders and how many are in repair.
        """
        ordered, late = self.lots.ordered, ~self.expedited
        orders = self._take_latest(ordered & late, units)
        repairs = self._take_latest(~ordered & late, units - orders)
        from_shelf = np.clip(self.shelf, 0, units - orders - repairs)
        self.shelf -= from_shelf
        orders = orders + self._take_latest(ordered, units - orders - repairs - from_shelf)
        repairs = repairs + self._take_latest(~ordered, units - orders - repairs - from_shelf)
        self.update(np.flatnonzero(units))
        return orders, repairs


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
