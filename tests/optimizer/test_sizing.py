import pytest
from pytest import approx

import rotable

MEAN_20 = ({"quantity": 20, "failure_rate": 1e-4}, 10_000, 0.9)
SMALL = ({"quantity": 20, "failure_rate": 1e-5}, 4320, 0.95)
WEIBULL = ({"life": "weibull", "scale": 1000, "shape": 2}, 10_000, 0.9)
FOLLOW_ON = {"quantity": 48, "preventive_interval": 2000, "mtbf": 5000, "reject_share": 0.05}
SHELF = ({"quantity": 20, "failure_rate": 1e-5, "shelf_failure_rate": 5e-6}, 87_600, 0.9)


def size(fields, horizon, target):
    return rotable.run(
        {"kind": "size", "parts": [{"part": "a", **fields}], "horizon": horizon, "support_probability": target}
    )


@pytest.mark.parametrize(
    ("case", "method", "value", "stock"),
    [
        (WEIBULL, "exact", 13, 13),
        (MEAN_20, "poisson", None, 26),
        (SMALL, "poisson", 2.156, 3),
        (MEAN_20, "poisson_normal", 25.731, 26),
        (SMALL, "poisson_normal", 2.393, 3),
        (WEIBULL, "poisson_normal", 15.589, 16),
        (({"life": "normal", "mean_life": 2000, "life_sd": 500}, 10_000, 0.95), "normal_life", 5.9195, 6),
        (WEIBULL, "weibull", 13.770, 14),
        (
            (WEIBULL[0] | {"quantity": 20, "turnaround": 100, "scrap_share": 0.4}, 10_000, 0.9),
            "renewal_fleet",
            100.525,
            101,
        ),
        (({"quantity": 20, "survival": 0.9}, None, 0.9), "binomial", 4, 4),
        (MEAN_20, "chi_square", 26, 26),
        ((FOLLOW_ON, 8760, 0.9), "follow_on", 309.827, 310),
        ((FOLLOW_ON | {"repairable": True, "scrap_share": 0.2}, 8760, 0.9), "follow_on", 61.965, 62),
        (SHELF, "shelf_mean", 23 + 10.074, 23 + 11),
        (SHELF, "shelf_proportional", None, 23 + 14),
        (SHELF, "shelf_model", 23 + 14, 23 + 14),
    ],
)
def test_worked_values(case, method, value, stock):
    found = size(*case).parts[0].methods[method]
    assert found.stock == stock
    assert value is None or found.value == approx(value, abs=6e-4)
    fields, horizon, _ = case
    truly = rotable.evaluate([{"part": "a", "stock": stock, **fields}], horizon=horizon).support_probability
    assert found.support_probability == approx(truly)


def test_formulas_for_one_position_are_not_applied_to_many():
    methods = size(WEIBULL[0] | {"quantity": 2}, 10_000, 0.9).parts[0].methods
    assert "weibull" not in methods and "renewal_fleet" in methods


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (SMALL, "poisson_normal is not to be trusted"),
        (SHELF, "The stock by poisson falls short"),
        (({"mtbf": 1e6, "lead_time": 100}, None, 0.9), "Not repairable, yet"),
        (({"mtbf": 5000, "lead_time": 100}, None, 0.9), "Short-lived"),
        (({"mtbf": 1e5, "lead_time": 1000, "unit_cost": 1e6}, None, 0.999), "Costly with almost no demand"),
        (({"mtbf": 1e5, "on_hand": 9}, 1000, 0.9), "far above the demand"),
        (({"mtbf": 5000, "turnaround": 4}, None, 0.9), "no spare to swap in"),
        (({"mtbf": 50, "turnaround": 20}, None, 0.9), "not well below the MTBF"),
    ],
)
def test_advice(case, words):
    assert any(words in warning for warning in size(*case).warnings)
    assert not any(words in warning for warning in size(*MEAN_20).warnings)
