"""Moves and expedites. Both are greedy, and go on at a store for as long as its risk is above the limit.

Each round takes one step for every part at once.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, run_starts
from optimizer.model.tonight import Tonight
from optimizer.tonight.shelves import FORWARDED, MOVED, Shelves

_LEAST_GAIN = 0.01
"""A step must save this share of risk_limit × H in hours. Or a risk that comes before any help can, and so never gets
within the limit, would draw in every unit there is."""
_Givers = Callable[[Ints], tuple[Ints, Floats]]
"""For each of some stores: the one that could give it a unit, and the hours that this would cost, if not infinite."""


class Step(NamedTuple):
    """For some stores: the store that gave a unit or the lot that was brought forward, and the risk after it."""

    store: Ints
    source: Ints
    risk_after: Floats


def _best_of_each(group: Ints, *keys: Floats | Ints) -> Ints:
    """Of each group, the entry with the least first key, then the least second, and so on."""
    order = np.lexsort((*keys[::-1], group))
    return order[run_starts(group[order])]


def _worth_it(shelves: Shelves, tonight: Tonight, stores: Ints, gain: Floats) -> Ints:
    return np.flatnonzero(gain > _LEAST_GAIN * tonight.risk_limit * shelves.hours[stores] + 1e-6)


def _sending(shelves: Shelves, tonight: Tonight, way: int, givers_of: _Givers, stock: Ints) -> Iterator[Step]:
    """A part's riskiest store gets one unit of a giver's ``stock``, if that lowers the hours of both together."""
    waiting = shelves.every
    while len(waiting := waiting[shelves.now.risk[waiting] > tonight.risk_limit]):
        takers = waiting[_best_of_each(shelves.part[waiting], -shelves.now.risk[waiting], -shelves.now.waits[waiting])]
        givers, loss = givers_of(takers)
        gain = shelves.now.waits[takers] - shelves.outlook(takers, taken=way).waits - loss
        chosen = _worth_it(shelves, tonight, takers, gain)
        waiting = waiting[~np.isin(waiting, np.delete(takers, chosen))]
        takers, givers = takers[chosen], givers[chosen]
        stock[givers] -= 1
        shelves.coming[way, takers] += 1
        shelves.update(np.concatenate((takers, givers)))
        yield Step(takers, givers, shelves.now.risk[takers])


def moves(shelves: Shelves, tonight: Tonight) -> Iterator[Step]:
    """The unit comes from the shelf that misses it least, and that stays within the limit."""

    def givers_of(takers: Ints) -> tuple[Ints, Floats]:
        stores = (takers - shelves.site[takers])[:, None] + np.arange(shelves.sites)
        able = (shelves.shelf[stores] > 0) & (shelves.coming[MOVED, stores] == 0) & (stores != takers[:, None])
        after, loss = shelves.outlook(stores[able], given=1), np.full(stores.shape, np.inf)
        loss[able] = np.where(after.risk <= tonight.risk_limit, after.waits - shelves.now.waits[stores[able]], np.inf)
        best = _best_of_each(np.repeat(takers, shelves.sites), loss.ravel(), -shelves.shelf[stores].ravel())
        return stores.ravel()[best], loss.ravel()[best]

    if tonight.move_time is not None and shelves.sites > 1:
        yield from _sending(shelves, tonight, MOVED, givers_of, shelves.shelf)


def _candidates(shelves: Shelves, stores: Ints, hours: float, look_ahead: float) -> Ints:
    """Of equal lots at a store only the last to come can be the best, or the first that comes too late to matter."""
    lots, lot = shelves.lots, shelves.lots_of(stores)[1]
    lot = lot[lots.due[lot] > hours]
    alike = np.unique(lots.store[lot] + 1j * lots.units[lot], return_inverse=True)[1]
    too_late = np.where(shelves.shelf[lots.store[lot]] < 0, look_ahead, shelves.hours[lots.store[lot]])
    return lot[_best_of_each(alike, -np.minimum(lots.due[lot], too_late), lots.due[lot])]


def expedites(shelves: Shelves, tonight: Tonight) -> Iterator[Step]:
    """A store's lot that most lowers its hours is brought forward to the expedite_time."""
    lots, hours, stores = shelves.lots, tonight.expedite_time, shelves.every
    while hours is not None and len(stores := stores[shelves.now.risk[stores] > tonight.risk_limit]):
        lot = _candidates(shelves, stores, hours, tonight.look_ahead)
        gain = shelves.now.waits[lots.store[lot]] - shelves.outlook(lots.store[lot], sooner=(lot, hours)).waits
        best = _best_of_each(lots.store[lot], -gain, lots.units[lot])
        lot = lot[best][_worth_it(shelves, tonight, lots.store[lot[best]], gain[best])]
        lots.due[lot], shelves.expedited[lot], stores = hours, True, lots.store[lot]
        shelves.update(stores)
        yield Step(stores, lot, shelves.now.risk[stores])


def forwards(shelves: Shelves, tonight: Tonight) -> Iterator[Step]:
    """A unit that is due at the top is expedited and shipped on, if that is a pure store with none to send sooner."""
    if (hours := tonight.expedite_time) is None or shelves.sites == 1:
        return
    bare = (shelves.rate == 0) & (shelves.shelf + shelves.out(shelves.lots.due <= hours) <= 0)
    late = shelves.out(shelves.lots.due > hours) * bare

    def givers_of(takers: Ints) -> tuple[Ints, Floats]:
        top = takers - shelves.site[takers] + shelves.top
        return top, np.where(late[top] > 0, 0, np.inf)

    yield from _sending(shelves, tonight, FORWARDED, givers_of, late)
