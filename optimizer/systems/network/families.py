"""An LRU with its sub-parts is a family. These are the stocks worth considering for each."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, runs, sum_by
from optimizer.model.measures import Measure
from optimizer.program.hull import Hull
from optimizer.progress import Progress, silent
from optimizer.systems.network.pipelines import Pipelines, levels_needed
from optimizer.systems.network.spreading import MOST_CELLS, Problems, Spread, Spreader

_CHUNK_CELLS = 400_000
"""Table cells that are spread at once, which keeps them within the processor's cache."""
_NOTHING_LEFT = 1e-12
_PAIRED = 300
"""Stocks of a sub-part that are paired with each of its siblings'. The pairs are its square."""
_PROVING_EFFORT, _SAMPLING_EFFORT = (1e8, 3_000), (6e6, 600)
"""Table cells for one pass: in all, and more for each part at each site. The first take seconds, the second tenths."""
_BENEATH = (8, 100)
"""The fewest and the most stocks of its sub-parts that are tried beneath a part."""


class Weights(NamedTuple):
    """Parts by sites: the price of each LRU's risk, backorders and unfilled share where it is used."""

    risk: Floats
    backorders: Floats
    unfilled: Floats

    def of(self, measure: Measure) -> Floats:
        return self[self._fields.index(measure.rests_on)]


@dataclass(frozen=True)
class Frontier:
    """Stocks of a part and all below it, by rising cost: options by members by sites."""

    stock: Ints
    cost: Floats
    value: Floats

    def take(self, options: Ints) -> "Frontier":
        return Frontier(self.stock[options], self.cost[options], self.value[options])


def efficient(cost: Floats, value: Floats) -> Ints:
    """The options that beat every cheaper one, by rising cost."""
    order = np.lexsort((value, cost))
    ranked = value[order]
    return order[ranked < np.minimum.accumulate(np.concatenate(([np.inf], ranked[:-1])))]


def _thinned(cost: Floats, value: Floats, most: int) -> Ints:
    """Of efficient options, at most so many; those on the hull come first."""
    if len(cost) <= most:
        return np.arange(len(cost))
    useful = np.flatnonzero(value >= 1e-5 * min(value[0], 1))
    hull = np.intersect1d(np.append(0, Hull.of(np.zeros(len(cost), dtype=np.int64), cost, value).target), useful)

    def sample(options: Ints, size: int) -> Ints:
        return options[np.rint(np.linspace(0, len(options) - 1, min(size, len(options)))).astype(np.int64)]

    kept = sample(hull, most - 1)
    return np.unique(np.concatenate(([0], kept, sample(useful, most - 1 - len(kept)), [len(cost) - 1])))


class Families:
    """``low`` and ``high`` bound each part's stock by site, ``least`` and ``most`` its total."""

    def __init__(self, pipelines: Pipelines, low: Ints, high: Ints, least: Ints, most: Ints) -> None:
        self.pipelines, self.network = pipelines, pipelines.network
        self.low, self.high, self.least, self.most = low, high, least, most
        self.spreader = Spreader(pipelines)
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

    def _delay(self, part: int, stock: Ints) -> tuple[Floats, Floats]:
        """What each stock of a sub-part and those below it adds to its parent's pipelines."""
        count, size, sites = stock.shape
        _, parts, parent_row = self.rows(np.full(count, part), np.full(count, size))
        found = self.pipelines.solve(parts, parent_row, stock.reshape(-1, sites), int(self.network.part_depth[part]))[2]
        share = self.network.own_share[part]
        return share * found.backorders[::size], share**2 * found.surplus_variance[::size]

    def _beneath(self, part: int, frontiers: dict[int, Frontier], most: int) -> tuple[Frontier, Floats, Floats]:
        """Stocks of all the part's sub-parts together, with the delay that each leaves."""
        sites = self.network.shape[1]
        both = Frontier(np.zeros((1, 0, sites), dtype=np.int32), np.zeros(1), np.zeros(1))
        for child in self.children[part]:
            own = frontiers[child]
            own = own.take(_thinned(own.cost, own.value, _PAIRED))
            cost, value = (both.cost[:, None] + own.cost).ravel(), (both.value[:, None] + own.value).ravel()
            kept = efficient(cost, value)
            kept = kept[_thinned(cost[kept], value[kept], most if child == self.children[part][-1] else _PAIRED)]
            stock = np.concatenate((both.stock[kept // len(own.cost)], own.stock[kept % len(own.cost)]), axis=1)
            both = Frontier(stock, cost[kept], value[kept])
        mean, surplus, start = np.zeros((len(both.cost), sites)), np.zeros((len(both.cost), sites)), 0
        for child in self.children[part]:
            size = frontiers.pop(child).stock.shape[1]
            delay = self._delay(child, both.stock[:, start : start + size])
            mean, surplus, start = mean + delay[0], surplus + delay[1], start + size
        return both, mean, surplus

    def _chunks(self, problems: Problems, owner: Ints, effort: float) -> Iterator[tuple[Ints, float]]:
        """Problems of like size, so that little of each table is padding, with the cells allowed for each.

        A part's problems stay together. The largest parts give way until all fit the effort.
        """
        cells = self.spreader.cells(self.spreader.levels(problems))
        starts = np.flatnonzero(np.diff(owner, prepend=-1))
        size, count = np.maximum.reduceat(cells, starts), np.diff(starts, append=len(owner))
        cap = float(MOST_CELLS)
        while cap > 1000 and np.minimum(size * count, cap).sum() > effort:
            cap *= 0.8
        chunk: list[Ints] = []
        rows, budget = 0, cap
        for part in np.argsort(size, kind="stable").tolist():
            too_large = size[part] * count[part] > cap
            if chunk and (too_large or (rows + count[part]) * size[part] > _CHUNK_CELLS):
                yield np.concatenate(chunk), budget
                chunk, rows = [], 0
            chunk.append(np.arange(starts[part], starts[part] + count[part]))
            rows, budget = rows + count[part], cap / count[part] if too_large else np.inf
        yield np.concatenate(chunk), budget

    def frontiers(
        self,
        wanted: Mask,
        weights: Weights,
        price: Floats,
        owned: Ints,
        store_weight: float,
        provable: bool = False,
        progress: Progress = silent,
    ) -> Iterator[tuple[int, Frontier]]:
        """The efficient stocks of each wanted family.

        Without sub-parts there is the best spread of every total. With them, each sub-part's stocks are
        ranked by the repairs they hold up, a repair at a pure store counting ``store_weight``; a sample of
        those is then tried beneath every stock of the parent. More work is spent where a proof is within reach.
        """
        network = self.network
        frontiers: dict[int, Frontier] = {}
        fixed, per_cell = _PROVING_EFFORT if provable else _SAMPLING_EFFORT
        effort = fixed + per_cell * network.shape[0] * network.shape[1]
        cells = self.spreader.cells(np.where(self.spreader.is_base, 14, 8)[None])[0]
        most = int(np.clip(effort / 3 / cells / max(1, sum(map(bool, self.children))), *_BENEATH))
        for depth in range(int(network.part_depth.max()), -1, -1):
            parts = np.flatnonzero((network.part_depth == depth) & wanted[self.family])
            if not len(parts):
                continue
            beneath = {part: self._beneath(part, frontiers, most) for part in parts.tolist() if self.children[part]}
            owner = np.repeat(parts, [len(beneath[part][1]) if part in beneath else 1 for part in parts.tolist()])
            mean, surplus = network.pipeline[owner], np.zeros((len(owner), network.shape[1]))
            for part, (_, delay, variance) in beneath.items():
                rows = slice(*np.searchsorted(owner, [part, part + 1]))
                mean[rows], surplus[rows] = mean[rows] + delay, variance
            own = Weights(*(weight[owner] for weight in weights))
            if depth:
                own = Weights(
                    0 * mean, network.own_share[owner] * np.where(network.fleet > 0, 1, store_weight), 0 * mean
                )
            problems = Problems(mean, surplus, network.parent_share[owner], *own, self.low[owner], self.high[owner])
            done = 0
            for chunk, budget in self._chunks(problems, owner, effort):
                done += len(chunk)
                progress(done / len(owner) if not depth else 0, "Spreading stock over the sites")
                spread = self.spreader.spread(problems.take(chunk), budget)
                for part, frontier in self._efficient(spread, owner[chunk], beneath, price, owned):
                    if depth:
                        frontiers[part] = frontier
                    else:
                        yield int(self.family[part]), frontier

    def _efficient(
        self,
        spread: Spread,
        owner: Ints,
        beneath: dict[int, tuple[Frontier, Floats, Floats]],
        price: Floats,
        owned: Ints,
    ) -> Iterator[tuple[int, Frontier]]:
        total = np.arange(spread.value.shape[1])
        # A least total beyond every useful level is met by topping up the fullest spread.
        fullest = np.where(np.isfinite(spread.value), total, 0).max(axis=1)
        allowed = (total >= np.minimum(self.least[owner], fullest)[:, None]) & (total <= self.most[owner, None])
        values = np.where(allowed, spread.value, np.inf)
        starts = np.flatnonzero(np.diff(owner, prepend=-1)).tolist()
        picks = []
        for start, end in zip(starts, [*starts[1:], len(owner)], strict=True):
            part, value = int(owner[start]), values[start:end].ravel()
            cost = price[part] * np.maximum(np.maximum(total, self.least[part]) - owned[part], 0)
            if part in beneath:
                cost = (beneath[part][0].cost[:, None] + cost).ravel()
            kept = efficient(cost if part in beneath or self.network.part_depth[part] else total.astype(float), value)
            kept = kept[: 1 + np.count_nonzero(value[kept] > _NOTHING_LEFT * min(1, value[kept[0]]))]
            picks.append((part, start, kept, cost[kept], value[kept]))
        rows = np.concatenate([start + kept // len(total) for _, start, kept, _, _ in picks])
        stock: Ints = np.zeros((len(rows), self.network.shape[1]), dtype=np.int32)
        spread.place(rows, np.concatenate([pick[2] % len(total) for pick in picks]), stock)
        stock = self.topped_up(owner[rows], stock)
        ends = np.cumsum([len(pick[2]) for pick in picks]).tolist()
        for (part, _, kept, cost, value), end in zip(picks, ends, strict=True):
            own = stock[end - len(kept) : end, None]
            if part in beneath:
                own = np.concatenate((own, beneath[part][0].stock[kept // len(total)]), axis=1)
            yield part, Frontier(own, cost, value)

    def topped_up(self, parts: Ints, stock: Ints) -> Ints:
        """Rows raised to their parts' least totals, from the top site down."""
        for site in np.argsort(self.network.site_depth, kind="stable").tolist():
            short = self.least[parts] - stock.sum(axis=1)
            if (short <= 0).all():
                break
            stock[:, site] += np.clip(short, 0, self.high[parts, site] - stock[:, site]).astype(stock.dtype)
        return stock

    def every_stock(self, budget: int) -> Iterator[tuple[int, Ints]]:
        """Every stock up to negligible risk, for the smallest families, as far as a budget of options goes."""
        parent_row = np.where(self.network.parent_part >= 0, self.network.parent_part, 0)
        mean, excess, _ = self.pipelines.solve(np.arange(len(self.order)), parent_row, np.zeros_like(self.low))
        top = np.maximum(levels_needed(mean, excess) * (self.network.arrivals > 0), self.least[:, None])
        counts = np.clip(top, self.low, np.minimum(self.high, self.most[:, None])) - self.low + 1
        sizes = np.exp(np.minimum(sum_by(self.family, np.log(np.maximum(counts, 1)).sum(axis=1)), 100))
        for family in np.argsort(sizes, kind="stable").tolist():
            budget -= int(sizes[family])
            if budget < 0:
                return
            parts = self.members(family)
            widths = np.maximum(counts[parts], 1).ravel()
            grid = np.arange(widths.prod())[:, None] // (np.cumprod(widths) // widths) % widths
            yield family, self.within_bounds(parts, grid.reshape(-1, *counts[parts].shape) + self.low[parts])

    def neighbours(self, family: int, stock: Ints, budget: float) -> Ints:
        """One more or one fewer anywhere and, as far as a budget of rows goes, one or two traded for another."""
        parts = self.members(family)
        own = stock[parts].ravel()
        up = np.eye(len(own), dtype=np.int32)[self.network.arrivals[parts].ravel() > 0]
        down = -np.eye(len(own), dtype=np.int32)[own > 0]
        moves = [up, down]
        if len(up) * len(down) * len(parts) <= budget:
            moves.append((up[:, None] + down).reshape(-1, len(own)))
        if len(up) ** 2 * len(down) * len(parts) <= budget / 4:
            pairs = np.unique((up[:, None] + up).reshape(-1, len(own)), axis=0)
            moves += [(pairs[:, None] + down).reshape(-1, len(own)), (up[:, None] - pairs).reshape(-1, len(own))]
        return self.within_bounds(parts, (own + np.concatenate(moves)).reshape(-1, len(parts), stock.shape[1]))

    def within_bounds(self, parts: Ints, stock: Ints) -> Ints:
        """Those of the options, by parts by sites, that every floor and ceiling allows."""
        total = stock.sum(axis=2)
        by_site = ((stock >= self.low[parts]) & (stock <= self.high[parts])).all(axis=(1, 2))
        return stock[by_site & ((total >= self.least[parts]) & (total <= self.most[parts])).all(axis=1)]
