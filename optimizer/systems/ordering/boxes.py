"""Searches every reorder point and lot of every part at once, by branch and bound.

A box is a range of each. No rule in it leaves less undone, or orders less often, than its fullest corner, and none
holds less than its leanest. So those corners bound every column, and most boxes are dropped whole.
"""

import time
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, run_starts
from optimizer.demand.ordering.rules import Left
from optimizer.program.source import Prices
from optimizer.systems.ordering.options import HIGHEST, MOST_PACKS, Figures, Options, label_of
from optimizer.systems.scope import Scores

_WORK, _LEAST_WORK, _MOST_WORK = 10**8, 20_000, 2_000_000
"""Of one search, in boxes, and the least and most of a part's share of that. A box takes under a microsecond."""
_POSITIONS_A_BOX = 8
"""Under min/max, so many positions take as long as a box."""
_AT_ONCE = 60_000
"""Boxes, which then fit the processor's cache."""
_LONGEST_UNEVEN_LOT = 2**15
_ROUNDING = 1e-12


class Bounds(NamedTuple):
    """What every rule of a part must keep to."""

    least_stock: Ints
    most_stock: Ints
    most_risk: Floats


class _Boxes(NamedTuple):
    """From the lowest position ``low`` to ``high``, and from ``few`` packs to ``many``."""

    part: Ints
    low: Ints
    high: Ints
    few: Ints
    many: Ints

    def take(self, rows: Mask) -> "_Boxes":
        return _Boxes(*(values[rows] for values in self))

    def halved(self, pack: Ints) -> "_Boxes":
        """Along each side that is not much the shorter. Packs are cut nearer the few, where ordering is dear."""
        boxes = self
        for by_packs in (True, False):
            deep, wide = (boxes.many - boxes.few) * pack[boxes.part], boxes.high - boxes.low
            cut = (deep > 0) & (2 * deep >= wide) if by_packs else (wide > 0) & (2 * wide >= deep)
            boxes = _Boxes(*(np.repeat(values, 1 + cut) for values in boxes))
            first = (np.cumsum(1 + cut) - 2)[cut]
            start, end = (boxes.few, boxes.many) if by_packs else (boxes.low, boxes.high)
            middle = (start[first] + end[first]) // 2
            end[first] = (
                np.minimum(middle, 2 * start[first] + 3 + (end[first] - start[first]) // 8) if by_packs else middle
            )
            start[first + 1] = end[first] + 1
        return boxes


class _Frontier:
    """Rules that were met, cheapest first, each better in the priced rows than all before it in its part."""

    def __init__(self, objective: str, rows: Mapping[str, Floats | float]) -> None:
        self._objective, self._rows = objective, rows
        self._part = np.zeros(0, dtype=np.int64)
        self._columns: Scores = {name: np.zeros(0) for name in (objective, *rows)}

    def of(self, parts: Ints) -> "_Frontier":
        """A copy for the range of these parts, which are in order."""
        own, copy = (self._part >= parts[0]) & (self._part <= parts[-1]), _Frontier(self._objective, self._rows)
        copy._part, copy._columns = self._part[own], {name: values[own] for name, values in self._columns.items()}
        return copy

    def add(self, parts: Ints, columns: Scores) -> None:
        part = np.append(self._part, parts)
        every = {name: np.append(values, columns[name]) for name, values in self._columns.items()}
        use = _priced(self._rows, part, every)
        order = np.lexsort((use, every[self._objective], part))
        rank = np.unique(use[order], return_inverse=True)[1] - part[order] * (len(part) + 1)
        order = order[np.append(True, rank[1:] < np.minimum.accumulate(rank)[:-1])[: len(part)]]
        self._part, self._columns = part[order], {name: values[order] for name, values in every.items()}

    def beats(self, parts: Ints, bounds: Scores) -> Mask:
        """Whether the best rule that is cheaper than a bound is also as good in every row."""
        keys = self._part + 1j * self._columns[self._objective]
        rival = np.searchsorted(keys, parts + 1j * bounds[self._objective] * (1 - _ROUNDING)) - 1
        if not len(keys):
            return np.zeros(len(parts), dtype=bool)
        as_good = [self._columns[name][rival] <= bounds[name] for name in self._rows]
        return np.asarray(np.all([rival >= 0, self._part[rival] == parts, *as_good], axis=0))


def _priced(prices: Prices, parts: Ints, columns: Scores) -> Floats:
    total = np.zeros(len(parts))
    for name, price in prices.items():
        total += columns[name] * (price[parts] if isinstance(price, np.ndarray) else price)
    return total


class Search:
    """Finds each part's best rule at some prices, and with a ``margin`` every unbeaten rule that near to it.

    ``best`` comes in as the value of some rule of each part.
    """

    def __init__(
        self, options: Options, bounds: Bounds, prices: Prices, best: Floats, deadline: float, margin: float = 0.0
    ) -> None:
        self._options, self._bounds, self._prices, self._margin = options, bounds, prices, margin
        self.best, self.labels = best.copy(), np.full(len(best), -1)
        """Per part, the least value; and the rule that has it, unless that was known."""
        self.unsearched = np.full(len(best), np.inf)
        """Per part, a bound on the rules that there was too much work to go through."""
        objective = options.system.minimized.name
        rows = {name: price + _ROUNDING for name, price in prices.items() if name != objective}
        self._deadline, self._near = deadline, [np.zeros((3, 0))]
        self._work_left = np.full(len(best), np.clip(_WORK / len(best), _LEAST_WORK, _MOST_WORK))
        waiting = [(self._roots(objective), _Frontier(objective, rows))]
        while waiting:
            boxes, frontier = waiting.pop()
            if len(boxes.part) > _AT_ONCE and boxes.part[0] < boxes.part[-1]:
                early = boxes.part < max(boxes.part[len(boxes.part) // 2], boxes.part[0] + 1)
                waiting += [(boxes.take(own), frontier.of(boxes.part[own])) for own in (~early, early)]
            elif len(boxes.part):
                waiting.append((self._round(boxes, frontier).halved(options.pack), frontier))

    @property
    def is_complete(self) -> bool:
        return bool((self.unsearched > self.best + self._margin).all())

    def near(self) -> tuple[Ints, Ints]:
        """The parts and labels of the rules within the margin."""
        part, label, value = np.hstack(self._near)
        kept = value <= self.best[part.astype(np.int64)] * (1 + _ROUNDING) + self._margin
        return part[kept].astype(np.int64), label[kept].astype(np.int64)

    def _roots(self, objective: str) -> _Boxes:
        """A rule holds at least its mean position less E[X], and holding alone must not cost more than the best.

        The mean position is (Q − 1)/2 above the lowest. Under min/max it is no less, since the top is visited most.
        """
        options, running, count = self._options, self._options.system.running, len(self.best)
        assert running
        weight = self._prices[objective] * running.weights[objective]
        with np.errstate(divide="ignore", invalid="ignore"):
            units = np.where(
                running.holding > 0, ((self.best + self._margin) / weight - running.fixed) / running.holding, np.inf
            )
        units = np.maximum(units, 0) * (1 + 1e-9) + options.rules.mean + 1
        above = np.minimum(self._bounds.most_stock - options.least_lot + 1, HIGHEST)
        lots = np.minimum(2 * units * (1 + options.rules.lots.uneven) - options.least_lot + 1, above)
        wanted = np.where(options.free & (running.holding > 0), np.maximum(lots // options.pack, 0), 0)
        most = np.where(options.rules.lots.uneven, np.maximum(_LONGEST_UNEVEN_LOT - options.least_lot, 0), MOST_PACKS)
        past = np.flatnonzero(wanted > most)
        lot, nothing = options.lot(past, most[past]), np.zeros(len(past))
        held = np.maximum(lot / 4 - 1 - options.rules.mean[past], 0)
        beyond = options.columns(
            past, Figures(lot, Left(nothing, nothing, nothing, nothing), held, nothing, (lot + HIGHEST, lot))
        )
        self.unsearched[past] = _priced(self._prices, past, beyond)
        part, many, none = np.arange(count), np.minimum(wanted, most).astype(np.int64), np.zeros(count, dtype=np.int64)
        options.rules.lots.list_visits(part, options.lot(part, many))
        return _Boxes(part, none, np.minimum(units, above).astype(np.int64), none, many)

    def _corners(self, boxes: _Boxes) -> tuple[Ints, Figures, Figures]:
        """The label and figures of each box's fullest rule, and figures that no rule in the box is below.

        Under min/max a larger lot may lower some positions, so there the corners have the other lot.
        """
        options, part, uneven = self._options, boxes.part, self._options.rules.lots.uneven[boxes.part]
        least, most = options.lot(part, boxes.few), options.lot(part, boxes.many)
        top, bottom, lot = boxes.high + most - 1, boxes.low + least - 1, np.where(uneven, least, most)
        fullest = options.figures(part, top, lot)
        lean_lot = np.where(uneven, most, least)
        held = options.held(part, bottom, lean_lot, options.rules.left(part, bottom, lean_lot).backorders)
        orders = np.where(uneven, options.rules.orders(part, most), fullest.orders) if uneven.any() else fullest.orders
        labels = label_of(top - lot + 1, np.where(uneven, boxes.few, boxes.many))
        return labels, fullest, Figures(bottom, fullest.left, held, orders, fullest.leaves)

    def _round(self, boxes: _Boxes, frontier: _Frontier) -> _Boxes:
        """Take what the corners offer, and return the boxes that may still hide something."""
        options, part, bounds = self._options, boxes.part, self._bounds
        labels, fullest, lower = self._corners(boxes)
        enough = (fullest.stock >= bounds.least_stock[part]) & (fullest.left.risk <= bounds.most_risk[part])
        allowed, columns = (
            enough & (fullest.stock <= bounds.most_stock[part]),
            options.columns(part, fullest, self._prices),
        )
        value = np.where(allowed, _priced(self._prices, part, columns), np.inf)
        starts = run_starts(part)
        least = np.minimum.reduceat(value, starts)
        gained = least < self.best[part[starts]] * (1 - _ROUNDING)
        self.best[part[starts][gained]] = least[gained]
        winners = np.flatnonzero(np.repeat(gained, np.diff(starts, append=len(part))) & (value == self.best[part]))
        self.labels[part[winners]] = labels[winners]

        floors = options.columns(part, lower, self._prices)
        floor, single = _priced(self._prices, part, floors), (boxes.low == boxes.high) & (boxes.few == boxes.many)
        cutoff = self.best[part] * (1 + _ROUNDING) + self._margin if self._margin else self.best[part] * (1 - _ROUNDING)
        hopeful = enough & (lower.stock <= bounds.most_stock[part]) & (floor <= cutoff)
        if self._margin:
            frontier.add(part[value <= cutoff], {name: one[value <= cutoff] for name, one in columns.items()})
            hopeful &= ~frontier.beats(part, floors)
            self._near.append(np.array([part, labels, value])[:, hopeful & single])
        return self._affordable(boxes.take(hopeful & ~single), floor[hopeful & ~single])

    def _affordable(self, boxes: _Boxes, floor: Floats) -> _Boxes:
        """A part that has used up its share of the work is searched no further."""
        rules, part, lot = self._options.rules, boxes.part, self._options.lot(boxes.part, boxes.many)
        positions = rules.lots.uneven[part] * rules.positions_that_count(part, boxes.low + lot - 1, lot)
        np.subtract.at(self._work_left, part, 3 * (1 + positions / _POSITIONS_A_BOX))
        dropped = (self._work_left[part] < 0) | (time.monotonic() > self._deadline)
        np.minimum.at(self.unsearched, part[dropped], floor[dropped])
        return boxes.take(~dropped)
