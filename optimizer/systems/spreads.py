"""The menus of a network, which grow as the search learns which spreads are worth having."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, ratio, runs, sum_by
from optimizer.network.families import Frontier, Weights
from optimizer.program.menus import Menus
from optimizer.progress import Progress
from optimizer.requests.stock_checks import targets_given
from optimizer.systems.measures import SPENDS

if TYPE_CHECKING:
    from optimizer.systems.multi_site import MultiSite

_SPREAD_BY = {"readiness": "support_probability", "ready_units": "backorders", "availability": "backorders"}
_ENUMERATED = 250_000
_NEIGHBOURS = 300_000
_BATCH_CELLS = 300_000


class SpreadMenus:
    """An option's label is its first row in one table of stocks by site.

    For one measure and no sub-parts, the best spread of each total is all that can matter. Small
    families are listed in full. Otherwise the menus are a good sample, and nothing is proved.
    """

    def __init__(self, system: "MultiSite", progress: Progress) -> None:
        self.system, self.families = system, system.families
        request, count = system.request, len(system.heads)
        self._floor = -np.log(np.maximum(system.parts.get("min_support_probability", 0)[system.heads], 1e-320))
        self._floor[self._floor > 700] = np.inf
        self._tables: list[Ints] = []
        self._rows = 0
        self._seen: set[bytes] = set()
        self._menus: Menus | None = None

        wanted = targets_given(request) or ([request.objective] if system.limited else [])
        wanted += ["support_probability"] if np.isfinite(self._floor).any() or not wanted else []
        measures = sorted({_SPREAD_BY.get(name, name) for name in wanted})
        self.complete: Mask = (self.families.sizes == 1) & (len(measures) == 1) & (not system.site_targets)
        self.complete |= (self.families.sizes == 1) & (system.network.shape[1] == 1)
        listed = [
            (family, stock)
            for family, stock in self.families.every_stock(_ENUMERATED if not self.complete.all() else 0)
            if not self.complete[family]
        ]
        sampled = np.ones(count, dtype=bool)
        sampled[[family for family, _ in listed]] = False
        self._add(listed)
        price, provable = system.per_unit[system.minimized], bool((self.complete | ~sampled).all())
        self._reweighed = len(measures) > 1 or bool(system.site_targets) or len({system.minimized, *system.limited}) > 1
        """Whether new prices can call for other spreads than those of the first pass."""
        for measure in measures:
            for wanted_now, store_weight in ((sampled, 0.8), (sampled & (self.families.sizes > 1), 0.25)):
                frontiers = self.families.frontiers(
                    wanted_now, self._weights({measure: 1.0}), price, self._owned, store_weight, provable, progress
                )
                self._add((family, frontier.stock) for family, frontier in frontiers)
        for prices, unit in self._extremes(measures):
            frontiers = self.families.frontiers(sampled & ~self.complete, self._weights(prices), unit, self._owned, 0.5)
            self._add((family, self._unseen(family, frontier.stock)) for family, frontier in frontiers)
        self.complete = (self.complete & (not self.families.spreader.sampled)) | ~sampled
        self.exhaustive = bool(self.complete.all())

    def _extremes(self, measures: list[str]) -> Iterator[tuple[dict[str, float], Floats]]:
        """Prices that spreading for the whole fleet at least cost would miss: the sites' targets, and each limit."""
        system = self.system
        if system.site_targets:
            yield {f"{name}@{site}": 1.0 for name, site in system.site_targets}, system.per_unit[system.minimized]
        if (self.families.sizes > 1).any():
            for column in sorted(set(system.limited) - {system.minimized}):
                yield dict.fromkeys(measures, 1.0), system.per_unit[column]

    @property
    def menus(self) -> Menus:
        assert self._menus is not None
        return self._menus

    @property
    def _owned(self) -> Ints:
        return self.system.owned * (self.system.minimized in ("cost", "count"))

    def _weights(self, prices: Mapping[str, Floats | float]) -> Weights:
        """Availability is priced by its slope at no backorders, which never overstates its loss."""
        system, network = self.system, self.system.network
        weights = Weights(*(np.zeros(network.shape) for _ in Weights._fields))
        for column, price in prices.items():
            name, _, site = column.partition("@")
            if name in SPENDS:
                continue
            where = np.ones(network.shape[1]) if not site else np.arange(network.shape[1]) == int(site)
            fleet = float(network.fleet @ where)
            fitted = (network.fitted @ where > 0)[:, None]
            target, unit = {
                "support_probability": (weights.risk, network.removals > 0),
                "backorders": (weights.backorders, network.own_share),
                "availability": (weights.backorders, ratio(network.own_share * fitted, fleet)),
                "fill_rate": (weights.unfilled, system.site_share),
            }[name]
            target[system.heads] += np.reshape(price, (-1, 1)) * unit[system.heads] * where
        return weights

    def _add(self, options: Iterable[tuple[int, Ints]]) -> None:
        """Score stocks, given per family as options by parts by sites, and put them on the menus."""
        pieces: list[tuple[Ints, Ints, dict[str, Floats]]] = []
        batch: list[tuple[int, Ints]] = []

        def flush() -> None:
            family = np.repeat([family for family, _ in batch], [len(stock) for _, stock in batch])
            rows = np.concatenate([stock.reshape(-1, stock.shape[2]) for _, stock in batch])
            sizes = self.families.sizes[family]
            pieces.append(
                (
                    family,
                    self._rows + np.cumsum(sizes) - sizes,
                    self.system.columns(family, rows, self.system.site_targets),
                )
            )
            self._tables.append(rows.astype(np.min_scalar_type(-int(rows.max()) - 1)))
            self._rows += len(rows)
            batch.clear()

        cells = 0
        for family, stock in options:
            if len(stock):
                batch.append((family, stock))
                cells += stock.size
            if cells > _BATCH_CELLS:
                flush()
                cells = 0
        if batch:
            flush()
        if not pieces:
            return
        menu, label = (np.concatenate([piece[index] for piece in pieces]) for index in (0, 1))
        columns = {name: np.concatenate([piece[2].pop(name) for piece in pieces]) for name in list(pieces[0][2])}
        added = Menus(len(self.system.heads), menu, label, label, columns, self.system.units)
        added = added.take(columns["support_probability"] <= self._floor[menu])
        self._menus = (
            added.take(np.argsort(added.menu, kind="stable")) if self._menus is None else self._menus.joined(added)
        )

    def stock_of(self, labels: Ints) -> Ints:
        if len(self._tables) > 1:
            self._tables = [np.concatenate(self._tables)]
        family, step = runs(self.families.sizes)
        return self._tables[0][labels[family] + step][self.families.position].astype(np.int64)

    def enrich(self, prices: Mapping[str, Floats | float]) -> Floats:
        system, families, menus = self.system, self.families, self.menus
        priced = sum(menus[name] * np.broadcast_to(price, menus.count)[menus.menu] for name, price in prices.items())
        spend_prices = {name: float(np.max(price)) for name, price in prices.items() if name in SPENDS}
        floor = system.spends(np.arange(system.parts.size), np.maximum(families.low.sum(axis=1), families.least))
        # Where nothing better is known, a family costs at least its floor.
        bounds = sum_by(
            families.family,
            sum((floor[name] * price for name, price in spend_prices.items()), np.zeros(system.parts.size)),
        )
        bounds[self.complete] = menus.least(np.asarray(priced))[self.complete]
        unit = sum((system.per_unit[name] * price for name, price in spend_prices.items()), np.zeros(system.parts.size))

        def near_best(family: int, frontier: Frontier) -> tuple[int, Ints]:
            value = frontier.cost + frontier.value
            if families.sizes[family] == 1:
                spends = system.spends(np.full(len(value), system.heads[family]), frontier.stock.sum(axis=(1, 2)))
                value = frontier.value + sum(spends[name] * price for name, price in spend_prices.items())
                bounds[family] = bounds[family] if families.spreader.sampled else value.min()
            return family, self._unseen(family, frontier.stock[np.sort(np.argsort(value, kind="stable")[:12])])

        wanted = ~self.complete & (self._reweighed | (families.sizes == 1))
        frontiers = families.frontiers(wanted, self._weights(prices), unit, self._owned, 0.5)
        self._add(near_best(*pair) for pair in frontiers)
        return bounds

    def _unseen(self, family: int, stock: Ints) -> Ints:
        keys = [family.to_bytes(4) + option.tobytes() for option in stock.astype(np.int32)]
        fresh = np.array([key not in self._seen for key in keys], dtype=bool)
        self._seen.update(keys)
        return stock[fresh]

    def add_neighbours(self, stock: Ints) -> bool:
        """One more or one fewer anywhere and, as far as a budget goes, one moved from one place to another."""
        families, before = self.families, self._rows
        open_families = np.flatnonzero(~self.complete).tolist()
        share = _NEIGHBOURS / max(1, len(open_families))

        def around(family: int) -> tuple[int, Ints]:
            parts = families.order[families.starts[family] :][: families.sizes[family]]
            own = stock[parts].ravel()
            up = np.eye(len(own), dtype=np.int32)[self.system.network.arrivals[parts].ravel() > 0]
            down = -np.eye(len(own), dtype=np.int32)[own > 0]
            moves = [up, down]
            if len(up) * len(down) * len(parts) <= share:
                moves.append((up[:, None] + down).reshape(-1, len(own)))
            if len(up) ** 2 * len(down) * len(parts) <= share / 4:
                pairs = np.unique((up[:, None] + up).reshape(-1, len(own)), axis=0)
                moves += [(pairs[:, None] + down).reshape(-1, len(own)), (up[:, None] - pairs).reshape(-1, len(own))]
            trial = (own + np.concatenate(moves)).reshape(-1, len(parts), stock.shape[1])
            return family, self._unseen(family, families.within_bounds(parts, trial))

        self._add(around(family) for family in open_families if families.sizes[family] * stock.shape[1] <= 400)
        return self._rows > before
