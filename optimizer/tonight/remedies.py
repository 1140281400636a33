"""Moves and expedites. Both are greedy, and go on at a store for as long as its risk is above the limit.

Each round takes one step for every part at once.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, run_starts
from optimizer.model.tonight import Tonight
from optimizer.tonight.shelves import Shelves

_LEAST_GAIN = 0.01
"""A step must save this share of risk_limit × H in hours. Or a risk that comes before any help can, and so never gets
within the limit, would draw in every unit there is."""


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


def _givers(shelves: Shelves, tonight: Tonight, takers: Ints) -> tuple[Ints, Floats]:
    """For each taker, the store of its part that misses a unit least, and the hours that this costs."""
    stores = (takers - shelves.site[takers])[:, None] + np.arange(shelves.sites)
    able = (shelves.shelf[stores] > 0) & (shelves.moved_in[stores] == 0) & (stores != takers[:, None])
    after, loss = shelves.outlook(stores[able], given=1), np.full(stores.shape, np.inf)
    loss[able] = np.where(after.risk <= tonight.risk_limit, after.hours - shelves.now.hours[stores[able]], np.inf)
    best = _best_of_each(np.repeat(takers, shelves.sites), loss.ravel(), -shelves.shelf[stores].ravel())
    return stores.ravel()[best], loss.ravel()[best]


def moves(shelves: Shelves, tonight: Tonight) -> Iterator[Step]:
    """A part's riskiest store gets the shelf unit that most lowers the hours of all, if its giver can spare it."""
    waiting, out = shelves.every[(shelves.rate > 0) & (tonight.move_time is not None)], shelves.out()
    while len(waiting := waiting[shelves.now.risk[waiting] > tonight.risk_limit]):
        takers = waiting[_best_of_each(shelves.part[waiting], -shelves.now.risk[waiting], -shelves.now.hours[waiting])]
        givers, loss = _givers(shelves, tonight, takers)
        gain = shelves.now.hours[takers] - shelves.outlook(takers, taken=1).hours - loss
        # A demand that nothing on its way will meet goes on waiting past H.
        stranded = shelves.shelf[takers] + shelves.moved_in[takers] + out[takers] < 0
        gain += stranded * np.maximum(tonight.look_ahead - np.maximum(shelves.hours[takers], shelves.move_time), 0)
        chosen = _worth_it(shelves, tonight, takers, gain)
        waiting = np.setdiff1d(waiting, np.delete(takers, chosen), assume_unique=True)
        takers, givers = takers[chosen], givers[chosen]
        shelves.shelf[givers] -= 1
        shelves.moved_in[takers] += 1
        shelves.update(np.concatenate((takers, givers)))
        yield Step(takers, givers, shelves.now.risk[takers])


def _candidates(shelves: Shelves, stores: Ints, hours: float) -> Ints:
    """Of equal lots at a store, only the one that comes last within H, or else first after it, can be the best."""
    lots, lot = shelves.lots, shelves.lots_of(stores)[1]
    lot = lot[lots.due[lot] > hours]
    alike = np.unique(lots.store[lot] + 1j * lots.units[lot], return_inverse=True)[1]
    return lot[_best_of_each(alike, -np.minimum(lots.due[lot], shelves.hours[lots.store[lot]]), lots.due[lot])]


def expedites(shelves: Shelves, tonight: Tonight) -> Iterator[Step]:
    """A store's lot that most lowers its hours is brought forward to the expedite_time."""
    lots, hours = shelves.lots, tonight.expedite_time
    stores: Ints = shelves.every
    while hours is not None and len(stores := stores[shelves.now.risk[stores] > tonight.risk_limit]):
        lot = _candidates(shelves, stores, hours)
        gain = shelves.now.hours[lots.store[lot]] - shelves.outlook(lots.store[lot], sooner=(lot, hours)).hours
        best = _best_of_each(lots.store[lot], -gain, lots.units[lot])
        lot = lot[best][_worth_it(shelves, tonight, lots.store[lot[best]], gain[best])]
        lots.due[lot], stores = hours, lots.store[lot]
        shelves.update(stores)
        yield Step(stores, lot, shelves.now.risk[stores])
