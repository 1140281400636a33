"""Fleets for tests, and their measures by scipy.stats and whole numbers. Shares no code with the product."""

import itertools
import random
from functools import cache
from math import comb

import numpy as np
from scipy import stats

FLEET = {"fleet_size": 10, "utilization": 0.25}
_THREE = (("pump", 2, 2000, 720, 12_000), ("computer", 3, 3000, 1080, 40_000), ("radar", 1, 1000, 1440, 90_000))
_MOST = 70


def three_parts(stock=(None,) * 3, **own):
    """Each keyword is a part, with its further fields."""
    rows = (dict(zip(("part", "quantity", "mtbf", "turnaround", "unit_cost"), row, strict=True)) for row in _THREE)
    return [row | {"stock": level} | own.get(row["part"], {}) for row, level in zip(rows, stock, strict=True)]


def random_parts(dice: random.Random, count, kinds=("plain",), lives=(1500, 9000)):
    """A kind is plain, redundant, go, waits, both or robbed."""
    parts = []
    for index in range(count):
        kind = dice.choice(kinds)
        quantity = dice.choice([2, 3, 4] if kind in ("redundant", "both") else [1, 1, 2, 3])
        part = {
            "part": f"p{index}",
            "quantity": quantity,
            "mtbf": dice.randint(*lives),
            "turnaround": dice.randint(300, 1200),
        }
        part |= {"unit_cost": dice.randint(1, 60) * 100, "cannibalize": kind == "robbed" or None}
        part |= {"essentiality": "go"} if kind == "go" else {}
        part |= {"tolerated_wait": dice.choice([72, 240, 700])} if kind in ("waits", "both") else {}
        part |= {"quantity_needed": dice.randint(1, quantity - 1)} if kind in ("redundant", "both") else {}
        parts.append({name: value for name, value in part.items() if value is not None})
    return parts


def needed_of(part):
    excused = part.get("essentiality") == "go" or "tolerated_wait" in part
    return part.get("quantity_needed", 0 if excused else part["quantity"])


def holes_of(mean, stock):
    chances = stats.poisson.pmf(np.arange(stock, stock + _MOST), mean)
    chances[0] = stats.poisson.cdf(stock, mean)
    return chances


def _spared(most, positions, quantity, holes):
    return stats.hypergeom.cdf(most, positions, np.minimum(holes, positions), quantity)


def factor(part, systems, holes):
    """A part's factor in availability, given the chances of its holes."""
    quantity, count = part["quantity"], np.arange(_MOST)
    positions, needed = systems * quantity, needed_of(part)
    if needed == quantity:
        return max(1 - holes @ count / positions, 0) ** quantity if quantity else 1.0
    return holes @ _spared(quantity - needed, positions, quantity, count)


def availability_factor(part, systems, rate, stock):
    if "tolerated_wait" not in part:
        return factor(part, systems, holes_of(rate * part["turnaround"], stock))
    wait, quantity, positions = (
        min(part["tolerated_wait"], part["turnaround"]),
        part["quantity"],
        systems * part["quantity"],
    )
    old, recent = np.arange(40)[:, None], np.arange(30)
    overdue = np.clip(old - stock, 0, positions)
    fresh = np.clip(old + recent - stock, 0, positions) - overdue
    rest = _spared(quantity - needed_of(part), np.maximum(positions - overdue, quantity), quantity, fresh)
    chances = stats.poisson.pmf(old, rate * (part["turnaround"] - wait)) * stats.poisson.pmf(recent, rate * wait)
    return (chances * _spared(0, positions, quantity, overdue) * rest).sum()


@cache
def _grounding(systems, quantity, needed):
    """Holes by systems grounded, by counting the ways system after system."""
    ways = {(0, 0): 1}
    for _ in range(systems):
        before, ways = ways, {}
        for ((holes, down), count), more in itertools.product(before.items(), range(quantity + 1)):
            key = holes + more, down + (quantity - more < needed)
            ways[key] = ways.get(key, 0) + count * comb(quantity, more)
    rows = [min(holes, systems * quantity) for holes in range(_MOST)]
    return np.array([[ways.get((b, g), 0) / comb(systems * quantity, b) for g in range(systems + 1)] for b in rows])


@cache
def _overlaps(systems):
    """Down before, grounded, and down after."""
    before, drawn, after = np.indices([systems + 1] * 3)
    return stats.hypergeom.pmf(after - before, systems, systems - before, drawn)


def at_most_down(request, ranges):
    """P(down ≤ D) for every stock in these ranges: an axis for each part, and a last one for D."""
    systems, down = request["fleet_size"], np.arange(request["fleet_size"] + 1)
    chances, enough = stats.binom.pmf(down, systems, 1 - request.get("base_availability", 1)), np.ones(systems + 1)
    for part, levels in zip(request["parts"], ranges, strict=True):
        mean = systems * request["utilization"] * part["quantity"] / part["mtbf"] * part["turnaround"]
        quantity, needed, levels = part["quantity"], needed_of(part), np.array(levels)
        if part.get("cannibalize", request.get("cannibalize")):
            own = stats.poisson.cdf(levels[:, None] + systems * (quantity - needed) + down * needed, mean)
            chances, enough = (
                chances[..., None, :],
                enough[..., None, :] * np.where((down == systems) | (needed == 0), 1, own),
            )
        else:
            grounded = np.array([holes_of(mean, level) for level in levels]) @ _grounding(systems, quantity, needed)
            chances, enough = (
                np.einsum("...u,sg,ugv->...sv", chances, grounded, _overlaps(systems), optimize=True),
                enough[..., None, :],
            )
    return np.cumsum(chances, axis=-1) * enough


def costs(parts, ranges):
    bought = (
        np.maximum(np.array(levels) - part.get("on_hand", 0), 0) * part["unit_cost"]
        for part, levels in zip(parts, ranges, strict=True)
    )
    return sum(np.ix_(*bought))
