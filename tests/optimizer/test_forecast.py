"""A forecast must be steady, learn where it can, and say what it cannot promise."""

import datetime

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import approx_fprime
from scipy.special import gammaln
from scipy.stats import nbinom

import rotable
from benchmarks.histories import history_parts, steady_parts, true_fill_rate
from optimizer.demand.forecast import combining, learning
from optimizer.demand.forecast.mixture import Seen
from optimizer.tables.reader import TableFile
from tests.support.cases import stock_of

MONTHLY = {"history_period": "1 month", "fill_rate": 0.9}


def part(name, history, **fields):
    return {"part": name, "unit_cost": 10, "lead_time": "1 month", "history": history} | fields


def codes(result):
    return [check.code for check in result.checks if check.code != "fill_rates_differ"]


@pytest.mark.parametrize("count", [10, 150])
def test_a_period_that_nobody_recorded_changes_nothing(count):
    parts = history_parts("lumpy", seed=2, count=count, periods=24)
    padded = [one | {"history": [None, *one["history"][:9], None, *one["history"][9:], None]} for one in parts]
    plain, other = (rotable.plan(rows, fill_rate=0.9) for rows in (parts, padded))
    assert (other.parts, other.warnings) == (plain.parts, plain.warnings)


@pytest.mark.parametrize("zero", ["0", ""])
def test_nor_does_a_blank_column_for_the_month_to_come(zero):
    def table(months):
        rows = [
            [f"P{row}", "10", "730", *(str(cell or zero) for cell in history)]
            for row, history in enumerate(demand.tolist())
        ]
        headers = [
            "part",
            "unit_cost",
            "lead_time",
            *(f"{2022 + month // 12}-{month % 12 + 1:02}" for month in range(months)),
        ]
        return TableFile("\n".join(",".join([*row, ""][: len(headers)]) for row in (headers, *rows)))

    demand = np.random.default_rng(1).poisson(2, (10, 24))
    assert rotable.plan(table(24), fill_rate=0.95).parts == rotable.plan(table(25), fill_rate=0.95).parts
    before, after = (
        rotable.run({"kind": "backtest", "parts": table(months), "fill_rate": 0.95}) for months in (24, 25)
    )
    assert before.parts == after.parts


@pytest.mark.parametrize("rows", [150, 2000])
def test_nor_do_two_days_of_a_new_month_in_a_log(rows):
    rng, first = np.random.default_rng(3), datetime.date(2024, 1, 1)
    days = [0, 730, *rng.integers(0, 731, rows).tolist()]

    def plan(days):
        lines = (f"P{row % 8},{first + datetime.timedelta(day)},{1 + row % 3},10,730" for row, day in enumerate(days))
        return stock_of(
            rotable.plan(TableFile("\n".join(["part,date,qty issued,unit_cost,lead_time", *lines])), fill_rate=0.95)
        )

    assert plan(days) == plan([*days, 731, 732])


@pytest.mark.parametrize(("count", "mean", "lists"), [(5, 3, 20), (30, 0.5, 10), (8, 40, 10), (150, 3, 2)])
@pytest.mark.slow
def test_on_steady_demand_the_promise_is_true_and_a_month_changes_little(count, mean, lists):
    fills, moves, asked = [], [], []
    for parts, means in (steady_parts(seed, count, mean, 25) for seed in range(lists)):
        before, after = (
            rotable.plan([one | {"history": one["history"][:n]} for one in parts], fill_rate=0.95) for n in (24, 25)
        )
        fills.append(true_fill_rate(means, stock_of(before)))
        moves.append(abs(after.cost / before.cost - 1))
        asked += codes(before)
    assert 0.94 <= np.mean(fills) <= 0.98 and np.mean(np.array(moves) < 0.05) >= 0.9
    assert len(asked) <= lists / 10


def test_smooth_fast_movers_are_not_overstocked_even_beside_lumpy_parts():
    parts, means = steady_parts(1, 6, 200, 36)
    lumpy = [one | {"part": f"lumpy {one['part']}"} for one in history_parts("lumpy", seed=1, count=40, periods=36)]
    assert true_fill_rate(means, stock_of(rotable.plan(parts, fill_rate=0.85))) == approx(0.85, abs=0.02)
    beside = rotable.plan(parts + lumpy, fill_rate=0.9).parts[:6]
    promised = np.average([row.fill_rate for row in beside], weights=means)
    assert true_fill_rate(means, [row.stock for row in beside]) == approx(promised, abs=0.025)


def test_the_likelihood_is_the_negative_binomials_and_its_gradient_is_right():
    rng = np.random.default_rng(0)
    demand, (mean, excess) = rng.choice([0, 0, 1, 2, 2, 9, np.nan], (30, 6)), rng.uniform(0.2, 5, (2, 30, 1))
    wanted = np.nansum(nbinom.logpmf(demand, mean / excess, 1 / (1 + excess)) + gammaln(demand + 1), axis=1)
    assert Seen(demand).log_chances(mean, excess)[:, 0] == approx(wanted)
    about, seen = learning._examples(rng.poisson(0.7, (30, 12)) * 3.0, rng.uniform(0, 3, 30), rng.uniform(1, 99, 30))
    network = learning._Network(about.table)
    data, weights = (network.inputs(about.table), about, seen), network.start + rng.normal(0, 0.03, len(network.start))
    assert network.loss(weights, *data)[1] == approx(
        approx_fprime(weights, lambda at: network.loss(at, *data)[0], 1e-7), abs=1e-4
    )


def test_it_learns_what_a_part_alone_cannot_show():
    """Here a part is used for a few months, and never again."""
    rng, months = np.random.default_rng(1), np.arange(40)
    first = rng.integers(-6, 40, (600, 1))
    history = rng.poisson(3, (600, 40)) * ((months >= first) & (months < first + 6)) + rng.poisson(0.3, (600, 40))
    parts = [part(str(index), row) for index, row in enumerate(history.tolist())]
    result = rotable.plan(parts, **MONTHLY)
    ended = [row.forecast for row, start in zip(result.parts, first[:, 0], strict=True) if 20 < start < 32]
    assert result.forecast.learned_weight > 0.5 and rotable.plan(parts[:60], **MONTHLY).forecast.learned_weight == 0
    assert np.mean(ended) < 0.7 < history[(first[:, 0] > 20) & (first[:, 0] < 32)].mean() + 0.05


def test_the_same_list_gives_the_same_forecast_in_any_order():
    parts = history_parts("lumpy", seed=5, count=200, periods=30)
    first = rotable.plan(parts, fill_rate=0.9)
    combining._remembered.clear()
    assert rotable.plan(parts, fill_rate=0.9).to_dict() == first.to_dict() and first.forecast.learned_weight > 0
    backwards = rotable.plan(parts[::-1], fill_rate=0.9).parts[::-1]
    assert [row.forecast for row in backwards] == approx([row.forecast for row in first.parts], rel=1e-6)


def test_two_thin_histories_get_levels_that_a_planner_would_sign():
    never, once = stock_of(rotable.plan([part("never", [0] * 12), part("once", [0] * 5 + [3] + [0] * 6)], **MONTHLY))
    assert never <= 2 and 3 <= once <= 6


def with_newcomers():
    """Every month one more part has its first demand, in bulk."""
    rng = np.random.default_rng(4)
    return [
        part(str(index), (rng.poisson(0.6, 30) * 80 * (np.arange(30) >= index - 10)).tolist()) for index in range(50)
    ]


@pytest.mark.parametrize(
    "goal",
    [
        {"fill_rate": 0.999},
        {"support_probability": 0.999},
        {"fill_rate": 0.99, "minimize": "yearly_cost", "holding_rate": 0.1, "order_cost": 500},
    ],
    ids=lambda goal: list(goal)[-1],
)
@pytest.mark.slow
def test_a_part_without_demand_stays_within_its_ceiling_whatever_the_goal(goal):
    def plan(**settings):
        result = rotable.plan(parts, history_period="1 month", **goal, **settings)
        assert result.status == "optimal"
        return max(
            row.stock for row, one in zip(result.parts, parts, strict=True) if not any(one["history"])
        ), result.forecast

    parts = with_newcomers()
    (usual, figures), (none, without), (more, allowed) = (
        plan(),
        plan(max_undemanded_stock=0),
        plan(max_undemanded_stock=900),
    )
    assert none == 0 < usual <= 10 < more <= 900 and figures.undemanded >= 10
    assert without.undemanded_fill_lost > figures.undemanded_fill_lost > 0.005 > allowed.undemanded_fill_lost


def test_a_one_off_is_marked_and_can_be_left_out():
    parts, _ = steady_parts(2, 12, 2, 36)
    usual = rotable.plan(parts, fill_rate=0.9).cost
    parts[3]["history"][20] = 400
    kept = rotable.plan(parts, fill_rate=0.9)
    assert kept.forecast.one_offs == [{"part": "3", "period": 21, "units": 400, "left_out": False}]
    (check,) = (one for one in kept.checks if one.code == "issues_dominate")
    assert check.choices[1].option == "--leave-out-one-offs --accept issues_dominate"
    by_setting = rotable.plan(parts, fill_rate=0.9, **check.choices[1].settings)
    by_part = rotable.plan([one | {"leave_out_one_offs": one["part"] == "3"} for one in parts], fill_rate=0.9)
    parts[3]["history"][20] = None
    assert by_setting.parts == by_part.parts == rotable.plan(parts, fill_rate=0.9).parts
    assert by_setting.forecast.one_offs[0].left_out and not codes(by_part)
    assert kept.cost > by_setting.cost == approx(usual, rel=0.02)


def growing(count, months=36):
    rng = np.random.default_rng(1)
    return [part(str(index), rng.poisson(4 * 1.04 ** np.arange(months)).tolist()) for index in range(count)]


def test_growth_is_a_check_whose_first_choice_meets_the_next_quarter():
    result = rotable.plan(growing(40), **MONTHLY)
    assert codes(result) == ["demand_growing"] and result.forecast.fill_rate_range[0] < 0.87
    raised = rotable.plan(growing(40), **MONTHLY, **result.checks[0].choices[0].settings)
    assert "demand_growing" not in codes(raised)
    assert np.mean([row.forecast for row in raised.parts]) == approx(4 * np.mean(1.04 ** np.arange(36, 45)), rel=0.1)


def test_a_promise_that_earlier_plans_broke_is_a_check():
    result = rotable.plan(growing(120), **MONTHLY)
    assert "promise_in_doubt" in codes(result)
    assert rotable.run({"kind": "backtest", "parts": growing(120), **MONTHLY}).delivered_fill_rate < 0.88


def test_a_rolling_backtest_is_what_a_backtest_gives():
    parts = history_parts("lumpy", seed=7, count=90, periods=48)
    last = rotable.plan(parts, fill_rate=0.9).forecast.backtests[-1]
    true = rotable.run({"kind": "backtest", "parts": parts, "holdout": last.periods, "fill_rate": 0.9})
    assert last.planned_from == true.planned_from == 40 and last.delivered_fill_rate == approx(
        true.delivered_fill_rate, abs=0.015
    )


def test_a_short_history_has_no_range_and_says_so():
    result = rotable.plan([part("a", [1, 0, 2, 1])], **MONTHLY)
    assert result.forecast.fill_rate_range is None and "for backtests to say" in str(result.warnings)
