"""A programme as a system. Its ``Stock`` is parts by periods, and holds what is bought in each."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, any_in_row, known, least_true, ratio
from optimizer.demand.counts import Poisson
from optimizer.demand.holes.harm import Harm
from optimizer.demand.holes.redundancy import Positions, systems_down
from optimizer.demand.holes.tails import Holes
from optimizer.demand.outlook import Outlook
from optimizer.model import Limit, Model, Target
from optimizer.model.measures import AVAILABILITY, COLUMNS, COST, PRESENT_COST, Measure, Shortfall
from optimizer.model.parts import NO_LIMIT
from optimizer.model.programme import Periods
from optimizer.notices import Notice, assumption, caution
from optimizer.program.menus import common_unit
from optimizer.systems.programme.schedules import Schedules
from optimizer.systems.scope import Scope, Scores, suffix_of
from optimizer.systems.system import PartFigures, Steps, Stock, System, steps_of_the_worst


class Programme(System):
    """Each period is scored at every part's greatest demand in it. The whole's measures are those of the worst period.

    >>> from optimizer.model import Parts
    >>> periods = Periods(["first", "second"], surge=[1, 2], discount_rate=0.25)
    >>> system = Programme(Model(Parts(["pump"], unit_cost=900, demand_rate=0.01, turnaround=100)), periods)
    >>> totals = system.totals(system.score(np.array([[1, 1]])))
    >>> totals["present_cost"], round(totals["support_probability"], 4)  # 5/e²
    (1620.0, 0.6767)
    """

    def __init__(self, model: Model, periods: Periods) -> None:
        super().__init__(model)
        self.periods, self.outlook = periods, Outlook(model, periods)
        self.heads = self.menu_of_part = np.arange(len(self.parts))
        self.demand_rate = self.outlook.rate @ periods.length / periods.length.sum()
        if COST in self.per_unit:
            self.per_unit[PRESENT_COST] = self.per_unit[COST]
        weights = self.outlook.rate * self.unit_worth(model.goal.fill_basis)[:, None]
        self._shares, self._away = ratio(weights, weights.sum(axis=0)), Poisson(self.outlook.peak.ravel())
        self.notices = self._assumed()

    @cached_property
    def resupplied(self) -> bool:
        """A programme has no long run."""
        return False

    @cached_property
    def units(self) -> dict[str, float]:
        unit = common_unit(self.per_unit[COST]) if COST in self.per_unit else None
        names = [COST.name, *(COST.name + suffix_of(index) for index in range(len(self.periods)))]
        return dict.fromkeys(names + [PRESENT_COST.name] * (not self.periods.discount_rate), unit) if unit else {}

    def _assumed(self) -> list[Notice]:
        parts, outlook, names = self.parts, self.outlook, self.parts.name
        at_once = known(parts.lead_time) & ~known(parts.purchasing.purchase_lead_time) & (parts.lead_time > 0)
        at_the_start = outlook.no_resupply & ~known(parts.purchasing.last_order)
        fleet_wide = assumption("rates_scaled") if self.periods.scales_demand_rates else caution("rates_not_scaled")
        return [
            *caution("purchases_arrive_at_once").about(names, at_once, "purchase_lead_time"),
            *assumption("bought_at_the_start").about(names, at_the_start, "lead_time"),
            *assumption("scrap_never_replaced").about(
                names, outlook.never_reordered & ~outlook.no_resupply, "lead_time"
            ),
            *fleet_wide.about(names, known(parts.demand_rate), "demand_rate"),
        ]

    @cached_property
    def _redundancy(self) -> tuple[Mask, Harm, Holes]:
        """By cell, which is a part in a period."""
        quantity = np.repeat(self.parts.quantity, len(self.periods))
        spare = np.repeat(self.parts.grounding.spare_positions(self.parts.quantity), len(self.periods))
        fitted, grounds = (
            np.outer(self.parts.quantity, self.periods.fleet_size).ravel(),
            (spare > 0) & (spare < quantity),
        )
        holes = Holes.poisson(self._away.mean, grounds & (fitted > 0))
        positions = Positions(fitted, quantity, spare, np.ones(len(spare)))
        return spare > 0, systems_down(positions, grounds & (fitted > 0), holes.reach), holes

    def measures(self, parts: Ints, period: Ints | int, level: Ints, wanted: Collection[Measure] = COLUMNS) -> Scores:
        """The columns of parts in periods, with so many units delivered."""
        cell, quantity = parts * len(self.periods) + period, self.parts.quantity[parts]
        risk, backorders, unfilled = self._away.score(cell, level)
        left = Shortfall(
            risk,
            backorders,
            unfilled * self._shares.ravel()[cell],
            self.periods.fleet_size[period] * quantity,
            quantity,
        )
        if AVAILABILITY in wanted and self.parts.grounding.stated:
            special, harm, holes = self._redundancy
            left = left._replace(
                down=np.where(special[cell], harm.mean(holes, cell, level, np.ones_like(level)), np.nan)
            )
        return {measure.name: measure.column(left) for measure in wanted}

    def delivered(self, parts: Ints, bought: Ints) -> Ints:
        """Rows by periods: the stock in each, given these parts' purchases."""
        so_far = np.pad(np.cumsum(bought, axis=1), ((0, 0), (1, 0)))
        return self.owned[parts, None] + np.take_along_axis(so_far, self.outlook.delivered[parts] + 1, axis=1)

    def paid(self, parts: Ints, bought: Ints) -> Scores:
        spends = self.spends(parts, self.owned[parts] + bought.sum(axis=1))
        if COST not in self.per_unit:
            return spends
        each = self.per_unit[COST][parts, None] * bought
        by_period = {COST.name + suffix_of(index): own for index, own in enumerate(each.T)}
        return spends | by_period | {PRESENT_COST.name: each @ self.periods.discount}

    def _by_period(self, levels: Ints) -> Scores:
        each = (self.measures(self.heads, index, level) for index, level in enumerate(levels.T))
        return {name + suffix_of(index): values for index, own in enumerate(each) for name, values in own.items()}

    def _columns_of(self, measure: Measure) -> list[str]:
        return [measure.key + suffix_of(index) for index in range(len(self.periods))]

    def score(self, stock: Stock, by_site: bool = False) -> Scores:
        scores = self.paid(self.heads, stock) | self._by_period(self.delivered(self.heads, stock))
        return scores | {one.name: max((scores[name] for name in self._columns_of(one)), key=np.sum) for one in COLUMNS}

    def period_scope(self, index: int) -> Scope:
        shares, base = self._shares[:, index], self.whole.base_availability if self.periods.fleet_size[index] else 1.0
        return Scope(shares, float(shares.sum()), base, period=self.periods.name[index], suffix=suffix_of(index))

    def places_of(self, target: Target) -> list[tuple[Scope, Floats]]:
        """A period of no systems meets every target."""
        periods = range(len(self.periods)) if target.period is None else [target.period]
        return [(self.period_scope(one), self.outlook.rate[:, one]) for one in periods if self.periods.fleet_size[one]]

    def limit_scope(self, limit: Limit) -> Scope:
        return self.whole if limit.period is None else self.period_scope(limit.period)

    def least_level(self, risk: Floats, period: int | None = None) -> Ints:
        """Parts by periods, or in one period: the least stock within a risk, which is given for each or for all."""
        cells, away = np.arange(self.outlook.peak.size).reshape(self.outlook.peak.shape), self._away
        cells = cells if period is None else cells[:, period]
        risk, cell = np.broadcast_to(risk, cells.shape).ravel(), cells.ravel()
        guess = (away.mean[cell] + away.spread[cell] * np.sqrt(-np.log(np.clip(risk, 1e-20, 1)))).astype(np.int64)

        def holds(rows: Ints, level: Ints) -> Mask:
            return away.score(cell[rows], level).risk <= risk[rows]

        return least_true(holds, 0 * guess, np.full(len(guess), NO_LIMIT), guess).reshape(cells.shape)

    @cached_property
    def floors(self) -> Ints:
        """Parts by periods. They hold wherever there are systems."""
        with np.errstate(divide="ignore"):
            own = self.least_level(-np.log(self.parts.min_support_probability)[:, None] * (1 + 1e-13))
        return np.maximum(own, self.parts.min_stock[:, None]) * (self.periods.fleet_size > 0)

    @cached_property
    def source(self) -> Schedules:
        return Schedules(self)

    def stock_of(self, labels: Ints) -> Stock:
        return self.source.bought(labels)

    def held(self, stock: Stock) -> Ints:
        return self.owned + stock.sum(axis=1)

    def levels(self, stock: Stock) -> Ints:
        return self.held(stock)[:, None]

    def below_floors(self, stock: Stock) -> Mask:
        return any_in_row(self.delivered(self.heads, stock) < self.floors)

    def unmet_floors(self) -> Mask:
        return self.floors.max(axis=1) > np.maximum(self.parts.max_stock, self.owned)

    def given_stock(self) -> tuple[Stock, list[Notice]]:
        return self.stock_on_hand() if self.periods.orders is None else self.periods.orders, []

    def stock_on_hand(self) -> Stock:
        return np.zeros(self.outlook.rate.shape, dtype=np.int64)

    def fullest_stock(self, column: str) -> Stock:
        stock = self.stock_on_hand()
        stock[:, 0] = np.clip(self.parts.max_stock - self.owned, 0, 2**30)
        return stock

    def steps(self, stock: Stock, measure: Measure, scope: Scope) -> Steps:
        """With one more, or one fewer, in every period."""
        levels, names = self.delivered(self.heads, stock), self._columns_of(measure)
        fewer, same, more = (self._by_period(np.maximum(levels + step, 0)) for step in (-1, 0, 1))
        can_lose = np.where(self.held(stock) > 0, 1, np.nan)
        steps = {name: Steps(more[name] - same[name], (fewer[name] - same[name]) * can_lose) for name in names}
        return steps[scope.column(measure)] if scope.period else steps_of_the_worst(names, same, steps)

    def filled(self, stock: Stock) -> Floats:
        """Parts by periods: the share of demand that is met from the shelf."""
        return 1 - self._away.score(np.arange(stock.size), self.delivered(self.heads, stock).ravel()).unfilled.reshape(
            stock.shape
        )

    def worst_period(self, stock: Stock) -> Ints:
        """That in which each part is likeliest to be short."""
        risk = self._away.score(np.arange(stock.size), self.delivered(self.heads, stock).ravel()).risk
        return np.where(self.periods.fleet_size > 0, risk.reshape(stock.shape), -1).argmax(axis=1)

    def part_figures(self, stock: Stock) -> PartFigures:
        peak, worst = self.outlook.peak, (self.heads, self.worst_period(stock))
        cells, levels = np.ravel_multi_index(worst, peak.shape), self.delivered(self.heads, stock)[worst]
        risk, backorders, unfilled = self._away.score(cells, levels)
        model, basis = (np.full(len(peak), name, dtype=object) for name in ("poisson", "programme"))
        filled = 1 - unfilled * (peak[worst] > 0)
        return PartFigures(peak[worst], np.exp(-risk), filled, backorders, model, np.full(len(peak), np.nan), basis)
