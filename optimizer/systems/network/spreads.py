"""The menus of a network, which grow as the integer program learns which spreads are worth having."""

import hashlib
import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, runs, sum_by
from optimizer.cores import on_all_cores
from optimizer.model.measures import AVAILABILITY, BACKORDERS, MEASURES, SUPPORT_PROBABILITY
from optimizer.notices import caution
from optimizer.program.knapsack import Row
from optimizer.program.menus import Menus
from optimizer.program.source import Cut, MenuSource, Prices
from optimizer.progress import Progress
from optimizer.systems.network.lone import best_spreads
from optimizer.systems.network.scoring import Scoring
from optimizer.systems.network.search.compiling import is_compiled_by
from optimizer.systems.network.tariffs import unit_prices
from optimizer.systems.scope import Scores, suffix_of
from optimizer.text import say

if TYPE_CHECKING:
    from optimizer.systems.network.pricing import Found, Pricing

_Options = Iterable[tuple[int, Ints]]
"""Families, each with some of its stocks as options by parts by sites."""

_ENUMERATED = 250_000
"""So many stocks are listed in full, which takes about a second."""
_BATCH_CELLS = 300_000
_FIRST_SPREADS = (-9.0, 1.0, 2.0, 3.5)
"""The deviations of the stocks that are made by one rule, for a first plan."""
_RUNGS, _RUNG_CELLS, _LOWEST_RUNG, _HIGHEST_RUNG = (8, 60), 250_000, 1.2, 2e4
"""The fewest and the most stocks on a family's ladder; the cells for all ladders; and a backorder's worth in LRUs."""
_NEIGHBOURS, _NEIGHBOURS_IN_ALL = (3, 40), 1_500
"""The fewest and the most that a family gets at a time."""
_STALLED = 3e-4
"""Where plain descents gain less than this share of the value, thorough ones are tried."""
_LEAST_SLACK = 3e-5
_VERY_FEW, _PROBE_WORK = 4, 120_000
"""With so few families one unit is much of the cost, and a better stock can lie far from any descent."""
_WORK_A_SECOND = 6e6
"""Distributions that bounds may work out for each second of the time limit. It takes two cores about a quarter of that.
"""


class SpreadMenus(MenuSource):
    """An option's label is its first row in one table of stocks by site.

    A family is covered if its menu holds every option that could be best: a lone LRU under one measure, or any in a
    very small network. The others are searched at each set of prices. ``deadline`` is for the first menus.
    """

    def __init__(self, scoring: Scoring, units: Mapping[str, float], deadline: float, progress: Progress) -> None:
        self.scoring, self.families, self.network = scoring, scoring.families, scoring.network
        self._units, self._goal, count = units, self.network.model.goal, len(self.families.heads)
        floors = self.network.parts.min_support_probability[self.families.heads]
        self._most_risk = np.where(floors > 1e-300, -np.log(np.maximum(floors, 1e-300)), np.inf)
        self._tables, self._rows, self._seen = list[Ints](), 0, set[bytes]()
        self._menus: Menus | None = None
        self._covered: Mask = np.zeros(count, dtype=bool)
        self._can_search = False
        start = time.monotonic()
        self._cover(deadline, progress)
        self._add(self._by_one_rule() if not self.complete else ())
        self.seconds = time.monotonic() - start
        """What the first menus took, before any search."""
        if not self.complete:
            progress(0.3, say("Preparing the search"))
            self._can_search = is_compiled_by(deadline)
            self._climb(deadline, progress)
        is_late = not self.complete and time.monotonic() > deadline
        self.notices = [caution("menus_cut_short" if self._can_search else "search_not_compiled")] * is_late

    @property
    def menus(self) -> Menus:
        assert self._menus is not None
        return self._menus

    @property
    def complete(self) -> bool:
        return bool(self._covered.all())

    @property
    def exact(self) -> bool:
        return self.complete

    @property
    def least_gap(self) -> float:
        return 2e-4

    @property
    def _table(self) -> Ints:
        if len(self._tables) > 1:
            self._tables = [np.concatenate(self._tables)]
        return self._tables[0]

    def stock_of(self, labels: Ints) -> Ints:
        family, step = runs(self.families.sizes)
        return self._table[labels[family] + step][self.families.position].astype(np.int64)

    def entries(self, menu: int, labels: Ints) -> Ints:
        """A covered family lists only the best spread of each total, so it is cut by its totals."""
        stocks = self._table[labels[:, None] + np.arange(self.families.sizes[menu])].astype(np.int64)
        return stocks.sum(axis=2) if self._covered[menu] else stocks.reshape(len(labels), -1)

    def worth(self, menu: int) -> Floats:
        price = self._goal.minimized.per_unit(self.network.parts)[self.families.members(menu)]
        return price if self._covered[menu] else np.repeat(price, self.network.shape[1])

    def confine(self, cuts: Sequence[Cut], rows: Sequence[Row]) -> bool:
        if self._can_search:
            self._pricing.cuts, self._pricing.rows = cuts, rows
        return self._can_search

    def can_keep_to(self, row: Row) -> bool:
        """One on the backorders of a site."""
        name, _, site = row.column.partition("@")
        is_plain = name == BACKORDERS.name or (name == AVAILABILITY.name and not self.scoring.redundant.any())
        return is_plain and bool(site) and row.members is None

    @cached_property
    def _aims(self) -> list[str]:
        """The columns of the measures that the goal is about."""
        goal, running = self._goal, self.scoring.running
        at_sites = [measure.key + suffix_of(site) for measure, site in self.scoring.site_targets]
        wanted = [target.measure for target in goal.targets if target.site is None] + goal.targeted[len(goal.targets) :]
        wanted += [goal.objective] * goal.limits_alone
        wanted += [BACKORDERS] if running and goal.minimized.runs and running.downtime.any() else []
        wanted += [SUPPORT_PROBABILITY] if np.isfinite(self._most_risk).any() or not (wanted or at_sites) else []
        return list(dict.fromkeys([*(measure.key for measure in wanted), *at_sites]))

    def _cover(self, deadline: float, progress: Progress) -> None:
        families, figures = self.families, {MEASURES[name.partition("@")[0]].rests_on for name in self._aims}
        one_figure = len(figures) == 1 and not self.scoring.site_targets
        lone = (families.sizes == 1) & (one_figure or self.network.shape[1] == 1)
        if self.network.shape[1] > 1 and AVAILABILITY in (*self._goal.targeted, self._goal.objective):
            lone &= ~self.scoring.redundant
        plain = {one.rests_on: name for name, one in reversed(MEASURES.items()) if not one.per_system}
        done = np.zeros(len(lone), dtype=np.int64)

        def spreads(figure: str) -> Iterator[tuple[int, Ints]]:
            for family, stock in best_spreads(families, lone, self.scoring.weights({figure: 1.0}), deadline, progress):
                done[family] += 1
                yield family, stock

        for figure in sorted(plain[figure] for figure in figures) if lone.any() else ():
            self._add(spreads(figure))
        self._covered = done == len(figures)
        if not self.complete and (every := families.every_stock(~self._covered, _ENUMERATED)) is not None:
            self._add(every)
            self._covered[:] = True

    def _by_one_rule(self) -> _Options:
        """From nothing to ample, so that whatever ample stock would meet has a plan from the start."""
        families, wanted = self.families, np.flatnonzero(~self._covered)
        parts = families.order[~self._covered[families.family[families.order]]]
        stocks = [families.by_one_rule(parts, spreads) for spreads in _FIRST_SPREADS]
        stocks = np.split(
            np.array([*stocks, families.allowed(parts, families.ample[parts])]),
            np.cumsum(families.sizes[wanted])[:-1],
            axis=1,
        )
        return ((family, self._unseen(family, own)) for family, own in zip(wanted.tolist(), stocks, strict=True))

    @cached_property
    def _pricing(self) -> "Pricing":
        from optimizer.systems.network.pricing import Pricing  # it loads numba, which takes half a second

        return Pricing(self.scoring, self._most_risk)

    def _searched(self, search: Callable[[int], "Found"], deadline: float) -> list["Found"]:
        """Each family that is not covered, as far as there is time."""
        wanted = np.flatnonzero(~self._covered).tolist() if self._can_search else []
        every = on_all_cores(lambda family: search(family) if time.monotonic() < deadline else None, wanted)
        return [found for found in every if found]

    def _offer(self, family: int, stocks: Sequence[Ints]) -> tuple[int, Ints]:
        parts, stock = self.families.members(family), np.array(stocks)
        if self.families.least[parts].any():
            stock = self.families.topped_up(np.tile(parts, len(stock)), stock.reshape(-1, stock.shape[2])).reshape(
                stock.shape
            )
        return family, self._unseen(family, self.families.within_bounds(parts, stock))

    def _climb(self, deadline: float, progress: Progress) -> None:
        """Good stocks from little to plenty: for the first prices, the cost curve and the usual rules."""
        if not self._can_search:
            return
        families, wanted = self.families, np.flatnonzero(~self._covered).tolist()
        count = int(np.clip(_RUNG_CELLS / (families.sizes[wanted].sum() * self.network.shape[1]), *_RUNGS))
        rungs, pricing = np.geomspace(_LOWEST_RUNG, _HIGHEST_RUNG, count), self._pricing
        site_weights = {
            AVAILABILITY.name + suffix_of(site): size for site, size in enumerate(self.network.fleet.tolist())
        }
        tariff = pricing.tariff(
            {self._goal.minimized.name: 1.0} | {name: site_weights.get(name, 1.0) for name in self._aims}
        )

        def ladder(family: int) -> tuple[int, list[Ints]] | None:
            if time.monotonic() > deadline:
                return None
            start = families.by_one_rule(families.members(family), 0.0)
            floored = pricing.improved(family, tariff, start, 0).stocks if self._most_risk[family] < math.inf else []
            return family, [*pricing.ladder(family, tariff, start, rungs), *floored]

        progress(0.4, say("Spreading stock over the sites"))
        self._add(self._offer(*found) for found in on_all_cores(ladder, wanted) if found)

    def _improved(self, prices: Prices, labels: Ints, effort: int, near: bool, deadline: float) -> list["Found"]:
        """From these options."""
        if not self._can_search:
            return []
        pricing, table, sizes = self._pricing, self._table, self.families.sizes
        tariff, count = (
            pricing.tariff(prices),
            int(np.clip(_NEIGHBOURS_IN_ALL / (~self._covered).sum(), *_NEIGHBOURS)) * near,
        )

        def search(family: int) -> "Found":
            return pricing.improved(family, tariff, table[labels[family] :][: sizes[family]], effort, count)

        every = self._searched(search, deadline)
        self._add(self._offer(found.family, found.stocks) for found in every)
        return every

    def _best_listed(self, prices: Prices) -> tuple[Ints, Floats]:
        """Per family, the label and the value of its best option that is within the cuts and breaks no row."""
        menus, priced = self.menus, self.menus.priced(prices)
        allowed = np.ones(len(menus), dtype=bool)
        for cut in self._pricing.cuts if self._can_search else ():
            own = np.flatnonzero(menus.menu == cut.menu)
            allowed[own] &= cut.allows(self.entries(cut.menu, menus.label[own]))
        for row in self._pricing.rows if self._can_search else ():
            allowed &= menus[row.column] <= row.capacity * (1 + 1e-9)
        best = menus.best(priced, allowed)
        return menus.label[best], priced[best]

    def _floors(self, prices: Prices) -> Floats:
        """A bound that takes no work: what the least stock allowed costs. For a covered family it is exact."""
        families, (held, bought, fixed) = self.families, unit_prices(self.scoring, prices)
        least = np.maximum(families.low.sum(axis=1), families.least)
        spends = sum_by(
            families.family, held * least + bought * np.maximum(least - np.maximum(self.scoring.owned, 0), 0)
        )
        return np.where(self._covered, self._best_listed(prices)[1], spends + fixed)

    def offer_best(self, prices: Prices, deadline: float = math.inf) -> Floats:
        labels, before = self._best_listed(prices)
        self._improved(prices, labels, 0, False, deadline)
        labels, after = self._best_listed(prices)
        if before.sum() - after.sum() < _STALLED * after.sum():
            every = self._improved(prices, labels, 2, True, deadline)
            if 0 < len(every) <= _VERY_FEW:
                self._search_boxes(every, prices, _STALLED * after.sum(), _PROBE_WORK, deadline)
        return self._floors(prices)

    def _search_boxes(self, every: list["Found"], prices: Prices, slack: float, work: float, deadline: float) -> None:
        """Raises their bounds, and offers any better stock that turns up."""
        known = [len(found.stocks) for found in every]
        self._pricing.bounds(every, self._pricing.tariff(prices), slack, work, deadline)
        new = ((found.family, found.stocks[count:]) for found, count in zip(every, known, strict=True))
        self._add(self._offer(family, stocks) for family, stocks in new if stocks)

    def bound_at(self, prices: Prices, aim: float, share: float, deadline: float) -> Floats | None:
        bounds, every = self._floors(prices), self._improved(prices, self._best_listed(prices)[0], 0, False, deadline)
        if every:
            work = share * _WORK_A_SECOND * self.network.model.method.time_limit
            best = float(bounds[self._covered].sum()) + self._pricing.total(every, self._pricing.tariff(prices))
            self._search_boxes(every, prices, max(best - aim, _LEAST_SLACK * best), work, deadline)
        for found in every:
            bounds[found.family] = max(bounds[found.family], found.bound)
        return bounds

    def offer_near(self, labels: Ints, prices: Prices, deadline: float) -> bool:
        before = self._rows
        self._improved(prices, labels, -1, True, deadline)
        return self._rows > before

    def _unseen(self, family: int, stock: Ints) -> Ints:
        keys = [
            hashlib.blake2b(family.to_bytes(4) + option.tobytes(), digest_size=12).digest()
            for option in stock.astype(np.int32)
        ]
        fresh = sorted({key: row for row, key in enumerate(keys) if key not in self._seen}.values())
        self._seen.update(keys)
        return stock[fresh]

    def _add(self, options: _Options) -> None:
        """Score these stocks, and put those that meet their part's own floor on the menus."""
        pieces = [self._scored(batch) for batch in _batches(options)]
        if not pieces:
            return
        menu, label = np.concatenate([piece[0] for piece in pieces]), np.concatenate([piece[1] for piece in pieces])
        columns = {name: np.concatenate([piece[2].pop(name) for piece in pieces]) for name in list(pieces[0][2])}
        added = Menus(len(self._covered), menu, label, label, columns, self._units)
        added = added.take(columns[SUPPORT_PROBABILITY.name] <= self._most_risk[menu])
        self._menus = (
            added.take(np.argsort(added.menu, kind="stable")) if self._menus is None else self._menus.joined(added)
        )

    def _scored(self, batch: list[tuple[int, Ints]]) -> tuple[Ints, Ints, Scores]:
        """Keep the stocks in the table. Returns each option's family, label and columns."""
        family = np.repeat([family for family, _ in batch], [len(stock) for _, stock in batch])
        rows = np.concatenate([stock.reshape(-1, stock.shape[2]) for _, stock in batch])
        sizes = self.families.sizes[family]
        labels = self._rows + np.cumsum(sizes) - sizes
        self._tables.append(rows.astype(np.min_scalar_type(-int(rows.max()) - 1)))
        self._rows += len(rows)
        return family, labels, self.scoring.columns(family, rows)


def _batches(options: _Options) -> Iterator[list[tuple[int, Ints]]]:
    """Many small families are scored together, and no batch grows large."""
    batch, cells = [], 0
    for family, stock in options:
        if len(stock):
            batch.append((family, stock))
            cells += stock.size
        if cells > _BATCH_CELLS:
            yield batch
            batch, cells = [], 0
    if batch:
        yield batch
