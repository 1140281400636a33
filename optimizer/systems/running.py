"""What it costs a year to run a stock."""

from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, known
from optimizer.model import Parts
from optimizer.model.hours import YEAR
from optimizer.model.measures import LIFE_CYCLE_COST, YEARLY_COST
from optimizer.notices import Notice, assumption, caution
from optimizer.systems.scope import Scores


class YearlyCosts(NamedTuple):
    holding: Floats
    ordering: Floats
    repair: Floats
    replacement: Floats
    downtime: Floats


class Running:
    """At a price c, with ``repairs`` and ``purchases`` in units an hour:

        yearly cost = holding_rate × c × units held + order_cost × orders a year + repair_cost × repairs a year
                      + c × purchases a year + downtime_cost × 8,760 × backorders

    Each backorder counts as a system that is down, which slightly overstates that.

    >>> from optimizer.model.ordering import RunningCosts
    >>> parts = Parts(["seal"], unit_cost=40, costs=RunningCosts(order_cost=80, holding_rate=0.25, downtime_cost=1))
    >>> running, one = Running(parts, repairs=np.zeros(1), purchases=np.array([60 / 8760])), np.ones(1)
    >>> terms = running.terms(np.array([0]), held=17.5 * one, orders=2 * one, backorders=0.01 * one)
    >>> np.round(terms, 6).ravel().tolist()
    [175.0, 160.0, 0.0, 2400.0, 87.6]
    """

    def __init__(self, parts: Parts, repairs: Floats, purchases: Floats) -> None:
        costs, self.parts, self._repairs = parts.costs, parts, repairs
        self.holding, self.order = YEARLY_COST.per_unit(parts), np.nan_to_num(costs.order_cost)
        self.downtime = np.nan_to_num(costs.downtime_cost) * YEAR
        self._repair = np.nan_to_num(costs.repair_cost) * repairs * YEAR
        self._replacement = parts.unit_cost * purchases * YEAR
        self.fixed = self._repair + self._replacement
        """What no stock changes."""
        self.weights = {YEARLY_COST.name: 1.0} | ({LIFE_CYCLE_COST.name: costs.annuity} if costs.service_life else {})
        """What 1 a year adds to each column."""

    def terms(self, parts: Ints, held: Floats, orders: Floats, backorders: Floats) -> YearlyCosts:
        """``held`` is the average stock of a consumable at one site, and otherwise the mean position."""
        holding, ordering = self.holding[parts] * held, self.order[parts] * orders
        return YearlyCosts(
            holding, ordering, self._repair[parts], self._replacement[parts], self.downtime[parts] * backorders
        )

    def columns(self, yearly: Floats, cost: Floats | float = 0.0) -> Scores:
        """The life-cycle cost is the purchase, and the yearly cost over the service life."""
        return {name: weight * yearly + cost * (name == LIFE_CYCLE_COST.name) for name, weight in self.weights.items()}

    def notices(self) -> list[Notice]:
        names, costs = self.parts.name, self.parts.costs
        found = [
            *assumption("no_repair_cost").about(names, (self._repairs > 0) & ~known(costs.repair_cost), "repair_cost"),
            *assumption("no_holding_rate").about(names, ~known(costs.holding_rate), "holding_rate"),
        ]
        return found + [caution("holding_and_interest")] * bool(costs.service_life and costs.discount_rate)
