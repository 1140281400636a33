"""One plan: the best stock for a system's goal, the usual rules beside it, or why there is none."""

import math
import time
from dataclasses import replace

import numpy as np

from optimizer.arrays import known
from optimizer.errors import UndecidedError
from optimizer.model import Model
from optimizer.model.measures import COST, MEAN_OVER_DEMAND, SUPPORT_PROBABILITY, Quantity
from optimizer.notices import Notice, assumption, caution, note
from optimizer.planning.conflicts import Diagnosis, diagnose, unmet_floors
from optimizer.planning.goal import constraints_for
from optimizer.planning.optimum import Optimizer, Outcome
from optimizer.planning.rules import stock_by_rule
from optimizer.planning.stability import steadied
from optimizer.planning.verdict import holding_all_owned
from optimizer.progress import Progress, silent
from optimizer.systems.build import system_for
from optimizer.systems.system import Stock, System

BASELINES = ("uniform", "marginal", "equal", "weighted", "proportional", "site_by_site")


class Planner:
    """
    >>> from optimizer.model import Goal, Model, Parts, Target
    >>> from optimizer.systems.build import system_for
    >>> parts = Parts(["pump", "valve"], unit_cost=[900, 50], demand_rate=0.01, turnaround=100)
    >>> model = Model(parts, goal=Goal((Target(SUPPORT_PROBABILITY, 0.9),)))
    >>> Planner(system_for(model)).best().stock.tolist()  # 0.9197 × 0.9810
    [2, 3]
    """

    def __init__(
        self, system: System, readiness: float | None = None, deadline: float = math.inf, progress: Progress = silent
    ) -> None:
        self.system, self.wanted = system, constraints_for(system, readiness)
        self.optimizer = Optimizer(system, deadline, progress)
        self.objective: Quantity = self.wanted.lead if system.model.goal.limits_alone else system.minimized

    def best(self) -> Outcome | None:
        if self.wanted.out_of_reach:
            return None
        return self._holding_all_owned(self.optimizer.best(self.objective, self.wanted.all))

    def steadied(self, best: Outcome) -> Outcome:
        return steadied(self.optimizer, self.wanted, best)

    def diagnosis(self) -> Diagnosis:
        return diagnose(self.optimizer, self.wanted)

    def second_try(self) -> Outcome | None:
        """After a diagnosis that proves nothing: its questions may have added just the options that were missing."""
        self.optimizer.forget()
        return self._holding_all_owned(self.optimizer.attempt(self.objective, self.wanted.all))

    def _holding_all_owned(self, outcome: Outcome | None) -> Outcome | None:
        return outcome and holding_all_owned(self.system, self.wanted, outcome)

    def by_rule(self, rule: str, best: Outcome) -> Outcome | None:
        """The stock by one of the usual rules, with the bound of the best. None if the rule gives no answer."""
        stock = stock_by_rule(rule, self.optimizer, self.wanted, self.objective, best.stock)
        if stock is None:
            return None
        return replace(
            best, stock=stock, scores=self.system.score(stock), saturated=False, multipliers={}, given_up=0.0
        )

    def baseline(self, rule: str, best: Outcome) -> Outcome | None:
        """None too for running costs with no target, of which the usual rules say nothing."""
        if self.system.minimized.runs and not self.wanted.targets:
            return None
        return self._holding_all_owned(self.by_rule(rule, best))

    def unstocked(self, stock: Stock) -> list[Notice]:
        """A mean over demand can be met while a dear part that is seldom asked for gets nothing."""
        aims = (self.objective, *(target.quantity for target in self.wanted.targets))
        if not any(aim.adds_up is MEAN_OVER_DEMAND for aim in aims):
            return []
        system = self.system
        bare = np.asarray((system.held(stock) == 0) & (system.part_figures(stock).fill_rate == 0))
        return caution("unstocked_under_fill_rate").about(system.parts.name, bare)


def best_if_relocated(model: Model, deadline: float) -> float | None:
    """The least of what is minimized if every unit may go anywhere; None if no plan is found by the deadline."""
    if time.monotonic() > deadline:
        return None
    planner = Planner(system_for(replace(model, relocate=True)), next(iter(model.goal.readiness), None), deadline)
    try:
        best = None if unmet_floors(planner.system) else planner.best()
    except UndecidedError:
        return None
    return planner.system.whole.total(planner.objective, best.scores) if best else None


def plan_notices(system: System) -> list[Notice]:
    """What holds for every plan of this system."""
    parts, goal, found = system.parts, system.model.goal, []
    if not parts.priced:
        found.append(assumption("no_prices_count_minimized" if system.minimized.on_purchases else "no_prices"))
    elif COST not in system.per_unit:
        found += note("some_without_price").about(parts.name, ~known(parts.unit_cost), "unit_cost")
    if known(parts.stock).any():
        found.append(note("stock_unused").at("parts", "stock"))
    for name, grades in (("criticality", parts.criticality), ("demand_grade", parts.demand_grade)):
        if grades.any() and not system.model.method.name.startswith("weighted"):
            found.append(note("grade_unused").at("parts", name))
    found += _stability_notices(system)
    if goal.targeted and goal.objective is not SUPPORT_PROBABILITY:
        found.append(note("objective_unused"))
    return found if system.source.exact else [*found, caution("menus_sampled")]


def _stability_notices(system: System) -> list[Notice]:
    model, cost = system.model, system.parts.previous.change_cost
    given = known(system.parts.previous.previous_stock).any() or known(model.part_sites.previous_stock).any()
    if not cost.any():
        return []
    if model.method.name != "optimal":
        return [caution("change_cost_with_rule", method=model.method.name)]
    if model.goal.limits_alone and model.goal.objective.is_share and cost.max() >= 1:
        return [caution("change_cost_in_measure", measure=model.goal.objective.name)]
    return [] if given else [note("nothing_to_keep_to")]
