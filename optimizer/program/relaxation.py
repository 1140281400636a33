"""The linear relaxation: a price for each row, and from the prices a bound and each option's excess.

The bound is computed from the prices alone, so it is true however roughly they were found.
"""

import time
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, sum_by
from optimizer.program.hull import Hull
from optimizer.program.knapsack import Knapsack
from optimizer.program.master import Master

Keep = Literal["all", "hopeful", "nearest"]
"""The options that a relaxation's problem must have: all, those that could be in a better choice, or just its own."""

_BLOCKS = 60
"""More blocks need fewer rounds, but make each round's linear program larger."""
_MOST_ROUNDS = 150
"""A guard: prices settle in ten to thirty."""
_ROUNDS_DESPITE_THE_CLOCK = 12
"""Rougher prices would leave the search without a first plan."""
_SETTLED = 1e-10
"""The relative distance between the bound and the master's value at which to stop."""
_HIGHEST_PENALTY = 1e12
_HAIR = 1e-13
_MANY = 5_000
"""Menus from which it pays to shorten them first."""
_NEAR = 1e-4
"""Past the gap, options within this share of their menu's best stay too. Opening placeholders moves prices less."""


@dataclass(frozen=True)
class Relaxation:
    """Any choice costs ``bound`` + its options' ``excess`` + the price of the capacity it leaves unused."""

    problem: Knapsack
    multipliers: Floats
    bound: float
    excess: Floats
    base: Ints
    """Per menu, an option of no excess; with one row, a choice that fits it."""

    @classmethod
    def at(cls, problem: Knapsack, multipliers: Floats, base: Ints | None = None) -> "Relaxation":
        priced = problem.priced(multipliers)
        best = problem.menus.best(priced)
        bound = float(problem.cost[best].sum() + multipliers @ (problem.use(best) - problem.capacities))
        excess = priced - priced[best][problem.menus.menu]
        return cls(problem, multipliers, bound, excess, best if base is None else base)


def _one_row(problem: Knapsack, index: int) -> tuple[float, Ints]:
    """The price of a row as if it were the only one, and the choice that marginal analysis stops at."""
    menus, row = problem.menus, problem.rows[index]
    members = None if row.members is None else row.members[menus.menu]
    return _stop(Hull.of(menus.menu, problem.cost, menus[row.column], members), row.capacity)


def _stop(hull: Hull, capacity: float) -> tuple[float, Ints]:
    steps = hull.steps_to(capacity)
    return min(hull.price(steps - 1) if steps else 0.0, 1e200), hull.after(steps)


def block_totals(problem: Knapsack, options: Ints, block: Ints) -> tuple[Floats, Floats]:
    """A choice's cost by block, and its use as rows by blocks."""
    uses = [sum_by(block, use) for use in problem.matrix(options)]
    return sum_by(block, problem.cost[options]), np.array(uses)


def row_scales(problem: Knapsack) -> Floats:
    """The room in each row. Where there is none at all, as under a budget of 0, a share of its largest entry."""
    scales = np.maximum(problem.room, 1e-9 * np.abs(problem.capacities))
    for index in np.flatnonzero(scales <= 0).tolist():
        scales[index] = 1e-3 * problem.menus[problem.rows[index].column].max()
    return np.maximum(scales, 1e-30)


def _blocks(problem: Knapsack) -> Ints:
    """Menus that are in the same rows go together, in chunks."""
    count = problem.menus.count
    pattern = np.zeros(count, dtype=np.int64)
    for row in problem.rows:
        if row.members is not None:
            pattern = np.unique(2 * pattern + row.members, return_inverse=True)[1]
    rank = np.argsort(np.argsort(pattern, kind="stable"))
    return np.unique(pattern * _BLOCKS + rank * _BLOCKS // count, return_inverse=True)[1]


def _impossible(problem: Knapsack, multipliers: Floats) -> bool:
    """Whether the rows, added up at these prices, make one that no choice can meet."""
    least = problem.menus.least(problem.priced(multipliers, with_cost=False)).sum()
    return bool(least > (multipliers @ problem.capacities) * (1 + 1e-11))


class _RowPrices:
    """The prices of several rows, by Dantzig–Wolfe column generation over blocks of menus.

    At any prices each block has a best plan, and those plans give a true bound. The master program mixes the plans
    found so far, and its duals are the next prices to try. The two values meet at the relaxation's optimum.
    """

    def __init__(self, problem: Knapsack, start: Floats) -> None:
        self.problem, self.block, self.best = problem, _blocks(problem), start
        self.bound, cost, use = self._best_plans(start)
        cheapest = float(problem.menus.least(problem.cost).sum())
        self.scale = float(cost.sum()) - cheapest or float(problem.cost.max() - problem.cost.min()) or 1.0
        self.master = Master(cost, use, problem.capacities, row_scales(problem), self.scale)
        self.obstacle: Floats | None = None

    def _best_plans(self, multipliers: Floats) -> tuple[float, Floats, Floats]:
        """The bound at these prices, and the cost and use of each block's best plan."""
        problem = self.problem
        cost, use = block_totals(problem, problem.menus.best(problem.priced(multipliers)), self.block)
        return float(cost.sum() + multipliers @ (use.sum(axis=1) - problem.capacities)), cost, use

    def _try(self, multipliers: Floats) -> int:
        """Returns the number of plans that were new."""
        value, cost, use = self._best_plans(multipliers)
        if value > self.bound:
            self.bound, self.best = value, multipliers
        return self.master.add(cost, use)

    def settle(self, deadline: float) -> Floats | None:
        """None if the prices show that nothing can fit."""
        trials = [self.best / 2, 2 * self.best, self.best / 10, 10 * self.best]
        for number in range(_MOST_ROUNDS):
            added = sum(map(self._try, trials))
            mixture = self.master.solve()
            if mixture is None or (number > _ROUNDS_DESPITE_THE_CLOCK and time.monotonic() > deadline):
                break
            duals, slack = mixture.multipliers, _SETTLED * max(self.scale, abs(self.bound))
            if mixture.exceeds_a_row and _impossible(self.problem, duals):
                self.obstacle = duals
                return None
            stalled = not added and len(trials) == 1 and trials[0] is not self.best
            if stalled or mixture.value - self.bound <= slack:
                if not mixture.exceeds_a_row or self.master.penalty > _HIGHEST_PENALTY:
                    # The duals are exactly zero on the rows that do not bind.
                    return duals if self._best_plans(duals)[0] >= self.bound - slack else self.best
                self.master.raise_penalty()
            trials = [(duals + self.best) / 2, duals] if added else [duals]  # the midpoint damps their swings
        return self.best


def _several_rows(problem: Knapsack, start: Floats | None, deadline: float) -> Floats | None:
    if start is None:
        start = np.array([_one_row(problem, index)[0] for index in range(len(problem.rows))])
    return _RowPrices(problem, start).settle(deadline)


def _prices(problem: Knapsack, start: Floats | None, deadline: float) -> tuple[Floats, Ints | None] | None:
    """The rows' multipliers and, for one row, the labels of a choice that fits it. None if nothing can fit."""
    if (problem.room < 0).any():
        return None
    if len(problem.rows) == 1:
        price, chosen = _one_row(problem, 0)
        base = problem.menus.best(problem.cost)
        base[problem.menus.menu[chosen]] = chosen
        return np.array([price]), problem.menus.label[base]
    multipliers = _several_rows(problem, start, deadline) if problem.rows else np.zeros(0)
    return None if multipliers is None else (multipliers, None)


def _promising(problem: Knapsack, multipliers: Floats) -> Mask:
    """The placeholders that may hide an option as good, at these prices, as any that is listed."""
    menus, priced = problem.menus, problem.priced(multipliers)
    return ~menus.real & (priced <= menus.least(np.where(menus.real, priced, np.inf))[menus.menu] * (1 + _HAIR))


class _LongRow:
    """One row over many menus. Marginal analysis along their shared hull stops at a price, and at a choice that fits.

    Nearly all options are too dear at that price to be in a better choice, and are left out of all later work.
    """

    def __init__(self, problem: Knapsack) -> None:
        menus, row = problem.menus, problem.rows[0]
        self.problem, self.capacity, self.use = problem, row.capacity, menus[row.column]
        self.hull = menus.hull(problem.objective, row.column)
        self.price, self.chosen = _stop(self.hull, row.capacity)

    def _priced(self, options: Ints) -> Floats:
        return self.problem.cost[options] + self.price * self.use[options]

    @cached_property
    def _hidden_gains(self) -> Floats:
        """Per placeholder, by how much an option inside it might beat the choice of its menu."""
        placeholders = np.flatnonzero(~self.problem.menus.real)
        return self._priced(self.chosen)[self.problem.menus.menu[placeholders]] * (1 + _HAIR) - self._priced(
            placeholders
        )

    @property
    def applies(self) -> bool:
        """Not if its choice does not fit, nor if the last step starts from an option that pruning would drop."""
        steps = self.hull.steps_to(self.capacity)
        prunable = steps and self.use[self.hull.source[steps - 1]] + self.hull.remaining[-1] > self.capacity
        return len(self.chosen) == self.problem.menus.count and self.problem.fits(self.chosen) and not prunable

    @property
    def is_the_relaxation(self) -> bool:
        """It is, unless a placeholder may do better."""
        return not (self._hidden_gains >= 0).any()

    def relaxation(self, with_hopefuls: bool) -> Relaxation:
        menus, options = self.problem.menus, self.chosen
        if with_hopefuls:
            unused = self.price * (self.capacity - float(self.use[self.chosen].sum()))
            most = self._priced(self.chosen)
            most += _NEAR * np.abs(most) + unused + np.maximum(self._hidden_gains, 0).sum()
            options = np.flatnonzero(
                menus.at_most({self.problem.objective: 1.0, self.problem.rows[0].column: self.price}, most)
            )
        shorter = self.problem.with_menus(menus.take(options))
        return Relaxation.at(shorter, np.array([self.price]), np.searchsorted(options, self.chosen))


def relax(problem: Knapsack, deadline: float, prune: bool = True, keep: Keep = "hopeful") -> Relaxation | None:
    """The relaxation, resting on real options only; None if nothing can fit.

    The listed options are priced, and placeholders are opened until none could do better at those prices.
    Without ``prune`` it is the weaker relaxation that the textbook's marginal analysis solves.
    """
    one_row = len(problem.rows) == 1 and problem.rows[0].members is None and not problem.caps
    if keep != "all" and one_row and problem.menus.count > _MANY and (stop := _LongRow(problem)).applies:
        if stop.is_the_relaxation:
            return stop.relaxation(with_hopefuls=keep == "hopeful")
        problem = stop.relaxation(with_hopefuls=True).problem
    multipliers = None
    while pruned := problem.pruned(prune):
        problem, menus = pruned, pruned.menus
        listed = menus.take(menus.real)
        found = _prices(problem.with_menus(listed), multipliers, deadline) if listed.complete else None
        hoping = found is None and listed is not menus  # no listed options fit, but those in a placeholder may
        found = _prices(problem, multipliers, deadline) if hoping else found
        if found is None:
            return None
        multipliers, labels = found
        wanted = _promising(problem, multipliers)
        if hoping and not wanted.any():
            wanted = ~menus.real
        if not wanted.any():
            return Relaxation.at(problem, multipliers, None if labels is None else menus.find(labels))
        while wanted.any():
            problem = problem.with_menus(problem.menus.opened(wanted).undominated())
            wanted = _promising(problem, multipliers) & (not hoping)
    return None


def obstacle(problem: Knapsack, deadline: float) -> Floats | None:
    """Where no mixture of the options fits: multipliers that add the rows up to one that none can meet (Farkas)."""
    if (problem.room < 0).any():
        return (problem.room < 0) / np.maximum(np.abs(problem.capacities), np.maximum(-problem.room, 1e-30))
    prices = _RowPrices(problem, np.zeros(len(problem.rows)))
    return None if prices.settle(deadline) is not None else prices.obstacle
