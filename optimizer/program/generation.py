"""The entry point of the integer program, for menus that are all listed or that grow as prices are found.

Where a menu has too many options to list, column generation (Gilmore and Gomory, 1961) finds those that matter. The
relaxation prices the rows, and the menus' source answers with better options and a bound on all that it did not list.
"""

import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.program.branch_and_price import branched
from optimizer.program.knapsack import Knapsack
from optimizer.program.question import Question, among
from optimizer.program.relaxation import obstacle, relax
from optimizer.program.solve import Solution, Start
from optimizer.program.source import MenuSource, Prices

_PRICING_ROUNDS = 80
"""A guard: the rounds end when they bring no new option, or the bound meets the relaxation's value."""
_SETTLED = 1e-7
"""The closest that the two are asked to come."""
_NEIGHBOUR_ROUNDS = 30
"""A guard likewise: these end as soon as one gains nothing."""
_WORTH_A_ROUND = 1e-5
_MARGIN_STEP, _MARGIN_STEPS = 6, 6
"""Where a margin holds too many options it is cut, and where it holds no choice that fits it grows."""
_SLACK_OF_A_GAP, _ROOT_SHARE = 0.2, 0.6
"""Where rounding costs much, a bound need only come within this share of that. And its share of the source's work."""
_PRICING_TIME, _CHOOSING_TIME = 0.5, 0.5
"""The share of the time left that pricing may take, and then the choice, where a bound is still to be worked out."""
_FEW_OPTIONS = 2_500
"""Among so many the solver can finish a proof in seconds, whatever the rows."""


class _Priced(NamedTuple):
    """The best prices that were met. ``room`` is what the rows' capacities are worth at them."""

    bound: float
    prices: Prices
    room: float = 0.0
    listed: float = 0.0
    """What the bound would be if there were no options but those listed."""


def answer(source: MenuSource, question: Question) -> Solution:
    """The best choice found, with a bound that holds for every option, listed or not."""
    if source.complete:
        return among(source.menus, question, question.starts(), quick=False)
    priced = _price_out(source, question)
    if priced.bound == math.inf:
        return Solution(None, math.inf, math.inf, np.zeros(len(question.rows)))
    gap = max(question.gap, source.least_gap)
    halved = question if question.anything_will_do else replace(question, gap=gap / 2)
    if question.wants_bound and not source.exact:
        halved = replace(halved, deadline=question.partway(_CHOOSING_TIME))
    found = among(source.menus, halved, question.starts(), quick=True)
    if found.impossible and not source.exact:
        found = _among_more(source, halved, priced, found)
    if found.labels is not None:
        found = replace(found, bound=min(priced.listed, found.value))
        found = found if halved.is_settled(found) else _with_neighbours(source, halved, priced.prices, found)
    if (question.wants_bound and not question.anything_will_do) or source.exact or found.labels is None:
        found = _bounded(source, question, priced, found)
    else:
        found = replace(found, bound=min(priced.bound, found.value))
    return replace(found, timed_out=not question.is_settled(found) and question.out_of_time())


def _bounded(source: MenuSource, question: Question, priced: _Priced, found: Solution) -> Solution:
    """By the prices; then by listing what is near them, or else by branching, whichever the source can do."""
    if not priced.prices or (found.impossible and found.proved):
        return found if found.labels is None else replace(found, bound=min(priced.bound, found.value))
    bound, size = priced.bound, len(source.menus)
    slack = question.gap_scale(max(priced.listed, 0)) * max(question.gap, source.least_gap) / 2
    slack = max(slack, _SLACK_OF_A_GAP * (min(found.value, 2 * priced.listed) - priced.listed))
    if (
        closer := source.bound_at(priced.prices, priced.listed + priced.room - slack, _ROOT_SHARE, question.deadline)
    ) is not None:
        bound = max(bound, float(closer.sum()) - priced.room)
    if found.labels is not None and len(source.menus) > size and not question.out_of_time():
        rough = replace(question, gap=max(question.gap, source.least_gap) / 2)
        found = among(source.menus, rough, [Start(found.labels, found.value)], quick=True)
    if found.labels is not None:
        found = replace(found, bound=min(bound, found.value))
        found = found if question.is_settled(found) else _proved(source, question, priced.prices, found)
    return (
        found if found.labels is not None and question.is_settled(found) else branched(source, question, found, bound)
    )


def _among_more(source: MenuSource, question: Question, priced: _Priced, found: Solution) -> Solution:
    """A mixture of the options fits, but no one choice does. So list those that are ever further from the best."""
    for margin in (*(priced.bound / _MARGIN_STEP**step for step in range(_MARGIN_STEPS, 0, -1)), math.inf):
        if not (priced.prices and source.offer_within(priced.prices, margin, question.deadline)):
            return replace(found, proved=False)
        if not (found := among(source.menus, question, (), quick=True)).impossible:
            break
    return found


def _with_neighbours(source: MenuSource, question: Question, prices: Prices, found: Solution) -> Solution:
    for _ in range(_NEIGHBOUR_ROUNDS):
        if (
            found.labels is None
            or question.out_of_time()
            or not source.offer_near(found.labels, prices, question.deadline)
        ):
            break
        before, found = found, among(source.menus, question, [Start(found.labels, found.value)], quick=True)
        found = replace(found, bound=min(before.bound, found.value))
        if found.value >= before.value * (1 - _WORTH_A_ROUND):
            break
    return found


def _proved(source: MenuSource, question: Question, prices: Prices, found: Solution) -> Solution:
    """Any choice costs the bound plus its options' excess. So one beyond a margin costs that much more."""
    assert found.labels is not None
    for margin in ((found.value - found.bound) / _MARGIN_STEP**step for step in range(_MARGIN_STEPS)):
        if question.out_of_time():
            break
        if source.offer_within(prices, margin, question.deadline):
            thorough = source.exact or len(source.menus) <= _FEW_OPTIONS
            second = among(source.menus, question, [Start(found.labels, found.value)], quick=not thorough)
            return replace(second, bound=min(max(found.bound, min(second.bound, found.bound + margin)), second.value))
    return found


def _price_out(source: MenuSource, question: Question) -> _Priced:
    """Grow the menus towards the question's prices.

    For any multipliers μ ≥ 0, Σ over the menus of min(cost + μ · use), less μ · capacity, is a bound.
    """
    best = _Priced(0.0, {})
    settled = max(min(max(question.gap, source.least_gap), 0.01) / 4, _SETTLED)
    deadline = question.partway(_PRICING_TIME)
    for _ in range(_PRICING_ROUNDS):
        problem, size = Knapsack.of(source.menus, question.objective, question.rows), len(source.menus)
        # Unpruned, so that a row has a price even where one option alone meets it.
        if (relaxation := relax(problem, deadline, prune=False)) is None:
            if _make_room(source, problem, question.deadline):
                return _Priced(math.inf, {})
            if len(source.menus) == size:
                break
            continue
        prices = {row.column: 0.0 for row in question.rows} | problem.prices(relaxation.multipliers)
        prices[question.objective] = prices.get(question.objective, 0.0) + 1.0
        room, is_late = float(relaxation.multipliers @ problem.capacities), time.monotonic() > deadline
        value = float(source.offer_best(prices, deadline).sum()) - room
        priced = source.menus.priced(prices)
        listed = float(source.menus.least(np.where(source.menus.real, priced, np.inf)).sum()) - room
        if value > best.bound or not best.prices or source.least_gap:  # else its bounds are too rough to choose by
            best = _Priced(value, prices, room, listed)
        if len(source.menus) == size or listed >= relaxation.bound * (1 - settled) or is_late:
            break
    return best._replace(bound=max(best.bound, 0.0))


def _make_room(source: MenuSource, problem: Knapsack, deadline: float) -> bool:
    """Nothing on the menus fits, so ask for options at the prices that show it. True if none at all can fit."""
    if source.exact:
        return True
    if (multipliers := obstacle(problem, deadline)) is None:
        return False
    prices, room, size = problem.prices(multipliers), float(multipliers @ problem.capacities), len(source.menus)
    least = source.offer_best(prices, deadline)
    if len(source.menus) == size and least.sum() <= room:
        aim = (float(source.menus.least(source.menus.priced(prices)).sum()) + room) / 2
        least = least if (closer := source.bound_at(prices, aim, _ROOT_SHARE, deadline)) is None else closer
    return bool(least.sum() > room * (1 + 1e-9))
