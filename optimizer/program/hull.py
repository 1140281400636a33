"""Marginal analysis: the steps along each menu's convex hull, best value first."""

import itertools
from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Floats, Ints, run_starts, runs, sum_from

_PASSES = 25
_SLACK = 1 + 1e-12


def _efficient(menu: Ints, cost: Floats, use: Floats) -> Ints:
    """Per menu by rising cost, the options that use less than every cheaper one."""
    order = np.arange(len(menu))
    same = menu[1:] == menu[:-1]
    if (same & (cost[1:] < cost[:-1])).any():
        if (same & (cost[1:] > cost[:-1])).any():
            order = np.lexsort((cost, menu))
        else:
            starts = run_starts(menu)
            ends = np.append(starts[1:], len(menu))
            order = np.repeat(starts + ends - 1, ends - starts) - order
    while True:
        m, c, u = menu[order], cost[order], use[order]
        same = m[1:] == m[:-1]
        useless = np.zeros(len(order), dtype=bool)
        if (same & (u[1:] > u[:-1])).any():
            # A running minimum within each menu, on ranks shifted so that no menu reaches into the next.
            shifted = np.unique(u, return_inverse=True)[1] - m * (len(order) + 1)
            useless[1:] = shifted[1:] >= np.minimum.accumulate(shifted)[:-1]
        else:
            useless[1:] = same & (u[1:] == u[:-1])
        if not useless.any():
            useless[:-1] = same & (c[1:] == c[:-1])
            return order[~useless]
        order = order[~useless]


def _scanned(menu: Ints, cost: Floats, use: Floats) -> list[int]:
    """The options on the hull, in one pass with a stack."""
    m, c, u = menu.tolist(), cost.tolist(), use.tolist()
    hull: list[int] = []
    for new in range(len(m)):
        while len(hull) > 1 and m[hull[-2]] == m[new]:
            first, middle = hull[-2], hull[-1]
            if (c[middle] - c[first]) * (u[middle] - u[new]) <= (c[new] - c[middle]) * (u[first] - u[middle]) * _SLACK:
                break
            hull.pop()
        hull.append(new)
    return hull


def _convex(menu: Ints, cost: Floats, use: Floats, order: Ints) -> Ints:
    """Drop the options that lie above the line between their neighbours, until none does."""
    kept, active = np.ones(len(order), dtype=bool), np.arange(len(order))
    for number in itertools.count():
        if len(active) < 3:
            break
        if number == _PASSES:  # past a knee each pass drops only one option
            kept[active] = False
            kept[active[_scanned(menu[order[active]], cost[order[active]], use[order[active]])]] = True
            break
        options = order[active]
        m, rise, fall = menu[options], np.diff(cost[options]), -np.diff(use[options])
        above = 1 + np.flatnonzero((m[2:] == m[:-2]) & (rise[:-1] * fall[1:] > rise[1:] * fall[:-1] * _SLACK))
        if not len(above):
            break
        kept[active[above]] = False
        touched = np.zeros(int(m[-1]) + 1, dtype=bool)
        touched[m[above]] = True
        active = active[touched[m] & kept[active]]
    return order[kept]


@dataclass(frozen=True)
class Hull:
    """From the cheapest option of each menu, steps that each add ``cost`` and save ``relief``.

    A menu's middle option saves too little for its cost, so one step passes over it. The other menu's step saves more
    for the money, and comes first:

    >>> hull = Hull.of(np.array([0, 0, 0, 1, 1]), np.array([0.0, 5, 10, 0, 1]), np.array([9.0, 8, 1, 3, 1]))
    >>> hull.source.tolist(), hull.target.tolist(), hull.cost.tolist(), hull.relief.tolist()
    ([3, 0], [4, 2], [1.0, 10.0], [2.0, 8.0])
    """

    start: Ints
    menu: Ints
    source: Ints
    target: Ints
    cost: Floats
    relief: Floats

    @classmethod
    def of(cls, menu: Ints, cost: Floats, use: Floats) -> "Hull":
        order = _convex(menu, cost, use, _efficient(menu, cost, use))
        owner = menu[order]
        inner = np.flatnonzero(owner[1:] == owner[:-1])
        source, target = order[inner], order[inner + 1]
        rise, relief = cost[target] - cost[source], use[source] - use[target]
        with np.errstate(over="ignore"):
            price = rise / relief
        # Rounding must not let a step overtake the one before it in its own menu.
        follows = 1 + np.flatnonzero(source[1:] == target[:-1])
        if (price[follows] < price[follows - 1]).any():
            starts = run_starts(owner[inner])
            position = runs(np.diff(starts, append=len(inner)))[1]
            for stride in 2 ** np.arange(int(position.max()).bit_length()):
                later = np.flatnonzero(position >= stride)
                price[later] = np.maximum(price[later], price[later - stride])
        by = np.argsort(price)
        if (np.diff(np.minimum(price[by], 1e300)) == 0).any():  # the stable sort is slower, and only ties need it
            by = np.argsort(price, kind="stable")
        return cls(order[run_starts(owner)], owner[inner][by], source[by], target[by], rise[by], relief[by])

    def __len__(self) -> int:
        return len(self.menu)

    def after(self, steps: int, menu: Ints) -> Ints:
        """The option of each menu after the first ``steps`` steps."""
        chosen = np.zeros(len(menu), dtype=bool)
        chosen[self.start] = chosen[self.target[:steps]] = True
        chosen[self.source[:steps]] = False
        return np.flatnonzero(chosen)

    def remaining(self, use: Floats, menu: Ints) -> Floats:
        """The total use after 0, 1, 2 … steps, summed from the far end so that small totals stay exact."""
        return float(use[self.after(len(self), menu)].sum()) + np.append(sum_from(self.relief), 0)

    def steps_to(self, capacity: float, use: Floats, menu: Ints) -> int:
        """The fewest steps that bring the total use within the capacity; all of them if none do."""
        return min(len(self), int(np.searchsorted(-self.remaining(use, menu), -capacity)))
