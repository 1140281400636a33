"""The plan for a programme: its purchases as late as they can be, or the first period that fails."""

import math
from bisect import bisect_left
from dataclasses import replace

import numpy as np

from optimizer.arrays import Ints
from optimizer.errors import UndecidedError
from optimizer.model.measures import COST
from optimizer.notices import Notice, caution, note
from optimizer.planning.conflicts import ANY_PLAN, Diagnosis, Nearest, culprits
from optimizer.planning.goal import Constraint
from optimizer.planning.optimum import Outcome, Variant
from optimizer.planning.planner import Planner
from optimizer.systems.programme.programme import Programme
from optimizer.systems.programme.schedules import EARLINESS, Schedules
from optimizer.systems.scope import Scores, suffix_of
from optimizer.systems.system import Stock

_TIMING_GAP = 2e-3
_LOG_RISKS, _HALVINGS = (-15.0, 3.0), 24


class ProgrammePlanner(Planner):
    system: Programme
    baselines, has_curve = ("uniform",), False

    def _period_of(self, constraint: Constraint) -> int:
        """−1 for one on the whole programme."""
        return self.system.periods.name.tolist().index(constraint.scope.period) if constraint.scope.period else -1

    def best(self) -> Outcome | None:
        if self._beyond_any_purchase() or (best := super().best()) is None:
            return None
        return self._postponed(best, self.wanted.all)

    def _postponed(self, best: Outcome, constraints: list[Constraint]) -> Outcome:
        """With no discount, any timing of the same purchases costs the same. The planner wants the latest."""
        if self.system.periods.discount_rate:
            return best
        source = Schedules(self.system, totals=best.stock.sum(axis=1))
        source.add(self.system.heads, best.stock)
        try:
            late = self.optimizer.checked(
                self.objective, constraints, _TIMING_GAP, Variant(source, EARLINESS, source.bought)
            )
        except UndecidedError:
            return best
        return replace(best, stock=late.stock, scores=late.scores) if late else best

    def steadied(self, best: Outcome) -> Outcome:
        return best

    def second_try(self) -> Outcome | None:
        return None

    def _beyond_any_purchase(self) -> Diagnosis | None:
        """The first period that fails though everything is bought at the start, and the parts that make it fail."""
        system, fullest = self.system, self.system.fullest_stock("")
        scores, low = system.score(fullest), system.delivered(system.heads, fullest) < system.floors
        for index, name in enumerate(system.periods.name):
            missed = [one for one in self.wanted.targets if self._period_of(one) == index and not one.met(scores)]
            if self.wanted.out_of_reach or not (missed or low[:, index].any()):
                continue
            blamed = culprits(missed[0], scores) if missed else np.flatnonzero(low[:, index])
            late, names = system.outlook.delivered[blamed, index] < 0, system.parts.name[blamed]
            what: Notice | str = missed[0].phrase if missed else "min_stock"
            first = (
                note("period_misses", what=what, best=missed[0].achieved(scores))
                if missed
                else note("period_below_floors")
            )
            causes = [*caution("cannot_arrive").about(names, late), *caution("held_by_max_stock").about(names, ~late)]
            fields = ["purchase_lead_time"] * bool(late.any()) + ["max_stock"] * (not late.all())
            return Diagnosis([caution("first_period_to_fail", period=name), first, *causes], [what, *fields])
        return None

    def diagnosis(self) -> Diagnosis:
        wanted, optimizer = self.wanted, self.optimizer
        if wanted.out_of_reach:
            return Diagnosis([wanted.out_of_reach.reason], [*wanted.out_of_reach.settings])
        if found := self._beyond_any_purchase():
            return found
        proved = not optimizer.in_doubt

        def up_to(period: int) -> list[Constraint]:
            return [one for one in wanted.all if self._period_of(one) <= period]

        def fails(period: int) -> bool:
            try:
                return optimizer.best(self.objective, up_to(period), ANY_PLAN) is None
            except UndecidedError:
                return False

        period = bisect_left(range(len(self.system.periods) - 1), True, key=fails)
        aims = [one.phrase for one in wanted.targets if self._period_of(one) == period]
        conflict = [*aims, *(one.phrase for one in up_to(period) if not one.is_target)]
        reasons = [
            caution("first_period_to_fail", period=self.system.periods.name[period]),
            note("conflict", constraints=conflict),
        ]
        found = Diagnosis(reasons, [*conflict], proved)
        if free := optimizer.attempt(self.objective, wanted.targets):
            found.cheapest = Nearest(wanted.within([]), self._postponed(free, wanted.targets))
            found.reasons.append(note("without_limits", value=self.system.whole.total(COST, free.scores)))
        return found if proved else replace(found, reasons=[*found.reasons, caution("impossible_among_those_tried")])

    def _level_for(self, index: int, least: Ints) -> Ints:
        """The stock of one period at the least common support probability that meets its targets."""
        system, (low, high) = self.system, _LOG_RISKS
        targets = [one for one in self.wanted.targets if self._period_of(one) == index]
        most = np.where(system.outlook.delivered[:, index] < 0, least, np.maximum(system.parts.max_stock, least))
        best = np.clip(system.least_level(np.array(10**low), index), least, most)
        for _ in range(_HALVINGS):
            level = np.clip(system.least_level(np.array(10 ** (middle := (low + high) / 2)), index), least, most)
            scores = {name + suffix_of(index): own for name, own in system.measures(system.heads, index, level).items()}
            low, high, best = (middle, high, level) if all(one.met(scores) for one in targets) else (low, middle, best)
        return best

    def _uniform(self) -> Stock:
        """Period by period, each bought as late as it can be."""
        system, stock = self.system, self.system.stock_on_hand()
        last_chance = system.outlook.can_buy.sum(axis=1) - 1
        for index, source in enumerate(system.outlook.delivered.T):
            held = system.held(stock)
            level = self._level_for(index, np.where(source < 0, held, np.maximum(held, system.floors[:, index])))
            stock[system.heads, np.clip(source, 0, last_chance)] += level - held
        return stock

    def baseline(self, rule: str, best: Outcome, deadline: float = math.inf) -> Scores | None:
        return self.system.score(self._uniform())
