"""The menus of a network, which grow as the integer program learns which spreads are worth having."""

import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, runs, sum_by
from optimizer.model.measures import BACKORDERS, MEASURES, SPENDS, SUPPORT_PROBABILITY, Spend
from optimizer.program.generation import Prices
from optimizer.program.menus import Menus
from optimizer.progress import Progress
from optimizer.systems.network.families import Frontier
from optimizer.systems.network.scoring import Scoring, site_suffix
from optimizer.systems.scope import Scores

_Options = Iterable[tuple[int, Ints]]
"""Families, each with some of its stocks as options by parts by sites."""

_ENUMERATED = 250_000
"""Stocks of the smallest families that are listed in full, which takes about a second."""
_NEIGHBOURS = 300_000
"""Rows of stock that the larger moves around one plan may add."""
_LARGEST_NEIGHBOURHOOD = 400
"""Parts × sites of a family that is given neighbours. Their number grows with its square."""
_BATCH_CELLS = 300_000
_OFFERED = 12
"""Options of a family that each round of prices adds."""
_STORE_WEIGHTS = (0.8, 0.25, 0.5)
"""What a repair held up at a pure store counts against one at a base: high, low, and for later passes. A store's own
stock absorbs some of the delay, and how much is not known until that stock is chosen."""


class SpreadMenus:
    """A ``MenuSource``. An option's label is its first row in one table of stocks by site.

    For one measure and no sub-parts, the best spread of each total is all that can matter. Small
    families are listed in full. Otherwise the menus are a good sample, and nothing is proved.
    """

    def __init__(
        self,
        scoring: Scoring,
        per_unit: Mapping[Spend, Floats],
        units: Mapping[str, float],
        owned: Ints,
        progress: Progress,
    ) -> None:
        self.scoring, self.families, self.network = scoring, scoring.families, scoring.network
        self._per_unit, self._units, self._goal = per_unit, units, self.network.model.goal
        self._free = owned * self._goal.minimized.on_purchases
        """Per part, the units that add nothing to what is minimized."""
        floors = self.network.parts.min_support_probability[self.families.heads]
        self._most_risk = np.where(floors > 1e-300, -np.log(np.maximum(floors, 1e-300)), np.inf)
        self._tables: list[Ints] = []
        self._rows = 0
        self._seen: set[bytes] = set()
        self._menus: Menus | None = None

        self._measures = self._spread_for()
        several_prices = len(self._measures) > 1 or bool(scoring.site_targets)
        self._reweighed = several_prices or len({self._goal.minimized, *self._goal.limited}) > 1
        """Whether new prices can call for other spreads than those of the first pass."""
        self._covered: Mask = (self.families.sizes == 1) & (not several_prices or self.network.shape[1] == 1)
        """Per family, whether its menu holds every option that could be best."""
        unlisted = self._list_small_families()
        self._first_pass(unlisted, progress)
        self._covered = (self._covered & (not self.families.spreader.sampled)) | ~unlisted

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

    def stock_of(self, labels: Ints) -> Ints:
        if len(self._tables) > 1:
            self._tables = [np.concatenate(self._tables)]
        family, step = runs(self.families.sizes)
        return self._tables[0][labels[family] + step][self.families.position].astype(np.int64)

    def _spread_for(self) -> list[str]:
        """For each figure that the goal's measures rest on, the measure that is plainly that figure."""
        goal = self._goal
        wanted = goal.targeted or ([goal.objective] if goal.limits_alone else [])
        running = self.scoring.running
        wanted += [BACKORDERS] if running and goal.minimized.runs and running.downtime.any() else []
        wanted += [SUPPORT_PROBABILITY] if np.isfinite(self._most_risk).any() or not wanted else []
        plain = {one.rests_on: name for name, one in reversed(MEASURES.items()) if not one.per_system}
        return sorted({plain[measure.rests_on] for measure in wanted})

    def _list_small_families(self) -> Mask:
        """Returns the families that were not listed in full."""
        every = self.families.every_stock(0 if self._covered.all() else _ENUMERATED)
        listed = [(family, stock) for family, stock in every if not self._covered[family]]
        self._add(listed)
        return ~np.isin(np.arange(len(self._covered)), [family for family, _ in listed])

    def _first_pass(self, wanted: Mask, progress: Progress) -> None:
        """The efficient spreads for each measure, and for the prices that those would miss."""
        families, price = self.families, self._per_unit[self._goal.minimized]
        provable, (high, low, middling) = bool((self._covered | ~wanted).all()), _STORE_WEIGHTS
        for measure in self._measures:
            weights = self.scoring.weights({measure: 1.0})
            for some, store_weight in ((wanted, high), (wanted & (families.sizes > 1), low)):
                frontiers = families.frontiers(some, weights, price, self._free, store_weight, provable, progress)
                self._add((family, frontier.stock) for family, frontier in frontiers)
        for prices, unit in self._extremes():
            weights = self.scoring.weights(prices)
            frontiers = families.frontiers(wanted & ~self._covered, weights, unit, self._free, middling)
            self._add((family, self._unseen(family, frontier.stock)) for family, frontier in frontiers)

    def _extremes(self) -> Iterator[tuple[dict[str, float], Floats]]:
        """Prices that spreading for the whole fleet at least cost would miss: the sites' targets, and each limit."""
        minimized, targets = self._goal.minimized, self.scoring.site_targets
        if targets:
            yield {measure.key + site_suffix(site): 1.0 for measure, site in targets}, self._per_unit[minimized]
        if (self.families.sizes > 1).any():
            for spend in sorted(set(self._goal.limited) - {minimized}, key=lambda spend: spend.name):
                yield dict.fromkeys(self._measures, 1.0), self._per_unit[spend]

    def offer_best(self, prices: Prices, deadline: float = math.inf) -> Floats:
        """The bound is exact for a lone LRU. With sub-parts it is only what the family's floors cost."""
        families, count = self.families, self.network.shape[0]
        spend_prices = {name: float(np.max(price)) for name, price in prices.items() if name in SPENDS}

        def priced_spends(parts: Ints, held: Ints) -> Floats:
            spends = self.scoring.spends(parts, held)
            return sum((spends[name] * price for name, price in spend_prices.items()), np.zeros(len(parts)))

        floors = np.maximum(families.low.sum(axis=1), families.least)
        bounds = sum_by(families.family, priced_spends(np.arange(count), floors))
        bounds[self._covered] = self.menus.least(self.menus.priced(prices))[self._covered]

        def near_best(family: int, frontier: Frontier) -> tuple[int, Ints]:
            value = frontier.cost + frontier.value
            if families.sizes[family] == 1:
                part = np.full(len(value), families.heads[family])
                value = frontier.value + priced_spends(part, frontier.stock.sum(axis=(1, 2)))
                bounds[family] = bounds[family] if families.spreader.sampled else value.min()
            return family, self._unseen(family, frontier.stock[np.sort(np.argsort(value, kind="stable")[:_OFFERED])])

        unit = sum((self._per_unit[SPENDS[name]] * price for name, price in spend_prices.items()), np.zeros(count))
        wanted = ~self._covered & (self._reweighed | (families.sizes == 1))
        frontiers = families.frontiers(wanted, self.scoring.weights(prices), unit, self._free, _STORE_WEIGHTS[2])
        self._add(near_best(*pair) for pair in frontiers)
        return bounds

    def offer_near(self, labels: Ints) -> bool:
        stock, before, families = self.stock_of(labels), self._rows, self.families
        open_families = np.flatnonzero(~self._covered).tolist()
        budget = _NEIGHBOURS / max(1, len(open_families))
        self._add(
            (family, self._unseen(family, families.neighbours(family, stock, budget)))
            for family in open_families
            if families.sizes[family] * stock.shape[1] <= _LARGEST_NEIGHBOURHOOD
        )
        return self._rows > before

    def offer_within(self, prices: Prices, margin: float, deadline: float = math.inf) -> bool:
        return False

    def _unseen(self, family: int, stock: Ints) -> Ints:
        keys = [family.to_bytes(4) + option.tobytes() for option in stock.astype(np.int32)]
        fresh = np.array([key not in self._seen for key in keys], dtype=bool)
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
