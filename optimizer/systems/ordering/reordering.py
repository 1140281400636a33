"""One store whose options are rules. Its ``Stock`` holds their labels, and ``held`` gives the stock of each."""

from functools import cached_property

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, known, or_else, ratio
from optimizer.demand.ordering.rules import Rules
from optimizer.model import Model
from optimizer.model.hours import YEAR
from optimizer.model.measures import COST
from optimizer.notices import Notice, assumption, caution, note
from optimizer.program.menus import Menus
from optimizer.program.source import Listed, MenuSource
from optimizer.progress import Progress, silent
from optimizer.systems.fleet.plain import Rule
from optimizer.systems.levels import Columns, Levels
from optimizer.systems.ordering.boxes import Bounds
from optimizer.systems.ordering.lot_menus import LotMenus
from optimizer.systems.ordering.options import HIGHEST, MOST_PACKS, Options, label_of, lowest_of, packs_of
from optimizer.systems.running import Running, YearlyCosts
from optimizer.systems.scope import Scores
from optimizer.systems.single_site import SingleSite
from optimizer.systems.system import InForce, PartFigures, RuleFigures, Stock


class Reordering(SingleSite):
    """
    >>> from optimizer.model import Parts
    >>> from optimizer.model.ordering import Ordering
    >>> parts = Parts(["seal"], demand_rate=60 / 8760, lead_time=730, stock=16, ordering=Ordering(pack_size=10))
    >>> system = Reordering(Model(parts))
    >>> np.round(system.rule_figures(system.given_stock()[0]), 4).ravel().tolist()
    [6.0, 10.0, 6.5467, 6.0, 10.0]
    """

    def __init__(self, model: Model, progress: Progress = silent) -> None:
        super().__init__(model, progress)
        purchases = self.demand.rate * self.demand.window.bought_share
        if self.can_run:
            self.running = Running(self.parts, self.demand.rate - purchases, purchases)
        self.options = Options(self, line_weights=model.goal.fill_basis == "lines")
        self.rules, self._least_lot = self.options.rules, self.options.least_lot
        if self.running and (idle := self.options.free & (self.running.holding == 0)).any():
            self.options.least_lot[idle] = self._years_supply()[idle]
            self.options.free &= ~idle
            self.rules.lots.list_visits(self.heads, self._least_lot)
            self.notices += assumption("lot_of_a_year").about(self.parts.name, idle)
        ordering = self.parts.ordering
        could_move = self.minimized.runs | (ordering.order_quantity > ordering.whole_order(ordering.min_order))
        fixed = known(ordering.order_quantity) & (purchases > 0) & could_move
        self.notices += note("lots_fixed").about(self.parts.name, fixed, "order_quantity")

    def _years_supply(self) -> Ints:
        """With nothing to pay for holding, no lot is large enough. This is a sensible one."""
        pack, wanted = self.options.pack, np.ceil(self.rules.bought * YEAR * (self.parts.costs.order_cost > 0))
        return np.maximum(
            self.parts.ordering.whole_order(np.minimum(wanted, self.parts.max_stock / 2) // pack * pack), 1
        )

    def _ordering(self) -> tuple[Rules, Ints]:
        return self.rules, self._least_lot

    def rule_of(self, parts: Ints, stock: Stock) -> Rule:
        return self.options.rule(parts, stock)

    def held(self, stock: Stock) -> Ints:
        return self.options.rule(self.heads, stock)[0]

    def _at_least_lot(self, levels: Ints) -> Stock:
        """No rule has a stock below its lot less one."""
        return np.clip(levels - self._least_lot + 1, 0, HIGHEST)

    def _least_level(self, parts: Ints, risk: Floats) -> Ints:
        lot = self._least_lot[parts]
        return self.options.least_lowest(parts, lot, risk) + lot - 1

    @cached_property
    def _holds_owned(self) -> Mask:
        """A consumable's excess runs down by itself, so a level that minimizes running costs may lie below it."""
        return self.demand.window.bought_share < 1 if self.minimized.runs else super()._holds_owned

    def _columns(self, parts: Ints, stock: Ints) -> Scores:
        return self.options.scored(parts, stock)

    def _levels(self, rising: Columns) -> Levels:
        def falling(parts: Ints, labels: Ints) -> Scores:
            rule = self.options.rule(parts, labels)
            return self.options.falling(parts, self.rules.left(parts, *rule), rule)

        return Levels(self.rules.centre, self.rules.spread, rising, falling, self.units, lowest_of)

    def _ladder(self, packs: Ints) -> tuple[Ints, Ints]:
        """With these lots, the least and the most lowest position within each part's floors and ceiling."""
        (floor, ceiling), lot = self._range, self.options.lot(self.heads, packs)
        self.rules.lots.list_visits(self.heads, lot)
        first, own = (
            np.maximum(floor - lot + 1, 0),
            np.flatnonzero((self.parts.min_support_probability > 0) & (packs > 0)),
        )
        risk = -np.log(self.parts.min_support_probability[own])
        first[own] = np.maximum(first[own], self.options.least_lowest(own, lot[own], risk))
        return np.minimum(first, HIGHEST), np.minimum(ceiling - lot + 1, HIGHEST)

    def _menus_at(self, packs: Ints) -> Menus:
        def rising(parts: Ints, labels: Ints) -> Scores:
            return self.options.rising(parts, self.options.figures(parts, *self.options.rule(parts, labels)))

        first, last = self._ladder(packs)
        return self._levels(rising).menus(label_of(first, packs), label_of(np.maximum(first, last), packs))

    @cached_property
    def economic_packs(self) -> Ints:
        """The packs nearest to √(2 × order cost × yearly purchases/holding cost), where floors and ceilings allow."""
        if not (self.running and self.options.free.any()):
            return np.zeros(len(self.heads), dtype=np.int64)
        weight = self.running.weights[self.minimized.name]
        holding = 2 * self.per_unit[self.minimized] / weight - self.running.holding  # a purchase pays for a whole lot
        lot = np.sqrt(ratio(2 * self.running.order * self.rules.bought * YEAR, holding))
        packs = np.clip(np.rint((lot - self._least_lot) / self.options.pack), 0, MOST_PACKS) * self.options.free
        first, last = self._ladder(packs.astype(np.int64))
        return np.where(first <= last, packs, 0).astype(np.int64)

    @cached_property
    def source(self) -> MenuSource:
        packs = self.economic_packs
        menus = self._menus_at(packs)
        if not self.options.free.any():
            return Listed(menus)
        if (confined := (packs > 0) & ((self._range[1] < HIGHEST) | bool(self.model.goal.limits))).any():
            least = self._menus_at(0 * packs)
            menus = menus.joined(least.take(confined[least.menu]))
        most_risk = -np.log(np.maximum(self.parts.min_support_probability, 1e-300)) * (1 + 1e-13)
        bounds = Bounds(*self._range, np.where(self.parts.min_support_probability > 0, most_risk, np.inf))
        return LotMenus(self.options, bounds, menus)

    def cutback_menus(self, stock: Stock, spare: Mask) -> Menus:
        """Where downtime has a price, or a level may lie below what is owned, the plan's own level is needed."""
        if self.running and self.minimized.runs:
            spare = spare & self._holds_owned & (self.running.downtime == 0)
        value, packs, lot = self._worth(), packs_of(stock), self.options.rule(self.heads, stock)[1]
        first = np.where(packs > 0, self._ladder(packs)[0], np.maximum(self._needed - lot + 1, 0))
        levels = self._levels(lambda parts, labels: {"value": value[parts] * lowest_of(labels)})
        return levels.menus(np.where(spare, np.minimum(label_of(first, packs), stock), stock), stock)

    def at_levels(self, levels: Ints) -> Stock:
        return self._at_least_lot(super().at_levels(levels))

    def previous_stock(self) -> InForce:
        """Where no lot is given, it is taken to be the economic one."""
        previous, options = self.parts.previous, self.options
        level = or_else(previous.previous_stock, 0).astype(np.int64)
        lot = or_else(previous.previous_order_quantity, options.lot(self.heads, self.economic_packs)).astype(np.int64)
        packs = np.clip((lot - self._least_lot) // options.pack, 0, MOST_PACKS * options.adjustable)
        self.rules.lots.list_visits(self.heads, options.lot(self.heads, packs))
        stock = label_of(np.clip(level - lot + 1, 0, HIGHEST), packs)
        as_given = (self.levels(stock) == np.transpose([level, lot])).all(axis=1)
        return InForce(stock, known(previous.previous_stock), as_given & self.may_keep(stock))

    def levels(self, stock: Stock) -> Ints:
        return np.transpose(self.options.rule(self.heads, stock))

    def stock_on_hand(self) -> Stock:
        return self._at_least_lot(super().stock_on_hand())

    def allowed(self, stock: Stock) -> Stock:
        packs = self.economic_packs
        first, last = self._ladder(packs)
        return label_of(np.clip(stock - self.options.lot(self.heads, packs) + 1, first, np.maximum(first, last)), packs)

    def capped(self, wanted: Stock, stock: Stock) -> Stock:
        return stock - np.clip(self.held(stock) - self.held(wanted), 0, lowest_of(stock))

    def _can_lose_one(self, stock: Stock) -> Mask:
        return lowest_of(stock) > 0

    @property
    def line_rate(self) -> Floats:
        return self.rules.line_rate

    def lines_filled(self, stock: Stock) -> Floats:
        return 1 - self.rules.left(self.heads, *self.options.rule(self.heads, stock)).lines_unfilled

    def part_figures(self, stock: Stock) -> PartFigures:
        demand, left = self.demand, self.rules.left(self.heads, *self.options.rule(self.heads, stock))
        own = np.exp(-left.risk), 1 - left.unfilled, left.backorders
        return PartFigures(self.rules.mean, *own, demand.model, demand.window.hours, demand.window.basis)

    def rule_figures(self, stock: Stock) -> RuleFigures:
        (level, lot), ordering, rules = self.options.rule(self.heads, stock), self.parts.ordering, self.rules
        short = np.maximum(level - lot + 1 - self.owned, 0)
        order = level - self.owned if ordering.up_to_stock else -(-short // lot) * lot
        order = np.where(short > 0, np.where(rules.bought > 0, order, ordering.whole_order(order)), 0)
        shelf = rules.average_stock(self.heads, level, lot, rules.left(self.heads, level, lot).backorders)
        return RuleFigures(level - lot, lot, shelf, rules.orders(self.heads, lot), order)

    def yearly_costs(self, stock: Stock) -> YearlyCosts | None:
        figures = self.options.figures(self.heads, *self.options.rule(self.heads, stock))
        used = figures.held, figures.orders, figures.left.backorders
        return self.running.terms(self.heads, *used) if self.running else None

    def stock_notices(self, stock: Stock) -> list[Notice]:
        names, rule, buy = self.parts.name, self.rule_figures(stock), np.maximum(self.held(stock) - self.owned, 0)
        extra = np.maximum(rule.order - buy, 0)
        waiting = (rule.reorder_point < 0) & (rule.order_quantity > 1) & (self.owned == 0)
        return [
            *super().stock_notices(stock),
            *caution("first_demand_waits").about(names, waiting),
            *caution("orders_rounded_up", cost=float(extra @ np.nan_to_num(COST.per_unit(self.parts)))).about(
                names, extra > 0
            ),
        ]
