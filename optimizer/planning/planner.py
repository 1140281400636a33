"""One plan: the best stock for a system's goal, the usual rules beside it, or why there is none."""

import math
import time
from dataclasses import replace
from typing import ClassVar

import numpy as np

from optimizer.arrays import known
from optimizer.errors import UndecidedError
from optimizer.model import Model
from optimizer.model.fleet import GO, NO_GO
from optimizer.model.measures import AVAILABILITY, COST, MEAN_OVER_DEMAND, SUPPORT_PROBABILITY, Quantity
from optimizer.notices import Notice, assumption, caution, note
from optimizer.planning.conflicts import Diagnosis, diagnose, unmet_floors
from optimizer.planning.goal import constraints_for
from optimizer.planning.joint import optimizer_for
from optimizer.planning.optimum import Outcome
from optimizer.planning.rules import site_by_site, stock_by_rule
from optimizer.planning.stability import steadied
from optimizer.planning.verdict import holding_all_owned
from optimizer.progress import Progress, silent
from optimizer.systems.build import system_for
from optimizer.systems.scope import Scores
from optimizer.systems.system import Stock, System
from optimizer.text import say


class Planner:
    """
    >>> from optimizer.model import Goal, Model, Parts, Target
    >>> from optimizer.systems.build import system_for
    >>> parts = Parts(["pump", "valve"], unit_cost=[900, 50], demand_rate=0.01, turnaround=100)
    >>> model = Model(parts, goal=Goal((Target(SUPPORT_PROBABILITY, 0.9),)))
    >>> Planner(system_for(model)).best().stock.tolist()  # 0.9197 × 0.9810
    [2, 3]
    """

    baselines: ClassVar[tuple[str, ...]] = ("uniform", "marginal", "equal", "weighted", "proportional", "site_by_site")
    has_curve: ClassVar[bool] = True

    def __init__(
        self, system: System, readiness: float | None = None, deadline: float = math.inf, progress: Progress = silent
    ) -> None:
        self.system, self.wanted = system, constraints_for(system, readiness)
        self.optimizer = optimizer_for(system, deadline, progress)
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

    def baseline(self, rule: str, best: Outcome, deadline: float = math.inf) -> Scores | None:
        """None too for running costs with no target, of which the usual rules say nothing.

        Raises UndecidedError if there is no time for it.
        """
        if time.monotonic() > deadline:
            raise UndecidedError(say("There was no time to begin it."))
        if self.system.minimized.runs and not self.wanted.targets:
            return None
        if rule == "site_by_site":
            return site_by_site(self.system, self.wanted, self.objective, deadline)
        rival = self._holding_all_owned(self.by_rule(rule, best))
        return rival.scores if rival else None

    def unstocked(self, stock: Stock) -> list[Notice]:
        """A mean over demand can be met while a dear part that is seldom asked for gets nothing."""
        targets = [one for one in self.wanted.targets if one.quantity.adds_up is MEAN_OVER_DEMAND]
        if self.objective.adds_up is not MEAN_OVER_DEMAND and all(one.scope.essentiality == GO for one in targets):
            return []
        system = self.system
        bare = np.asarray((system.held(stock) == 0) & (system.part_figures(stock).fill_rate == 0))
        return caution("unstocked_under_fill_rate").about(system.parts.name, bare)


def best_if_relocated(model: Model, deadline: float) -> float | None:
    """The least of what is minimized if every unit may go anywhere; None if no plan is found by the deadline."""
    if time.monotonic() > deadline:
        return None
    planner = Planner(
        system_for(replace(model, relocate=True), deadline=deadline), next(iter(model.goal.readiness), None), deadline
    )
    planner.optimizer.wants_bounds = False
    try:
        best = None if unmet_floors(planner.system) else planner.best()
    except UndecidedError:
        return None
    return planner.system.whole.total(planner.objective, best.scores) if best and time.monotonic() < deadline else None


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
    found += [*_stability_notices(system), *_counting_every_hole(system)]
    if goal.targeted and goal.objective is not SUPPORT_PROBABILITY:
        found.append(note("objective_unused"))
    return found


def _counting_every_hole(system: System) -> list[Notice]:
    """Only availability and ready units know which holes ground a system."""
    goal, grounding = system.model.goal, system.parts.grounding
    if not (grounding.stated or grounding.robbed.any()) or any(target.essentiality for target in goal.targets):
        return []
    aims = goal.targeted or [goal.objective] * goal.limits_alone
    matters = (
        grounding.robbed.any()
        or grounding.spare_positions(system.parts.quantity).any()
        or (grounding.kind != NO_GO).any()
    )
    return [caution("every_hole_counts")] if matters and AVAILABILITY not in aims else []


def _stability_notices(system: System) -> list[Notice]:
    model, cost = system.model, system.parts.previous.change_cost
    given = known(system.parts.previous.previous_stock).any() or known(model.part_sites.previous_stock).any()
    if not cost.any() or model.periods:
        return []
    if model.method.name != "optimal":
        return [caution("change_cost_with_rule", method=model.method.name)]
    if model.goal.limits_alone and model.goal.objective.is_share and cost.max() >= 1:
        return [caution("change_cost_in_measure", measure=model.goal.objective.name)]
    return [] if given else [note("nothing_to_keep_to")]
