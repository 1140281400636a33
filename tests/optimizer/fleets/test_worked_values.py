"""Ten systems at a utilization of 0.25, with a pump, a computer and a radar."""

import pytest
from pytest import approx

import rotable
from tests.support.cases import stock_of
from tests.support.fleets import FLEET, three_parts

EXCUSED = {
    "computer": {"quantity_needed": 2},
    "radar": {"tolerated_wait": "10 d"},
    "pump": {"quantity_needed": 1, "tolerated_wait": "10 d"},
}
NINE_READY = {"ready_units": 9, "confidence": 0.95, **FLEET}
PERIODS = [
    {"period": str(index), "length": length, "fleet_size": systems, "utilization": utilization}
    for index, (length, systems, utilization) in enumerate(
        [("1 y", 0, 0), ("1 y", 4, 0.25), ("1 y", 10, 0.25), ("30 d", 10, 0.5)]
    )
]
PROGRAMME = {
    "parts": three_parts(radar={"purchase_lead_time": "1 year"}),
    "periods": PERIODS,
    "availability": 0.95,
    "discount_rate": 0.08,
}


def six_places(value):
    return approx(value, abs=6e-7)


def scored(parts, **settings):
    return rotable.run({"kind": "evaluate", "parts": parts, **settings})


def bought(result):
    return [tuple(part.orders[row.period] for part in result.parts) for row in result.periods]


@pytest.mark.parametrize(
    ("name", "stock", "as_no_go", "availability"),
    [("computer", 1, 0.833485, 0.987741), ("radar", 3, 0.894424, 0.932788), ("pump", 1, 0.905800, 0.950321)],
)
def test_a_part_that_a_system_can_do_without(name, stock, as_no_go, availability):
    (part,) = (one for one in three_parts([stock] * 3) if one["part"] == name)
    assert scored([part], **FLEET).availability == six_places(as_no_go)
    assert scored([part | EXCUSED[name]], **FLEET).availability == six_places(availability)


def test_with_all_three_the_plan_costs_a_third_less():
    plain, result = (rotable.plan(three_parts(**own), availability=0.95, **FLEET) for own in ({}, EXCUSED))
    assert (stock_of(plain), plain.cost) == ([6, 4, 5], 682_000)
    assert (stock_of(result), result.cost, result.status) == ([3, 1, 4], 436_000, "optimal")
    assert result.availability == six_places(0.951962)


def test_the_handbook_promises_too_many_systems_ready():
    result = scored(three_parts([6, 5, 5]), **NINE_READY)
    assert (result.handbook_ready_probability, result.ready_probability) == (six_places(0.950808), six_places(0.905118))
    assert result.meets is False


@pytest.mark.parametrize(
    ("robbed", "ready", "availability", "stock", "achieved", "cost"),
    [
        ((), 0.487156, 0.814307, [4, 6, 6], 0.951665, 828_000),
        (("computer",), 0.693479, 0.873182, [4, 4, 6], 0.952193, 748_000),
        (("pump", "computer", "radar"), 0.767242, 0.889621, [3, 4, 6], 0.952802, 736_000),
    ],
)
def test_cannibalisation(robbed, ready, availability, stock, achieved, cost):
    own = {name: {"cannibalize": True} for name in robbed}
    given = scored(three_parts([2, 2, 4], **own), **NINE_READY)
    assert (given.ready_probability, given.availability) == (six_places(ready), six_places(availability))
    plain = given.without_cannibalize or given
    assert (plain.ready_probability, plain.availability) == (six_places(0.487156), six_places(0.814307))
    plan = rotable.plan(three_parts(**own), **NINE_READY)
    assert (stock_of(plan), plan.ready_probability, plan.cost, plan.status) == (
        stock,
        six_places(achieved),
        cost,
        "optimal",
    )


def test_a_programme():
    result = rotable.run(PROGRAMME)
    assert bought(result) == [(0, 0, 3), (2, 3, 2), (4, 1, 2), (1, 4, 0)]
    assert [row.availability for row in result.periods] == six_places([1, 0.962218, 0.950372, 0.952629])
    assert (result.cost, round(result.present_cost, 2), result.status) == (1_034_000, 936_305.95, "optimal")
    assert [row.stock for row in result.periods] == [0, 8, 15, 22] and result.parts[2].mean_demand == approx(5.4)
    assert result.orders[0] == {"part": "radar", "period": "0", "buy": 3, "cost": 270_000, "arrives": "1"}


def test_its_budgets_bring_two_pumps_forward():
    result = rotable.run(PROGRAMME | {"periods": [row | {"budget": 300_000} for row in PERIODS]})
    assert bought(result)[:2] == [(2, 0, 3), (0, 3, 2)]
    assert (round(result.present_cost, 2), result.status) == (938_083.73, "optimal")


def test_its_surge_is_neither_permanent_nor_nothing():
    assert rotable.plan(three_parts(), fleet_size=10, utilization=0.5, availability=0.95).cost == 1_304_000
    orders = rotable.run(PROGRAMME | {"periods": PERIODS[:3]}).orders
    orders = [{name: row[name] for name in ("part", "period", "buy")} for row in orders]
    assert rotable.run(PROGRAMME | {"kind": "evaluate", "orders": orders}).availability == six_places(0.785671)


def test_a_last_time_buy():
    def plan(*sizes):
        periods = [
            {"period": index, "length": f"{years} y", "fleet_size": systems}
            for index, (years, systems) in enumerate(zip((2, 2, 1), sizes, strict=True))
        ]
        pump = three_parts(pump={"scrap_share": 0.2, "lead_time": "6 months", "last_order": 0})[:1]
        return rotable.plan(pump, periods=periods, utilization=0.25, support_probability=0.95)

    result = plan(10, 6, 2)
    assert bought(result) == [(22,), (0,), (0,)] and result.support_probability == six_places(0.963434)
    assert result.parts[0].mean_demand == approx(15.18, abs=0.005) and stock_of(plan(10, 10, 10)) == [32]


def test_a_mixed_fleet():
    types = [{"type": "first", **FLEET}, {"type": "second", "fleet_size": 6, "utilization": 0.5, "availability": 0.98}]
    own = [
        {"part": name, "type": "second", "quantity": count}
        for name, count in (("pump", 1), ("computer", 2), ("radar", 0))
    ]
    result = rotable.plan(three_parts(), types=types, part_types=own, availability=0.95)
    assert (stock_of(result), result.cost, result.status) == ([6, 7, 5], 802_000, "optimal")
    figures = [[row.availability, row.backorders, row.support_probability] for row in result.types]
    assert figures == [six_places([0.957751, 0.427477, 0.757422]), six_places([0.980964, 0.114882, 0.915360])]
    assert result.availability == result.types[0].availability
    apart = rotable.plan(
        three_parts(pump={"quantity": 1}, computer={"quantity": 2})[:2],
        fleet_size=6,
        utilization=0.5,
        availability=0.98,
    )
    assert apart.cost + 682_000 == 890_000
