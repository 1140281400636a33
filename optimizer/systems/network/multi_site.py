"""Stock at many sites, and sub-parts. An option is a spread of one LRU and its sub-parts over the sites."""

import math
import time
from dataclasses import replace
from functools import cached_property

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, any_in_row, known, or_else, ratio, sum_by
from optimizer.demand.assumptions import demand_notices
from optimizer.demand.exposure import Exposure
from optimizer.errors import UndecidedError
from optimizer.model import Model
from optimizer.model.measures import BACKORDERS, COLUMNS, Measure
from optimizer.notices import Notice, assumption, caution, note
from optimizer.progress import Progress, silent
from optimizer.systems.network.apart import apart
from optimizer.systems.network.families import Families
from optimizer.systems.network.flows import MOST_AT_A_SITE, Network
from optimizer.systems.network.pipelines import Pipelines
from optimizer.systems.network.scoring import Scoring
from optimizer.systems.network.spreads import SpreadMenus
from optimizer.systems.network.steps import all_steps
from optimizer.systems.running import Running, YearlyCosts
from optimizer.systems.scope import Scope, Scores, suffix_of
from optimizer.systems.system import InForce, NearDemand, PartFigures, Steps, Stock, System
from optimizer.text import say


class MultiSite(System):
    """Units on hand at a site stay there, unless the model may ``relocate``. The rest of a part's may go anywhere.

    Without ``pooling``, pure stores hold nothing new. The first menus are made by the ``deadline``.
    """

    def __init__(
        self, model: Model, progress: Progress = silent, deadline: float = math.inf, pooling: bool = True
    ) -> None:
        super().__init__(model)
        self.network = Network(model)
        self.owned = self.owned + np.maximum(
            np.nansum(model.part_sites.on_hand, axis=1) - self.parts.on_hand, 0
        ).astype(np.int64)
        self.families = self._families(pooling)
        self.heads, self.menu_of_part = self.families.heads, self.families.family
        network = self.network
        self.demand_rate = network.removals[self.heads].sum(axis=1)
        if self.can_run:
            self.running = Running(
                self.parts, network.repairs.sum(axis=1), network.sent[:, network.top] * (1 - network.top_repair)
            )
        self.scoring = Scoring(
            self.families, self.spends, self.owned, ratio(self.demand_share, self.demand_rate), self.running
        )
        self.notices = [*demand_notices(Exposure(model)), *self._network_notices()]
        self._progress, self._deadline = progress, deadline
        self._stepped: tuple[Stock, dict[str, Steps]] | None = None

    def _families(self, pooling: bool) -> Families:
        network, most = self.network, np.minimum(self.parts.max_stock, MOST_AT_A_SITE)
        low = np.maximum(network.least, np.minimum(network.on_hand * (not self.model.relocate), network.most))
        low = np.where((low.sum(axis=1) > most)[:, None], network.least, low)
        high = network.most if pooling else np.where(network.fleet > 0, network.most, low)
        pipelines = Pipelines(network, self.model.pipeline == "vari-metric")
        return Families(pipelines, low, high, np.minimum(self.parts.min_stock, high.sum(axis=1)), most)

    def _network_notices(self) -> list[Notice]:
        network, sites = self.network, self.model.sites
        idle = (network.arrivals.sum(axis=0) == 0) & sites.named
        crowded = any_in_row(network.on_hand > network.most) | (network.on_hand.sum(axis=1) > self.families.most)
        round_the_clock = sites.utilization_is_assumed & (network.fleet > 0) & known(self.parts.failure_rate).any()
        crowded &= not self.model.relocate
        return [
            *note("idle_sites").about(sites.name, idle, table="sites"),
            *assumption("on_hand_past_max_stock").about(self.parts.name, crowded, "on_hand"),
            *assumption("site_utilization").about(sites.name, round_the_clock, "utilization", "sites"),
        ]

    def score(self, stock: Stock, by_site: bool = False) -> Scores:
        every = [(measure, site) for measure in COLUMNS for site in range(self.network.shape[1])]
        return self.scoring.columns(np.arange(len(self.heads)), stock[self.families.order], every if by_site else None)

    @cached_property
    def source(self) -> SpreadMenus:
        self.notices += assumption("free_in_network").about(self.parts.name, self.per_unit[self.minimized] == 0)
        source = SpreadMenus(self.scoring, self.units, self._deadline, self._progress)
        self.notices += source.notices
        return source

    def stock_of(self, labels: Ints) -> Stock:
        return self.source.stock_of(labels)

    def site_scope(self, index: int) -> Scope:
        shares, name = self.scoring.site_share[self.heads, index], self.model.sites.name[index]
        scope = Scope(shares, float(shares.sum()), self.whole.base_availability, site=name, suffix=suffix_of(index))
        return replace(scope, demand_rate=self.rate_of(self.network.removals[self.heads, index]))

    def yearly_costs(self, stock: Stock) -> YearlyCosts | None:
        if self.running is None:
            return None
        every = np.arange(len(stock))
        backorders = sum_by(self.heads, self.score(stock)[BACKORDERS.name], len(stock))
        return self.running.terms(every, self.held(stock).astype(float), np.zeros(len(every)), backorders)

    def without_pooling(self, deadline: float) -> System | None:
        if self.network.shape[1] == 1:
            return None
        if time.monotonic() + self.source.seconds > deadline:
            raise UndecidedError(say("There is no time for another set of menus."))
        return MultiSite(apart(self.model), deadline=deadline, pooling=False)

    def unmet_floors(self) -> Mask:
        unmet = np.zeros(len(self.parts), dtype=bool)
        unmet[self.heads] = np.bincount(self.menus.menu, minlength=len(self.heads)) == 0
        return unmet

    def given_stock(self) -> tuple[Stock, list[Notice]]:
        network, parts, given = self.network, self.parts, self.model.part_sites.stock
        if network.shape[1] == 1:
            return or_else(given, or_else(parts.stock, np.maximum(self.owned, 0))[:, None]).astype(np.int64), []
        placed = any_in_row(known(given))
        stock = np.where(placed[:, None], or_else(given, 0), network.on_hand).astype(np.int64)
        total = or_else(parts.stock, np.where(placed, np.nan, np.maximum(self.owned, 0)))
        fallback = ~placed & any_in_row(network.on_hand > 0) & placed.any()
        return stock, [
            *assumption("on_hand_scored_for").about(parts.name, fallback, "stock"),
            *caution("sites_differ_from_total").about(parts.name, known(total) & (total != stock.sum(axis=1)), "stock"),
        ]

    def outside_site_bounds(self, stock: Stock) -> Mask:
        return any_in_row((stock < self.network.least) | (stock > self.network.most))

    def previous_stock(self) -> InForce:
        at_sites, total = self.model.part_sites.previous_stock, self.parts.previous.previous_stock
        at_sites = or_else(at_sites, total[:, None]) if self.network.shape[1] == 1 else at_sites
        stock, there = or_else(at_sites, 0).astype(np.int64), self.network.on_hand
        # Less at one site and more at another would count on moving a unit.
        needs_move = any_in_row(stock < self.families.low) & any_in_row(stock > there)
        return InForce(stock, any_in_row(known(at_sites)) | (total == 0), self.may_keep(stock) & ~needs_move)

    def near_demand(self, look_ahead: float) -> NearDemand:
        """A pure store grounds nothing by running out. One that operates and supplies others must serve them too."""
        network, model = self.network, self.model
        shelf, out = (
            model.by_site("on_hand") - model.by_site("owed"),
            model.by_site("in_repair") + model.by_site("on_order"),
        )
        rate = np.where((network.removals > 0) & ((shelf > 0) | (out > 0)), network.arrivals, network.removals)
        hours = np.minimum(network.soonest_return(_bare_for(model, shelf)), look_ahead)
        return NearDemand(rate, np.zeros(network.shape), hours, network.hours_from_top())

    def stock_on_hand(self) -> Stock:
        stock = np.minimum(self.network.on_hand, self.families.high)
        if self.network.shape[1] == 1:
            stock[:, 0] = np.maximum(stock[:, 0] + self.owned - self.network.on_hand.sum(axis=1), 0)
        return stock

    def fullest_stock(self, column: str) -> Stock:
        """A ceiling on the total leaves a choice of where to put it, so this is the best on the menus."""
        return self.stock_of(self.menus.label[self.menus.best(self.menus[column])])

    def fitted(self) -> Ints:
        return self.network.fitted.astype(np.int64)

    def allowed(self, stock: Stock) -> Stock:
        families = self.families
        stock = families.topped_up(np.arange(len(stock)), np.clip(stock, families.low, families.high))
        spare, room = stock - families.low, families.most - families.low.sum(axis=1)
        share_kept = np.minimum(1, ratio(room, spare.sum(axis=1), 1.0))
        return families.low + np.floor(spare * share_kept[:, None]).astype(np.int64)

    def steps(self, stock: Stock, measure: Measure, scope: Scope) -> Steps:
        """The spare goes where it helps most, or is taken from where it is missed least."""
        if self._stepped is None or self._stepped[0] is not stock:
            self._stepped = (stock, all_steps(self.scoring, stock))
        return self._stepped[1][scope.column(measure)]

    def part_figures(self, stock: Stock) -> PartFigures:
        """A sub-part's measures are those of the repairs that wait for it."""
        network = self.network
        found = self.families.pipelines.solve(np.arange(len(stock)), np.maximum(network.parent_part, 0), stock)[2]
        rate, pipeline = network.removals.sum(axis=1), network.pipeline.sum(axis=1)
        return PartFigures(
            mean_demand=pipeline,
            support_probability=np.exp(-(found.risk * (network.removals > 0)).sum(axis=1)),
            fill_rate=1 - ratio((found.unfilled * network.removals).sum(axis=1), rate),
            backorders=(found.backorders * network.own_share).sum(axis=1),
            model=np.full(len(stock), self.model.pipeline, dtype=object),
            window=ratio(pipeline, rate),
            window_basis=np.full(len(stock), "network", dtype=object),
        )


def _bare_for(model: Model, shelf: Ints) -> Floats:
    """Parts by sites: the hours until the shelf has a unit, going by the dated lots; infinite if they bring none."""
    hours, shelf = np.where(shelf > 0, 0.0, np.inf), shelf.copy()
    if model.tonight:
        lots = model.tonight.due_in
        for lot in (lot for lot in np.argsort(lots.due).tolist() if lots.due[lot] >= 0):
            store = lots.part[lot], lots.site[lot]
            shelf[store] += lots.units[lot]
            hours[store] = min(hours[store], lots.due[lot]) if shelf[store] > 0 else np.inf
    return hours
