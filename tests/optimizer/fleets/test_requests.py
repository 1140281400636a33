"""What is read, what is refused by name, and what is said."""

import json

import openpyxl
import pytest
from pytest import approx

import rotable
from optimizer.examples import FOLDER, example
from tests.support.command import as_json, run
from tests.support.fleets import FLEET, three_parts

SITES = [{"site": "depot", "fleet_size": 0}, {"site": "base", "parent": "depot", "fleet_size": 4, "ship_time": 48}]
TYPES = [{"type": "A", "fleet_size": 4}, {"type": "B", "fleet_size": 6}]
PERIODS = [{"period": "one", "length": "1 y", "fleet_size": 4}, {"period": "two", "length": "1 y", "fleet_size": 9}]
HEAD = "part,quantity,unit_cost,mtbf (h),turnaround (days)"
ROWS = ("pump,2,12000,2000,30", "computer,3,40000,3000,45", "radar,1,90000,1000,60")


def request(pump=None, **more):
    fleet = {"utilization": 0.25} if more.keys() & {"sites", "types", "periods"} else FLEET
    return {"parts": three_parts(pump=pump or {}), "availability": 0.95} | fleet | more


def file_with(folder, header, *cells):
    path = folder / "parts.csv"
    path.write_text("\n".join(map(",".join, zip((HEAD, *ROWS), (header, *cells), strict=True))), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        (request({"quantity_needed": 3}), "cannot exceed the quantity of 2"),
        (request({"quantity_needed": 2, "tolerated_wait": "3 d"}), "must be below the quantity"),
        (request({"essentiality": "no_go", "tolerated_wait": "3 d"}), "tolerates no wait"),
        (request({"essentiality": "go", "quantity_needed": 1}), "never grounds a system"),
        (request({"essentiality": "go_if"}), "needs a tolerated_wait"),
        (request({"tolerated_wait": "3 d", "variance_ratio": 2}), "cannot be combined with variance_ratio"),
        (request({"tolerated_wait": "3 d", "cannibalize": True}), "cannibalize cannot be combined with tolerated_wait"),
        (request({"tolerated_wait": "3 d"}, sites=SITES), "tolerated_wait cannot be combined with a network"),
        (request(cannibalize=True, types=TYPES), "cannibalize cannot be combined with types"),
        (request(go_fill_rate=0.9), "no essentiality"),
        (request(types=TYPES, fleet_size=3), "has its own fleet_size"),
        (request({"mtbf": None, "demand_rate": 0.01}, types=TYPES), "demand_rate cannot be shared out"),
        (request(types=TYPES, part_types=[{"part": "pump", "type": "C", "quantity": 1}]), "Unknown type 'C'"),
        (
            request(types=TYPES, part_types=[{"part": "pump", "type": one, "quantity": 0} for one in "AB"]),
            "fitted to none",
        ),
        (request(part_types=[{"part": "pump", "type": "A", "quantity": 1}]), "needs the types"),
        (request(periods=PERIODS, horizon=100), "horizon cannot be combined with periods"),
        (request(periods=PERIODS, ready_units=3, confidence=0.9), "ready_units cannot be combined with periods"),
        (request(periods=PERIODS, sites=SITES), "sites cannot be combined with periods"),
        (request(periods=PERIODS, availability=None, budget=1e6), "target"),
        (request(periods=PERIODS, method="marginal"), "know no programme"),
    ],
)
def test_what_has_no_sound_model_is_refused_by_name(asked, words):
    with pytest.raises(rotable.InputError, match=words):
        rotable.run(asked)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("ESS", ("1", "2", "3")),
        ("Essentiality", ("No-Go", "Go-If", "Go")),
        ("Essentiality Code", ("NO GO", "GO IF", "GO")),
    ],
)
def test_the_trades_codes_are_read(tmp_path, header, cells):
    found = rotable.plan(file_with(tmp_path, header, *cells), availability=0.95, tolerated_wait="10 d", **FLEET)
    parts = three_parts(computer={"tolerated_wait": 240}, radar={"essentiality": "go"})
    assert found.cost == rotable.plan(parts, availability=0.95, **FLEET).cost and not found.checks
    assert any("go parts get no stock" in text and "radar" in text for text in found.warnings)


def test_a_mel_category_is_a_wait(tmp_path):
    found = rotable.plan(file_with(tmp_path, "MEL category", "B", "", "C"), availability=0.95, **FLEET)
    parts = three_parts(pump={"tolerated_wait": "3 d"}, radar={"tolerated_wait": "10 d"})
    assert found.availability == rotable.plan(parts, availability=0.95, **FLEET).availability


def test_in_a_file_a_go_if_part_with_no_wait_counts_as_no_go_with_a_check(tmp_path):
    found = rotable.plan(file_with(tmp_path, "ESS", "1", "2", "2"), availability=0.95, **FLEET)
    assert (found.cost, [check.code for check in found.checks]) == (682_000, ["go_if_without_wait"])


@pytest.mark.parametrize(
    ("header", "cells", "settings"),
    [
        ("ESS", ("A", "vital", "9"), FLEET),
        ("Quantity needed", ("5", "9", "2"), FLEET),
        ("MEL category", ("B", "C", "C"), {"sites": SITES, "utilization": 0.25}),
    ],
)
def test_a_file_that_planned_before_these_columns_were_read_still_does(tmp_path, header, cells, settings):
    found = rotable.plan(file_with(tmp_path, header, *cells), availability=0.95, **settings)
    assert found.cost == rotable.plan(three_parts(), availability=0.95, **settings).cost
    assert [check.column for check in found.checks] == [header]


def test_each_essentiality_takes_a_target():
    result = rotable.run(example("airline").request() | {"no_go_support_probability": 0.9})
    by_kind = {row.essentiality: row for row in result.essentialities}
    assert by_kind["go"].fill_rate >= 0.85 and by_kind["no_go"].support_probability >= 0.9
    assert result.status == "optimal" and result.availability >= 0.98


def test_a_target_that_counts_every_hole_says_so():
    result = rotable.run(request({"quantity_needed": 1}, availability=None, support_probability=0.9))
    assert any("count every hole" in text for text in result.warnings)


def test_redundancy_lowers_a_reorder_point():
    bought = {"turnaround": None, "lead_time": 2000, "min_order": 6}
    plain, spared = (rotable.run(request(bought | more)) for more in ({}, {"quantity_needed": 1}))
    assert spared.parts[0].reorder_point < plain.parts[0].reorder_point and spared.availability >= 0.95
    assert spared.status == "optimal" and spared.parts[0].order_quantity >= 6


def test_a_programme_that_cannot_be_met_names_the_period_and_the_part():
    result = rotable.run(request({"purchase_lead_time": "1 y"}, periods=PERIODS))
    assert result.status == "infeasible"
    assert "first period that fails is 'one'" in result.reason and "arrive in time for pump" in result.reason


def test_a_programme_through_the_command_and_its_orders_back_again(tmp_path):
    files = FOLDER / "programme-parts.csv", "--periods", FOLDER / "programme-periods.csv", "--discount-rate", 0.06
    files += ("--gap", 0.02)
    plan = as_json("plan", *files, "--availability", 0.97)
    assert plan["cost"] == sum(row["spend"] for row in plan["periods"]) == sum(row["cost"] for row in plan["orders"])
    assert (
        run("plan", *files, "--availability", 0.97, "--format", "orders", "-o", tmp_path / "orders.csv").exit_code == 0
    )
    seen = as_json("evaluate", *files, "--orders", tmp_path / "orders.csv")
    assert seen["present_cost"] == approx(plan["present_cost"]) and not seen["checks"]
    assert [row["availability"] for row in seen["periods"]] == approx([row["availability"] for row in plan["periods"]])


@pytest.mark.parametrize(
    ("asked", "sheets"),
    [
        (request(periods=PERIODS), {"periods", "orders"}),
        (request(types=TYPES), {"types"}),
        (request({"essentiality": "go"}), {"by essentiality"}),
    ],
)
def test_a_workbook_has_the_new_tables(asked, sheets, tmp_path):
    (tmp_path / "request.json").write_text(json.dumps(asked))
    assert run("run", tmp_path / "request.json", "-o", tmp_path / "plan.xlsx").exit_code == 0
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert sheets <= {name.lower() for name in book.sheetnames}


def test_an_unreadable_quantity_is_not_also_too_low_for_the_quantity_needed():
    part = {
        "part": "pump",
        "quantity": "two",
        "quantity_needed": 1,
        "tolerated_wait": 72,
        "mtbf": 900,
        "turnaround": 99,
    }
    with pytest.raises(rotable.InputError) as raised:
        rotable.plan([part], availability=0.9)
    assert [fault.column for fault in raised.value.faults] == ["quantity"]
