import mpmath
import numpy as np
import pytest
from pytest import approx

import rotable
from optimizer.demand.counts import Poisson
from tests.support.cases import by_means

WEIBULL = {"life": "weibull", "scale": 1000, "shape": 2}
NORMAL = {"life": "normal", "mean_life": 2000, "life_sd": 500}


def scored(stock, horizon=None, settings=None, **fields):
    return rotable.evaluate([{"part": "a", "stock": stock, **fields}], horizon=horizon, **settings or {}).parts[0]


@pytest.mark.parametrize(
    ("fields", "horizon", "target", "stock", "achieved", "one_fewer", "model"),
    [
        ({"quantity": 20, "failure_rate": 1e-4}, 10_000, 0.9, 26, 0.92211, 0.88782, "poisson"),
        ({"quantity": 20, "failure_rate": 1e-5}, 4320, 0.95, 3, 0.98825, 0.94294, "poisson"),
        ({"demand_rate": 0}, 100, 0.95, 0, 1, None, "poisson"),
        ({"demand_rate": 10}, 100, 0.95, 1052, None, None, "poisson"),
        ({"quantity": 20, "failure_rate": 1e-5, "shelf_failure_rate": 5e-6}, 87_600, 0.9, 30, 0.92034, None, "shelf"),
        ({"quantity": 20, "failure_rate": 1e-5}, 87_600, 0.9, 23, None, None, "poisson"),
        ({"quantity": 20, "survival": 0.9}, None, 0.9, 4, 0.91493, None, "survival"),
        (WEIBULL, 10_000, 0.9, 13, 0.9218, 0.8171, "weibull"),
        ({"observed_failures": 0, "observed_hours": 32_441}, 90_247, 0.9, 4, None, None, "gamma_poisson"),
    ],
)
def test_stock_of_one_part(fields, horizon, target, stock, achieved, one_fewer, model):
    part = rotable.plan([{"part": "a", **fields}], horizon=horizon, support_probability=target).parts[0]
    assert (part.stock, part.model) == (stock, model)
    assert achieved is None or part.support_probability == approx(achieved, abs=6e-5)
    assert one_fewer is None or part.one_fewer == approx(one_fewer, abs=6e-5)


@pytest.mark.parametrize(
    ("life", "expected"), [(WEIBULL, {12: 0.8171, 13: 0.9218, 14: 0.9720}), (NORMAL, {4: 0.5, 5: 0.9488, 6: 0.9988})]
)
def test_renewal_count_of_one_unit(life, expected):
    assert {s: scored(s, 10_000, **life).support_probability for s in expected} == approx(expected, abs=6e-5)


@pytest.mark.parametrize(
    ("mean", "ratio", "stock", "backorders"), [(7, 1, 5, 2.2926), (200, 1, 220, 0.536006), (16, 5, 14, 4.447305)]
)
def test_backorders(mean, ratio, stock, backorders):
    assert rotable.evaluate(by_means([mean], stock=[stock], variance_ratio=[ratio])).backorders == approx(
        backorders, abs=1e-6
    )


def test_fill_rate_with_and_without_resupply():
    assert rotable.evaluate(by_means([8], stock=[12])).fill_rate == approx(0.888076, abs=1e-6)
    assert scored(5, 100, demand_rate=0.07).fill_rate == approx(1 - 2.2926 / 7, abs=1e-6)


def test_backorders_with_shelf_failures():
    part = scored(30, 87_600, quantity=20, failure_rate=1e-5, shelf_failure_rate=5e-6)
    assert part.backorders == approx(0.198, abs=5e-4)


def test_every_factor_of_the_rate():
    fields = {"quantity": 3, "mtbf": 2000, "duty": 0.5, "removal_factor": 1.2, "storage_failure_rate": 1e-5}
    part = scored(
        1, None, {"fleet_size": 10, "utilization": 0.4, "surge": 2}, **fields, inspected_share=0.25, turnaround=100
    )
    assert part.mean_demand == approx(2 * 10 * 3 * 1.2 * (0.2 / 2000 + 0.8 * 1e-5 * 0.25) * 100)


@pytest.mark.parametrize(
    ("fields", "horizon", "hours", "basis"),
    [
        ({"turnaround": 100, "lead_time": 900}, None, 100, "turnaround"),
        ({"turnaround": 100, "lead_time": 900, "repairable": False}, None, 900, "lead_time"),
        ({"turnaround": 100, "lead_time": 900, "scrap_share": 0.25}, None, 300, "turnaround and lead_time"),
        ({"turnaround": 100, "scrap_share": 0.25}, 500, 200, "turnaround and horizon"),
        ({"lead_time": 900}, 500, 500, "horizon"),
        ({"turnaround": 900}, 500, 500, "horizon"),
        ({}, 500, 500, "horizon"),
    ],
)
def test_windows(fields, horizon, hours, basis):
    part = scored(1, horizon, demand_rate=0.01, **fields)
    assert (part.window, part.window_basis, part.mean_demand) == (approx(hours), basis, approx(hours / 100))


def test_preventive_replacement_adds_to_the_rate_with_resupply_and_is_a_known_count_without():
    assert scored(1, quantity=4, mtbf=5000, preventive_interval=2000, turnaround=100).mean_demand == approx(0.28)
    plain = scored(3, 5000, quantity=4, mtbf=5000)
    planned = scored(3 + 4 * 2, 5000, quantity=4, mtbf=5000, preventive_interval=2000)
    assert (planned.support_probability, planned.backorders) == approx((plain.support_probability, plain.backorders))
    assert scored(7, 5000, quantity=4, mtbf=5000, preventive_interval=2000).support_probability == 0


@pytest.mark.parametrize("mean", [1e3, 1e5, 1e6])
@pytest.mark.parametrize("sds", [-3, 0, 2, 4, 5, 6])
def test_poisson_tails_of_large_means_match_exact_arithmetic(mean, sds):
    stock = int(mean + sds * mean**0.5)
    score = Poisson(np.array([mean])).score(np.array([0]), np.array([stock]))
    with mpmath.workdps(40):
        exact = float(-mpmath.log(mpmath.gammainc(stock + 1, mean, mpmath.inf, regularized=True)))
    assert score.risk[0] == approx(exact, rel=1e-4)
