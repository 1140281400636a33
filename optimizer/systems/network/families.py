"""An LRU with its sub-parts is a family."""

import itertools
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, runs, sum_by
from optimizer.model.measures import Measure
from optimizer.systems.network.pipelines import Pipelines, levels_needed


class Weights(NamedTuple):
    """Parts by sites: the price of each LRU's risk, backorders and unfilled share where it is used."""

    risk: Floats
    backorders: Floats
    unfilled: Floats

    def of(self, measure: Measure) -> Floats:
        return self[self._fields.index(measure.rests_on)]


class Families:
    """``low`` and ``high`` bound each part's stock by site, ``least`` and ``most`` its total."""

    def __init__(self, pipelines: Pipelines, low: Ints, high: Ints, least: Ints, most: Ints) -> None:
        self.pipelines, self.network = pipelines, pipelines.network
        self.low, self.high, self.least, self.most = low, high, least, most
        parent = self.network.parent_part
        self.children: list[list[int]] = [[] for _ in parent]
        for part in np.flatnonzero(parent >= 0).tolist():
            self.children[parent[part]].append(part)
        self.heads = np.flatnonzero(parent < 0)
        members = [self.below(head) for head in self.heads.tolist()]
        self.sizes = np.array([len(family) for family in members])
        self.order = np.array(list(itertools.chain.from_iterable(members)))
        """All parts, family by family, each after its parent."""
        self.starts = np.cumsum(self.sizes) - self.sizes
        self.position = np.argsort(self.order)
        self.family = np.repeat(np.arange(len(self.heads)), self.sizes)[self.position]

    def below(self, part: int) -> list[int]:
        """The part and all its sub-parts, depth first."""
        found, waiting = [], [part]
        while waiting:
            found.append(waiting.pop())
            waiting += reversed(self.children[found[-1]])
        return found

    def members(self, family: int) -> Ints:
        return self.order[self.starts[family] :][: self.sizes[family]]

    def rows(self, tops: Ints, sizes: Ints) -> tuple[Ints, Ints, Ints]:
        """For options that each hold a top part and all below it: each row's option, part and parent row."""
        option, step = runs(sizes)
        parts = self.order[self.position[tops][option] + step]
        back = self.position[parts] - self.position[self.network.parent_part[parts]]
        return option, parts, np.where(step > 0, np.arange(len(parts)) - back, np.arange(len(parts)))

    @cached_property
    def ample(self) -> Ints:
        """Parts by sites: a level that leaves next to no risk, whatever the rest of the stock."""
        network = self.network
        mean, excess, _ = self.pipelines.solve(
            np.arange(len(self.order)), np.maximum(network.parent_part, 0), np.zeros_like(self.low)
        )
        # Stock elsewhere raises the variance ratio of what is left, though it lowers the mean.
        return (levels_needed(mean, excess) + 1) * (mean > 0) + (network.arrivals > 0)

    def by_one_rule(self, parts: Ints, spreads: float) -> Ints:
        """For whole families: at each site its own pipeline and so many deviations, as if the sites above never ran
        out.
        """
        mean = self.network.pipeline[parts]
        wanted = mean + spreads * np.sqrt(mean) + np.minimum(mean, 1) ** 0.2 * max(spreads, 0) ** 2 / 6
        return self.allowed(parts, np.minimum(np.floor(wanted + 0.5), self.ample[parts]).astype(np.int64))

    def allowed(self, parts: Ints, stock: Ints) -> Ints:
        """Raised to the floors, and cut to the ceilings."""
        low = self.low[parts]
        stock = self.topped_up(parts, np.clip(stock, low, self.high[parts]))
        spare, room = stock - low, np.maximum(self.most[parts] - low.sum(axis=1), 0)
        kept = (
            np.cumsum(spare, axis=1)
            * np.minimum(room, spare.sum(axis=1))[:, None]
            // np.maximum(spare.sum(axis=1), 1)[:, None]
        )
        return low + np.where((spare.sum(axis=1) > room)[:, None], np.diff(kept, axis=1, prepend=0), spare)

    def topped_up(self, parts: Ints, stock: Ints) -> Ints:
        """Rows raised to their parts' least totals, from the top site down."""
        for site in np.argsort(self.network.site_depth, kind="stable").tolist():
            short = self.least[parts] - stock.sum(axis=1)
            if (short <= 0).all():
                break
            stock[:, site] += np.clip(short, 0, self.high[parts, site] - stock[:, site]).astype(stock.dtype)
        return stock

    def every_stock(self, wanted: Mask, budget: int) -> list[tuple[int, Ints]] | None:
        """Of these families, every stock up to negligible risk. None if there are more than the budget."""
        parent_row = np.where(self.network.parent_part >= 0, self.network.parent_part, 0)
        mean, excess, _ = self.pipelines.solve(np.arange(len(self.order)), parent_row, np.zeros_like(self.low))
        top = np.maximum(levels_needed(mean, excess) * (self.network.arrivals > 0), self.least[:, None])
        counts = np.maximum(np.clip(top, self.low, np.minimum(self.high, self.most[:, None])) - self.low + 1, 1)
        if np.exp(np.minimum(sum_by(self.family, np.log(counts).sum(axis=1)), 100))[wanted].sum() > budget:
            return None
        found = []
        for family in np.flatnonzero(wanted).tolist():
            parts = self.members(family)
            widths = counts[parts].ravel()
            grid = np.arange(widths.prod())[:, None] // (np.cumprod(widths) // widths) % widths
            found.append((family, self.within_bounds(parts, grid.reshape(-1, *counts[parts].shape) + self.low[parts])))
        return found

    def within_bounds(self, parts: Ints, stock: Ints) -> Ints:
        """Those of the options, by parts by sites, that every floor and ceiling allows."""
        total = stock.sum(axis=2)
        by_site = ((stock >= self.low[parts]) & (stock <= self.high[parts])).all(axis=(1, 2))
        return stock[by_site & ((total >= self.least[parts]) & (total <= self.most[parts])).all(axis=1)]
