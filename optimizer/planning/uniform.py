"""The planner's usual rule: one support probability for every part, set just high enough for the goal."""

import math
from collections.abc import Sequence

import numpy as np

from optimizer.arrays import Floats, Ints
from optimizer.model.measures import SUPPORT_PROBABILITY
from optimizer.planning.goal import Constraints
from optimizer.program.knapsack import Row
from optimizer.program.menus import Menus
from optimizer.systems.system import Stock, System

_RISK = SUPPORT_PROBABILITY.name
_LEAST_RISK, _MOST_RISK, _STRIDE = 1e-15, 1e9, 4.0
_SAMPLE = 1_000


class _Bracket:
    """Two risks, −log of the probability, between which the rows stop or start to hold.

    Only the menus whose choice differs at the two ends are kept, so each trial is quicker than the one before.
    """

    def __init__(self, menus: Menus, spend: str, rows: Sequence[Row], for_targets: bool) -> None:
        self.menus, self.spend, self.rows, self.for_targets = menus, spend, rows, for_targets
        self.open, self.room = np.arange(menus.count), np.array([row.capacity for row in rows])
        self.low, self.high = 0.0, math.inf
        self.risks: dict[bool, Floats] = {}
        """Per open menu, the risk of its choice where the rows hold, and where they do not."""
        self.labels = np.zeros(menus.count, dtype=np.int64)
        """Of the best trial that held or, until one does, of the latest."""

    def _use(self, options: Ints) -> Floats:
        of = self.open[self.menus.menu[options]]
        return np.array(
            [
                self.menus[row.column][options] @ (np.ones(len(of)) if row.members is None else row.members[of])
                for row in self.rows
            ]
        )

    def try_at(self, risk: float) -> None:
        self.menus, chosen = self.menus.cheapest_within(self.spend, {_RISK: np.full(self.menus.count, risk)})
        holds = bool((self._use(chosen) <= self.room).all())
        self.low, self.high = (risk, self.high) if holds == self.for_targets else (self.low, risk)
        self.risks[holds] = self.menus[_RISK][chosen]
        if holds or True not in self.risks:
            self.labels[self.open] = self.menus.label[chosen]

    def narrow(self) -> None:
        """Set aside the menus that are settled, and the options outside the bracket."""
        menus, (safest, riskiest) = self.menus, (pick(*self.risks.values()) for pick in (np.minimum, np.maximum))
        unsettled = safest < riskiest
        settled = np.flatnonzero(
            ~unsettled[menus.menu] & menus.real & (menus.label == self.labels[self.open][menus.menu])
        )
        self.room = self.room - self._use(settled)
        risk = menus[_RISK]
        self.menus = menus.take(
            unsettled[menus.menu] & (risk >= safest[menus.menu]) & (risk <= riskiest[menus.menu])
        ).renumbered(unsettled)
        self.open, self.risks = self.open[unsettled], {holds: own[unsettled] for holds, own in self.risks.items()}

    def middle(self) -> float | None:
        """About the median of the risks at which some choice changes."""
        risk = self.menus[_RISK]
        inside = risk[(risk > self.low) & (risk < self.high)]
        sample = np.sort(inside[:: 1 + len(inside) // _SAMPLE])
        return float(sample[len(sample) // 2]) if len(sample) else None


def uniform_stock(system: System, goal: Constraints, near: Stock) -> Stock:
    """The least probability that meets the targets or, with limits alone, the highest that fits them.

    With a mean of 1 each, stocks of 2 give 0.9197 each and 0.8458 together, so both parts get 3:

    >>> from optimizer.model import Goal, Model, Parts, Target
    >>> from optimizer.planning.goal import constraints_for
    >>> from optimizer.systems.build import system_for
    >>> parts = Parts(["pump", "valve"], unit_cost=[900, 50], demand_rate=0.01, turnaround=100)
    >>> system = system_for(Model(parts, goal=Goal((Target(SUPPORT_PROBABILITY, 0.9),))))
    >>> uniform_stock(system, constraints_for(system, None), near=np.array([2, 3])).tolist()
    [3, 3]
    """
    for_targets, spend = bool(goal.targets or not goal.limits or system.minimized.runs), system.minimized.name
    rows = [one.row() for one in (goal.targets if for_targets else goal.limits)]
    bracket = _Bracket(system.menus.only({spend, _RISK, *(row.column for row in rows)}), spend, rows, for_targets)
    risk, stride = float(np.clip(2 * system.score(near)[_RISK].mean(), 1e-12, 0.1)), _STRIDE
    while len(bracket.risks) < 2:
        bracket.try_at(risk)
        if len(bracket.risks) < 2 and risk in (_LEAST_RISK, _MOST_RISK):
            return system.stock_of(bracket.labels)
        risk = min(max(risk * stride if bracket.high == math.inf else risk / stride, _LEAST_RISK), _MOST_RISK)
        stride *= 2
    bracket.narrow()
    while (middle := bracket.middle()) is not None:
        bracket.try_at(middle)
        bracket.narrow()
    return system.stock_of(bracket.labels)
