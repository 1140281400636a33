"""The entry point of the integer program, for menus that are all listed or that grow as prices are found.

Where a menu has too many options to list, column generation (Gilmore and Gomory, 1961) finds those that matter. The
relaxation prices the rows, and the menus' source answers with better options and a bound on all that it did not list.
"""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from optimizer.arrays import Floats, Ints
from optimizer.program.knapsack import Knapsack, Row
from optimizer.program.menus import Menus
from optimizer.program.relaxation import Relaxation, relax
from optimizer.program.solve import Solution, Start, solve

Prices = Mapping[str, Floats | float]
"""What a unit of each column costs, for all menus or for each."""

_PRICING_ROUNDS = 5
"""Each is a pass over all the menus' options. Prices hardly move after the third."""
_SETTLED = 1e-4
"""With the bound this close to the relaxation's value, no other option can matter."""
_SETTLED_FOR_PROOF = 1e-7
_ROOM_ROUNDS = 12
_REWEIGHING = (0.4, 2.5)
"""The most that a row's weight falls or rises in one of those rounds, so that the weights do not swing."""
_NEIGHBOUR_ROUNDS = 30
"""A guard: the rounds end as soon as one gains nothing."""
_SAMPLED_GAP = 1e-5
"""Closer than this, a proof over a sample of the options is not worth its time."""


class MenuSource(Protocol):
    """Whatever makes menus: stock levels, spreads over a network, or any other kind of option."""

    @property
    def menus(self) -> Menus:
        """The options so far. Labels keep their meaning as the menus grow."""

    @property
    def complete(self) -> bool:
        """Whether the menus hold every option that could be best. If so, nothing more is asked of the source."""

    @property
    def exact(self) -> bool:
        """Whether it can prove a choice best: its menus hold one that fits if any does, and it can offer_within."""

    def offer_best(self, prices: Prices, deadline: float = math.inf) -> Floats:
        """Add the options that are best at these prices.

        Returns, per menu, a value that no option's priced columns add up to less than, be it listed or not. Past the
        deadline that may be rougher.
        """

    def offer_near(self, labels: Ints) -> bool:
        """Add the options close to this choice, which mend what rounding leaves. False if there are none."""

    def offer_within(self, prices: Prices, margin: float, deadline: float = math.inf) -> bool:
        """Add every option that is this close to its menu's best at these prices. False if some were left out.

        One that another beats in every priced column is not needed, be its price 0.
        """


@dataclass(frozen=True)
class Listed:
    """A source whose menus are all there."""

    menus: Menus
    complete: bool = True
    exact: bool = True

    def offer_best(self, prices: Prices, deadline: float = math.inf) -> Floats:
        return self.menus.least(self.menus.priced(prices))

    def offer_near(self, labels: Ints) -> bool:
        return False

    def offer_within(self, prices: Prices, margin: float, deadline: float = math.inf) -> bool:
        return True


@dataclass(frozen=True)
class Question:
    objective: str
    rows: Sequence[Row]
    gap: float = 0.0
    """Relative. With 1 or more, any choice that fits will do."""
    gap_scale: Callable[[float], float] = lambda value: value
    """What the gap is a share of, at a value of the objective."""
    deadline: float = math.inf
    """On the clock of ``time.monotonic``."""
    tie_break: str | None = None
    starts: Callable[[], Sequence[Start]] = tuple
    """Asked for once the menus have grown."""
    report: Callable[[float, float], None] = lambda value, bound: None

    @property
    def anything_will_do(self) -> bool:
        return self.gap >= 1

    def out_of_time(self) -> bool:
        return time.monotonic() > self.deadline


def answer(source: MenuSource, question: Question) -> Solution:
    """The best choice found, with a bound that holds for every option, listed or not.

    If the source is not exact, ``impossible`` says only that nothing on its menus fits.
    """
    if source.complete:
        return _solved(source.menus, question, question.starts(), quick=False)
    if source.exact:
        return _proved(source, question)
    bound = max(_price_out(source, question, _SETTLED)[0], 0.0)
    question, starts = replace(question, gap=max(question.gap, _SAMPLED_GAP)), question.starts()
    solution = _solved(source.menus, question, starts, quick=True)
    for _ in range(0 if question.anything_will_do else _NEIGHBOUR_ROUNDS):
        if solution.labels is None or question.out_of_time() or not source.offer_near(solution.labels):
            break
        before = solution
        solution = _solved(source.menus, question, [Start(solution.labels, solution.value), *starts], quick=True)
        if solution.value >= before.value * (1 - _SAMPLED_GAP):
            solution = solution if solution.value <= before.value else before
            break
    return solution if solution.impossible else replace(solution, bound=min(bound, solution.value))


def _proved(source: MenuSource, question: Question) -> Solution:
    """Any choice costs the bound plus its options' excess. So no option whose excess is above the gap is missed."""
    bound, prices = _price_out(source, question, max(question.gap / 4, _SETTLED_FOR_PROOF))
    first = _solved(
        source.menus,
        replace(question, gap=question.gap / (2 - question.anything_will_do)),
        question.starts(),
        quick=True,
    )
    if (labels := first.labels) is None:
        return first
    left, first = first.value - bound, replace(first, bound=min(bound, first.value))
    if question.anything_will_do or left <= question.gap * question.gap_scale(bound):
        return first
    if question.out_of_time() or not prices:
        return replace(first, timed_out=True)
    everything = source.offer_within(prices, left, question.deadline)
    second = _solved(source.menus, question, [Start(labels, first.value)], quick=not everything)
    return replace(
        second,
        bound=min(max(bound, second.bound * everything), second.value),
        timed_out=second.timed_out or question.out_of_time(),
    )


def _solved(menus: Menus, question: Question, starts: Sequence[Start], quick: bool) -> Solution:
    def allowed_gap(value: float) -> float:
        return math.inf if question.anything_will_do else question.gap * question.gap_scale(value)

    tie_break = None if question.anything_will_do else question.tie_break
    problem = Knapsack.of(menus, question.objective, question.rows, also=question.tie_break)
    return solve(problem, allowed_gap, question.deadline, starts, tie_break, question.report, quick)


def _price_out(source: MenuSource, question: Question, settled: float) -> tuple[float, Prices]:
    """Grow the menus towards the question's prices. Returns the best bound met on the way, and its prices.

    For any multipliers μ ≥ 0, Σ over the menus of min(cost + μ · use), less μ · capacity, is a bound.
    """
    bound, best = 0.0, dict[str, Floats | float]()
    for _ in range(_PRICING_ROUNDS):
        relaxation = _relaxed(source, question) or _first_fit(source, question)
        if relaxation is None:
            break
        problem, multipliers, size = relaxation.problem, relaxation.multipliers, len(source.menus)
        prices = problem.prices(multipliers)
        prices[question.objective] = prices.get(question.objective, 0.0) + 1.0
        value = float(source.offer_best(prices, question.deadline).sum() - multipliers @ problem.capacities)
        if value > bound or not best:
            bound, best = value, {row.column: 0.0 for row in question.rows} | prices
        if len(source.menus) == size or bound >= relaxation.bound * (1 - settled) or question.out_of_time():
            break
    return bound, best


def _relaxed(source: MenuSource, question: Question) -> Relaxation | None:
    """Unpruned, so that a row has a price even where one option alone meets it."""
    return relax(Knapsack.of(source.menus, question.objective, question.rows), question.deadline, prune=False)


def _first_fit(source: MenuSource, question: Question) -> Relaxation | None:
    """Where nothing on the menus fits, grow them for the targets alone, and failing that for room in every row."""
    targets = [row for row in question.rows if not row.is_limit]
    if 0 < len(targets) < len(question.rows):
        _price_out(source, replace(question, rows=targets), _SETTLED)
        if relaxation := _relaxed(source, question):
            return relaxation
    return _make_room(source, question)


def _make_room(source: MenuSource, question: Question) -> Relaxation | None:
    """Price the rows alone, with more and more weight on those that are broken."""
    weights = np.ones(len(question.rows))
    for _ in range(_ROOM_ROUNDS):
        problem = Knapsack.of(source.menus, question.objective, question.rows)
        capacities = np.maximum(problem.capacities, 1e-12)
        if source.offer_best(problem.prices(weights / capacities)).sum() > weights.sum() * (1 + 1e-9):
            return None  # these prices show that no option at all can fit
        relaxation = _relaxed(source, question)
        if relaxation or len(question.rows) == 1 or question.out_of_time():
            return relaxation
        problem = Knapsack.of(source.menus, question.objective, question.rows)
        use = problem.use(problem.menus.best(problem.priced(weights / capacities, with_cost=False)))
        weights *= np.clip(use / capacities, *_REWEIGHING)
        weights /= weights.max()
    return None
