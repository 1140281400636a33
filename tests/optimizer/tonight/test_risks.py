"""The worked values of the store tonight, and its risks against a simulation."""

import datetime

import numpy as np
import pytest

import rotable
from optimizer.tonight.runout import Arrivals, Stores, runout
from tests.support.runouts import agrees, played

PUMP = {"part": "pump", "quantity": 2, "unit_cost": 12500, "mtbf": 4000, "turnaround": "30 d"}
FLEET = {"fleet_size": 12, "utilization": 0.25}
DUE = [{"part": "pump", "units": 1, "due": "10 d"}, {"part": "pump", "units": 1, "due": "20 d"}]


def figures(part):
    return round(part.runout_risk, 6), round(part.shortage_hours, 3)


@pytest.mark.parametrize("due_in", [DUE, None, [DUE[0] | {"due": "-3 d", "units": 2}]], ids=["dated", "not", "overdue"])
def test_one_on_the_shelf_and_two_due_at_10_and_20_days(due_in):
    result = rotable.evaluate([PUMP | {"on_hand": 1, "in_repair": 2}], due_in=due_in, **FLEET)
    assert figures(result.parts[0]) == (0.075344, 14.098)
    assert ("Overdue" in str(result.warnings)) == (due_in is not None and len(due_in) == 1)
    assert result.actions == []


def test_dates_count_from_today():
    def dated(today):
        return [{"part": "pump", "due_date": str(today + datetime.timedelta(days))} for days in (10, 20)]

    parts = [PUMP | {"on_hand": 1, "in_repair": 2}]
    given = rotable.evaluate(parts, due_in=dated(datetime.date(2027, 2, 25)), today="2027-02-25", **FLEET)
    assumed = rotable.evaluate(parts, due_in=dated(datetime.date.today()), **FLEET)
    assert figures(given.parts[0]) == figures(assumed.parts[0]) == (0.075344, 14.098)
    assert "counted from 2027-02-25" in str(given.warnings)


def test_without_a_field_of_tonight_there_are_no_risks_or_actions():
    result = rotable.plan([PUMP | {"on_hand": 1}], support_probability=0.9, **FLEET)
    assert result.actions is None and "runout_risk" not in result.parts[0]


@pytest.mark.parametrize("seed", range(24))
def test_the_simulation_confirms_risk_and_hours(seed):
    rng = np.random.default_rng(seed)
    mean, ratio = float(rng.choice([0.3, 2, 8, 40])), float(rng.choice([1, 1, 2.5, 8]))
    lots = [(float(rng.uniform(0, 900)), int(rng.integers(1, 2 + mean / 2))) for _ in range(rng.integers(0, 6))]
    shelf, owed = int(rng.integers(0, 3 + mean)), int(seed % 6 == 0) * 2
    part = {"part": "a", "demand_rate": mean / 720, "lead_time": 1000, "variance_ratio": ratio, "on_hand": shelf}
    part |= {"owed": owed, "on_order": sum(units for _, units in lots), "stock": 1}
    due_in = [{"part": "a", "due": due, "units": units} for due, units in lots]
    (found,) = rotable.evaluate([part], due_in=due_in, batched_demand=ratio > 1).parts
    ran_out, hours = played(shelf - owed, mean / 720, 720, lots, ratio, runs=40_000, seed=seed)
    assert agrees(found.runout_risk, ran_out) and agrees(found.shortage_hours, hours)


def test_a_large_mean_with_many_arrivals():
    lots = [(720 * k / 41, 25) for k in range(1, 41)]
    store = Stores(np.array([45]), np.array([1025 / 720]), np.zeros(1), np.array([720.0]))
    found = runout(store, Arrivals(np.zeros(40, dtype=int), *map(np.array, zip(*lots, strict=True))))
    ran_out, hours = played(45, 1025 / 720, 720, lots, runs=4000)
    assert 0.1 < found.risk[0] < 0.9 and agrees(found.risk[0], ran_out) and agrees(found.hours[0], hours)


def test_undated_orders_come_in_lots_and_the_look_ends_where_fresh_supply_could_come():
    seal = {"part": "seal", "demand_rate": 0.05, "lead_time": 400, "pack_size": 10, "on_hand": 4, "on_order": 20}
    (found,) = rotable.evaluate([seal | {"stock": 30}]).parts
    ran_out, hours = played(4, 0.05, 400, [(400 / 3, 10), (800 / 3, 10)])
    assert agrees(found.runout_risk, ran_out) and agrees(found.shortage_hours, hours)


@pytest.mark.parametrize(("at_depot", "hours"), [(1, 48), (0, 48 + 300)])
def test_a_base_looks_as_far_as_its_resupply_takes(at_depot, hours):
    sites = [{"site": "depot"}, {"site": "base", "parent": "depot", "ship_time": 48, **FLEET}]
    held = [{"part": "pump", "site": "depot", "on_hand": at_depot, "in_repair": 1}]
    (found,) = rotable.evaluate([PUMP | {"turnaround": 300}], sites=sites, part_sites=held).parts
    assert found.runout_risk == pytest.approx(1 - np.exp(-0.0015 * hours))


def test_a_pool_counts_the_units_and_demand_of_all_its_numbers():
    old = PUMP | {"part": "old", "quantity": 1, "replaced_by": "pump", "on_hand": 1, "in_repair": 1}
    parts = [old, PUMP | {"quantity": 1, "in_repair": 1}]
    due_in = [DUE[0] | {"part": "old"}, DUE[1]]
    assert list(map(figures, rotable.evaluate(parts, due_in=due_in, **FLEET).parts)) == [(0, 0), (0.075344, 14.098)]
    apart = rotable.evaluate([old | {"interchangeable": False}, parts[1]], due_in=due_in, **FLEET)
    assert apart.parts[1].runout_risk > 0.5
    assert ("surplus", "old", 2) in [(row.action, row.part, row.units) for row in apart.actions]


@pytest.mark.parametrize(
    "demand",
    [
        {"history": [3, 0, 5, 1, 0, 0, 4, 2, 0, 6, 1, 2], "history_period": 730},
        {"mtbf": 500, "observed_failures": 2, "observed_hours": 700},
        {"demand_rate": 0.003, "variance_ratio": 0.5},
    ],
    ids=lambda demand: next(iter(demand)),
)
def test_other_models_come_close_to_their_own_distribution_over_a_whole_window(demand):
    part = {"part": "a", "turnaround": 720, "on_hand": 3, "owed": 0} | demand
    (found,) = rotable.evaluate([part]).parts
    assert found.runout_risk == pytest.approx(1 - found.support_probability, abs=0.02)


def test_wear_out_is_taken_as_steadier_than_a_constant_rate_and_errs_high():
    part = {"part": "a", "turnaround": 720, "on_hand": 3, "owed": 0, "life": "weibull", "shape": 3, "scale": 900}
    (found,) = rotable.evaluate([part], fleet_size=3).parts
    assert 1 - found.support_probability < found.runout_risk < played(3, found.mean_demand / 720, 720)[0].mean() - 0.03
