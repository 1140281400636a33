"""What planning needs to know of a fleet, whether its stock is at one site or many."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, Texts, known, numbered, ratio
from optimizer.demand.forecast.combining import Forecasted
from optimizer.demand.windows import windows
from optimizer.model import Limit, Model, Target
from optimizer.model.fleet import GO
from optimizer.model.measures import SPENDS, YEARLY_COST, Measure
from optimizer.notices import Notice, caution, note
from optimizer.program.menus import Menus, common_unit
from optimizer.program.source import MenuSource
from optimizer.systems.running import Running, YearlyCosts
from optimizer.systems.scope import Scope, Scores

Stock = Ints
"""One level or rule per part or, in a network, a matrix of parts by sites."""


class PartFigures(NamedTuple):
    """What a stock means for each part on its own."""

    mean_demand: Floats
    support_probability: Floats
    fill_rate: Floats
    backorders: Floats
    model: Texts
    window: Floats
    window_basis: Texts


class RuleFigures(NamedTuple):
    """How each part is bought."""

    reorder_point: Ints
    order_quantity: Ints
    average_stock: Floats
    orders_per_year: Floats
    order: Ints
    """The units to order now."""


class InForce(NamedTuple):
    """The previous levels as a stock, the parts that have one, and those that may still keep it."""

    stock: Stock
    given: Mask
    allowed: Mask


class NearDemand(NamedTuple):
    """What each store must meet before anything that is set going today can arrive, as parts by sites."""

    rate: Floats
    excess: Floats
    """Variance ÷ mean − 1."""
    hours: Floats
    from_top: Floats
    """The hours to ship a unit there from the top."""


class Steps(NamedTuple):
    """Per part, the change in a column with one more spare, and with one fewer; NaN where it has none."""

    more: Floats
    fewer: Floats


def steps_of_the_worst(columns: Sequence[str], scores: Scores, steps: dict[str, Steps]) -> Steps:
    """For a measure that is that of whichever of these columns has the greatest sum."""
    totals = np.array([scores[name].sum() for name in columns])[:, None]
    sides = zip(*(steps[name] for name in columns), strict=True)
    return Steps._make((totals - totals.max() + np.array(side)).max(axis=0) for side in sides)


class System(ABC):
    """There is a menu for each line-replaceable unit, with its sub-parts."""

    heads: Ints
    """Per menu, the row of its line-replaceable unit in the parts list."""
    menu_of_part: Ints
    demand_rate: Floats
    """Per menu, the units demanded in an hour."""
    running: Running | None = None
    forecasts: Sequence[Forecasted] = ()
    notices: list[Notice]
    """What was assumed. Making the menus may add to them."""

    def __init__(self, model: Model) -> None:
        self.model, self.parts, self.minimized = model, model.parts, model.goal.minimized
        self.owned = model.parts.position
        """Below 0 where more is owed than there is, so that even a stock of 0 takes a purchase."""
        per_unit = {spend: spend.per_unit(model.parts) for spend in SPENDS.values()}
        self.per_unit = {
            spend: values
            for spend, values in per_unit.items()
            if known(values).all() and (not spend.runs or self.resupplied)
        }
        """The spends that are known for every part."""

    @cached_property
    def resupplied(self) -> bool:
        """Whether every removal is made good in time. Otherwise there is no long run to take a wait or a cost over."""
        return self.model.horizon is None or not windows(self.parts, self.model.horizon).runs_to_horizon.any()

    @property
    def can_run(self) -> bool:
        return YEARLY_COST in self.per_unit

    @property
    def line_rate(self) -> Floats:
        """Per menu, the demands in an hour, for however many units."""
        return self.demand_rate

    def unit_worth(self, basis: str) -> Floats:
        """Per menu, what one unit counts for in a fill rate. By lines that varies, and is taken as 1."""
        by_basis = {"value": self.parts.unit_cost, "weighted": self.parts.fill_weight}
        return by_basis[basis][self.heads] if basis in by_basis else np.ones(len(self.heads))

    def fill_weights(self, basis: str) -> Floats:
        """Per menu, what its demand counts for in a fill rate."""
        return self.line_rate if basis == "lines" else self.demand_rate * self.unit_worth(basis)

    @cached_property
    def all_demand(self) -> float:
        """What the fill rate is a share of, on the goal's basis."""
        return float(self.fill_weights(self.model.goal.fill_basis).sum())

    @cached_property
    def demand_share(self) -> Floats:
        """Per menu, its share of all demand, on the goal's basis."""
        weights = self.fill_weights(self.model.goal.fill_basis)
        return ratio(weights, float(weights.sum()))

    def rate_of(self, rates: Floats) -> float:
        """For a ``Scope``."""
        return float(rates.sum()) if self.resupplied else np.nan

    @cached_property
    def whole(self) -> Scope:
        base, rate = self.model.goal.base_availability, self.rate_of(self.demand_rate)
        return Scope(self.demand_share, base_availability=base, demand_rate=rate)

    @cached_property
    def units(self) -> dict[str, float]:
        """For the spends that matter to the search, a step that all their values are multiples of."""
        wanted = {self.minimized, *self.model.goal.limited} & set(self.per_unit)
        return {spend.name: unit for spend in wanted if not spend.runs and (unit := common_unit(self.per_unit[spend]))}

    @cached_property
    def _owns_any(self) -> bool:
        return bool(self.owned.any())

    def spends(self, parts: Ints, held: Ints, names: Collection[str] | None = None) -> Scores:
        """Those that go by the unit: all, or the ones named."""
        bought = np.maximum(held - self.owned[parts], 0) if self._owns_any else held
        wanted = (one for one in self.per_unit if not one.runs and (names is None or one.name in names))
        return {one.name: self.per_unit[one][parts] * (bought if one.on_purchases else held) for one in wanted}

    def totals(self, scores: Scores) -> dict[str, float]:
        """Every spend and every measure of the whole system, by name."""
        return {spend.name: self.whole.achieved(spend, scores) for spend in self.per_unit} | self.whole.measures(scores)

    @cached_property
    def groups(self) -> tuple[list[str], Ints]:
        """The names of the groups in order of appearance, and each menu's."""
        return numbered(self.parts.group[self.heads])

    def members_of(self, target: Target) -> Mask | None:
        if target.group is not None:
            names, group = self.groups
            return np.asarray(group == names.index(target.group))
        return None if target.essentiality is None else self.parts.grounding.kind[self.heads] == target.essentiality

    def places_of(self, target: Target) -> list[tuple[Scope, Floats]]:
        """Where a target must hold, each with its menus' rates of demand."""
        return [(self.whole if target.site is None else self.site_scope(target.site), self.demand_rate)]

    def scopes_of(self, target: Target) -> list[Scope]:
        members, places = self.members_of(target), self.places_of(target)
        if members is None:
            return [scope for scope, _ in places]
        return [
            replace(scope.among(members, rates), group=target.group, essentiality=target.essentiality)
            for scope, rates in places
        ]

    def limit_scope(self, limit: Limit) -> Scope:
        return self.whole

    def ready_scope(self) -> Scope | None:
        """That of the ``READY_PROBABILITY``; None where systems cannot be counted."""
        return None

    @property
    def joint(self) -> Collection[str]:
        """The measures that are no sum over the menus. ``score`` has them right, but the menus only roughly."""
        return ()

    def focus_on(self, stock: Stock) -> None:
        """Make the menus as right as they can be near this stock."""
        return

    @property
    def menus(self) -> Menus:
        return self.source.menus

    def held(self, stock: Stock) -> Ints:
        """Per part, the units at all sites; under a rule, its highest position."""
        return stock if stock.ndim == 1 else stock.sum(axis=1)

    def capped(self, wanted: Stock, stock: Stock) -> Stock:
        """As much of a wanted stock as lies within another."""
        return np.minimum(wanted, stock)

    def lines_filled(self, stock: Stock) -> Floats | None:
        """Per menu, the share of demands that are filled whole. None if all come singly."""
        return None

    def rule_figures(self, stock: Stock) -> RuleFigures | None:
        """None if the model says nothing of ordering."""
        return None

    def yearly_costs(self, stock: Stock) -> YearlyCosts | None:
        return None

    def cost_notices(self) -> list[Notice]:
        """What was assumed for the running costs, or why they are not given or not minimized."""
        costs = self.parts.costs
        if self.running:
            return self.running.notices() + [note("running_costs_reported")] * (not self.minimized.runs)
        if costs.stated:
            return [caution("running_costs_unknown")]
        return [note("running_costs_unasked")] * bool(costs.service_life or known(costs.repair_cost).any())

    def stock_notices(self, stock: Stock) -> list[Notice]:
        """What a planner who buys this stock should know."""
        if not self.parts.grounding.stated:
            return []
        bare = (self.parts.grounding.kind == GO) & (self.held(stock) == 0) & (self.demand_rate[self.menu_of_part] > 0)
        return caution("go_parts_unstocked").about(self.parts.name, bare & (self.parts.parent < 0), "essentiality")

    def below_floors(self, stock: Stock) -> Mask:
        """Per part, whether it misses its own min_stock or min_support_probability."""
        parts, low = self.parts, self.held(stock) < self.parts.min_stock
        if parts.min_support_probability.any():
            low |= self.part_figures(stock).support_probability < parts.min_support_probability
        return low

    def outside_site_bounds(self, stock: Stock) -> Mask:
        """Per part, whether it breaks its min_stock or max_stock at some site."""
        return np.zeros(len(stock), dtype=bool)

    def may_keep(self, stock: Stock) -> Mask:
        """Per part, whether its floors and ceilings allow this stock."""
        return ~(self.below_floors(stock) | self.outside_site_bounds(stock) | (self.held(stock) > self.parts.max_stock))

    def levels(self, stock: Stock) -> Ints:
        """Per part, the figures that a planner sets: its stock, its stock and lot, or its stock at each site."""
        return stock.reshape(len(stock), -1)

    def without_pooling(self, deadline: float) -> "System | None":
        """The same fleet with each site's new stock for its own systems alone; None where there is nothing to pool."""
        return None

    def cutback_menus(self, stock: Stock, spare: Mask) -> Menus | None:
        """Menus of what could be kept of the ``spare`` parts, with a column ``value``; None if there are none such."""
        return None

    @property
    @abstractmethod
    def source(self) -> MenuSource: ...

    @abstractmethod
    def stock_of(self, labels: Ints) -> Stock: ...

    @abstractmethod
    def score(self, stock: Stock, by_site: bool = False) -> Scores:
        """Score any stock from the distributions alone. Every figure of a result comes from here."""

    @abstractmethod
    def unmet_floors(self) -> Mask:
        """Per part, whether max_stock keeps it below its own min_support_probability."""

    @abstractmethod
    def given_stock(self) -> tuple[Stock, list[Notice]]:
        """The stock that is to be scored, and what was assumed to find it."""

    @abstractmethod
    def stock_on_hand(self) -> Stock: ...

    @abstractmethod
    def fullest_stock(self, column: str) -> Stock:
        """The stock within the ceilings that is best for a column."""

    @abstractmethod
    def steps(self, stock: Stock, measure: Measure, scope: Scope) -> Steps: ...

    @abstractmethod
    def part_figures(self, stock: Stock) -> PartFigures: ...

    # The rest is for a stock that stays as it is. A programme is never asked for it.

    def site_scope(self, index: int) -> Scope:
        raise NotImplementedError

    def at_levels(self, levels: Ints) -> Stock:
        """At one site: the stock that holds so many of each part, or the least more that its rule allows."""
        raise NotImplementedError

    def previous_stock(self) -> InForce:
        raise NotImplementedError

    def near_demand(self, look_ahead: float) -> NearDemand:
        raise NotImplementedError

    def fitted(self) -> Ints:
        """The units fitted, in the shape of a stock."""
        raise NotImplementedError

    def allowed(self, stock: Stock) -> Stock:
        """The stock raised to its floors and cut to its ceilings."""
        raise NotImplementedError
