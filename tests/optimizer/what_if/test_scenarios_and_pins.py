"""A scenario is what editing the file would give, and a pin what enumeration around it would."""

import itertools
import json

import numpy as np
import openpyxl
import pytest
from pytest import approx
from scipy import stats

import rotable
from optimizer.examples import example
from optimizer.requests.reuse import with_stock_of
from optimizer.tables.reader import TableFile
from tests.support.cases import by_means, five_bases, stock_of
from tests.support.command import as_json, run
from tests.support.tour import SUPPLIER

PARTS = [
    {"part": "pump", "group": "wet", "unit_cost": 900, "mtbf": 2000, "turnaround": 700},
    {"part": "seal", "group": "wet", "unit_cost": 40, "demand_rate": 0.004, "lead_time": 900},
    {"part": "radar", "group": "dry", "unit_cost": 5000, "failure_rate": 0.0004, "turnaround": 1000},
    {"part": "tyre", "group": "dry", "unit_cost": 300, "life": "weibull", "shape": 2, "scale": 900, "lead_time": 500},
]
PLAN = {"parts": PARTS, "fleet_size": 10, "utilization": 0.3, "availability": 0.97}


def edited(*changes, **settings):
    return (
        PLAN
        | {"parts": [part | change for part, change in itertools.zip_longest(PARTS, changes, fillvalue={})]}
        | settings
    )


@pytest.mark.parametrize(
    ("rows", "by_hand"),
    [
        ([{"use_factor": "+50%"}], edited({}, {"demand_rate": 0.006}, utilization=0.45)),
        (
            [{"mtbf_factor": 0.5}],
            edited({"mtbf": 1000}, {"demand_rate": 0.008}, {"failure_rate": 0.0008}, {"scale": 450}),
        ),
        ([{"turnaround_factor": 2, "group": "dry"}], edited({}, {}, {"turnaround": 2000})),
        (
            [{"lead_time_factor": 2}, {"price_factor": "-50%", "group": "wet"}],
            edited({"unit_cost": 450}, {"unit_cost": 20, "lead_time": 1800}, {}, {"lead_time": 1000}),
        ),
    ],
)
def test_a_scenario_is_the_plan_of_the_file_so_edited(rows, by_hand):
    plan = rotable.run(PLAN | {"scenarios": [row | {"scenario": "it"} for row in rows]})
    (found,), again = plan.scenarios, rotable.run(by_hand)
    assert stock_of(plan) == stock_of(rotable.run(PLAN)) and found.status == "optimal"
    assert (found.replanned.cost, found.replanned.availability) == approx((again.cost, again.availability))
    scored = rotable.run(with_stock_of(by_hand, plan.to_dict()) | {"kind": "evaluate"})
    assert (found.same_stock.availability, found.same_stock.meets) == (approx(scored.availability), False)


def test_a_smaller_budget_shows_what_is_lost_and_what_the_target_takes():
    plan = rotable.run(PLAN | {"scenarios": [{"scenario": "cut", "budget": 9000}]})
    (cut,), best = (
        plan.scenarios,
        rotable.run(PLAN | {"availability": None, "budget": 9000, "objective": "availability"}),
    )
    assert (cut.status, cut.replanned.meets, cut.cheapest_for_target.cost) == ("infeasible", False, plan.cost)
    assert cut.replanned.availability == approx(best.availability)


@pytest.mark.parametrize("name", ["network", "programme", "history", "stores"])
def test_more_use_costs_more_in_any_kind_of_plan(name):
    request = rotable.request(example(name).request()).to_dict() | {"gap": 0.02}
    plan = rotable.run(request | {"scenarios": [{"scenario": "busy", "use_factor": 1.1}]})
    (busy,) = plan.scenarios
    assert busy.same_stock.backorders > plan.backorders and busy.replanned[plan.objective] > plan[plan.objective]


def test_what_a_scenario_cannot_change_is_named():
    parts = [{"part": "bolt", "history": [1, 0, 3, 2] * 3, "history_period": 730, "lead_time": 730}]
    plan = rotable.plan(parts, fill_rate=0.9, scenarios=[{"scenario": "a", "mtbf_factor": 2, "turnaround_factor": 2}])
    assert {"scenario_leaves_history", "scenario_finds_nothing"} <= {one.code for one in plan.notices}


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([{"scenario": "a", "group": "wett", "use_factor": 2}], "Did you mean 'wet'"),
        ([{"scenario": "a"}], "changes nothing"),
        ([{"scenario": "a", "group": "wet", "budget": 5}], "for all parts"),
        ([{"scenario": str(n), "use_factor": 2} for n in range(11)], "limit is 10"),
        ([{"scenario": "a", "use_factor": 100, "mtbf_factor": 0.01, "lead_time_factor": 100}], "With these changes"),
    ],
)
def test_faults_in_scenarios(rows, said):
    with pytest.raises(rotable.InputError, match=said):
        rotable.run(PLAN | {"scenarios": rows})


def test_by_file_to_the_terminal_and_a_workbook_that_reads_back(tmp_path):
    (tmp_path / "what.csv").write_text("Scenario,Group,Use factor,MTBF factor\nBusy,,+20%,\nWorn,dry,,-30%\n")
    request = PLAN | {"scenarios": "what.csv", "sensitivity": True, "mtbf_error": 2}
    (tmp_path / "request.json").write_text(json.dumps(request))
    text = run("run", tmp_path / "request.json").stdout
    assert all(words in text for words in ("Worn", "replanned", "all wrong the same way", "mtbf value"))
    assert run("run", tmp_path / "request.json", "-o", tmp_path / "plan.xlsx").exit_code == 0
    assert {"By scenario", "Wrong MTBFs"} <= set(openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames)
    plan, seen = as_json("run", tmp_path / "request.json"), as_json("evaluate", tmp_path / "plan.xlsx")
    assert [one["same_stock"] for one in seen["scenarios"]] == [one["same_stock"] for one in plan["scenarios"]]
    assert seen["stressed"] == plan["stressed"] and not seen["checks"]


@pytest.mark.parametrize("pin", [2, 3, 7])
def test_the_rest_is_the_cheapest_around_a_pin_whatever_its_floor_and_shelf(pin):
    means, prices = [1.0, 2.0, 0.5], [900, 50, 300]
    parts = by_means(means, prices, pinned_stock=[pin, None, None], min_stock=[4, None, None], on_hand=[3, None, None])
    stocks = ((pin, *rest) for rest in itertools.product(range(12), repeat=2))
    best = min(np.dot(stock[1:], prices[1:]) for stock in stocks if stats.poisson.cdf(stock, means).prod() >= 0.9)
    plan = rotable.plan(parts, support_probability=0.9)
    assert (plan.status, plan.cost) == ("optimal", best + 900 * max(pin - 3, 0))
    assert (plan.parts[0].stock, [part.pinned_stock for part in plan.parts]) == (pin, [pin, None, None])


@pytest.mark.parametrize(("pins", "budget"), [([4, 1, 3], None), ([4, 90, 3], 7000)])
def test_the_pin_that_leaves_no_plan_is_named_and_no_other(pins, budget):
    plan = rotable.plan(by_means([1, 2, 0.5], [900, 50, 30], pinned_stock=pins), support_probability=0.9, budget=budget)
    assert plan.status == "infeasible" and plan.reason.startswith("The cause is the stock that is pinned for")
    assert "p1" in plan.reason and "p2" not in plan.reason and "_stock" not in plan.reason
    assert [name for name in plan.conflicts if name.endswith("_stock")] == ["pinned_stock"]


def test_a_pin_is_not_blamed_for_a_budget_that_no_stock_meets():
    plan = rotable.plan(by_means([1, 2], [900, 50], pinned_stock=[None, 6]), support_probability=0.9, budget=500)
    assert plan.status == "infeasible" and "pinned" not in plan.reason


def test_in_a_network_a_pin_is_for_all_sites_together():
    request = five_bases(backorders=1)
    plan = rotable.run(request | {"parts": [request["parts"][0] | {"pinned_stock": 9}]})
    assert plan.parts[0].stock == sum(plan.parts[0].sites.values()) == 9


def test_a_file_of_scenarios_leaves_the_plan_as_it_is():
    plain, asked = (
        rotable.run(SUPPLIER),
        rotable.run(SUPPLIER | {"scenarios": TableFile("scenario,use_factor\nbusy,+20%")}),
    )
    assert (asked.cost, asked.checks) == (plain.cost, plain.checks)
    assert asked.scenarios[0].replanned.cost == rotable.run(SUPPLIER | {"utilization": "3360 FH/year"}).cost


@pytest.mark.parametrize(("cell", "is_doubted"), [("0.2", True), ("20%", True), ("-80%", False), ("0.8", False)])
def test_a_factor_that_may_be_meant_as_a_rise_is_doubted(cell, is_doubted):
    request = rotable.request(PLAN | {"scenarios": TableFile(f"scenario,price_factor\ndear,{cell}")})
    assert [one.code for one in request.told().checks] == ["factor_is_a_cut"] * is_doubted


def test_a_pin_below_a_lot_is_refused_and_no_lot_is_dropped_for_it():
    stored = rotable.request(SUPPLIER).to_dict()
    stored["parts"][1]["pinned_stock"] = 5
    file = TableFile("part,price,mtbf,lead_time (days),MOQ,pinned_stock\n468B3828-02,5,900,30,10,5")
    for request in (stored, SUPPLIER | {"parts": file}):
        with pytest.raises(rotable.InputError, match="pinned_stock of 468B3828-02 is below 9"):
            rotable.request(request)
