"""Plans that keep to the levels in force, against the worked values and enumeration."""

import itertools

import numpy as np
import pytest
from scipy.stats import poisson

import rotable
from tests.support.cases import ROOT, stock_of

FLEET = {"fleet_size": 12, "utilization": 0.25, "support_probability": 0.95}


def parts_of(name, **settings):
    return rotable.request({"parts": ROOT / "examples" / name, "fill_rate": 0.9, **settings}).parts.records()


def in_force(parts, plan):
    names = [name for name in ("stock", "order_quantity") if name in plan.parts[0]]
    return [
        part | {f"previous_{name}": row[name] for name in names} for part, row in zip(parts, plan.parts, strict=True)
    ]


def test_the_worked_case():
    parts = parts_of("five-parts.csv")
    parts = in_force(parts, rotable.plan(parts, **FLEET))
    parts[0]["mtbf"] = 4400
    free, steady = rotable.plan(parts, **FLEET), rotable.plan(parts, **FLEET, change_cost=3000)
    assert (stock_of(free), free.cost, dict(free.stability)["changed"]) == ([4, 5, 3, 3, 5], 230_850, 2)
    assert (stock_of(steady), steady.cost, steady.status, steady.bound) == (
        [4, 4, 3, 3, 7],
        234_310,
        "optimal",
        230_850,
    )
    assert dict(steady.stability) == {"changed": 0, "changed_without": 2, "extra_cost": 3460}
    assert stock_of(rotable.plan(parts, **FLEET, change_cost=1000)) == [4, 5, 3, 3, 5]


@pytest.mark.parametrize("seed", range(40))
def test_against_enumeration(seed):
    rng = np.random.default_rng(seed)
    mean, price, owned = rng.uniform(0.2, 2.5, 4), rng.integers(1, 60, 4) * 10.0, rng.integers(0, 3, 4) * (seed % 2)
    previous = np.where(rng.random(4) < 0.85, rng.integers(1, 7, 4), -1)
    penalty, most, least = rng.choice([0, 30, 200, 900], 4), rng.choice([5, 11], 4), rng.choice([0, 0, 3], 4)
    parts = [
        {
            "part": str(i),
            "demand_rate": mean[i] / 100,
            "turnaround": 100,
            "unit_cost": price[i],
            "on_hand": int(owned[i]),
        }
        | {"previous_stock": int(previous[i]) if previous[i] >= 0 else None, "change_cost": int(penalty[i])}
        | {"min_stock": int(least[i]), "max_stock": int(most[i])}
        for i in range(4)
    ]
    every = np.array(list(itertools.product(*map(range, least, most + 1))))
    cost, risk = np.maximum(every - owned, 0) @ price, -poisson.logcdf(every, mean).sum(axis=1)
    changes = ((every != previous) & (previous >= 0)) @ penalty
    if seed % 4 == 3:
        budget = float(np.quantile(cost, 0.2))
        result = rotable.plan([part | {"change_cost": part["change_cost"] / 1e4} for part in parts], budget=budget)
        value, fits = risk + changes / 1e4, cost <= budget
    else:
        fits = risk <= -np.log(0.8)
        budget = cost[fits].min() * 1.1 if seed % 4 == 2 else None
        result = rotable.plan(parts, support_probability=0.8, budget=budget)
        value, fits = cost + changes, fits & (cost <= (np.inf if budget is None else budget))
    (own,) = np.flatnonzero((every == stock_of(result)).all(axis=1))
    assert result.status == "optimal" and fits[own] and value[own] == pytest.approx(value[fits].min(), rel=1e-6)
    assert result.stability.changed == ((every[own] != previous) & (previous >= 0)).sum()
    if seed % 4 < 3:
        assert result.stability.extra_cost == pytest.approx(cost[own] - cost[fits].min())


def test_half_a_percent_of_noise_moves_at_most_two_parts_a_night():
    settings = {"fleet_size": 24, "utilization": 0.3, "support_probability": 0.95}
    parts, rng = parts_of("regional-fleet.csv"), np.random.default_rng(1)
    parts = in_force(parts, rotable.plan(parts, **settings))
    nights = [
        rotable.plan(
            [part | {"mtbf": part["mtbf"] * rng.normal(1, 0.005)} for part in parts], **settings, change_cost=2000
        )
        for _ in range(10)
    ]
    assert all(night.status == "optimal" and night.meets for night in nights)
    assert np.mean([night.stability.changed for night in nights]) <= 2
    for one in (night.stability for night in nights):
        assert one.extra_cost <= 2000 * (one.changed_without - one.changed) + 13


def test_a_rule_is_kept_with_its_lot_until_a_change_pays():
    settings = {"minimize": "yearly_cost", "holding_rate": 0.22, "order_cost": 45, "fill_rate": 0.95}
    parts = [part for part in parts_of("stores.csv") if "replaced_by" not in part]
    before = rotable.plan(parts, **settings)
    parts = in_force(parts, before)
    dearer = settings | {"order_cost": 55}
    free, kept, some = (rotable.plan(parts, **dearer, change_cost=cost) for cost in (0, 1000, 1))
    assert [(row.stock, row.order_quantity) for row in kept.parts] == [
        (row.stock, row.order_quantity) for row in before.parts
    ]
    assert kept.status == some.status == "optimal" and 0 < some.stability.changed < free.stability.changed
    assert kept.stability.extra_cost == pytest.approx(kept.yearly_cost - free.yearly_cost)
    assert some.yearly_cost + some.stability.changed <= min(kept.yearly_cost, free.yearly_cost + free.stability.changed)
    parts[0]["pack_size"] = parts[0]["previous_order_quantity"] + 1
    assert rotable.plan(parts, **dearer, change_cost=1000).parts[0].order_quantity % parts[0]["pack_size"] == 0


@pytest.mark.slow
def test_a_network_keeps_its_spread():
    asked = rotable.request(ROOT / "examples" / "network.json").to_dict()
    before = rotable.run(asked)
    spread = [
        {"part": row.part, "site": site, "previous_stock": level}
        for row in before.parts
        for site, level in row.sites.items()
    ]
    asked |= {"part_sites": spread, "availability": 0.965}
    kept = rotable.run(asked | {"change_cost": 1e6})
    assert [row.sites for row in kept.parts] == [row.sites for row in before.parts]
    assert kept.stability.extra_cost == before.cost - rotable.run(asked).cost > 0
    with pytest.raises(rotable.InputError, match="per site"):
        rotable.run(asked | {"part_sites": None, "parts": in_force(asked["parts"], before)})


def test_a_part_with_thousands_of_levels():
    parts = [
        {"part": str(mean), "demand_rate": mean / 100, "turnaround": 100, "unit_cost": 3} for mean in (9e4, 5e4, 2)
    ]
    parts = in_force(parts, rotable.plan(parts, support_probability=0.9))
    parts[0]["demand_rate"] *= 1.01
    result = rotable.plan(parts, support_probability=0.9, change_cost=500)
    assert result.status == "optimal" and result.stability.changed == 1 and result.meets
