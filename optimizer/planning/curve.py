"""The cost curve, and the order to buy in when money comes in stages."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, sum_from
from optimizer.model.measures import COLUMNS, COST, COUNT, Measure, Quantity, Spend
from optimizer.program.hull import Hull
from optimizer.systems.scope import Scores
from optimizer.systems.system import Stock, System

MOST_POINTS = 200
_JOINT_POINTS = 60
"""Where each must be scored on its own."""
_BEYOND = 8
"""The curve goes on until what the plan lacks is cut to an eighth."""
_STAGES = ((1_000, 100), (20_000, 20))
_FEWEST_STAGES = 5
"""Each stage may name every part, so a stock of more entries has fewer."""


def _evenly(position: Floats, most: int) -> Ints:
    """At most so many indices, both ends included, spread evenly along a rising position."""
    if len(position) <= most:
        return np.arange(len(position))
    inner = np.searchsorted(position, np.linspace(position[0], position[-1], most)[1:-1])
    return np.unique(np.concatenate(([0], inner, [len(position) - 1])))


def cost_curve(system: System, lead: Measure, reach: Scores) -> dict[str, Floats]:
    """Points of marginal analysis, each the best stock for its cost, to well past the stock scored in ``reach``.

    Each spend and measure has its value at every point. The first is the stock on hand.
    """
    menus = system.menus
    hull = menus.hull(system.minimized.name, lead.key)
    stops = _stops(system, hull, lead, reach)
    quantities: list[Quantity] = [*system.per_unit, *COLUMNS, *[lead] * (lead not in COLUMNS)]
    columns, final, curve = [menus[one.key] for one in quantities], hull.after(int(stops[-1])), {}
    for quantity, values, moves in zip(quantities, columns, hull.changes(columns, stops), strict=True):
        if isinstance(quantity, Spend):
            totals = values[hull.start].sum() + np.concatenate(([0], np.cumsum(moves)))
            curve[quantity.name] = np.array([float(f"{total:.13g}") for total in totals.tolist()])
        else:  # summed from the far end, where the terms are small
            curve[quantity.name] = system.whole.values(quantity, values[final].sum() - np.append(sum_from(moves), 0))
    if joint := [one for one in COLUMNS if one.name in system.joint]:
        points = [system.score(system.stock_of(menus.label[chosen])) for chosen in hull.along(stops.tolist())]
        curve |= {one.name: np.array([system.whole.achieved(one, scores) for scores in points]) for one in joint}
    on_hand, spend = system.totals(system.score(system.stock_on_hand())), system.minimized.name
    if on_hand[spend] < curve[spend][0] * (1 - 1e-12):
        return {name: np.append(on_hand[name], values) for name, values in curve.items()}
    return curve


def _stops(system: System, hull: Hull, lead: Measure, reach: Scores) -> Ints:
    """The numbers of steps to show, evenly spaced along the curve as it is drawn."""
    spend, remaining, spent = system.minimized.name, hull.remaining, hull.spent()
    lacking = min(float(reach[lead.key].sum()) - remaining[-1], 0.5)
    past = hull.steps_to(remaining[-1] + max(lacking / _BEYOND, 1e-12))
    beyond = int(np.searchsorted(spent, reach[spend].sum() - system.menus[spend][hull.start].sum(), side="right"))
    last = min(len(hull), max(past, beyond))
    # On a long list most steps leave a product at 0, and only the last of those need be looked at.
    first = max(0, bisect_right(range(last + 1), 0, key=lambda steps: _gains(system, lead, remaining, steps)) - 1)
    value = system.whole.values(lead, remaining[first : last + 1])
    gains = np.flatnonzero(np.concatenate(([True], value[1:] != value[:-1])))
    height = value[gains] if lead.is_share else np.log(value[gains] + 1e-300)
    gains[1:] += first
    length = spent[gains] / (spent[last] or 1) + np.abs(height - height[0]) / (abs(height[-1] - height[0]) or 1)
    return gains[_evenly(length, (_JOINT_POINTS if system.joint else MOST_POINTS) - 1)]


def _gains(system: System, lead: Measure, remaining: Floats, steps: int) -> bool:
    """Whether so many steps have moved the measure at all."""
    before, after = system.whole.values(lead, remaining[[0, steps]])
    return bool(after != before)


class Purchase(NamedTuple):
    """One stage: how many to buy of which parts, and what all the stages so far cost and achieve."""

    parts: Ints
    units: Ints
    cumulative_cost: float
    measures: dict[str, float]


def buying_order(system: System, lead: Measure, stock: Stock, scores: Scores) -> Iterator[Purchase]:
    """What the floors demand comes first, then the spares that do most for their price."""
    price = COST if COST in system.per_unit else COUNT
    held, have = np.zeros_like(stock), system.owned
    for wanted in (*_stocks_on_the_way(system, price, lead, scores, stock.size), stock):
        held = np.maximum(held, system.capped(wanted, stock))
        buy = np.maximum(system.held(held) - have, 0)
        if buy.any():
            have, bought = have + buy, np.flatnonzero(buy)
            reached = scores if wanted is stock else system.score(held)
            yield Purchase(bought, buy[bought], system.whole.total(price, reached), system.whole.measures(reached))


def _stocks_on_the_way(system: System, price: Spend, lead: Measure, scores: Scores, entries: int) -> list[Stock]:
    """Marginal analysis among the options that cost no more than the plan's own, stopped at even sums of money."""
    menus = system.menus
    allowed = menus.real & menus.at_most({price.name: 1.0}, scores[price.name] * (1 + 1e-12))
    if not np.logical_or.reduceat(allowed, menus.starts).all():
        return []
    hull = menus.hull(price.name, lead.key).within(allowed)
    most = next((stages for size, stages in _STAGES if entries <= size), _FEWEST_STAGES)
    stops = _evenly(hull.spent(), most + 1)[: most if len(hull) >= most else None]
    return [system.stock_of(menus.label[chosen]) for chosen in hull.along(stops.tolist())]
