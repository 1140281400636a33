"""What a plan says beyond its stock."""

import itertools

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import rotable
from tests.support.cases import CLEAN_COST, CLEAN_SETTINGS, DATA, by_means, stock_of


def random_parts(count, seed=1, **fields):
    rng = np.random.default_rng(seed)
    return by_means(
        rng.lognormal(-0.7, 1.4, count).tolist(), (1 + rng.lognormal(6.5, 1.6, count)).round(2).tolist(), **fields
    )


def rescored(parts, stock, **settings):
    return rotable.evaluate([part | {"stock": level} for part, level in zip(parts, stock, strict=True)], **settings)


def test_a_budget_too_small_gives_both_ways_out():
    result = rotable.plan(DATA / "clean.csv", **CLEAN_SETTINGS, budget=150_000)
    assert (result.status, result.cost, result.conflicts) == (
        "infeasible",
        None,
        ["support_probability 0.95", "budget 150,000"],
    )
    assert result.cheapest_for_target.cost == CLEAN_COST
    assert result.best_within_budget.cost <= 150_000
    assert "234,312.75" in result.reason
    assert f"{result.best_within_budget.support_probability:.6g}" in result.reason


def test_a_budget_of_exactly_the_cost_is_enough():
    assert rotable.plan(DATA / "clean.csv", **CLEAN_SETTINGS, budget=CLEAN_COST).status == "optimal"
    assert rotable.plan(DATA / "clean.csv", **CLEAN_SETTINGS, budget=CLEAN_COST - 0.01).status == "infeasible"


@pytest.mark.parametrize("measure", ["support_probability", "availability", "fill_rate", "backorders"])
def test_a_target_of_exactly_what_a_plan_achieves_gives_that_plan_and_a_hair_more_is_still_met(measure):
    parts = random_parts(30)
    first = rotable.plan(parts, fleet_size=20, **{measure: 0.9})
    assert rotable.plan(parts, fleet_size=20, **{measure: first[measure]}).cost == first.cost
    harder = np.nextafter(first[measure], 0 if measure == "backorders" else 1)
    assert rotable.plan(parts, fleet_size=20, **{measure: harder}).meets


def test_only_the_constraints_in_conflict_are_named():
    parts = by_means([2, 3], [10, 20], weight=[5, 5], group=["a", "b"])
    groups = [{"group": "a", "fill_rate": 0.5}, {"group": "b", "support_probability": 0.99}]
    result = rotable.plan(parts, groups=groups, max_weight=30, budget=10_000)
    assert result.conflicts == ["support_probability 0.99 of group 'b'", "max_weight 30"]
    assert "weighs at least 55 kg" in result.reason


def test_a_part_that_is_never_stocked_caps_what_can_be_had():
    result = rotable.plan(by_means([0.5, 1], [10, 20], max_stock=[0, None]), support_probability=0.9)
    assert "max_stock" in result.conflicts and "p0" in result.reason
    assert result.best_within_budget.support_probability == approx(np.exp(-0.5))


def test_minimum_stock_beyond_the_budget():
    result = rotable.plan(by_means([1], [10], min_stock=[5]), budget=20)
    assert (result.conflicts, result.cheapest_for_target.cost) == (["budget 20", "min_stock"], 50)


def test_only_purchases_cost_money_and_the_surplus_can_really_go():
    parts = by_means([1, 2, 0.5], [100, 50, 10], on_hand=[30, 1, 0])
    result = rotable.plan(parts, support_probability=0.95)
    assert [part.buy for part in result.parts] == [0, result.parts[1].stock - 1, result.parts[2].stock]
    assert result.cost == sum(part.buy * part.unit_cost for part in result.parts)
    assert result.parts[0].stock == 30 and result.parts[0].surplus >= 20
    assert rescored(parts, [part.stock - part.surplus for part in result.parts]).support_probability >= 0.95


def test_a_free_part_gets_enough_and_a_warning():
    result = rotable.plan(by_means([2, 2], [0, 100]), support_probability=0.9)
    assert 1 - result.parts[0].support_probability < 1e-11 and result.parts[0].stock < 25
    assert any("free" in warning and "p0" in warning for warning in result.warnings)


def test_a_huge_budget_is_not_spent_on_nothing():
    result = rotable.plan(by_means([2, 2], [10, 100]), budget=1e9)
    assert result.status == "optimal" and max(stock_of(result)) < 20
    assert any("more than is of use" in warning for warning in result.warnings)


def test_each_parts_reasons_match_a_fresh_evaluation():
    parts = random_parts(6)
    result = rotable.plan(parts, support_probability=0.9)
    assert sum(part.risk_share for part in result.parts) == approx(1)
    for index, part in enumerate(result.parts):
        for change, claimed in ((1, part.one_more), (-1, part.one_fewer)):
            stock = stock_of(result)
            stock[index] += change
            assert claimed == (approx(rescored(parts, stock).support_probability) if stock[index] >= 0 else None)
    (target,) = result.constraints
    named = next(part for part in result.parts if part.part == target.next_step.part)
    assert target.binding and (target.next_step.cost, target.next_step.achieved) == (
        named.unit_cost,
        approx(named.one_more),
    )


@pytest.mark.parametrize("count", [8, 3000])
def test_the_curve_rises_from_nothing_to_past_the_target(count):
    result = rotable.plan(random_parts(count), support_probability=0.9)
    curve = result.curve
    assert len(curve) <= 200 and curve[0].cost == 0 and curve[-1].support_probability > 0.95
    for before, after in itertools.pairwise(curve):
        assert after.cost > before.cost and after.support_probability > before.support_probability
    point = next(point for point in curve if point.support_probability > 0.5)
    best = rotable.plan(random_parts(count), budget=point.cost)
    assert (best.support_probability, best.backorders) == approx((point.support_probability, point.backorders))


@pytest.mark.parametrize("count", [8, 1500])
def test_the_buying_order_adds_up_to_the_plan_and_each_stage_is_true(count):
    parts = random_parts(count, on_hand=[index % 3 for index in range(count)])
    result, held = (rotable.plan(parts, support_probability=0.9), {part["part"]: part["on_hand"] for part in parts})
    for stage in result.buying_order:
        for name, bought in stage.parts.items():
            held[name] += bought
        scored = rescored(parts, list(held.values()))
        assert (stage.cumulative_cost, stage.support_probability) == approx((scored.cost, scored.support_probability))
    assert list(held.values()) == stock_of(result)


def test_equal_allocation_and_proportional_sparing_follow_their_definitions():
    means, quantity = np.array([0.4, 2, 5, 1]), np.array([1, 2, 7, 3])
    parts = by_means(means.tolist(), [5, 1, 3, 9], quantity=quantity.tolist())
    settings = {"support_probability": 0.9, "fleet_size": 4}
    assert stock_of(rotable.plan(parts, method="equal", **settings)) == stats.poisson.ppf(0.9**0.25, means).tolist()
    stocks = (np.ceil(fraction * 4 * quantity / 168 - 1e-9) for fraction in range(500))
    least = next(stock for stock in stocks if stats.poisson.cdf(stock, means).prod() >= 0.9)
    assert stock_of(rotable.plan(parts, method="proportional", **settings)) == least.tolist()


@pytest.mark.parametrize("method", ["marginal", "equal", "weighted", "proportional"])
def test_each_rule_keeps_to_a_budget_and_is_the_baseline_it_claims_to_be(method):
    parts = random_parts(40)
    best, ruled = rotable.plan(parts, budget=250_000), rotable.plan(parts, budget=250_000, method=method)
    assert ruled.cost == best.baselines[method].cost <= 250_000
    assert ruled.support_probability <= best.support_probability == approx(ruled.bound)


def test_at_the_time_limit_the_best_plan_so_far_comes_back_with_a_true_gap():
    parts = random_parts(300)
    hurried = rotable.plan(parts, support_probability=0.9, time_limit=1e-6)
    assert (hurried.status, hurried.timed_out, hurried.meets) == ("feasible", True, True)
    assert hurried.bound <= rotable.plan(parts, support_probability=0.9).cost < hurried.cost
    assert hurried.gap == approx(1 - hurried.bound / hurried.cost)


def test_the_same_request_gives_the_same_result():
    request = {"parts": random_parts(200), "support_probability": 0.9, "fill_rate": 0.9995}
    assert rotable.run(request).to_json() == rotable.run(request).to_json()


def test_risks_too_small_for_a_solvers_tolerance_still_count():
    parts = random_parts(500)
    result = rotable.plan(parts, support_probability=1 - 1e-9)
    risk = stats.poisson.sf(stock_of(result), [100 * part["demand_rate"] for part in parts]).sum()
    assert result.status == "optimal" and 0.99e-9 < risk <= 1.0000002e-9
