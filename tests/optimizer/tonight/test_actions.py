import io

import numpy as np
import openpyxl
import pytest

import rotable
from optimizer.exports.files import export
from optimizer.tables.reader import TableFile
from tests.support.cases import ROOT
from tests.support.runouts import agrees, played

PUMP = {"part": "pump", "quantity": 2, "unit_cost": 12500, "mtbf": 4000, "turnaround": "30 d"}
FLEET = {"fleet_size": 12, "utilization": 0.25}
SITES = [{"site": "depot"}, *({"site": name, "parent": "depot", "ship_time": "2 d", **FLEET} for name in "AB")]
DUE = [{"part": "pump", "due": "10 d"}, {"part": "pump", "due": "20 d"}]


def at(**on_hand):
    return [{"part": "pump", "site": site, "on_hand": units} for site, units in on_hand.items()]


def brief(result):
    return [(row.action, row.units, row.site, row.from_site) for row in result.actions]


def test_the_later_lot_is_expedited_and_then_the_shortfall_ordered():
    parts = [PUMP | {"on_hand": 1, "in_repair": 2}]
    result = rotable.plan(parts, due_in=DUE, expedite_time="2 d", support_probability=0.99, **FLEET)
    assert brief(result) == [("expedite", 1, None, None), ("order", 1, None, None)]
    first, second = result.actions
    assert (round(first.runout_risk, 6), round(first.risk_after, 6), first.due) == (0.075344, 0.028445, 480)
    assert (second.cost, second.risk_after) == (12500, first.risk_after)
    (after,) = rotable.evaluate(parts, due_in=[DUE[0], DUE[1] | {"due": "2 d"}], **FLEET).parts
    assert round(after.shortage_hours, 3) == 5.274
    assert brief(rotable.evaluate(parts, due_in=DUE, expedite_time="2 d", risk_limit=0.08, **FLEET)) == []


def test_one_unit_is_moved_since_a_second_would_put_the_giver_over_the_limit():
    result = rotable.evaluate([PUMP], sites=SITES, part_sites=at(A=0, B=4), move_time="2 d")
    assert (round(result.parts[0].runout_risk, 6), round(result.parts[0].shortage_hours, 1)) == (0.660404, 389.6)
    assert brief(result) == [("move", 1, "A", "B")] and round(result.actions[0].risk_after, 6) == 0.318092
    moved = [{"part": "pump", "site": "A", "on_order": 1}, *at(B=3)]
    due_in = [{"part": "pump", "site": "A", "due": "2 d"}]
    assert (
        round(rotable.evaluate([PUMP], sites=SITES, part_sites=moved, due_in=due_in).parts[0].shortage_hours, 1)
        == 115.6
    )
    assert rotable.evaluate([PUMP], sites=SITES, part_sites=at(A=0, B=4), look_ahead="30 d").actions == []


def test_a_risk_that_comes_before_any_help_does_not_draw_in_every_unit():
    (move,) = (
        row
        for row in rotable.evaluate([PUMP], sites=SITES, part_sites=at(B=60), move_time=48).actions
        if row.action == "move"
    )
    assert 3 <= move.units <= 5 and 0.05 < move.risk_after < 0.08


def test_a_grounded_system_gets_the_depots_unit_though_the_move_is_no_quicker_than_resupply():
    held = [*at(depot=1, B=1), {"part": "pump", "site": "A", "owed": 1}]
    assert brief(rotable.evaluate([PUMP], sites=SITES, part_sites=held, move_time="2 d"))[0] == (
        "move",
        1,
        "A",
        "depot",
    )


def test_a_surplus_cancels_orders_first_and_says_what_that_risks():
    part = PUMP | {"on_hand": 5, "on_order": 2, "lead_time": "60 d"}
    (row,) = rotable.plan([part], support_probability=0.95, **FLEET).actions
    assert (row.action, row.units, row.cancel, row.cost) == ("surplus", 4, 2, 50_000)
    assert agrees(row.risk_after, played(3, 0.0015, 720)[0]) and row.runout_risk < 0.001


def test_an_order_is_what_the_rule_orders():
    seal = {"part": "seal", "unit_cost": 4, "demand_rate": 0.01, "lead_time": 730, "pack_size": 25, "stock": 34}
    orders = [brief(rotable.evaluate([seal | {"on_hand": 6, "on_order": more}])) for more in (3, 4)]
    assert orders == [[("order", 25, None, None)], []]


@pytest.mark.parametrize("seed", range(6))
def test_following_the_actions_gives_the_risks_that_they_state(seed):
    rng, bases = np.random.default_rng(seed), "ABC"
    sites = [
        {"site": "depot"},
        *({"site": name, "parent": "depot", "ship_time": 24, "fleet_size": 1} for name in bases),
    ]
    parts = [{"part": str(index), "unit_cost": 1, "turnaround": 900} for index in range(6)]
    held = [
        {"part": part["part"], "site": site, "demand_rate": float(rng.uniform(0.001, 0.004))}
        | {"on_hand": int(rng.choice([0, 1, 2, 9])), "on_order": int(rng.integers(0, 4))}
        for part in parts
        for site in bases
    ]
    lots = [
        {"part": row["part"], "site": row["site"], "due": float(rng.uniform(0, 1000))}
        for row in held
        for _ in range(row["on_order"])
    ]
    result = rotable.evaluate(parts, sites=sites, part_sites=held, due_in=lots, move_time=30, expedite_time=60)
    risks = [row.runout_risk for row in result.actions]
    assert risks == sorted(risks, reverse=True) and {"move", "expedite"} <= {row.action for row in result.actions}

    def store(part, site, actions):
        (row,) = (row for row in held if (row["part"], row["site"]) == (part, site))
        own = [one for one in actions if one.part == part]
        sooner = [one.due for one in own if (one.action, one.site) == ("expedite", site)]
        due = [
            (60 if lot["due"] in sooner else lot["due"], 1)
            for lot in lots
            if (lot["part"], lot["site"]) == (part, site)
        ]
        due += [(30, one.units) for one in own if (one.action, one.site) == ("move", site)]
        shelf = row["on_hand"] - sum(one.units for one in own if one.from_site == site)
        assert shelf >= 0
        return played(shelf, row["demand_rate"], 720, due, runs=20_000)

    last = {(row.part, row.site): row for row in result.actions if row.action in ("move", "expedite")}
    for (part, site), row in last.items():
        assert agrees(row.runout_risk, store(part, site, [])[0]) and agrees(
            row.risk_after, store(part, site, result.actions)[0]
        )
    for row in (row for row in result.actions if row.action == "move"):
        assert store(row.part, row.from_site, result.actions)[0].mean() < 0.055


def test_stock_at_an_outstation_is_bought_again_unless_it_may_move():
    asked = {"sites": SITES, "part_sites": at(B=8), "support_probability": 0.95}
    staying, moving = rotable.plan([PUMP], **asked), rotable.plan([PUMP], **asked, relocate=True)
    unplaced = rotable.plan([PUMP | {"on_hand": 8}], sites=SITES, support_probability=0.95)
    assert moving.cost == unplaced.cost == 0 < staying.cost == staying.relocation_saving
    assert staying.transfers is None and moving.relocation_saving is None and "set relocate" in str(staying.warnings)
    wanted = moving.parts[0].sites
    assert {(row.from_site, row.site, row.units) for row in moving.transfers} == {
        ("B", site, wanted[site]) for site in ("depot", "A") if wanted[site]
    }
    tight = rotable.plan([PUMP], **asked, budget=0)
    assert tight.status == "infeasible" and "the request can be met, for a cost of 0" in str(tight.warnings)


def test_transfers_leave_to_purchases_what_they_can():
    held = [row | {"stock": level} for row, level in zip(at(depot=0, A=0, B=4), (3, 2, 1), strict=True)]
    result = rotable.evaluate([PUMP], sites=SITES, part_sites=held, relocate=True)
    assert [(row.from_site, row.site, row.units) for row in result.transfers] == [("B", "depot", 3)]
    assert brief(result) == [("order", 2, None, None)]


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"due_in": [*DUE, DUE[0]]}, "/due_in/0/units", "come to 3, but its in_repair and on_order to only 2"),
        ({"due_in": [{"part": "pmup", "due": 1}]}, "/due_in/0/part", "Did you mean 'pump'"),
        ({"due_in": [{"part": "pump", "due_date": "31/02"}]}, "/due_in/0/due_date", "not a date"),
        ({"due_in": [{"part": "pump"}]}, "/due_in/0/due", "need a column due"),
        (
            {"due_in": [DUE[0] | {"site": "A"}], "sites": SITES, "part_sites": at(A=1)},
            "/due_in/0/units",
            "there to only 0",
        ),
        ({"due_in": [DUE[0] | {"site": "A"}, DUE[1] | {"site": "B"}]}, "/due_in", "no sites"),
        ({"risk_limit": 5}, "/risk_limit", "5%"),
        ({"today": "soon"}, "/today", "not a date"),
    ],
)
def test_faults(changes, pointer, words):
    with pytest.raises(rotable.InputError) as caught:
        rotable.evaluate([PUMP | {"on_hand": 1, "in_repair": 2}], **changes)
    assert caught.value.faults[0].pointer == pointer and words in caught.value.faults[0].message


def test_what_is_not_used_is_named():
    parts = [PUMP | {"stock": 3, "in_repair": 2}]
    simulated = rotable.run({"kind": "simulate", "parts": parts, "due_in": DUE, "move_time": 4, "precision": 0.5})
    assert "no use for: move_time, due_in" in str(simulated.warnings)
    warnings = str(rotable.plan(parts, fill_rate=0.9, relocate=True, move_time=4, change_cost=5).warnings)
    assert all(words in warnings for words in ("no use for: relocate", "move_time was not used", "had no effect"))


@pytest.mark.parametrize(
    "text",
    [
        "P/N,Open Qty,ETA\npump,1,15/03/2027\npump,1,25/03/2027",
        "Part Number;Qty;Due\npump;1;15.03.2027\npump;1;25.03.2027",
        "Part,Qty,Qty Received,Required By,Status\npump,4,3,2027-03-15,Open\n"
        "pump,1,0,2027-03-25,Open\npump,3,0,2027-03-06,Cancelled",
        "Part,Qty,Balance,Due\npump,9,1,20270315\npump,9,1,20270325\nfan,1,1,20270306",
        "part,ETA\npump,TBD",
        "part,ETA\n",
        "part,Due (days)\npump,10\npump,20",
        "件号,数量,预计到货日期\npump,1,2027年3月15日\npump,1,2027年3月25日",
        "Item Code,Delivery Date\npump,15-Mar-27\npump,25-Mar-27",
    ],
)
def test_a_list_of_open_orders_is_read_as_exported(text):
    result = rotable.evaluate(
        [PUMP | {"on_hand": 1, "on_order": 2}], due_in=TableFile(text), today="2027-03-05", **FLEET
    )
    assert round(result.parts[0].runout_risk, 6) == 0.075344 and not result.checks


@pytest.mark.parametrize(
    ("cells", "words"), [("Due in\npump,10", "hours or days"), ("ETA\npump,03/04/2027", "date_order")]
)
def test_a_doubtful_time_is_refused(cells, words):
    with pytest.raises(rotable.InputError, match=words):
        rotable.evaluate([PUMP | {"on_order": 2}], due_in=TableFile(f"part,{cells}"))


def test_a_workbook_has_the_actions_first_and_reads_back_to_the_same():
    request = rotable.request(ROOT / "examples" / "tonight.json")
    result = rotable.run(request)
    content = export(result.to_dict(), request.to_dict(), "xlsx")
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert book.sheetnames[1] == "Actions" and book["Actions"].max_row == len(result.actions) + 1
    assert rotable.plan(TableFile(content)).actions == result.actions


def test_a_sheet_of_that_name_that_cannot_be_used_costs_no_plan():
    book = openpyxl.Workbook()
    for row in (["part", "unit_cost", "demand_rate", "turnaround", "on_order"], ["pump", 5, 0.001, 720, 1]):
        book.active.append(row)
    sheet = book.create_sheet("Due in")
    for row in (["part", "ETA"], ["fan", "2027-03-15"]):
        sheet.append(row)
    book.save(file := io.BytesIO())
    result = rotable.plan(TableFile(file.getvalue()), support_probability=0.9)
    assert [check.code for check in result.checks] == ["sheet_unusable"] and result.parts[0].position == 1


def test_a_surplus_spares_the_shelf_and_what_was_expedited():
    part = PUMP | {"lead_time": "90 d"}
    asked = {"support_probability": 0.95, **FLEET}
    (row,) = rotable.plan(
        [part | {"on_hand": 3, "in_repair": 6}], due_in=[DUE[0] | {"units": 6, "due": "29 d"}], **asked
    ).actions
    assert (row.units, row.in_repair) == (6, 6) and row.risk_after < 0.025
    sooner, fewer = rotable.plan([part | {"on_order": 10}], expedite_time="2 d", **asked).actions
    assert (sooner.units, fewer.cancel) == (3, 7) and agrees(fewer.risk_after, played(0, 0.0015, 720, [(48, 3)])[0])


def test_a_demand_that_waits_is_expedited_for_even_if_that_takes_longer_than_a_repair():
    part = PUMP | {"turnaround": "5 d", "owed": 1, "on_order": 1}
    assert brief(rotable.evaluate([part], due_in=[DUE[0] | {"due": "80 d"}], expedite_time="7 d", **FLEET))[0][:2] == (
        "expedite",
        1,
    )


def test_repairs_at_the_depot_are_expedited_for_a_base_and_count_when_they_are_due():
    def tonight(due):
        held = [{"part": "pump", "site": "depot", "in_repair": 6}, *at(B=5)]
        lots = [{"part": "pump", "units": 6, "due": due}]
        return rotable.evaluate([PUMP], sites=SITES, part_sites=held, due_in=lots, expedite_time="1 d")

    (row,) = tonight("25 d").actions
    assert (row.action, row.site, row.from_site) == ("expedite", "A", "depot")
    assert agrees(row.risk_after, played(0, 0.0015, 27 * 24, [(72, row.units)])[0])
    assert tonight("1 d").actions == [] and tonight("1 d").parts[0].runout_risk == pytest.approx(
        1 - np.exp(-0.0015 * 72)
    )


def test_a_lot_is_expedited_under_its_own_number():
    parts = [PUMP, PUMP | {"part": "old", "replaced_by": "pump", "in_repair": 1}]
    assert rotable.evaluate(parts, expedite_time=24, **FLEET).actions[0].part == "old"


def test_a_night_without_a_plan_still_has_its_expedites():
    result = rotable.plan([PUMP | {"in_repair": 1}], expedite_time=24, support_probability=0.95, budget=0, **FLEET)
    assert result.status == "infeasible" and brief(result) == [("expedite", 1, None, None)]
