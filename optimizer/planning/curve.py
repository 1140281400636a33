"""The cost curve, and the order to buy in when money comes in stages."""

from typing import Any

import numpy as np

from optimizer.arrays import Floats, Ints, sum_from
from optimizer.program.hull import Hull
from optimizer.results.base import Record, records
from optimizer.results.stock import Stage
from optimizer.systems.measures import MEASURES, SPENDS
from optimizer.systems.system import Scores, Stock, System

MOST_POINTS = 200


def _evenly(position: Floats, most: int) -> Ints:
    """At most so many indices, both ends included, spread evenly along a rising position."""
    if len(position) <= most:
        return np.arange(len(position))
    inner = np.searchsorted(position, np.linspace(position[0], position[-1], most)[1:-1])
    return np.unique(np.concatenate(([0], inner, [len(position) - 1])))


def cost_curve(system: System, lead: str, reach: Scores) -> list[Record]:
    """Points of marginal analysis, each the best stock for its cost, to well past the stock scored in ``reach``."""
    menus, spend, whole = system.menus, system.minimized, system.whole
    left = float(reach[lead].sum())
    real = np.flatnonzero(menus.real)
    menu, use = menus.menu[real], menus[lead][real]
    hull = Hull.of(menu, menus[spend][real], use)
    remaining = hull.remaining(use, menu)
    spent = np.concatenate(([0], np.cumsum(hull.cost)))
    past = int(np.searchsorted(-remaining, -(remaining[-1] + max(min(left - remaining[-1], 0.5) / 8, 1e-12))))
    beyond = int(np.searchsorted(spent, reach[spend].sum() - menus[spend][real[hull.start]].sum(), side="right"))
    last = min(len(hull), max(past, beyond))
    value = whole.values(lead, remaining[: last + 1])
    gains = np.flatnonzero(np.concatenate(([True], value[1:] != value[:-1])))
    shown = np.log(value[gains] + 1e-300) if lead == "backorders" else value[gains]
    length = spent[gains] / (spent[last] or 1) + np.abs(shown - shown[0]) / (abs(shown[-1] - shown[0]) or 1)
    stops = gains[_evenly(length, MOST_POINTS - 1)]

    source, target = real[hull.source[: stops[-1]]], real[hull.target[: stops[-1]]]
    first, final = real[hull.start], real[hull.after(int(stops[-1]), menu)]
    columns: dict[str, Any] = {}
    for name in (*system.per_unit, *MEASURES):
        values = menus[name]
        moves = np.add.reduceat(values[target] - values[source], stops[:-1]) if len(stops) > 1 else np.zeros(0)
        if name in SPENDS:
            totals = values[first].sum() + np.concatenate(([0], np.cumsum(moves)))
            columns[name] = [round(total) if name == "count" else float(f"{total:.13g}") for total in totals.tolist()]
        else:  # summed from the far end, where the terms are small
            columns[name] = whole.values(name, values[final].sum() - np.append(sum_from(moves), 0))
    points = records(columns)
    nothing = Record(system.totals(system.score(system.stock_on_hand())))
    nothing["count"] = round(nothing["count"])
    return [nothing, *points] if nothing[spend] < points[0][spend] * (1 - 1e-12) else points


def buying_order(system: System, lead: str, stock: Stock, scores: Scores) -> list[Stage]:
    """What the floors demand comes first, then the spares that do most for their price."""
    menus, names = system.menus, system.parts["part"]
    price = "cost" if "cost" in system.per_unit else "count"
    inside = np.flatnonzero(menus.real & (menus[price] <= scores[price][menus.menu] * (1 + 1e-12)))
    menu = menus.menu[inside]
    hull = Hull.of(menu, menus[price][inside], menus[lead][inside])
    stops = np.zeros(0, dtype=np.int64)
    if len(hull.start) == menus.count:
        most = 100 if stock.size <= 1_000 else 20 if stock.size <= 20_000 else 5
        stops = _evenly(np.concatenate(([0], np.cumsum(hull.cost))), most + 1)[: most if len(hull) >= most else None]
    held, have, paid = np.zeros_like(stock), system.owned, 0.0
    stages: list[Stage] = []
    for steps in [*stops.tolist(), None]:
        wanted = stock if steps is None else system.stock_of(menus.label[inside[hull.after(steps, menu)]])
        held = np.minimum(np.maximum(held, wanted), stock)
        buy = np.maximum(system.held(held) - have, 0)
        if not buy.any():
            continue
        have, bought = have + buy, np.flatnonzero(buy)
        reached = scores if steps is None else system.score(held)
        total = system.whole.total(price, reached)
        measures: dict[str, Any] = {name: system.whole.measure(name, reached) for name in MEASURES}
        stages.append(
            Stage.model_construct(
                **measures,
                stage=len(stages) + 1,
                cost=float(f"{total - paid:.13g}"),
                cumulative_cost=total,
                parts=dict(zip(names[bought].tolist(), buy[bought].tolist(), strict=True)),
            )
        )
        paid = total
    return stages
