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
