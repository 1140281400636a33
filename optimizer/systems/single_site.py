"""All stock in one store. A part's options are its stock levels."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, known, least_true, or_else
from optimizer.cores import on_all_cores, spans
from optimizer.demand.assumptions import demand_notices
from optimizer.demand.ordering.rules import Rules
from optimizer.demand.parts_demand import Demand
from optimizer.demand.windows import soonest_return
from optimizer.model import Model, Target
from optimizer.model.measures import COST, COUNT, READY_PROBABILITY, SPENDS, Measure, Shortfall
from optimizer.model.parts import NO_LIMIT
from optimizer.notices import Notice, assumption
from optimizer.program.menus import Menus
from optimizer.program.source import Listed, MenuSource
from optimizer.progress import Progress, silent
from optimizer.systems.fleet.census import Column
from optimizer.systems.fleet.counted import CountedFleet, can_count
from optimizer.systems.fleet.mixed import MixedFleet
from optimizer.systems.fleet.plain import Fleet, Rule
from optimizer.systems.levels import Levels
from optimizer.systems.scope import Scope, Scores, suffix_of
from optimizer.systems.system import InForce, NearDemand, PartFigures, Steps, Stock, System

_NEGLIGIBLE = 1e-12
"""The risk at which a free part is stocked."""
_NEXT_TO_NOTHING = 1e-9
"""The worth of a free spare, so that it too is given up when it is of no use."""


def least_stock(demand: Demand, parts: Ints, risk: Floats) -> Ints:
    """For each of these parts, the least stock whose risk, −log P(X ≤ s), is within the given one."""
    guess = demand.centre[parts] + demand.spread[parts] * np.sqrt(-np.log(np.clip(risk, 1e-20, 1)))
    return least_true(
        lambda rows, level: demand.score(parts[rows], level).risk <= risk[rows] * (1 + 1e-13),
        np.zeros(len(parts), dtype=np.int64),
        np.full(len(parts), NO_LIMIT),
        guess.astype(np.int64),
    )


class SingleSite(System):
    """
    >>> from optimizer.model import Parts
    >>> system = SingleSite(Model(Parts(["pump", "valve"], unit_cost=[900, 50], demand_rate=0.01, turnaround=100)))
    >>> totals = system.totals(system.score(np.array([1, 2])))
    >>> totals["cost"], round(totals["support_probability"], 6)  # 2/e × 2.5/e
    (1000.0, 0.676676)
    """

    def __init__(self, model: Model, progress: Progress = silent) -> None:
        super().__init__(model)
        self.demand = Demand(model, progress)
        self.heads = self.menu_of_part = np.arange(len(self.parts))
        self.demand_rate, self.forecasts = self.demand.rate, self.demand.forecasts
        self.notices = [*demand_notices(self.demand.exposure), *self.demand.notices]
        self._stepped: tuple[Stock, dict[str, Steps]] | None = None

    def _ordering(self) -> tuple[Rules | None, Ints]:
        """The rules, and each part's usual lot."""
        return None, np.broadcast_to(1, len(self.parts))

    def rule_of(self, parts: Ints, stock: Stock) -> Rule:
        return stock, np.broadcast_to(1, len(stock))

    @cached_property
    def fleet(self) -> Fleet:
        model = self.model
        counted = (model.goal.ready_units or self.parts.grounding.robbed.any()) and can_count(model)
        return (MixedFleet if model.mix else CountedFleet if counted else Fleet)(self.demand, *self._ordering())

    @property
    def joint(self) -> Collection[str]:
        return self.fleet.joint

    def focus_on(self, stock: Stock) -> None:
        if isinstance(self.fleet, CountedFleet):
            self.fleet.focus_on(self.rule_of(self.heads, stock))
            vars(self).pop("source", None)

    @contextmanager
    def also_listing(self, columns: Mapping[str, Column]) -> Iterator[MenuSource]:
        """For a while, menus with more columns. Labels keep their meaning."""
        fleet = self.fleet
        assert isinstance(fleet, CountedFleet)
        own, fleet.stand_ins = fleet.stand_ins, fleet.stand_ins | dict(columns)
        vars(self).pop("source", None)
        try:
            yield self.source
        finally:
            fleet.stand_ins = own
            vars(self).pop("source", None)

    def type_scope(self, index: int) -> tuple[Scope, Floats]:
        """With its parts' rates."""
        assert self.model.mix
        name, share = self.model.mix.types.name[index], self.model.mix.share[:, index]
        shares, rates = self.demand_share * share, self.demand_rate * share
        scope = Scope(shares, float(shares.sum()), self.whole.base_availability, type=name, suffix=suffix_of(index))
        return replace(scope, demand_rate=self.rate_of(rates)), rates

    def places_of(self, target: Target) -> list[tuple[Scope, Floats]]:
        """A mixed fleet's availability must hold for every type."""
        if target.type is not None:
            return [self.type_scope(target.type)]
        if self.model.mix and target.measure.per_system:
            return [self.type_scope(index) for index in range(len(self.model.mix.types))]
        return super().places_of(target)

    def ready_scope(self) -> Scope | None:
        if not isinstance(self.fleet, CountedFleet):
            return None
        return replace(self.whole, base_availability=self.fleet.ceiling(READY_PROBABILITY.name))

    def _least_level(self, parts: Ints, risk: Floats) -> Ints:
        return least_stock(self.demand, parts, risk)

    @cached_property
    def _holds_owned(self) -> Mask:
        """The parts of which nothing is gained by holding less than is owned."""
        spends = (self.minimized, *self.model.goal.limited)
        return np.broadcast_to(all(spend.on_purchases for spend in spends), len(self.parts))

    @cached_property
    def _needed(self) -> Ints:
        """The least stock that each part's own floors allow."""
        needed, own = self.parts.min_stock.copy(), np.flatnonzero(self.parts.min_support_probability > 0)
        risk = -np.log(self.parts.min_support_probability[own])
        needed[own] = np.maximum(needed[own], self._least_level(own, risk))
        return needed

    @cached_property
    def _range(self) -> tuple[Ints, Ints]:
        """The least and the most stock of each part that a plan could want."""
        floor, ceiling = self._needed.copy(), self.parts.max_stock.copy()
        spends = (self.minimized, *self.model.goal.limited)
        floor = np.where(self._holds_owned, np.maximum(floor, self.owned), floor)
        costless = self.per_unit[self.minimized] == 0
        if costless.any():
            rows = np.flatnonzero(costless)
            enough = self._least_level(rows, np.full(len(rows), _NEGLIGIBLE)) + (self.demand.rate[rows] > 0)
            enough = np.minimum(enough, self.demand.enough[rows]).astype(np.int64)
            ceiling[rows] = np.minimum(ceiling[rows], np.maximum(enough, np.maximum(floor, self.owned)[rows]))
            free = np.all([self.per_unit[spend] == 0 for spend in spends], axis=0)
            floor[free] = ceiling[free]
            code = "free_parts" if free[rows].all() else "free_parts_within_limits"
            what = "price" if self.minimized is COST else "holding cost" if self.minimized.runs else self.minimized.name
            self.notices += assumption(code, what=what).about(self.parts.name, costless)
        return np.minimum(floor, ceiling), ceiling

    def shortfall(self, parts: Ints, risk: Floats, backorders: Floats, unfilled: Floats) -> Shortfall:
        fitted, quantity = self.demand.exposure.fitted[parts], self.parts.quantity[parts]
        return Shortfall(risk, backorders, unfilled * self.demand_share[parts], fitted, quantity)

    def measures(self, parts: Ints, stock: Ints) -> Scores:
        """Each measure's column, for pairs of a part's row and a level."""
        shortfall = self.shortfall(parts, *self.demand.score(parts, stock))
        return self.fleet.columns(parts, self.rule_of(parts, stock), shortfall)

    def score(self, stock: Stock, by_site: bool = False) -> Scores:
        return self.fleet.scored(self.rule_of(self.heads, stock), self._sums(stock), by_site)

    def _sums(self, stock: Stock) -> Scores:
        pieces = list(on_all_cores(lambda span: self._columns(span.of(self.heads), span.of(stock)), spans(len(stock))))
        return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}

    def _columns(self, parts: Ints, stock: Ints) -> Scores:
        return self.spends(parts, stock) | self.measures(parts, stock)

    @cached_property
    def source(self) -> MenuSource:
        levels = Levels(self.demand.centre, self.demand.spread, self.spends, self.measures, self.units)
        return Listed(levels.menus(*self._range))

    def _worth(self) -> Floats:
        price = self.per_unit.get(COST, self.per_unit[COUNT])
        return np.where(price > 0, price, _NEXT_TO_NOTHING)

    def cutback_menus(self, stock: Stock, spare: Mask) -> Menus:
        value = self._worth()

        def worth(parts: Ints, level: Ints) -> Scores:
            return {"value": value[parts] * level}

        levels = Levels(self.demand.centre, self.demand.spread, worth, self.measures, {})
        return levels.menus(np.where(spare, np.minimum(self._needed, stock), stock), stock)

    def stock_of(self, labels: Ints) -> Stock:
        return labels

    def site_scope(self, index: int) -> Scope:
        return replace(self.whole, site=self.model.sites.name[index])

    def unmet_floors(self) -> Mask:
        return self._needed > self.parts.max_stock

    def given_stock(self) -> tuple[Stock, list[Notice]]:
        return self.at_levels(or_else(self.parts.stock, np.maximum(self.owned, 0)).astype(np.int64)), []

    def at_levels(self, levels: Ints) -> Stock:
        return np.where(self.parts.successor >= 0, 0, levels)

    def previous_stock(self) -> InForce:
        level = self.parts.previous.previous_stock
        stock = or_else(level, 0).astype(np.int64)
        return InForce(stock, known(level), self.may_keep(stock) & ~(self.parts.previous.previous_order_quantity > 1))

    def near_demand(self, look_ahead: float) -> NearDemand:
        hours = np.minimum(soonest_return(self.parts), min(look_ahead, self.model.horizon or np.inf))
        figures = self.demand.rate, self.demand.excess_over(hours), hours, 0 * hours
        return NearDemand._make(values[:, None] for values in figures)

    def stock_on_hand(self) -> Stock:
        return np.clip(self.owned, 0, self.parts.max_stock)

    def fullest_stock(self, column: str) -> Stock:
        return self.allowed(np.full(len(self.parts), 2**30))

    def fitted(self) -> Ints:
        return self.demand.exposure.fitted.astype(np.int64)

    def allowed(self, stock: Stock) -> Stock:
        return np.clip(stock, *self._range)

    def _can_lose_one(self, stock: Stock) -> Mask:
        return stock > 0

    @cached_property
    def _in_lines(self) -> Rules | None:
        return Rules(self.demand, self.demand.comes_in_lines) if self.demand.comes_in_lines.any() else None

    @property
    def line_rate(self) -> Floats:
        return self._in_lines.line_rate if self._in_lines else self.demand_rate

    def lines_filled(self, stock: Stock) -> Floats | None:
        rules = self._in_lines
        return 1 - rules.left(self.heads, stock, np.ones_like(stock)).lines_unfilled if rules else None

    def steps(self, stock: Stock, measure: Measure, scope: Scope) -> Steps:
        if self._stepped is None or self._stepped[0] is not stock:
            can_lose = self._can_lose_one(stock)
            stocks = stock - can_lose, stock, stock + 1
            fewer, same, more = map(self._sums, stocks)
            steps = {
                name: Steps(more[name] - same[name], np.where(can_lose, fewer[name] - same[name], np.nan))
                for name in same.keys() - SPENDS.keys()
            }
            self._stepped = (stock, self.fleet.steps([self.rule_of(self.heads, one) for one in stocks], same, steps))
        return self._stepped[1][scope.column(measure)]

    def part_figures(self, stock: Stock) -> PartFigures:
        demand, (risk, backorders, unfilled) = self.demand, self.demand.score(self.heads, stock)
        return PartFigures(
            demand.mean, np.exp(-risk), 1 - unfilled, backorders, demand.model, demand.window.hours, demand.window.basis
        )
