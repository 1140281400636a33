"""Marginal analysis: the steps along each menu's convex hull, best value first."""

import itertools
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, reduce
from operator import neg

import numpy as np
from numpy.typing import NDArray

from optimizer.arrays import Floats, Ints, Mask, first_where, ratio, run_starts, runs, stable_order, sum_by
from optimizer.cores import Pile, Span, gathered, on_all_cores, spans, spans_of_runs

_PASSES = 25
"""Of dropping options from all menus at once, before the few menus left are scanned one by one."""
_CLEARLY_LESS = 1e-9
_SLACK = 1 + 1e-12
"""Options on a straight line stay, though rounding may put one a hair above it."""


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


def _before_the_knee(menu: Ints, cost: Floats, use: Floats) -> Mask:
    """The options that the first step of a hull passes over. It goes to where most is saved for the money."""
    starts = run_starts(menu)
    run, position = runs(np.diff(starts, append=len(menu)))
    saving = ratio(use[starts][run] - use, cost - cost[starts][run])
    best = saving >= np.maximum.reduceat(saving, starts)[run] * (1 - _CLEARLY_LESS)
    return (position > 0) & (position < position[first_where(best, run)][run])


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
        if number == 0:
            kept[active[_before_the_knee(menu[order[active]], cost[order[active]], use[order[active]])]] = False
            active = active[kept[active]]
    return order[kept]


_STEP = np.dtype([("source", np.int32), ("target", np.int32), ("cost", np.float64), ("relief", np.float64)])
"""Side by side, so that putting millions in order waits for memory once for each and not four times."""
_Steps = NDArray[np.void]


def _unsorted(menu: Ints, cost: Floats, use: Floats, options: Ints) -> tuple[Ints, _Steps, Floats]:
    """Among these options, menu by menu: the first on each hull, the steps, and each one's cost over its relief."""
    menu, cost, use = menu[options], cost[options], use[options]
    order = _convex(menu, cost, use, _efficient(menu, cost, use))
    owner, corners = menu[order], options[order]
    inner = np.flatnonzero(owner[1:] == owner[:-1])
    rise, relief = np.diff(cost[order])[inner], -np.diff(use[order])[inner]
    with np.errstate(over="ignore"):
        price = rise / relief
    # Rounding must not let a step overtake the one before it in its own menu.
    if ((np.diff(inner) == 1) & (price[1:] < price[:-1])).any():
        position = runs(np.diff(run_starts(owner[inner]), append=len(inner)))[1]
        for stride in 2 ** np.arange(int(position.max()).bit_length()):
            later = np.flatnonzero(position >= stride)
            price[later] = np.maximum(price[later], price[later - stride])
    steps = np.empty(len(inner), dtype=_STEP)
    steps["source"], steps["target"], steps["cost"], steps["relief"] = corners[inner], corners[inner + 1], rise, relief
    return corners[run_starts(owner)], steps, price


class Hull:
    """From the cheapest option of each menu, steps that each add ``cost`` and save ``relief``.

    A menu's middle option saves too little for its cost, so one step passes over it. The other menu's step saves more
    for the money, and comes first:

    >>> hull = Hull.of(np.array([0, 0, 0, 1, 1]), np.array([0.0, 5, 10, 0, 1]), np.array([9.0, 8, 1, 3, 1]))
    >>> hull.source.tolist(), hull.target.tolist(), hull.cost.tolist(), hull.relief.tolist()
    ([3, 0], [4, 2], [1.0, 10.0], [2.0, 8.0])
    """

    def __init__(self, menu: Ints, cost: Floats, use: Floats, start: Ints, steps: _Steps) -> None:
        self._options, self._steps, self.start = (menu, cost, use), steps, start
        self.source: Ints = steps["source"]
        self.target: Ints = steps["target"]
        self.cost: Floats = steps["cost"]
        self.relief: Floats = steps["relief"]

    @classmethod
    def of(cls, menu: Ints, cost: Floats, use: Floats, among: Mask | None = None) -> "Hull":
        """``among`` leaves some options out."""
        edges = np.append(run_starts(menu), len(menu))

        def piece(menus: Span) -> tuple[Ints, _Steps, Floats]:
            own = Span(edges[menus.start], edges[menus.stop])
            return _unsorted(
                menu, cost, use, np.arange(*own) if among is None else own.start + np.flatnonzero(own.of(among))
            )

        start, steps, price = (
            Pile(len(edges), np.dtype(np.int64)),
            Pile(len(menu), _STEP),
            Pile(len(menu), np.dtype(np.float64)),
        )
        for found in on_all_cores(piece, spans_of_runs(edges[:-1], len(menu))):
            start.add(found[0])
            steps.add(found[1])
            price.add(found[2])
        order = stable_order(price.whole)
        del price
        return cls(menu, cost, use, start.whole, gathered(steps.whole, order))

    def __len__(self) -> int:
        return len(self._steps)

    @cached_property
    def menu(self) -> Ints:
        return self._options[0][self.source]

    def price(self, step: int) -> float:
        """Its cost for each unit of relief."""
        return float(self.cost[step]) / float(self.relief[step])

    def after(self, steps: int) -> Ints:
        """The option of each menu after the first ``steps`` steps."""
        return next(self.along([steps]))

    def along(self, stops: Iterable[int]) -> Iterator[Ints]:
        """As ``after``, for each of some rising numbers of steps."""
        chosen, done = np.zeros(len(self._options[0]), dtype=bool), 0
        chosen[self.start] = True
        for stop in stops:
            chosen[self.target[done:stop]] = True
            chosen[self.source[done:stop]], done = False, stop
            yield np.flatnonzero(chosen)

    def spent(self) -> Floats:
        """The cost added by 0, 1, 2 … steps."""
        spent = np.zeros(len(self) + 1)
        np.cumsum(self.cost, out=spent[1:])
        return spent

    @cached_property
    def remaining(self) -> Floats:
        """The total use after 0, 1, 2 … steps, summed from the far end so that small totals stay exact."""
        remaining = np.zeros(len(self) + 1)
        np.cumsum(self.relief[::-1], out=remaining[-2::-1])
        remaining += float(self._options[2][self.after(len(self))].sum())
        return remaining

    def steps_to(self, capacity: float) -> int:
        """The fewest steps that bring the total use within the capacity; all of them if none do."""
        return min(len(self), bisect_left(self.remaining, -capacity, key=neg))

    def changes(self, columns: Sequence[Floats], stops: Ints) -> Floats:
        """Columns by stretches: what the steps from each of at most 255 stops to the next add.

        Each option is marked with the stretches in which it comes and goes, so that the columns are read in order.
        """
        count, steps = len(stops) - 1, self._steps[stops[0] : stops[-1]]
        comes, goes = np.full((2, len(self._options[0])), count, dtype=np.uint8)
        comes[steps["target"]] = goes[steps["source"]] = np.repeat(np.arange(count, dtype=np.uint8), np.diff(stops))

        def piece(span: Span) -> Floats:
            held = np.flatnonzero(span.of(comes) != span.of(goes))
            came, went = (span.of(stretch)[held].astype(np.int64) for stretch in (comes, goes))
            own = (span.of(values)[held] for values in columns)
            return np.array([sum_by(came, values, count + 1) - sum_by(went, values, count + 1) for values in own])

        return reduce(np.add, on_all_cores(piece, spans(len(comes))))[:, :count]

    def within(self, allowed: Mask) -> "Hull":
        """The hull of the cheaper options of each menu, where ``allowed`` keeps at least each menu's start.

        Most menus are convex, and only lose their last steps. The others are done again.
        """
        (menu, cost, use), passed_over = self._options, allowed.copy()
        passed_over[self.start] = passed_over[self.target] = False
        bent = np.zeros(int(menu[-1]) + 1, dtype=bool)
        bent[menu[passed_over]] = True
        options = np.flatnonzero(bent[menu] & allowed)
        unchanged = allowed.copy()
        unchanged[options] = False
        start = self.start.copy()  # of two equal options, the other may now come first
        start[bent[menu[start]]], again, price = _unsorted(menu, cost, use, options)
        order, pieces = stable_order(price), spans(len(self))
        again, price = again[order], price[order]
        edges = np.searchsorted(price, [self.price(piece.start) for piece in pieces[1:]])
        inserted = np.maximum.accumulate(np.concatenate(([0], edges, [len(price)]))).astype(np.int64)

        def merged(index: int) -> _Steps:
            own = Span(inserted[index], inserted[index + 1])
            kept = np.compress(unchanged[pieces[index].of(self.target)], pieces[index].of(self._steps))
            if own.start == own.stop:
                return kept
            with np.errstate(over="ignore"):
                places = np.searchsorted(kept["cost"] / kept["relief"], own.of(price), side="right")
            return np.insert(kept, np.maximum.accumulate(places), own.of(again))

        steps = Pile(len(self) + len(again), _STEP)
        for piece in on_all_cores(merged, range(len(pieces))):
            steps.add(piece)
        return Hull(menu, cost, use, start, steps.whole)
