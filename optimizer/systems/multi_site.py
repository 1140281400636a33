"""Stock at many sites, and sub-parts. An option is a spread of one LRU and its sub-parts over the sites."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, any_in_row, ratio, sum_by
from optimizer.demand.assumptions import about, demand_warnings
from optimizer.errors import listed
from optimizer.network.families import Families
from optimizer.network.pipelines import Pipelines, Shortage
from optimizer.network.structure import Network
from optimizer.program.menus import Menus
from optimizer.progress import Progress, silent
from optimizer.requests.stock import StockRequest
from optimizer.systems.measures import MEASURES, Scope, unavailability
from optimizer.systems.spreads import SpreadMenus
from optimizer.systems.system import Scores, Stock, System


class MultiSite(System):
    """Measures count an LRU's shortage where it is used. Units on hand at a site stay there; the rest of
    a part's ``on_hand`` may go anywhere. Without ``pooling``, pure stores hold nothing new.
    """

    def __init__(self, request: StockRequest, progress: Progress = silent, pooling: bool = True) -> None:
        super().__init__(request)
        self.network = network = Network(request)
        self.pipelines = Pipelines(network, request.pipeline == "vari-metric")
        self.owned = np.maximum(self.owned, network.on_hand.sum(axis=1))
        most = self.parts.get("max_stock", 2**30).astype(np.int64)
        low = np.maximum(network.least, np.minimum(network.on_hand, network.most))
        low = np.where((low.sum(axis=1) > most)[:, None], network.least, low)
        high = network.most if pooling else np.where(network.fleet > 0, network.most, low)
        least = np.minimum(self.parts.get("min_stock", 0).astype(np.int64), high.sum(axis=1))
        self.families = Families(self.pipelines, low, high, least, most)
        self.heads = self.families.heads
        total = float(network.removals[self.heads].sum())
        self.site_share = ratio(network.removals, total)
        self.demand_share = self.site_share[self.heads].sum(axis=1)
        self._progress = progress
        self._stepped: tuple[Stock, dict[str, tuple[Floats, Floats]]] | None = None
        sites = request.sites
        self.site_targets = [
            (name, site)
            for name in MEASURES
            for site in ([] if sites is None else np.flatnonzero(sites.given(name)).tolist())
        ]
        idle = [
            name for name, flow in zip(network.names, network.arrivals.sum(axis=0), strict=True) if name and not flow
        ]
        self.warnings = demand_warnings(request, network.window)
        self.warnings += [f"No demand reaches these sites: {listed(idle)}."] if idle else []
        crowded = (network.on_hand > network.most).any(axis=1) | (network.on_hand.sum(axis=1) > most)
        self.warnings += about(
            self.parts, crowded, "Units on hand beyond a max_stock are taken to be free to move or set aside"
        )
        if sites is not None and "utilization" not in request.model_fields_set:
            unstated = sites["site"][~sites.given("utilization") & (network.fleet > 0)]
            if len(unstated) and (self.parts.given("mtbf") | self.parts.given("failure_rate")).any():
                self.warnings.append(f"Operation round the clock (utilization 1) was assumed at: {listed(unstated)}.")

    def columns(self, family: Ints, stock: Ints, by_site: Iterable[tuple[str, int]] = ()) -> Scores:
        """Each option's columns. ``stock`` has a row per part of each option's family, in the families' order."""
        network, families = self.network, self.families
        heads, sizes = self.heads[family], families.sizes[family]
        option, parts, parent_row = families.rows(heads, sizes)
        found = Shortage(
            *(values[np.cumsum(sizes) - sizes] for values in self.pipelines.solve(parts, parent_row, stock)[2])
        )
        local = {
            "support_probability": found.risk * (network.removals[heads] > 0),
            "fill_rate": found.unfilled * self.site_share[heads],
            "backorders": found.backorders * network.own_share[heads],
        }
        scores = {name: sum_by(option, spend) for name, spend in self.spends(parts, stock.sum(axis=1)).items()}
        scores |= {name: values.sum(axis=1) for name, values in local.items()}
        fitted = network.fitted[heads]
        total = fitted.sum(axis=1)
        scores["availability"] = unavailability(scores["backorders"], total, total / network.fleet.sum())
        for name, site in by_site:
            scores[f"{name}@{site}"] = (
                unavailability(
                    local["backorders"][:, site], fitted[:, site], ratio(fitted[:, site], network.fleet[site])
                )
                if name == "availability"
                else local[name][:, site].copy()
            )
        return scores

    def score(self, stock: Stock, by_site: bool = False) -> Scores:
        every = [(name, site) for name in MEASURES for site in range(self.network.shape[1])]
        return self.columns(
            np.arange(len(self.heads)), stock[self.families.order], every if by_site else self.site_targets
        )

    @cached_property
    def _spreads(self) -> SpreadMenus:
        spreads = SpreadMenus(self, self._progress)
        self.exhaustive = spreads.exhaustive
        statement = "These cost nothing in what is minimized, so they get enough to make their risk negligible"
        self.warnings += about(self.parts, self.per_unit[self.minimized] == 0, statement)
        return spreads

    @property
    def menus(self) -> Menus:
        return self._spreads.menus

    def stock_of(self, labels: Ints) -> Stock:
        return self._spreads.stock_of(labels)

    def enrich(self, prices: Mapping[str, Floats | float]) -> Floats:
        return self._spreads.enrich(prices)

    def add_neighbours(self, stock: Stock) -> bool:
        return self._spreads.add_neighbours(stock)

    def site_scope(self, index: int) -> Scope:
        share = float(self.site_share[self.heads, index].sum())
        return Scope(share, self.request.base_availability, site=self.network.names[index], suffix=f"@{index}")

    def unmet_floors(self) -> Mask:
        unmet = np.zeros(self.parts.size, dtype=bool)
        unmet[self.heads] = np.bincount(self.menus.menu, minlength=len(self.heads)) == 0
        return unmet

    def given_stock(self) -> Stock:
        network, parts = self.network, self.parts
        if network.shape[1] == 1:
            return network.matrix("stock", parts.get("stock", self.owned)[:, None]).astype(np.int64)
        placed = any_in_row(~np.isnan(network.matrix("stock", np.nan)))
        stock = np.where(placed[:, None], network.matrix("stock", 0), network.on_hand).astype(np.int64)
        total = parts.get("stock", np.where(placed | ~parts.given("on_hand"), np.nan, parts["on_hand"]))
        differs = ~np.isnan(total) & (total != stock.sum(axis=1))
        fallback = ~placed & network.on_hand.any(axis=1) & placed.any()
        self.warnings += about(parts, fallback, "With no stock given at any site, the stock on hand was scored for")
        self.warnings += about(
            parts, differs, "The stock by site was scored; it does not add up to the total given for"
        )
        return stock

    def outside_site_bounds(self, stock: Stock) -> Mask:
        return any_in_row((stock < self.network.least) | (stock > self.network.most))

    def stock_on_hand(self) -> Stock:
        stock = np.minimum(self.network.on_hand, self.families.high)
        stock[:, self.network.top] += self.owned - self.network.on_hand.sum(axis=1) if self.network.shape[1] == 1 else 0
        return stock

    def fitted(self) -> Ints:
        return self.network.fitted.astype(np.int64)

    def allowed(self, stock: Stock) -> Stock:
        families = self.families
        stock = families.topped_up(np.arange(len(stock)), np.clip(stock, families.low, families.high))
        spare, room = stock - families.low, families.most - families.low.sum(axis=1)
        return families.low + np.floor(
            spare * np.minimum(1, ratio(room.astype(float), spare.sum(axis=1), 1.0))[:, None]
        ).astype(np.int64)

    def steps(self, stock: Stock, column: str) -> tuple[Floats, Floats]:
        """The spare goes where it helps most, or is taken from where it is missed least."""
        if self._stepped is None or self._stepped[0] is not stock:
            self._stepped = (stock, self._all_steps(stock))
        return self._stepped[1][column]

    def _all_steps(self, stock: Stock) -> dict[str, tuple[Floats, Floats]]:
        families, now = self.families, self.score(stock)
        found = {name: (np.full(len(stock), np.nan), np.full(len(stock), np.nan)) for name in now}
        for rank in range(int(families.sizes.max())):
            family = np.flatnonzero(families.sizes > rank)
            sizes = families.sizes[family]
            rows, moved = stock[families.rows(self.heads[family], sizes)[1]], np.cumsum(sizes) - sizes + rank
            parts = families.order[families.starts[family] + rank]
            for site in range(self.network.shape[1]):
                for side, change in enumerate((1, -1)):
                    trial = rows.copy()
                    trial[moved, site] = np.maximum(trial[moved, site] + change, 0)
                    possible = stock[parts, site] + change >= 0
                    for name, values in (
                        self.columns(family, trial, self.site_targets).items() if possible.any() else ()
                    ):
                        best = found[name][side]
                        best[parts] = np.fmin(best[parts], np.where(possible, values - now[name][family], np.nan))
        return found

    def describe(self, stock: Stock) -> dict[str, Any]:
        """A sub-part's measures are those of the repairs that wait for it."""
        network = self.network
        found = self.pipelines.solve(np.arange(len(stock)), np.maximum(network.parent_part, 0), stock)[2]
        rate, pipeline = network.removals.sum(axis=1), network.pipeline.sum(axis=1)
        columns = {
            "mean_demand": pipeline,
            "support_probability": np.exp(-(found.risk * (network.removals > 0)).sum(axis=1)),
            "fill_rate": 1 - ratio((found.unfilled * network.removals).sum(axis=1), rate),
            "backorders": (found.backorders * network.own_share).sum(axis=1),
            "model": [self.request.pipeline] * len(stock),
            "window": ratio(pipeline, rate),
            "window_basis": ["network"] * len(stock),
            "parent": [name or None for name in self.parts["parent"].tolist()],
        }
        if self.request.sites is not None:
            columns["sites"] = [dict(zip(network.names, row, strict=True)) for row in stock.tolist()]
        return columns
