import numpy as np
import pytest

import rotable
from tests.support.rules import YEAR, least, seeded_request


@pytest.mark.parametrize("batch", range(4))
def test_the_plan_is_the_best_of_every_choice_of_rules(batch):
    statuses = set()
    for seed in range(batch, 100, 4):
        parts, settings = seeded_request(seed, parts=2)
        best, result = least(parts, settings, most_stock=24), rotable.plan(parts, gap=0, **settings)
        statuses.add(result.status)
        if best is None:
            assert result.status == "infeasible" and result.proved_impossible, seed
            continue
        assert result.status == "optimal" and result.meets is not False, seed
        assert result[settings["minimize"]] == pytest.approx(best, rel=1e-7) and result.bound <= best * (1 + 1e-7), seed
        assert all(row.saving >= -1e-6 for row in result.baselines.values() if row.meets), seed
        for given, row in zip(parts, result.parts, strict=True):
            assert row.order % given.get("pack_size", 1) == 0 and not 0 < row.order < given.get("min_order", 1), seed
            assert row.buy == sum(stage.parts.get(row.part, 0) for stage in result.buying_order), seed
    assert "optimal" in statuses


def test_a_list_of_cheap_and_dear_parts_is_proved():
    rng = np.random.default_rng(3)
    parts = [
        {"part": f"p{number}", "unit_cost": round(rng.lognormal(3, 2.2), 2) + 0.05, "lead_time": 1000}
        | {"demand_rate": rng.lognormal(3, 1.5) / YEAR, "pack_size": int(rng.choice([1, 1, 5, 10]))}
        for number in range(60)
    ]
    result = rotable.plan(parts, holding_rate=0.2, order_cost=50, fill_rate=0.97, minimize="yearly_cost")
    assert result.status == "optimal" and result.baselines["uniform"].saving > 0
    assert max(part.order_quantity for part in result.parts) > 200


def test_running_costs_in_a_network_against_every_spread():
    sites = [{"site": "depot"}, *({"site": name, "parent": "depot", "fleet_size": 4, "ship_time": 90} for name in "ab")]
    part = {"part": "pump", "unit_cost": 9000, "demand_rate": 0.003, "turnaround": 700, "repair_cost": 500}
    settings = {"sites": sites, "holding_rate": 0.2, "downtime_cost": 3}

    def scored(levels):
        stock = [
            {"part": "pump", "site": one["site"], "stock": level} for one, level in zip(sites, levels, strict=True)
        ]
        result = rotable.evaluate([part], part_sites=stock, sites=sites)
        return 1800 * sum(levels) + 3 * YEAR * result.backorders + 500 * 0.003 * YEAR, result.fill_rate

    every = [scored((depot, a, b)) for depot in range(5) for a in range(4) for b in range(a + 1)]
    for fill_rate in (None, 0.95):
        result = rotable.plan([part], **settings, minimize="yearly_cost", fill_rate=fill_rate)
        assert result.yearly_cost == pytest.approx(min(cost for cost, fill in every if fill >= (fill_rate or 0)))
        assert result.bound <= result.yearly_cost == pytest.approx(sum(dict(result.yearly_costs).values()))
