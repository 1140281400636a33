"""What planning needs to know of a fleet, whether its stock is at one site or many."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, Texts, known
from optimizer.model import Model, Target
from optimizer.model.measures import SPENDS, Measure
from optimizer.notices import Notice
from optimizer.program.generation import MenuSource
from optimizer.program.menus import Menus, common_unit
from optimizer.systems.scope import Scope, Scores

Stock = Ints
"""One level per part or, in a network, a matrix of parts by sites."""


class PartFigures(NamedTuple):
    """What a stock means for each part on its own."""

    mean_demand: Floats
    support_probability: Floats
    fill_rate: Floats
    backorders: Floats
    model: Texts
    window: Floats
    window_basis: Texts


class Steps(NamedTuple):
    """Per part, the change in a column with one more spare, and with one fewer; NaN where it has none."""

    more: Floats
    fewer: Floats


class System(ABC):
    """There is a menu for each line-replaceable unit, with its sub-parts."""

    heads: Ints
    """Per menu, the row of its line-replaceable unit in the parts list."""
    menu_of_part: Ints
    demand_share: Floats
    """Per menu, its share of all demand."""
    notices: list[Notice]
    """What was assumed. Making the menus may add to them."""

    def __init__(self, model: Model) -> None:
        self.model, self.parts, self.minimized = model, model.parts, model.goal.minimized
        self.owned = model.parts.position
        """Below 0 where more is owed than there is, so that even a stock of 0 takes a purchase."""
        per_unit = {spend: spend.per_unit(model.parts) for spend in SPENDS.values()}
        self.per_unit = {spend: values for spend, values in per_unit.items() if known(values).all()}
        """The spends that are known for every part."""

    @cached_property
    def whole(self) -> Scope:
        return Scope(self.demand_share, base_availability=self.model.goal.base_availability)

    @cached_property
    def units(self) -> dict[str, float]:
        """For the spends that matter to the search, a step that all their values are multiples of."""
        wanted = {self.minimized, *self.model.goal.limited} & set(self.per_unit)
        return {spend.name: unit for spend in wanted if (unit := common_unit(self.per_unit[spend]))}

    @cached_property
    def _owns_any(self) -> bool:
        return bool(self.owned.any())

    def spends(self, parts: Ints, held: Ints) -> Scores:
        bought = np.maximum(held - self.owned[parts], 0) if self._owns_any else held
        return {one.name: unit[parts] * (bought if one.on_purchases else held) for one, unit in self.per_unit.items()}

    def totals(self, scores: Scores) -> dict[str, float]:
        """Every spend and every measure of the whole system, by name."""
        return {spend.name: self.whole.achieved(spend, scores) for spend in self.per_unit} | self.whole.measures(scores)

    @cached_property
    def groups(self) -> tuple[list[str], Ints]:
        """The names of the groups in order of appearance, and each menu's."""
        names = self.parts.group[self.heads].tolist()
        index = {name: position for position, name in enumerate(dict.fromkeys(names))}
        if len(index) == 1:
            return list(index), np.zeros(len(names), dtype=np.int64)
        return list(index), np.array([index[name] for name in names])

    def scope_of(self, target: Target) -> Scope:
        if target.group is None:
            return self.whole if target.site is None else self.site_scope(target.site)
        names, group = self.groups
        members: Mask = group == names.index(target.group)
        return Scope(self.demand_share, float(self.demand_share[members].sum()), members=members, group=target.group)

    @property
    def menus(self) -> Menus:
        return self.source.menus

    def held(self, stock: Stock) -> Ints:
        """Per part, the units at all sites."""
        return stock if stock.ndim == 1 else stock.sum(axis=1)

    def below_floors(self, stock: Stock) -> Mask:
        """Per part, whether it misses its own min_stock or min_support_probability."""
        parts, low = self.parts, self.held(stock) < self.parts.min_stock
        if parts.min_support_probability.any():
            low |= self.part_figures(stock).support_probability < parts.min_support_probability
        return low

    def outside_site_bounds(self, stock: Stock) -> Mask:
        """Per part, whether it breaks its min_stock or max_stock at some site."""
        return np.zeros(len(stock), dtype=bool)

    def without_pooling(self) -> "System | None":
        """The same system with nothing new at its pure stores; None where there is nothing to pool."""
        return None

    def cutback_menus(self, held: Ints, spare: Mask) -> Menus | None:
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
    def site_scope(self, index: int) -> Scope: ...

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
    def fitted(self) -> Ints:
        """The units fitted, in the shape of a stock."""

    @abstractmethod
    def allowed(self, stock: Stock) -> Stock:
        """The stock raised to its floors and cut to its ceilings."""

    @abstractmethod
    def steps(self, stock: Stock, measure: Measure, scope: Scope) -> Steps: ...

    @abstractmethod
    def part_figures(self, stock: Stock) -> PartFigures: ...
