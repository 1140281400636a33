"""Sensitivity, stress and robust plans, against worked values, quadrature and replanning."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import rotable
from optimizer.demand.poisson_lognormal import PoissonLognormal
from optimizer.examples import FOLDER, example
from optimizer.requests.reuse import with_stock_of
from tests.support.cases import by_means, five_bases, stock_of

FIVE = rotable.request({"parts": FOLDER / "five-parts.csv", "support_probability": 0.95}).parts.records()
FLEET = {"parts": FIVE, "fleet_size": 12, "utilization": 0.25}
PLAN = FLEET | {"support_probability": 0.95}


def over_the_error(function, sigma, near=0.0):
    return integrate.quad(
        lambda x: function(np.exp(sigma * x)) * stats.norm.pdf(x), -10, 10, points=[near], limit=400, epsabs=0
    )[0]


@pytest.mark.parametrize(("median", "sigma"), [(0.02, 0.2), (2, 0.42), (2, 1.4), (40, 0.42), (5000, 0.05), (5000, 0.9)])
def test_the_mixture_is_that_of_adaptive_quadrature(median, sigma):
    levels = np.unique(np.rint(median * np.exp(sigma * np.array([-2, 0, 1, 3])) + [0, 0, 1, 3]).astype(int))
    score = PoissonLognormal(np.array([median], dtype=float), np.array([sigma])).score(
        np.zeros(len(levels), dtype=int), levels
    )
    for level, risk, backorders, unfilled in zip(levels, *score, strict=True):
        near, tail = (
            np.clip(np.log((level + 0.5) / median) / sigma, -9, 9),
            lambda z, less=0, at=level: stats.poisson.sf(at - less, median * z),
        )
        assert -np.expm1(-risk) == approx(over_the_error(tail, sigma, near), rel=1e-5)
        missed = over_the_error(lambda z, tail=tail: z * tail(z, 1), sigma, near)
        assert unfilled == approx(missed / np.exp(sigma**2 / 2), rel=1e-5)
        assert backorders == approx(median * missed - level * over_the_error(tail, sigma, near), rel=1e-4)


def test_the_worked_plan_with_mtbfs_wrong_by_a_factor_of_two():
    plan = rotable.run(PLAN | {"mtbf_error": 2})
    assert stock_of(plan) == [4, 4, 3, 3, 7] and plan.support_probability == approx(0.950089, abs=1e-6)
    assert plan.stressed.independent.support_probability == approx(0.902066, abs=1e-5)
    assert plan.stressed.common.support_probability == approx(0.907030, abs=1e-5)
    robust = rotable.run(PLAN | {"mtbf_error": 2, "robust": True})
    assert (robust.status, stock_of(robust)) == ("optimal", [4, 5, 4, 4, 6])
    assert robust.cost / plan.cost == approx(1.23, abs=0.005)
    for name in ("support_probability", "fill_rate", "backorders", "waiting_time"):
        assert robust.stressed.independent[name] == approx(robust[name], rel=1e-4)


def test_simulation_draws_the_error_and_confirms_a_robust_plan():
    parts = [part | {"preventive_interval": 9000} for part in FIVE[:2]] + FIVE[2:]
    plan = rotable.run(request := PLAN | {"parts": parts, "mtbf_error": 2, "robust": True})
    seen = rotable.run(with_stock_of(request, plan.to_dict()) | {"kind": "simulate", "precision": 0.03})
    assert (seen.support_probability, seen.fill_rate) == approx((plan.support_probability, plan.fill_rate), abs=0.004)


@pytest.mark.parametrize(
    "rules", [{}, {"review_interval": 168}, {"holding_rate": 0.2, "order_cost": 80, "minimize": "yearly_cost"}]
)
def test_a_robust_plan_in_lots_is_the_average_of_plain_ones(rules):
    bought = {"repairable": False, "turnaround": None, "lead_time": 1500}
    parts = [FIVE[0], FIVE[1] | bought | {"min_order": 5}, FIVE[4] | bought | {"pack_size": 4}]
    plan = rotable.run(FLEET | rules | {"parts": parts, "fill_rate": 0.95, "mtbf_error": 2, "robust": True})
    for name in ("support_probability", "fill_rate", "backorders"):
        assert plan.stressed.independent[name] == approx(plan[name], abs=2e-4)


def test_a_busy_part_is_stressed_as_closely():
    found = rotable.evaluate(by_means([800], stock=[900]), mtbf_error=1.5)
    expected = over_the_error(lambda z: stats.poisson.cdf(900, 800 * z), np.log(1.5) / 1.64485, 0.5)
    assert found.stressed.common.support_probability == approx(expected, abs=1e-4)


def test_a_part_may_have_its_own_error_and_experience_keeps_its_own_doubt():
    seen = {"observed_failures": 3, "observed_hours": 9000}
    parts = [FIVE[0] | seen, FIVE[1] | {"mtbf_error": 1}]
    plan = rotable.run(PLAN | {"parts": parts, "mtbf_error": 3, "robust": True})
    assert plan.stressed.common.backorders == approx(plan.backorders)
    assert [part.model for part in plan.parts] == ["gamma_poisson", "poisson"]
    assert [one.names for one in plan.notices if one.code == "own_doubt"] == [[FIVE[0]["part"]]]


@pytest.mark.parametrize("name", ["network", "programme", "airline", "stores", "mixed-models"])
def test_any_kind_of_stock_is_stressed_and_an_error_of_one_changes_nothing(name):
    request = rotable.request(example(name).request()).to_dict() | {"gap": 0.05}
    plan = rotable.run(request | {"mtbf_error": 1})
    assert plan.stressed.common.backorders == approx(plan.backorders)
    worse = rotable.run(with_stock_of(request, plan.to_dict()) | {"kind": "evaluate", "mtbf_error": 1.5})
    assert worse.stressed.common.backorders > 1.05 * plan.backorders


@pytest.mark.parametrize(
    ("request_", "named"),
    [
        (PLAN | {"mtbf_error": None}, "needs the mtbf_error"),
        (five_bases(backorders=1), "a network"),
        (PLAN | {"parts": [FIVE[0] | {"variance_ratio": 2}]}, "variance_ratio"),
        (PLAN | {"parts": [FIVE[0] | {"tolerated_wait": 72}]}, "tolerated_wait"),
    ],
)
def test_a_robust_plan_is_refused_by_name_where_there_is_no_model(request_, named):
    with pytest.raises(rotable.InputError, match=named):
        rotable.run({"mtbf_error": 2} | request_ | {"robust": True})


def test_with_no_binding_row_a_value_is_what_replanning_saves():
    parts = [part | {"repair_cost": 0.2 * part["unit_cost"]} for part in FIVE]
    request = FLEET | {"parts": parts, "holding_rate": 0.2, "downtime_cost": 100}
    plan = rotable.run(request | {"sensitivity": True})
    assert (plan.parts[2].turnaround_value, plan.parts[2].mtbf_value) == approx((1041.59, 13_008.46), abs=0.01)
    for row, part in enumerate(parts):
        field = "turnaround" if "turnaround" in part else "lead_time"
        for name, change in (
            (f"{field}_value", {field: part[field] - 24}),
            ("mtbf_value", {"mtbf": part["mtbf"] * 1.1}),
        ):
            after = rotable.run(request | {"parts": [*parts[:row], part | change, *parts[row + 1 :]]})
            assert plan.parts[row][name] == approx(plan.yearly_cost - after.yearly_cost, abs=0.01)


@pytest.mark.parametrize("target", [{"support_probability": 0.9}, {"fill_rate": 0.95}, {"waiting_time": 10}])
def test_the_values_add_up_to_what_replanning_saves(target):
    rng = np.random.default_rng(3)
    parts = by_means(rng.lognormal(0, 1, 300).tolist(), rng.lognormal(7, 1, 300).round().tolist())
    plan = rotable.plan(parts, sensitivity=True, **target)
    for name, changed in (
        ("mtbf_value", [part | {"demand_rate": part["demand_rate"] / 1.1} for part in parts]),
        ("turnaround_value", [part | {"turnaround": 76} for part in parts]),
    ):
        saved = plan.cost - rotable.plan(changed, **target).cost
        assert sum(part[name] for part in plan.parts) == approx(saved, rel=0.06)
    assert {part.lead_time_value for part in plan.parts} == {None}


@pytest.mark.parametrize(
    ("request_", "code"),
    [
        (FLEET | {"budget": 200_000}, "sensitivity_needs_target"),
        (FLEET | {"ready_units": 11, "confidence": 0.9}, "sensitivity_needs_sums"),
        (PLAN | {"budget": 10}, "what_if_needs_a_plan"),
        (PLAN | {"kind": "evaluate", "parts": [FIVE[0] | {"stock": 1}]}, "fields_unused"),
    ],
)
def test_where_there_is_no_sensitivity_the_result_says_so(request_, code):
    result = rotable.run(request_ | {"sensitivity": True})
    assert code in [one.code for one in result.notices] and not any(part.get("mtbf_value") for part in result.parts)
