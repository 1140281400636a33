import pytest
from pytest import approx

import rotable
from optimizer.model.readiness import availability_for, ready_probability
from tests.support.cases import CLEAN_COST, CLEAN_SETTINGS, CLEAN_STOCK, DATA, OPERATIONS, aircraft, by_means, stock_of


def test_the_clean_list():
    result = rotable.plan(DATA / "clean.csv", **CLEAN_SETTINGS)
    assert (stock_of(result), result.cost, result.status, result.gap) == (CLEAN_STOCK, CLEAN_COST, "optimal", 0)
    assert [part.part for part in result.parts] == ["00417", "00418", "A-220", "1E10", "NA"]


@pytest.mark.parametrize(
    ("readiness", "needed", "spares", "achieved"), [(0.88, 0.816340, 15, 0.839595), (0.90, 0.905229, 18, 0.920955)]
)
def test_the_aircraft(readiness, needed, spares, achieved):
    result = rotable.plan(aircraft(), readiness=readiness, operations=OPERATIONS)
    assert result.target_support_probability == approx(needed, abs=1e-6)
    assert (sum(stock_of(result)), result.support_probability) == (spares, approx(achieved, abs=1e-6))
    assert (result.objective, result.bound, result.priced) == ("count", spares, False)
    assert readiness < result.readiness < readiness + 0.01
    assert any("no prices" in warning for warning in result.warnings)


@pytest.mark.parametrize("pair", [[0.88, 0.90], "0.88,0.90", "88% - 90%", "0.88 0.9", "0,88; 0,9"])
def test_a_readiness_range_gives_two_plans(pair):
    result = rotable.plan(aircraft(), readiness=pair, operations=OPERATIONS)
    assert (result.count, result.upper.count) == (15, 18)


def test_readiness_out_of_reach_gives_the_highest():
    result = rotable.plan(aircraft(), readiness=0.95, operations=OPERATIONS)
    assert (result.status, result.parts) == ("infeasible", [])
    assert result.highest_readiness == approx((1 - (1.1 * 1700 / 8 + 200) / 2000) / 0.85)
    assert "0.921324" in result.reason


def test_readiness_that_needs_no_spares():
    result = rotable.plan(aircraft(), readiness=0.5, operations=OPERATIONS)
    assert (result.status, result.count) == ("optimal", 0)
    assert any("no spares" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("floors", "stock", "achieved"),
    [
        (
            [0.9651, 0.9443, 0.9491, 0.9574, 0.9512, 0.9498, 0.9770, 0.9477, 0.9341],
            [1, 1, 1, 2, 1, 2, 4, 1, 1],
            0.808245,
        ),
        (
            [0.9802, 0.9683, 0.9710, 0.9758, 0.9722, 0.9714, 0.9870, 0.9702, 0.9624],
            [2, 2, 2, 3, 1, 2, 5, 2, 1],
            0.955087,
        ),
    ],
)
def test_floors_alone(floors, stock, achieved):
    result = rotable.plan(
        [part | {"min_support_probability": floor} for part, floor in zip(aircraft(), floors, strict=True)]
    )
    assert (stock_of(result), result.support_probability) == (stock, approx(achieved, abs=1e-6))


def test_three_parts_with_a_backorder_target():
    parts = by_means([2.5, 5 / 6, 1 / 6], [1000, 3000, 20_000])
    result = rotable.plan(parts, backorders=0.1)
    assert (stock_of(result), result.cost, result.backorders) == ([6, 2, 1], 32_000, approx(0.097772, abs=1e-6))
    assert (result.baselines["marginal"].cost, result.baselines["marginal"].saving) == (36_000, 4000)
    marginal = rotable.plan(parts, backorders=0.1, method="marginal")
    assert (stock_of(marginal), marginal.status, marginal.bound) == ([7, 3, 1], "feasible", 32_000)


def test_nine_parts_within_a_budget():
    rates, times = [50, 40, 45, 50, 25, 48, 60, 35, 15], [6, 8, 14, 25, 12, 18, 33, 8, 12]
    parts = by_means(
        [rate * time / 1000 for rate, time in zip(rates, times, strict=True)], [12, 14, 21, 20, 11, 45, 75, 30, 22]
    )
    result = rotable.plan(parts, budget=500, objective="backorders")
    assert (stock_of(result), result.backorders) == ([1, 2, 2, 2, 1, 2, 3, 1, 1], approx(0.6319, abs=5e-5))
    marginal = result.baselines["marginal"]
    assert (marginal.cost, marginal.backorders) == (431, approx(0.85978, abs=5e-6))


def test_best_availability_of_twenty_two_parts():
    parts = by_means([1] * 11 + [10] * 11, [1000, *[100] * 10] * 2)
    result = rotable.plan(parts, fleet_size=100, budget=22_000, objective="availability")
    assert stock_of(result) == [0, *[2] * 10, 6, *[14] * 10]
    assert result.availability == approx(0.9221, abs=5e-5)


def test_ready_units():
    assert ready_probability(20, 24, 0.9) == approx(0.914925, abs=1e-6)
    assert availability_for(20, 24, 0.914925) == approx(0.9, abs=1e-6)
    parts, settings = by_means([3, 5], [10, 20]), {"fleet_size": 24, "base_availability": 0.95}
    result = rotable.plan(parts, ready_units=20, confidence=0.914925, **settings)
    by_handbook = rotable.plan(parts, availability=0.9, **settings)
    assert (stock_of(by_handbook), stock_of(result)) == ([4, 5], [4, 6])
    assert result.handbook_ready_probability > result.ready_probability
    assert result.ready_probability >= 0.914925
