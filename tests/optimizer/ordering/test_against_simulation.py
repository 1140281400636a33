"""The simulator plays each rule order by order, and a backtest period by period."""

import numpy as np
import pytest
from pytest import approx

import rotable

YEAR, MONTH = 8760, 730
SEAL = {
    "part": "seal",
    "unit_cost": 40,
    "demand_rate": 60 / YEAR,
    "lead_time": MONTH,
    "stock": 16,
    "order_quantity": 10,
}
COSTS = {"holding_rate": 0.25, "order_cost": 80, "downtime_cost": 0.1}
BATCHED = {"batched_demand": True}
CASES = {
    "lots": ({}, {}),
    "batches": ({"variance_ratio": 3}, BATCHED | {"fill_rate_basis": "lines"}),
    "min/max": ({"variance_ratio": 3}, BATCHED | {"policy": "min_max"}),
    "review": ({}, {"review_interval": "2 weeks"}),
    "review and min/max": ({"variance_ratio": 2}, BATCHED | {"review_interval": "1 month", "policy": "min_max"}),
    "uncertain lead time": ({"lead_time_sd": "10 d"}, {}),
    "no lead time": ({"lead_time": 0, "stock": 9}, {"review_interval": "1 week"}),
    "scrap": ({"turnaround": 500, "scrap_share": 0.3, "stock": 12, "repair_cost": 5}, {"review_interval": 900}),
}


@pytest.mark.parametrize(("fields", "settings"), CASES.values(), ids=CASES)
def test_the_formulas_hold(fields, settings):
    result = rotable.run({"kind": "simulate", "parts": [SEAL | fields], "precision": 0.015, **COSTS, **settings})
    predicted, (part,) = result.predicted, result.parts
    assert result.converged and not result.disagreements
    for name in ("support_probability", "fill_rate"):
        assert result[name] == approx(predicted[name], abs=0.003)
    assert (result.backorders, result.waiting_time) == approx((predicted.backorders, predicted.waiting_time), rel=0.03)
    assert dict(result.fill_rates) == approx(dict(predicted.fill_rates), abs=0.003)
    for name in ("average_stock", "orders_per_year"):
        assert part[name] == approx(part.predicted[name], rel=0.01)
    assert dict(result.yearly_costs) == approx(dict(predicted.yearly_costs), rel=0.03)


def test_a_pool_and_a_fill_rate_by_value():
    parts = [
        {"part": "old", "demand_rate": 10 / YEAR, "turnaround": 2 * MONTH, "replaced_by": "new"},
        {"part": "new", "unit_cost": 5000, "demand_rate": 14 / YEAR, "turnaround": MONTH, "stock": 6},
        SEAL,
    ]
    result = rotable.run({"kind": "simulate", "parts": parts, "fill_rate_basis": "value"})
    assert result.parts[1].support_probability == approx(0.974207, abs=0.002)
    assert result.fill_rate == result.fill_rates.value == approx(result.predicted.fill_rate, abs=0.003)


@pytest.mark.parametrize(
    "settings", [{}, {"review_interval": "3 months"}, {"policy": "min_max"}, {"fill_rate_basis": "lines"}], ids=str
)
def test_a_backtest_delivers_what_a_rule_promised_on_steady_demand(settings):
    rng = np.random.default_rng(1)
    parts = [
        {"part": f"p{number}", "unit_cost": float(rng.integers(20, 60)), "lead_time": MONTH * int(rng.integers(1, 4))}
        | {"history": rng.negative_binomial(rng.uniform(1, 4), 0.4, 96).tolist(), "history_period": MONTH}
        for number in range(80)
    ]
    asked = {"holding_rate": 0.25, "order_cost": 30, "minimize": "yearly_cost", "fill_rate": 0.9, "gap": 1e-3}
    result = rotable.run({"kind": "backtest", "parts": parts, "holdout": 48, **asked, **settings})
    assert min(part.order_quantity for part in result.parts) > 1
    for basis, promised in result.promised_fill_rates:  # a forecast errs on the safe side
        assert -0.01 < result.delivered_fill_rates[basis] - promised < 0.03
    assert dict(result.delivered_yearly_costs) == approx(dict(result.promised_yearly_costs), rel=0.05)


def test_a_backtest_plays_the_rule_as_a_clerk_would():
    history = [3, 0, 7, 2, 9, 1, 0, 4, 8, 8, 0, 5, 6, 2, 11, 3]
    part = {"part": "a", "history": history, "history_period": MONTH, "lead_time": 2 * MONTH, "min_order": 9}
    result = rotable.run({"kind": "backtest", "parts": [part], "holdout": 8, "fill_rate": 0.7, "policy": "min_max"})
    (row,) = result.parts

    def filled_from(position):
        net, due, filled = position, {}, []
        for period, demand in enumerate(history):
            if position <= row.reorder_point:
                due[period + 2], position = row.stock - position, row.stock
            net += due.get(period, 0)
            filled.append(min(demand, max(net, 0)))
            net, position = net - demand, position - demand
        return filled[8:]

    starts = range(row.reorder_point + 1, row.stock + 1)
    assert row.order_quantity == 9 and [period.filled for period in result.periods] in map(filled_from, starts)
