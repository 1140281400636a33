"""All stock in one store. A part's options are its stock levels."""

from functools import cached_property
from typing import Any

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, least_true, ratio
from optimizer.demand.assumptions import about, demand_warnings
from optimizer.demand.model import Demand
from optimizer.program.menus import Menus
from optimizer.progress import Progress, silent
from optimizer.requests.stock import StockRequest
from optimizer.systems.levels import Levels
from optimizer.systems.measures import Scope, unavailability
from optimizer.systems.system import NEGLIGIBLE, NO_LIMIT, Scores, Stock, System


def least_stock(demand: Demand, parts: Ints, risk: Floats) -> Ints:
    """For each of these parts, the least stock whose risk is within the given one."""
    guess = demand.centre[parts] + demand.spread[parts] * np.sqrt(-np.log(np.clip(risk, 1e-20, 1)))
    return least_true(
        lambda rows, level: demand.score(parts[rows], level).risk <= risk[rows] * (1 + 1e-13),
        np.zeros(len(parts), dtype=np.int64),
        np.full(len(parts), NO_LIMIT),
        guess.astype(np.int64),
    )


class SingleSite(System):
    def __init__(self, request: StockRequest, progress: Progress = silent) -> None:
        super().__init__(request)
        self.demand = Demand(request, progress)
        self.heads = np.arange(self.parts.size)
        self.demand_share = ratio(self.demand.rate, float(self.demand.rate.sum()))
        self.warnings = [*demand_warnings(request, self.demand.window), *self.demand.notes]
        self._stepped: tuple[Stock, Scores] | None = None
        self._quantity = self.parts["quantity"]
        self._ceiling = self.parts.get("max_stock", NO_LIMIT).astype(np.int64)

    @cached_property
    def needed(self) -> Ints:
        """The least stock that each part's own floors allow."""
        needed = self.parts.get("min_stock", 0).astype(np.int64)
        own = np.flatnonzero(self.parts["min_support_probability"] > 0)
        risk = -np.log(self.parts["min_support_probability"][own])
        needed[own] = np.maximum(needed[own], least_stock(self.demand, own, risk))
        return needed

    @cached_property
    def _range(self) -> tuple[Ints, Ints]:
        floor, ceiling = self.needed.copy(), self._ceiling.copy()
        if not {"weight", "volume"} & {self.minimized, *self.limited}:
            floor = np.maximum(floor, self.owned)  # nothing is gained by holding less than is owned
        costless = np.flatnonzero(self.per_unit[self.minimized] == 0)
        if len(costless):
            enough = least_stock(self.demand, costless, np.full(len(costless), NEGLIGIBLE)) + (
                self.demand.rate[costless] > 0
            )
            enough = np.maximum(enough, np.maximum(floor, self.owned)[costless])
            ceiling[costless] = np.minimum(ceiling[costless], enough)
            free = np.all([self.per_unit[name] == 0 for name in (self.minimized, *self.limited)], axis=0)
            floor[free] = ceiling[free]
            what = "price" if self.minimized == "cost" else self.minimized
            statement = f"With a {what} of 0, these count as free and get enough to make their risk negligible"
            self.warnings += about(
                self.parts,
                self.per_unit[self.minimized] == 0,
                statement + ("" if free[costless].all() else ", as far as the limits allow"),
            )
        return np.minimum(floor, ceiling), ceiling

    def measures(self, parts: Ints, stock: Ints) -> Scores:
        score = self.demand.score(parts, stock)
        return {
            "support_probability": score.risk,
            "availability": unavailability(score.backorders, self.demand.exposure.fitted[parts], self._quantity[parts]),
            "fill_rate": score.unfilled * self.demand_share[parts],
            "backorders": score.backorders,
        }

    def score(self, stock: Stock, by_site: bool = False) -> Scores:
        return self.spends(self.heads, stock) | self.measures(self.heads, stock)

    def levels(self, first: Ints, last: Ints) -> Menus:
        return Levels(self.demand.centre, self.demand.spread, self.spends, self.measures, self.units).menus(first, last)

    @cached_property
    def menus(self) -> Menus:
        return self.levels(*self._range)

    def stock_of(self, labels: Ints) -> Stock:
        return labels

    def site_scope(self, index: int) -> Scope:
        assert self.request.sites is not None
        return Scope(base_availability=self.request.base_availability, site=self.request.sites["site"][index])

    def unmet_floors(self) -> Mask:
        return self.needed > self._ceiling

    def given_stock(self) -> Stock:
        return self.parts.get("stock", self.owned).astype(np.int64)

    def stock_on_hand(self) -> Stock:
        return np.minimum(self.owned, self._ceiling)

    def fitted(self) -> Ints:
        return self.demand.exposure.fitted.astype(np.int64)

    def allowed(self, stock: Stock) -> Stock:
        return np.clip(stock, *self._range)

    def steps(self, stock: Stock, column: str) -> tuple[Floats, Floats]:
        if self._stepped is None or self._stepped[0] is not stock:
            levels = np.maximum(stock[:, None] + np.array([-1, 0, 1]), 0).ravel()
            self._stepped = (stock, self.measures(np.repeat(self.heads, 3), levels))
        fewer, same, more = self._stepped[1][column].reshape(-1, 3).T
        return more - same, np.where(stock > 0, fewer - same, np.nan)

    def describe(self, stock: Stock) -> dict[str, Any]:
        score = self.demand.score(self.heads, stock)
        columns: dict[str, Any] = {
            "mean_demand": self.demand.mean,
            "support_probability": np.exp(-score.risk),
            "fill_rate": 1 - score.unfilled,
            "backorders": score.backorders,
            "model": self.demand.model,
            "window": self.demand.window.hours,
            "window_basis": self.demand.window.basis,
        }
        if self.request.sites is not None:
            site = self.request.sites["site"][0]
            columns["sites"] = [{site: level} for level in stock.tolist()]
        return columns
