"""What planning needs to know of a fleet, whether its stock is at one site or many."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.arrays import Floats, Ints, Mask
from optimizer.program.menus import Menus, common_unit
from optimizer.requests.stock import StockRequest
from optimizer.requests.stock_checks import LIMITS
from optimizer.systems.measures import MEASURES, Scope

Stock = Ints
"""One level per part or, in a network, a matrix of parts by sites."""
Scores = dict[str, Floats]
"""Per menu, each column of ``measures.SPENDS`` and ``measures.MEASURES``."""
NO_LIMIT = 2**40
NEGLIGIBLE = 1e-12
"""The risk at which a free part is stocked."""


class System(ABC):
    """There is a menu for each line-replaceable unit; ``heads`` are their rows in the parts list."""

    heads: Ints
    demand_share: Floats
    """Per menu, its share of all demand."""
    warnings: list[str]
    exhaustive = True
    """Whether the menus hold every option that could be best, so that the optimum over them is the optimum."""

    def __init__(self, request: StockRequest) -> None:
        self.request, self.parts = request, request.parts
        parts = request.parts
        self.owned = parts["on_hand"].astype(np.int64)
        ones = np.ones(parts.size)
        self.per_unit: dict[str, Floats] = {"cost": parts["unit_cost"] if request.priced else ones, "count": ones}
        self.per_unit |= {name: parts[name] for name in ("weight", "volume")}
        self.per_unit = {name: values for name, values in self.per_unit.items() if not np.isnan(values).any()}
        self.whole = Scope(base_availability=request.base_availability)
        self.limited = [column for name, column in LIMITS.items() if getattr(request, name) is not None]
        self.minimized: str = request.minimize
        if not request.has_target and self.limited and self.minimized not in self.limited:
            self.minimized = self.limited[0]

    @cached_property
    def units(self) -> dict[str, float]:
        wanted = {self.minimized, *self.limited}
        return {name: unit for name in wanted if name in self.per_unit and (unit := common_unit(self.per_unit[name]))}

    def spends(self, parts: Ints, held: Ints) -> Scores:
        """Money and count go by purchases; weight and volume by all that is held."""
        bought = np.maximum(held - self.owned[parts], 0) if self.owned.any() else held
        return {
            name: unit[parts] * (bought if name in ("cost", "count") else held) for name, unit in self.per_unit.items()
        }

    def totals(self, scores: Scores, scope: Scope | None = None) -> dict[str, Any]:
        scope = scope or self.whole
        return {name: scope.measure(name, scores) for name in (*self.per_unit, *MEASURES)}

    @cached_property
    def groups(self) -> tuple[list[str], Ints]:
        """The names of the groups in order of appearance, and each menu's."""
        names = self.parts["group"][self.heads].tolist()
        index = {name: position for position, name in enumerate(dict.fromkeys(names))}
        return list(index), np.array([index[name] for name in names]) if len(index) > 1 else np.zeros(
            len(names), dtype=int
        )

    def group_scope(self, name: str) -> Scope:
        names, group = self.groups
        members: Mask = group == names.index(name)
        return Scope(float(self.demand_share[members].sum()), members=members, group=name)

    def held(self, stock: Stock) -> Ints:
        """Per part, the units at all sites."""
        return stock if stock.ndim == 1 else stock.sum(axis=1)

    def enrich(self, prices: Mapping[str, Floats | float]) -> Floats:
        """Add the options that are best at these prices.

        Returns, per menu, a bound on the priced value of any option.
        """
        raise NotImplementedError

    def add_neighbours(self, stock: Stock) -> bool:
        """Add the options close to this stock; False if there are none to add."""
        return False

    def outside_site_bounds(self, stock: Stock) -> Mask:
        """Per part, whether it breaks its min_stock or max_stock at some site."""
        return np.zeros(len(stock), dtype=bool)

    @abstractmethod
    def site_scope(self, index: int) -> Scope: ...

    @abstractmethod
    def score(self, stock: Stock, by_site: bool = False) -> Scores:
        """Score any stock from the distributions alone. Every figure of a result comes from here."""

    @property
    @abstractmethod
    def menus(self) -> Menus: ...

    @abstractmethod
    def stock_of(self, labels: Ints) -> Stock: ...

    @abstractmethod
    def unmet_floors(self) -> Mask:
        """Per part, whether max_stock keeps it below its own min_support_probability."""

    @abstractmethod
    def given_stock(self) -> Stock:
        """The stock that the request asks to have scored."""

    @abstractmethod
    def stock_on_hand(self) -> Stock: ...

    @abstractmethod
    def fitted(self) -> Ints:
        """The units fitted, in the shape of a stock."""

    @abstractmethod
    def allowed(self, stock: Stock) -> Stock:
        """The stock raised to its floors and cut to its ceilings."""

    @abstractmethod
    def steps(self, stock: Stock, column: str) -> tuple[Floats, Floats]:
        """Per part, the change in a column with one more and with one fewer; NaN where it has none."""

    @abstractmethod
    def describe(self, stock: Stock) -> dict[str, Any]:
        """Columns for the result's parts: demand, own measures, model and window."""
