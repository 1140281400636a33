import numpy as np
import pytest
from pytest import approx

import rotable
from benchmarks.histories import history_parts
from optimizer.demand.forecast.batches import Batches
from optimizer.demand.forecast.cleaning import net_of_returns
from optimizer.demand.forecast.mixture import Mixture
from optimizer.demand.forecast.pooling import forecast
from tests.support.cases import stock_of


def backtest(parts, **settings):
    return rotable.run({"kind": "backtest", "parts": parts, "holdout": 12, "gap": 1e-3, **settings})


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["steady Poisson", "lumpy", "wandering rates", "parts die and appear"])
def test_the_promise_holds_on_average(kind):
    """One list's luck is worth up to two points either way, so a bias shows only over several."""
    results = [backtest(history_parts(kind, seed, count=800), fill_rate=0.9) for seed in range(11, 15)]
    assert np.mean([result.delivered_fill_rate for result in results]) == approx(0.9, abs=0.02)


def test_the_replay_is_the_plain_one():
    parts = history_parts("lumpy", seed=11, count=100)
    result = backtest(parts, fill_rate=0.9)
    filled = demanded = 0
    for part, stock in zip(parts, stock_of(result), strict=True):
        history, lead = part["history"], part["lead_time"] // 730
        for period in range(48, 60):
            filled += min(history[period], max(0, stock - sum(history[period - lead : period])))
            demanded += history[period]
    assert result.delivered_fill_rate == approx(filled / demanded)


def test_the_plan_never_sees_the_periods_it_is_tested_on():
    parts = history_parts("lumpy", seed=3, count=60)
    altered = [part | {"history": part["history"][:48] + [-50, 900] * 6} for part in parts]
    early = rotable.plan([part | {"history": part["history"][:48]} for part in parts], fill_rate=0.9, gap=1e-3)
    assert stock_of(backtest(parts, fill_rate=0.9)) == stock_of(backtest(altered, fill_rate=0.9)) == stock_of(early)


def test_the_fill_rate_of_batches_matches_a_simulation():
    demand = np.random.default_rng(1).negative_binomial(0.5, 1 / 5, 400_000)
    on_order = np.convolve(demand, [0, 1, 1, 1])[: len(demand)]
    known = Mixture(np.ones((1, 1)), np.array([[2.0]]), np.array([[4.0]]))
    stocks = np.array([0, 3, 10, 25])
    unfilled = Batches(known, np.array([3.0])).score(np.zeros(4, dtype=int), stocks).unfilled
    assert 1 - unfilled == approx(
        [np.minimum(demand, np.maximum(s - on_order, 0)).sum() / demand.sum() for s in stocks], abs=0.005
    )


def test_returns_cancel_the_latest_issues():
    np.testing.assert_equal(net_of_returns(np.array([[-2, 5, 1, np.nan, -3, 2]])), [[0, 3, 0, np.nan, 0, 2]])


def test_pooling_gives_a_rate_to_a_part_without_demand_and_leaves_an_odd_part_alone():
    history = np.random.default_rng(2).poisson(0.2, (500, 36)).astype(float)
    history[0], history[1] = 0, 200
    mean = forecast(history, np.ones(500)).mean
    assert 0.02 < mean[0] < 0.25 and mean[1] == approx(200, rel=0.1)


@pytest.mark.parametrize("history", [[0], [7], [0] * 30, [3] * 30, [None, 2, None], [-4, -1], [10**5, 0, 0, 1] * 5])
@pytest.mark.parametrize("lead_time", [0, "45 d"])
def test_the_thinnest_histories_still_give_a_plan_and_a_warning(history, lead_time):
    result = rotable.plan(
        [{"part": "a", "history": history, "lead_time": lead_time}], history_period="1 month", fill_rate=0.9
    )
    assert result.status == "optimal" and result.parts[0].stock > 0
    assert any("rough" in warning for warning in result.warnings)


def test_a_list_may_mix_histories_with_other_models():
    parts = [*history_parts("lumpy", seed=1, count=3), {"part": "x", "mtbf": 500, "turnaround": 100, "unit_cost": 5}]
    assert [part.model for part in rotable.plan(parts, fill_rate=0.9).parts] == ["history"] * 3 + ["poisson"]
