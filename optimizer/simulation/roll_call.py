"""Counts whole systems at sample moments. Each hole gets a position, and each system is held to its parts' rules."""

import time
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from optimizer.arrays import Floats, Ints, runs
from optimizer.model import Model
from optimizer.simulation.estimates import Estimate
from optimizer.simulation.players import Mission, Player

_CELLS_AT_ONCE, _MOST_CELLS = 10_000_000, 2_000_000_000
"""Moments × systems."""
_EVENTS_AT_ONCE = 1_000_000
_FIRST_MOMENTS = 500


def moments_for(precision: float) -> int:
    """A share is then known to about half of the precision, and to a fifth of it near 95%."""
    return int(np.clip(4 / precision**2, 2 * _FIRST_MOMENTS, 2e6))


def _positions(rng: Generator, holes: Ints, fitted: int) -> Ints:
    """For each moment in turn, so many different positions in a random order."""
    moment, order = runs(holes)
    position, crowded = rng.integers(fitted, size=len(moment)), 3 * holes > fitted
    shuffled, own = rng.random((int(crowded.sum()), fitted * bool(crowded.any()))).argsort(axis=1), crowded[moment]
    position[own] = shuffled[(np.cumsum(crowded) - 1)[moment[own]], order[own]]
    unsure = np.flatnonzero(~own & (holes[moment] > 1))
    while len(unsure):
        again = np.ones(len(unsure), dtype=bool)
        again[np.unique(moment[unsure] * fitted + position[unsure], return_index=True)[1]] = False
        position[unsure[again]] = rng.integers(fitted, size=int(again.sum()))
        unsure = unsure[np.isin(moment[unsure], moment[unsure[again]])]
    return position


def grounded(rng: Generator, holes: Ints, overdue: Ints, systems: int, quantity: int, spare: int) -> tuple[Ints, Ints]:
    """The moments and systems that have an overdue hole, or more holes than ``spare``. The oldest are the overdue."""
    holes = np.minimum(holes, systems * quantity) * ((holes > spare) | (overdue > 0))
    if not holes.any():
        return holes[:0], holes[:0]
    moment, age = runs(holes)
    cell = moment * systems + _positions(rng, holes, systems * quantity) // quantity
    cells, counts = np.unique(cell, return_counts=True)
    return np.divmod(np.append(cells[counts > spare], cell[age < overdue[moment]]), systems)


def _open_holes(rng: Generator, player: Player, count: int, wait: float) -> tuple[Ints, Ints]:
    """Places by moments: the holes, and those older than the wait. Moments are a warm-up apart or more."""
    each = 1 if isinstance(player, Mission) else int(np.clip(player.length / max(player.warm_up, 1) / 2, 1, 200))
    found, left = [], -(-count // each)
    while left > 0:
        timeline, asked, served = player.waits(rng, min(left, max(int(_EVENTS_AT_ONCE / player.work), 1)))
        moments, left = (
            (timeline.edges[:, :1] + timeline.length * (np.arange(each) + 0.5) / each).ravel(),
            left - timeline.count,
        )
        closed = np.array([np.searchsorted(np.sort(times), moments) for times in served])
        opened = [[np.searchsorted(times, moments - age) for times in asked] for age in (0, wait)]
        found.append(np.maximum(np.array(opened) - closed, 0))
    holes, overdue = np.concatenate(found, axis=2)[..., rng.permutation(sum(one.shape[2] for one in found))[:count]]
    return holes, overdue


class Places(NamedTuple):
    """The sites or the types: the systems of each, and menus by places what one of them has fitted and can spare."""

    systems: Ints
    quantity: Ints
    spare: Ints


class RollCall:
    """``up`` is moments by places: the systems that were up. ``unrobbed`` is the same with no cannibalisation."""

    def __init__(self, model: Model, heads: Ints, players: list[Player], places: Places, rng: Generator) -> None:
        self._players, self._places, self._rng, self._base = players, places, rng, model.goal.base_availability
        self._wait = np.nan_to_num(model.parts.grounding.wait[heads], nan=np.inf, posinf=np.inf)
        self._robbed = model.parts.grounding.robbed[heads]
        self.up, self.unrobbed = np.zeros((2, 0, len(places.systems)), dtype=np.int64)

    def run(self, moments: int, deadline: float) -> bool:
        """False if time ran out first."""
        systems = int(self._places.systems.sum())
        moments, most = min(moments, max(_MOST_CELLS // systems, 30)), max(_CELLS_AT_ONCE // systems, 5)
        while len(self.up) < moments and not (len(self.up) and time.monotonic() > deadline):
            up, unrobbed = self._call(min(max(len(self.up), _FIRST_MOMENTS), moments - len(self.up), most))
            self.up, self.unrobbed = np.vstack((self.up, up)), np.vstack((self.unrobbed, unrobbed))
        return len(self.up) >= moments

    def _call(self, count: int) -> tuple[Ints, Ints]:
        """The fitted units of a cannibalised part are dealt out to the systems that are otherwise up."""
        rng, (systems, quantity, spare) = self._rng, self._places
        down = [rng.random((count, size)) >= self._base for size in systems]
        without, can_equip = [own.copy() for own in down], np.tile(systems, (count, 1))
        for menu, player in enumerate(self._players):
            holes, overdue = _open_holes(rng, player, count, float(self._wait[menu]))
            for place in np.flatnonzero(systems * quantity[menu]).tolist():
                fitted, needed = systems[place] * quantity[menu, place], quantity[menu, place] - spare[menu, place]
                hit = grounded(
                    rng, holes[place], overdue[place], systems[place], quantity[menu, place], spare[menu, place]
                )
                without[place][hit] = True
                if not self._robbed[menu]:
                    down[place][hit] = True
                elif needed:
                    can_equip[:, place] = np.minimum(
                        can_equip[:, place], np.maximum(fitted - holes[place], 0) // needed
                    )
        up, unrobbed = (systems - np.transpose([own.sum(axis=1) for own in each]) for each in (down, without))
        return np.minimum(up, can_equip), unrobbed


def mean_of(samples: Floats) -> Estimate:
    """Of each column. The error allows for about one event that was too rare to be seen."""
    return Estimate(
        samples.mean(axis=0), np.hypot(samples.std(axis=0, ddof=1), len(samples) ** -0.5) / np.sqrt(len(samples))
    )
