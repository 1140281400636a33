"""Figures that were worked out apart from this code, most of them by simulation or by stockpyl too."""

import numpy as np
import pytest
from pytest import approx

import rotable
from optimizer.demand.exposure import Exposure
from optimizer.demand.ordering.rules import Rules
from optimizer.demand.parts_demand import Demand
from optimizer.demand.streams import Streams
from optimizer.model import Model, Parts
from optimizer.model.ordering import Ordering
from tests.support.cases import ROOT

YEAR, MONTH = 8760, 730
SEAL = {"part": "seal", "demand_rate": 60 / YEAR, "lead_time": MONTH, "stock": 16, "order_quantity": 10}
LUMPY = {"variance_ratio": 3}


def fleet(**settings):
    rows = rotable.request({"parts": ROOT / "examples" / "five-parts.csv", "fill_rate": 0.5}).parts.records()
    parts = [row | {"repair_cost": 0.2 * row["unit_cost"]} for row in rows]
    return rotable.plan(parts, fleet_size=12, utilization=0.25, **settings)


def stock(result):
    return [part.stock for part in result.parts]


@pytest.mark.parametrize(
    ("fields", "settings", "figures"),
    [
        ({}, {}, (0.974453, 0.046679, 0.950673, 6)),
        (LUMPY, {"batched_demand": True}, (0.919623, 0.299820, 0.846043, 5.9782)),
        (LUMPY, {"batched_demand": True, "policy": "min_max"}, (0.925474, 0.277652, 0.856689, 5.4549)),
        ({}, {"review_interval": "2 weeks"}, (0.933402, 0.145955, 0.891725, 5.9999)),
        ({"lead_time_sd": "10 d"}, {}, (0.956065, 0.105570, 0.929777, 6)),
    ],
)
def test_sixty_a_year_in_lots_of_ten(fields, settings, figures):
    result = rotable.evaluate([SEAL | fields], **settings)
    (part,) = result.parts
    assert (result.support_probability, result.backorders, result.fill_rate) == approx(figures[:3], abs=6e-7)
    assert (part.reorder_point, part.orders_per_year) == (6, approx(figures[3], abs=6e-5))


def test_a_line_must_be_filled_whole():
    assert rotable.evaluate([SEAL | LUMPY], batched_demand=True).fill_rates.lines == approx(0.855168, abs=6e-7)


def by_periods(mean, variance, up_to_stock=False):
    """The rules of a part whose forecast is known for sure."""
    parts = Parts(["a"], demand_rate=mean / MONTH, lead_time=MONTH, ordering=Ordering(up_to_stock=up_to_stock))
    demand = Demand(Model(parts))
    demand.streams = Streams.steady(np.array([0]), Exposure(Model(parts)).rate, variance / mean - 1)._replace(
        period=np.array([MONTH * 1.0])
    )
    rules = Rules(demand, np.array([True]))
    rules.lots.list_visits(np.array([0]), np.array([10]))
    return rules


def test_monthly_periods():
    rules, part, lot = by_periods(5, 20), np.array([0]), np.array([10])
    left = rules.left(part, np.array([16]), lot)
    assert (np.exp(-left.risk[0]), left.backorders[0], 1 - left.unfilled[0]) == approx(
        (0.903269, 0.438865, 0.667633), abs=6e-7
    )
    assert rules.orders(part, lot)[0] == approx(5.3962, abs=6e-5)


def test_min_max_by_periods():
    rules, rule = by_periods(6, 6, up_to_stock=True), (np.array([0]), np.array([10]), np.array([6]))
    backorders = rules.left(*rule).backorders
    cost = rules.average_stock(*rule, backorders) + 4 * backorders + 5 * rules.orders(rule[0], rule[2]) / 12
    assert cost[0] == approx(8.034112, abs=6e-7)


def test_the_best_rule_against_a_cost_of_backorders():
    part = {"part": "a", "unit_cost": 100, "demand_rate": 1.5 / YEAR, "lead_time": "2 years"}
    result = rotable.plan([part], holding_rate=0.2, order_cost=100, downtime_cost=150 / YEAR, minimize="yearly_cost")
    assert (result.status, result.parts[0].reorder_point, result.parts[0].order_quantity) == ("optimal", 3, 5)
    assert (result.yearly_cost, result.yearly_costs.replacement) == approx((257.923581, 150), abs=1e-6)


def test_three_parts_under_one_fill_rate():
    rows = [(40, 60, 1, {"pack_size": 10}), (15, 24, 2, {"min_order": 25}), (900, 6, 3, {})]
    parts = [
        {"part": str(price), "unit_cost": price, "demand_rate": demand / YEAR, "lead_time": months * MONTH, **terms}
        for price, demand, months, terms in rows
    ]
    settings = {"holding_rate": 0.25, "order_cost": 80, "fill_rate": 0.95, "minimize": "yearly_cost"}
    result = rotable.plan(parts, **settings)
    assert [(part.reorder_point, part.order_quantity) for part in result.parts] == [(7, 30), (5, 32), (-1, 4)]
    assert (result.status, result.yearly_cost) == ("optimal", approx(8886.64, abs=0.006))
    assert round(result.yearly_costs.holding + result.yearly_costs.ordering) == 727
    singly = [row | {"order_quantity": 1, "pack_size": 1, "min_order": 1} for row in parts]
    costs = rotable.plan(singly, **settings).yearly_costs
    assert round(costs.holding + costs.ordering) == 7455


def test_the_availability_that_pays_best():
    best = fleet(holding_rate=0.2, downtime_cost=100)
    assert (stock(best), best.status, best.objective) == ([5, 4, 4, 4, 6], "optimal", "yearly_cost")
    assert (best.yearly_cost, best.availability) == (approx(242_115.76, abs=0.006), approx(0.998745, abs=6e-7))
    assert best.yearly_costs.holding + best.yearly_costs.downtime == approx(73_184.24, abs=0.006)
    cheapest = fleet(holding_rate=0.2, downtime_cost=100, availability=0.99)
    assert (stock(cheapest), round(cheapest.yearly_cost)) == ([3, 3, 3, 2, 4], 315_396)


@pytest.mark.parametrize("years", [15, "15 years"])
def test_life_cycle_cost(years):
    result = fleet(
        holding_rate=0.05, downtime_cost=100, service_life=years, discount_rate=0.08, minimize="life_cycle_cost"
    )
    assert (stock(result), round(result.life_cycle_cost)) == ([5, 4, 5, 4, 6], 1_976_778)
    assert any("interest" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("target", "levels", "figures", "doubted"),
    [
        ({"fill_rate": 0.95}, [3, 5, 2, 3, 7], (174_650, 0.950160, 0.758775, 19.216), True),
        ({"fill_rate": 0.95, "fill_rate_basis": "value"}, [3, 2, 4, 2, 5], (256_530, 0.964493, 0.950348, 6.738), False),
        ({"waiting_time": "1 d"}, [3, 2, 2, 2, 4], (158_380, 0.913033, 0.748793, 22.892), False),
    ],
)
def test_fill_rates_and_the_wait(target, levels, figures, doubted):
    result = fleet(**target)
    assert (stock(result), result.cost, result.status) == (levels, figures[0], "optimal")
    assert (result.fill_rates.units, result.fill_rates.value) == approx(figures[1:3], abs=6e-7)
    assert result.waiting_time == approx(figures[3], abs=6e-4)
    assert [check.code for check in result.checks] == ["fill_rates_differ"] * doubted


def test_a_lopsided_fill_rate_is_settled_by_either_choice_and_refused_if_strict():
    (check,) = fleet(fill_rate=0.95).checks
    assert "75.9% by value" in check.message
    by_value, as_it_is = (fleet(fill_rate=0.95, strict=True, **choice.settings) for choice in check.choices)
    assert (by_value.cost, as_it_is.cost, by_value.checks, as_it_is.checks) == (256_530, 174_650, [], [])
    with pytest.raises(rotable.InputError, match="by value"):
        fleet(fill_rate=0.95, strict=True)


OLD = {"part": "old", "unit_cost": 5000, "demand_rate": 10 / YEAR, "turnaround": 2 * MONTH, "on_hand": 3}
NEW = {"part": "new", "unit_cost": 5000, "demand_rate": 14 / YEAR, "turnaround": MONTH, "on_hand": 1}


def test_a_pool_needs_less_than_its_numbers_apart():
    apart, together = (
        rotable.plan([OLD | link, NEW], support_probability=0.95) for link in ({}, {"replaced_by": "new"})
    )
    assert (sum(stock(apart)), apart.cost, stock(together), together.cost) == (8, 20_000, [0, 6], 10_000)
    assert together.support_probability == approx(0.974207, abs=6e-7)
    assert [(one.pool, one.on_hand, one.position, one.buy, one.surplus) for one in together.parts] == [
        ("new", 3, 0, 0, 0),
        ("new", 1, 4, 2, 0),
    ]
