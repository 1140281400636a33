"""Plans for small fleets, beside the best of every stock."""

import itertools
import random
from functools import reduce

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import rotable
from optimizer.planning.joint import listing
from tests.support.cases import stock_of
from tests.support.fleets import at_most_down, availability_factor, costs, factor, holes_of, random_parts

LEVELS = range(12)


def fleet(dice, count, kinds):
    request = {"parts": random_parts(dice, count, kinds), "fleet_size": dice.randint(3, 9), "utilization": 0.3}
    request["parts"][0] |= dice.choice([{}, {"on_hand": 2}])
    return request


def cheapest(parts, fits):
    return costs(parts, [LEVELS] * len(parts))[fits].min()


@pytest.mark.parametrize("seed", range(12))
def test_redundancy_and_essentiality(seed):
    request = fleet(dice := random.Random(seed), 4, ("plain", "redundant", "go", "waits", "both"))
    parts, systems, target = request["parts"], request["fleet_size"], dice.choice([0.9, 0.97, 0.99])
    each = [
        [availability_factor(one, systems, systems * 0.3 * one["quantity"] / one["mtbf"], level) for level in LEVELS]
        for one in parts
    ]
    every, result = reduce(np.multiply.outer, map(np.array, each)), rotable.run(request | {"availability": target})
    assert (result.status, result.cost) == ("optimal", cheapest(parts, every >= target))
    assert result.availability == approx(every[tuple(stock_of(result))], rel=1e-9)


def counted(seed, count):
    """A request, and its measure for every stock."""
    request = fleet(
        dice := random.Random(seed), count, ("plain", "redundant", "robbed", "robbed", "go")[: 2 + seed % 4]
    )
    request |= dice.choice([{}, {}, {"base_availability": 0.99}])
    chances, systems = at_most_down(request, [LEVELS] * count), request["fleet_size"]
    if seed % 3 or not any(part.get("cannibalize") for part in request["parts"]):
        down = dice.choice([1, 2])
        return request | {"ready_units": systems - down, "confidence": 0.95}, "ready_probability", chances[..., down]
    return request | {"availability": 0.95}, "availability", chances[..., :-1].mean(axis=-1)


@pytest.mark.parametrize("seed", range(20))
def test_ready_units_and_cannibalisation(seed):
    request, measure, every = counted(seed, 4)
    result, stock = (plan := rotable.run(request)), tuple(stock_of(plan))
    assert (result.status, result.cost) == ("optimal", cheapest(request["parts"], every >= 0.95))
    assert result[measure] == approx(every[stock], rel=1e-9)
    assert all(rule.meets and rule.cost >= result.cost for rule in result.baselines.values())
    if measure == "availability":
        assert result.parts[1].one_more == approx(every[stock[0], stock[1] + 1, *stock[2:]], rel=1e-9)
    short = rotable.run(request | {"budget": result.cost - 1}) if result.cost else None
    assert not short or (short.status, short.proved_impossible) == ("infeasible", True)


def test_without_listing_every_stock_the_bound_is_true_and_the_plan_close(monkeypatch):
    monkeypatch.setattr(listing, "_MOST_PARTS", 0)
    excess = []
    for request, _, every in (counted(seed, 4) for seed in range(20, 44)):
        result, best = rotable.run(request), cheapest(request["parts"], every >= 0.95)
        assert result.meets and result.bound <= best and (result.status == "feasible" or result.cost == best)
        excess.append(result.cost / best - 1 if best else 0)
    assert np.mean(np.array(excess) == 0) >= 0.85 and max(excess) < 0.1


@pytest.mark.parametrize("seed", range(4))
def test_the_best_availability_within_a_budget_with_cannibalisation(seed):
    request = fleet(random.Random(seed), 4, ("plain", "redundant")) | {"cannibalize": True, "budget": 9000}
    every = at_most_down(request, [LEVELS] * 4)[..., :-1].mean(axis=-1)
    result = rotable.run(request | {"objective": "availability"})
    assert result.status == "optimal"
    assert result.availability == approx(every[costs(request["parts"], [LEVELS] * 4) <= 9000].max(), abs=1e-6)


def mixed(seed):
    """A request, and each type's availability and support probability for every stock."""
    parts = random_parts(dice := random.Random(seed), 3, ("plain", "redundant", "go"), lives=(4000, 12_000))
    types = [{"type": name, "fleet_size": dice.randint(2, 6), "utilization": dice.choice([0.2, 0.4])} for name in "ab"]
    own = [{"part": "p0", "type": "b", "quantity": 0}, {"part": "p1", "type": "b", "quantity": 4, "mtbf": 7000}]
    fitted = [parts, [parts[0] | own[0], parts[1] | own[1], parts[2]]]
    rates = np.array(
        [
            [one["fleet_size"] * one["utilization"] * part["quantity"] / part["mtbf"] for part in rows]
            for one, rows in zip(types, fitted, strict=True)
        ]
    )
    count, measures = np.arange(70), []
    for one, rows, shares in zip(types, fitted, rates / rates.sum(axis=0), strict=True):
        own_holes = [
            [
                holes_of(rate * part["turnaround"], level) @ stats.binom.pmf(count, count[:, None], share)
                for level in LEVELS
            ]
            for part, rate, share in zip(rows, rates.sum(axis=0), shares, strict=True)
        ]
        factors = [
            [factor(part, one["fleet_size"], holes) if part["quantity"] else 1 for holes in each]
            for part, each in zip(rows, own_holes, strict=True)
        ]
        measures.append(
            [reduce(np.multiply.outer, np.array(values)) for values in (factors, np.array(own_holes)[..., 0])]
        )
    return {"parts": parts, "types": types, "part_types": own}, np.array(measures)


@pytest.mark.parametrize("seed", range(8))
def test_a_mixed_fleet(seed):
    request, every = mixed(seed)
    lowest, parts = every[:, 0].min(axis=0), request["parts"]
    result = rotable.run(request | {"budget": 8000, "objective": "availability"})
    assert result.status == "optimal" and result.availability == approx(
        lowest[costs(parts, [LEVELS] * 3) <= 8000].max(), abs=2e-6
    )
    request["types"][1]["support_probability"] = 0.9
    result = rotable.run(request | {"availability": 0.985})
    assert (result.status, result.cost) == ("optimal", cheapest(parts, (lowest >= 0.985) & (every[1, 1] >= 0.9)))
    figures = [[row.availability, row.support_probability] for row in result.types]
    assert np.array(figures) == approx(every[:, :, *stock_of(result)], rel=1e-9)


def away(part, periods, step=10):
    """The greatest mean in each period, by adding up removals hour by hour. All times are multiples of the step."""
    rates = [
        row["fleet_size"] * row["utilization"] * row.get("surge", 1) * part["quantity"] / part["mtbf"]
        for row in periods
    ]
    edges = np.cumsum([0, *(row["length"] for row in periods)])
    times = np.arange(-5000, edges[-1], step) + step / 2
    removed, scrap = (
        np.array(rates)[np.maximum(np.searchsorted(edges, times) - 1, 0)] * step,
        part.get("scrap_share", 0),
    )
    bought = np.where(times > part.get("last_order", np.inf), np.inf, times + part.get("lead_time", 0))

    def mean(now):
        return removed @ ((times < now) * ((1 - scrap) * (times + part["turnaround"] > now) + scrap * (bought > now)))

    return [max(map(mean, range(start, end + 1, step))) for start, end in itertools.pairwise(edges)], edges[:-1]


@pytest.mark.parametrize("seed", range(24))
def test_a_programme(seed):
    parts = random_parts(dice := random.Random(seed), 2, ("plain", "plain", "redundant"), lives=(3000, 9000))
    parts = [part | {"turnaround": part["turnaround"] // 10 * 10} for part in parts]
    parts[0] |= dice.choice(
        [{}, {"scrap_share": 0.2, "lead_time": 900}, {"scrap_share": 0.1, "lead_time": 500, "last_order": 2500}]
    )
    parts[1] |= dice.choice(
        [{}, {"on_hand": 1}, {"purchase_lead_time": 1500, "on_hand": 2}, {"max_stock": 2}, {"min_stock": 2}]
    )
    periods = [
        {
            "period": str(index),
            "length": dice.choice([400, 2000, 3000]),
            "fleet_size": dice.randint(1, 4 + 3 * index),
            "utilization": 0.4,
        }
        | dice.choice(
            [{}, {"budget": dice.randint(20, 120) * 100}, {"surge": 1.5, "budget": dice.randint(0, 60) * 100}]
        )
        for index in range(3)
    ]
    rate, every = (
        dice.choice([0, 0.1]),
        np.array([buy for buy in itertools.product(range(9), repeat=3) if sum(buy) <= 8]),
    )
    up, spent, allowed = [], [], []
    for part in parts:
        (means, starts), owned = away(part, periods), part.get("on_hand", 0)
        levels = owned + every @ (starts[:, None] + part.get("purchase_lead_time", 0) <= starts)
        table = [
            [factor(part, row["fleet_size"], holes_of(mean, level)) for level in range(11)]
            for row, mean in zip(periods, means, strict=True)
        ]
        up.append(np.array(table)[range(3), levels])
        spent.append(every * part["unit_cost"])
        in_time = ~every[:, starts > part.get("last_order", np.inf)].any(axis=1)
        allowed.append(
            in_time
            & (levels.min(axis=1) >= part.get("min_stock", 0))
            & (owned + every.sum(axis=1) <= part.get("max_stock", 99))
        )
    spend, budgets = spent[0][:, None] + spent[1], [row.get("budget", np.inf) for row in periods]
    fits = ((up[0][:, None] * up[1] >= 0.96) & (spend <= budgets)).all(axis=2) & allowed[0][:, None] & allowed[1]
    result = rotable.plan(parts, periods=periods, availability=0.96, discount_rate=rate)
    if not fits.any():
        assert (result.status, result.proved_impossible) == ("infeasible", True) and "first period" in result.reason
        return
    present = (spend @ (1 + rate) ** (-starts / 8760))[fits]
    assert (result.status, result.present_cost) == ("optimal", approx(present.min(), rel=1e-9))
    if not rate:
        same_totals = (spent[0].sum(axis=1)[:, None] == result.parts[0].cost) & (
            spent[1].sum(axis=1) == result.parts[1].cost
        )
        assert np.array([row.spend for row in result.periods]) @ starts == (spend @ starts)[fits & same_totals].max()
