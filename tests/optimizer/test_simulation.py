import numpy as np
import pytest
from pytest import approx

import rotable
from optimizer.simulation.store import Timeline, serve, share_down, waiting_count
from tests.support.cases import by_means, five_base_stock, five_bases, with_sub_parts

TRUE_BACKORDERS = {(0, 0): 3.5088, (3, 3): 1.5072, (5, 2): 0.9865, (6, 1): 0.6078, (7, 2): 0.3615, (8, 3): 0.2261}
W = {"life": "weibull", "shape": 3, "scale": 1000, "quantity": 3}


def simulate(request, **settings):
    return rotable.run(request | {"kind": "simulate"} | settings)


def test_a_store_by_hand():
    demands = np.array([1.0, 2, 3, 9])
    served = serve(demands, demands + np.array([5, 2, 5, 5]), 1)
    assert served.tolist() == [1, 4, 6, 9]
    assert Timeline(1, 2.5, 10).average(*waiting_count(demands[1:3], served[1:3])).tolist() == [(1.5 + 3) / 10]
    assert share_down(np.arange(5.0), systems=2, quantity=2) == approx([0, 1 / 2, 5 / 6, 1, 1])


def test_the_intervals_cover_the_true_values_of_the_five_bases():
    covered = []
    for (total, depot), truth in TRUE_BACKORDERS.items():
        for seed in range(3):
            result = simulate(five_bases(part_sites=five_base_stock(total, depot)), seed=seed)
            low, high = result.intervals["backorders"]
            assert result.converged and high - low <= 0.02 * result.backorders
            assert result.backorders == approx(truth, abs=high - low)
            covered.append(low <= truth <= high)
    assert sum(covered) >= 15


def test_the_sub_part_example_and_the_flag_on_the_cruder_formula():
    result = simulate(with_sub_parts(), pipeline="metric")
    low, high = result.intervals["backorders"]
    assert low < 0.2027 < high and result.predicted.backorders == approx(0.0559, abs=1e-4)
    assert result.disagreements == ["lru"] and result.parts[0].disagrees


def test_the_ranges_hold_the_exact_values_about_19_times_in_20():
    parts, hits = by_means([0.5, 3], stock=[1, 5]), []
    for seed in range(25):
        result = simulate({"parts": parts, "fleet_size": 5}, seed=seed, precision=0.1)
        hits += [low <= result.predicted[name] <= high for name, (low, high) in result.intervals.items()]
        assert not result.disagreements
    assert np.mean(hits) >= 0.87


@pytest.mark.parametrize(
    "fields",
    [
        W | {"turnaround": 500},
        W | {"shape": 0.7, "lead_time": 500},
        W | {"preventive_interval": 700, "lead_time": 400},
        W | {"stock": 8},
        W | {"turnaround": 200, "scrap_share": 0.3},
        {"life": "lognormal", "mean_life": 900, "life_sd": 500, "location": 100, "quantity": 4, "turnaround": 400},
        {"mtbf": 400, "turnaround": 200, "scrap_share": 0.3, "lead_time": 2000},
        {"mtbf": 1000, "shelf_failure_rate": 2e-4, "stock": 5},
        {"survival": 0.9, "quantity": 25},
        {"mtbf": 1500, "preventive_interval": 2000},
        {"mtbf": 400, "turnaround": 600, "reject_share": 0.2},
        {"mtbf": 1000, "variance_ratio": 2.5},
        {"mtbf": 1000, "variance_ratio": 0.5},
        {"observed_failures": 2, "observed_hours": 3000},
        {"observed_failures": 0, "observed_hours": 100, "turnaround": 100},
        {"observed_failures": 1, "observed_hours": 300, "turnaround": 100, "preventive_interval": 150},
    ],
)
def test_every_model_agrees_with_its_formulas(fields):
    result = simulate({"parts": [{"part": "a", "stock": 3} | fields], "horizon": 3000}, precision=0.02)
    for name in ("support_probability", "fill_rate", "backorders"):
        low, high = result.intervals[name]
        assert result[name] == approx(result.predicted[name], abs=high - low)


def test_exponential_times_change_nothing_at_one_site():
    result = simulate({"parts": by_means([2], stock=[3])}, times="exponential")
    assert result.backorders == approx(result.predicted.backorders, rel=0.02)


def test_the_seed_decides_the_run():
    request = {"parts": by_means([2], stock=[3]), "precision": 0.05}
    assert simulate(request, seed=1).to_json() == simulate(request, seed=1).to_json()
    assert simulate(request, seed=1).backorders != simulate(request, seed=2).backorders


def test_a_run_that_sees_no_shortage_does_not_claim_certainty():
    result = simulate({"parts": by_means([1, 0], stock=[12, 0])}, time_limit=0.2)
    assert result.backorders == 0 and result.intervals["backorders"][1] > result.predicted.backorders > 0
    assert not result.disagreements
