"""The state of a search: the best choice so far, and the best bound."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from optimizer.arrays import Floats, Ints
from optimizer.program.integer_program import choose
from optimizer.program.relaxation import Relaxation

GRACE = 10.0
"""Seconds past the time limit that a search may take to find its first plan."""
_MOST_OPTIONS = 8_000_000
"""No placeholder is opened past this many options, which take about a gigabyte."""
_OPTIONS_PER_PLACEHOLDER = 10
"""About how many opening one adds."""
_WORTH_NARROWING = 0.7
"""Copying the menus pays only if it leaves less than this share of them."""
_PICK_NODES = 2_000
"""A shortlist is small. The limit is a guard, and is hardly ever reached."""


class Strategy(Protocol):
    """A way to lower a search's value or raise its bound."""

    def suits(self, search: "Search") -> bool: ...

    def run(self, search: "Search") -> None: ...


@dataclass
class Search:
    relaxation: Relaxation
    allowed_gap: Callable[[float], float]
    """From a value of the objective, how far above the bound it may be."""
    time_limit_at: float
    report: Callable[[float, float], None] = lambda value, bound: None
    labels: Ints | None = None
    value: float = math.inf
    bound: float = field(default=-math.inf, init=False)
    timed_out: bool = False

    def __post_init__(self) -> None:
        self.raise_bound(self.relaxation.bound)

    def follow(self, strategies: Sequence[Strategy]) -> None:
        self.offer(self.relaxation.base)
        for strategy in strategies:
            if strategy.suits(self):
                strategy.run(self)

    @property
    def binding(self) -> list[int]:
        """The rows that have a price."""
        return [row for row, multiplier in enumerate(self.relaxation.multipliers.tolist()) if multiplier > 0]

    @property
    def noise(self) -> float:
        """Differences this small are rounding error."""
        relaxation = self.relaxation
        return 2e-15 * (abs(relaxation.bound) + float(relaxation.multipliers @ np.abs(relaxation.problem.capacities)))

    @property
    def exact(self) -> float:
        """The distance within which no better plan can exist."""
        return max(self.relaxation.problem.unit * 0.99 - 4 * self.noise, self.noise, 1e-11 * abs(self.relaxation.bound))

    @property
    def tolerance(self) -> float:
        """The distance to prove: a little inside the allowed gap, so that rounding cannot take it outside."""
        return max(0.98 * self.allowed_gap(max(self.bound, 0.0)), self.exact)

    def within(self, tolerance: float) -> bool:
        return self.bound == math.inf or self.value - self.bound <= tolerance * 1.005

    @property
    def proved(self) -> bool:
        return self.within(self.tolerance)

    @property
    def deadline(self) -> float:
        return self.time_limit_at + (GRACE if self.labels is None else 0)

    def has_time(self) -> bool:
        self.timed_out = time.monotonic() > self.deadline
        return not self.timed_out

    def raise_bound(self, bound: float) -> None:
        """A bound is rounded up to a value that the objective can take, such as a whole cent."""
        unit = self.relaxation.problem.unit
        if unit and math.isfinite(bound):
            bound = max(bound, math.ceil((bound - 4 * self.noise) / unit - 1e-6) * unit)
        self.bound = max(self.bound, min(bound, self.value))
        self.report(self.value, self.bound)

    def offer(self, options: Ints | None) -> None:
        problem = self.relaxation.problem
        if options is not None and problem.fits(options):
            value = float(problem.cost[options].sum())
            if value < self.value:
                self.labels, self.value = problem.menus.label[options], value

    def pick(
        self, block: Ints, cost: Floats, use: Floats, capacities: Floats, cutoff: float, nodes: int = _PICK_NODES
    ) -> Ints | None:
        """Have the integer program pick one shortlisted plan per block."""
        excess = cost + self.relaxation.multipliers @ use
        tolerance = self.exact if block[-1] == 0 else max(self.tolerance / 20, self.exact)
        deadline = max(self.deadline, time.monotonic() + 1)
        return choose(
            block, cost, use, capacities, excess, cutoff=cutoff, tolerance=tolerance, deadline=deadline, nodes=nodes
        ).options

    def narrow(self) -> None:
        """Forget the options that cannot be in a plan as good as the best so far."""
        old = self.relaxation
        keep = old.excess <= self.value - old.bound + 8 * self.noise
        keep[old.base] = True
        if keep.mean() < _WORTH_NARROWING:
            problem = old.problem.with_menus(old.problem.menus.take(keep))
            base = (np.cumsum(keep) - 1)[old.base]
            self.relaxation = Relaxation(problem, old.multipliers, old.bound, old.excess[keep], base)

    def open_up_to(self, threshold: float, most: float = math.inf) -> None:
        """Open the placeholders whose excess is within the threshold, as long as that adds at most so many options."""
        most = min(len(self.relaxation.problem.menus) + most, _MOST_OPTIONS)
        while True:
            old = self.relaxation
            menus = old.problem.menus
            wanted = ~menus.real & (old.excess <= threshold)
            too_many = len(menus) + _OPTIONS_PER_PLACEHOLDER * wanted.sum() > most
            if not wanted.any() or too_many or time.monotonic() > self.deadline:
                return
            problem = old.problem.with_menus(menus.opened(wanted).undominated(keep=menus.label[old.base]))
            self.relaxation = Relaxation.at(problem, old.multipliers, problem.menus.find(menus.label[old.base]))
