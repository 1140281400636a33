import io

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

import rotable
from optimizer.examples import example
from optimizer.exports.files import export
from optimizer.language.translation import speaking
from optimizer.tables.reader import TableFile
from tests.support.cases import CLEAN_SETTINGS, DATA, by_means, stock_of
from tests.support.tour import SUPPLIER


def exported(data):
    request = rotable.request(data)
    result = rotable.run(request)
    return result, TableFile(export(result.to_dict(), request.to_dict(), "xlsx"), "plan.xlsx")


def sheets(file):
    book = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


@pytest.mark.parametrize("name", ["regional-fleet", "aircraft", "network", "mixed-models"])
def test_it_gives_the_same_plan_and_score_with_nothing_said_again(name):
    result, file = exported(example(name).request())
    again, scored = rotable.plan(file, strict=True), rotable.evaluate(file, strict=True)
    assert stock_of(again) == stock_of(result)
    assert scored.support_probability == pytest.approx(result.support_probability) and scored.meets


def test_what_the_user_gives_wins_and_a_new_target_replaces_the_old():
    file = exported({"parts": DATA / "clean.csv", **CLEAN_SETTINGS})[1]
    direct = rotable.plan(DATA / "clean.csv", fleet_size=30, utilization=0.25, fill_rate=0.8)
    again = rotable.plan(file, fleet_size=30, fill_rate=0.8)
    assert stock_of(again) == stock_of(direct) and any("utilization 0.25" in text for text in again.warnings)


def test_a_program_finds_the_inputs_under_their_keys_and_in_hours_and_may_change_them():
    text = "part,price,failure_rate (per 1000 h),TAT (days)\npump,10,2,30"
    book = openpyxl.load_workbook(io.BytesIO(exported({"parts": TableFile(text), "fill_rate": 0.9})[1].content))
    cells = {header.value: cell for header, cell in book["Parts"].columns}
    assert [cells[name].value for name in ("failure_rate", "turnaround", "resupply in days")] == [0.002, 720, 30]
    for typed, hours in ((100, 100), ("45 d", 1080)):
        cells["turnaround"].value = typed
        book.save(file := io.BytesIO())
        assert rotable.plan(TableFile(file.getvalue())).parts[0].window == hours


def test_the_unit_that_a_cell_shows_is_the_one_that_it_is_read_in():
    part = {"part": "a", "failure_rate": 1.234567e-7, "turnaround": 36.5, "weight": 1.125, "volume": 0.002}
    (again,) = rotable.request({"parts": exported({"parts": [part], "fill_rate": 0.9})[1]}).to_dict()["parts"]
    assert {name: again[name] for name in part} == part


def test_units_in_repair_are_not_counted_twice():
    result, file = exported({"parts": by_means([5], [10], on_hand=[1], in_repair=[2]), "fill_rate": 0.9})
    assert rotable.plan(file).parts[0].buy == result.parts[0].buy == result.parts[0].stock - 3


@pytest.mark.parametrize(
    ("language", "names"),
    [("en", ["Parts", "Parts (continued 2)", "Parts (continued 3)"]), ("zh", ["零件", "零件（续 2）", "零件（续 3）"])],
)
def test_rows_past_the_end_of_a_sheet_go_on_in_another_and_are_read_back(monkeypatch, language, names):
    monkeypatch.setattr("optimizer.exports.book.SHEET_ROWS", 11)
    with speaking(language):
        result, file = exported({"parts": by_means([1 + at for at in range(25)], [10] * 25), "fill_rate": 0.9})
    assert [len(sheets(file)[name]) for name in names] == [11, 11, 6]
    assert stock_of(rotable.evaluate(file)) == stock_of(result)


def test_checks_come_first_in_the_summary():
    result, file = exported({"parts": DATA / "clean.csv", "support_probability": 0.9})
    lines = [row[0] for row in sheets(file)["Summary"] if row[0]]
    assert lines[1:3] == ["Check these first", result.checks[0].message]


def edited(file, sheet, header, value, row=2):
    book = openpyxl.load_workbook(io.BytesIO(file.content))
    next(column for column in book[sheet].columns if column[0].value == header)[row - 1].value = value
    book.save(saved := io.BytesIO())
    return TableFile(saved.getvalue())


def checks_of(file, kind="evaluate"):
    return [
        (one.code, one.names)
        for one in rotable.request({"kind": kind, "parts": file}).told().notices
        if one.weight == "check"
    ]


@pytest.fixture(scope="module")
def suppliers():
    return exported(SUPPLIER | {"tolerated_wait": "10 d"})[1]


@pytest.mark.parametrize(
    ("sheet", "header"), [("Parts", "resupply in days"), ("Parts", "buy"), ("Buying list", "unit_cost")]
)
def test_an_edit_that_is_not_read_is_named(suppliers, sheet, header):
    assert checks_of(edited(suppliers, sheet, header, 31)) == [("edit_not_read", [header])]


@pytest.mark.parametrize(
    ("name", "sheet", "header"),
    [("network", "part_sites", "stock"), ("programme", "Parts", "stock"), ("programme", "Parts", "buy in 2028")],
)
def test_so_is_a_stock_that_another_column_gives(name, sheet, header):
    file = exported(example(name).request())[1]
    assert checks_of(edited(file, sheet, header, 31)) == [("edit_not_read", [header])]


def test_rows_may_be_sorted_or_deleted_and_inputs_changed_without_a_question(suppliers):
    book = openpyxl.load_workbook(io.BytesIO(edited(suppliers, "Parts", "unit_cost", "$31").content))
    book["Parts"].append([cell.value for cell in book["Parts"][2]])
    book["Parts"].delete_rows(2)
    book["Buying list"].delete_rows(2)
    book.save(saved := io.BytesIO())
    assert checks_of(TableFile(saved.getvalue())) == []


def test_days_typed_among_the_hours_are_doubted(suppliers):
    assert checks_of(edited(suppliers, "Parts", "turnaround", 30)) == [("edit_in_hours", ["258A2089-01"])]
    assert [checks_of(edited(suppliers, "Parts", "turnaround", time)) for time in (720, "30 d", "2 d")] == [[]] * 3


@pytest.mark.parametrize(
    ("header", "value", "words"),
    [
        ("unit_cost", "50000 EUR", "another currency"),
        ("stock", 5, "stock of 468B3828-02 is below 9"),
        ("min_order", 20, "at least the min_order of 20"),
    ],
)
def test_an_edit_that_cannot_hold_is_refused_at_its_row_and_costs_no_other_column(suppliers, header, value, words):
    with pytest.raises(rotable.InputError, match=words) as refusal:
        rotable.evaluate(edited(suppliers, "Parts", header, value, row=3))
    assert {fault.row for fault in refusal.value.faults} == {3}


def test_a_lot_that_outlives_its_minimum_is_named(suppliers):
    assert "lots_fixed" not in [one.code for one in rotable.plan(suppliers).notices]
    looser = edited(edited(suppliers, "Parts", "min_order", 1, row=3), "Parts", "pack_size", 1, row=3)
    assert [one.names for one in rotable.plan(looser).notices if one.code == "lots_fixed"] == [["468B3828-02"]]


def test_a_column_that_the_user_added_to_an_export_and_cannot_be_used_costs_no_plan():
    book = openpyxl.load_workbook(io.BytesIO(exported({"parts": by_means([1], [5]), "fill_rate": 0.9})[1].content))
    for row, text in enumerate(("min_order", "ask the buyer"), start=1):
        book["Parts"].cell(row, 40, text)
    book.save(saved := io.BytesIO())
    assert [code for code, _ in checks_of(TableFile(saved.getvalue()), "plan")] == ["column_unusable"]
