"""Units, the currency and the user's own columns come back as they were given."""

import io
import math

import openpyxl
import pytest
from scipy.stats import poisson

import rotable
from optimizer.examples import example
from optimizer.exports.files import export
from optimizer.jobs.run import run
from optimizer.language.translation import speaking, translated
from optimizer.results.amounts import money
from optimizer.results.headlines import headline
from optimizer.tables.reader import TableFile
from tests.support.cases import by_means, stock_of
from tests.support.tour import SUPPLIER

FLEET = {"fleet_size": 12, "utilization": 0.25, "fill_rate": 0.9}


def workbook(data, language="en"):
    request = rotable.request(data)
    result = run(request)
    with speaking(language):
        content = export(result.to_dict(), request.to_dict(), "xlsx")
    return result.with_rows(), content, openpyxl.load_workbook(io.BytesIO(content))


def by_header(sheet):
    return {column[0].value: column[1:] for column in sheet.columns}


@pytest.mark.parametrize(
    ("text", "currency"),
    [
        ("part,mtbf,turnaround,Price (kEUR)\na,900,500,2", "EUR"),
        ("件号,mtbf,turnaround,单价（万元）\na,900,500,2", "CNY"),
        ("part,mtbf,turnaround,price\na,900,500,$2", "$"),
        ("part,mtbf,turnaround,price,Currency\na,900,500,2,CHF", "CHF"),
        ("Prices 2026 GBP\npart,mtbf,turnaround,price\na,900,500,2", "GBP"),
        ("TRY THE NEW LIST\npart,mtbf,turnaround,price\na,900,500,2", None),
        ("part,mtbf,turnaround,price\na,900,500,2\nb,900,500,3 EUR", "EUR"),
        ("part,mtbf,turnaround,price\na,900,500,2", None),
    ],
)
def test_the_currency_is_the_files_and_survives_json(text, currency):
    request = rotable.request({"parts": TableFile(text), **FLEET})
    assert rotable.run(request).currency == rotable.run(request.to_dict()).currency == currency


def test_a_currency_may_be_given_but_not_against_the_file():
    assert "Spend NOK 1" in headline(rotable.plan(by_means([1], [500]), currency="NOK", fill_rate=0.9).to_dict())
    assert rotable.request(SUPPLIER | {"budget": "$9 million"}).budget == 9e6
    exported = TableFile(workbook({"parts": TableFile("part,mtbf,turnaround,price (USD)\na,900,500,2"), **FLEET})[1])
    repairs = TableFile("part,mtbf,turnaround,price (USD),repair_cost (EUR)\na,900,500,2,1")
    for other in (
        {"currency": "EUR"},
        {"budget": "500万元"},
        {"budget": "€5000000"},
        {"scenarios": [{"scenario": "cut", "budget": "EUR 5000000"}]},
        {"parts": exported, "currency": "EUR"},
    ):
        with pytest.raises(rotable.InputError, match="but the prices are in USD"):
            rotable.request(SUPPLIER | other)
    with pytest.raises(rotable.InputError, match=r"column repair_cost \(EUR\): This is in EUR"):
        rotable.request({"parts": repairs, "holding_rate": 0.2, **FLEET})


def test_what_is_added_to_a_workbook_and_not_used_is_named():
    book = workbook({"parts": by_means([1], [5]), "fill_rate": 0.9}, "zh")[2]
    book["输入参数"].append(["预算", 100])
    book.save(file := io.BytesIO())
    told = {notice.code: notice.names for notice in rotable.plan(TableFile(file.getvalue())).notices}
    assert told["settings_not_used"] == ["预算"] and "results_not_read" in told


def test_money_is_rounded_as_people_say_it_in_each_language():
    said = [money(value, "USD") for value in (999_999.6, 7_983_550.88, 127_353_315, 999.6e6)]
    assert said == ["USD 1 million", "USD 7.98 million", "USD 127 million", "USD 1 billion"]
    with speaking("zh"):
        assert list(map(translated, said)) == ["100 万美元", "798 万美元", "1.27 亿美元", "10 亿美元"]


def test_a_setting_is_kept_as_typed_only_while_it_still_holds():
    first = rotable.request({"parts": by_means([1], [5]), "utilization": "7.7 h/day", "waiting_time": "2 d"}).to_dict()
    assert rotable.request(first).source.given == {"utilization": "7.7 h/day", "waiting_time": "2 d"}
    assert "days" in headline(rotable.run(first).to_dict())
    assert rotable.request(first | {"utilization": 0.5}).source.given == {"waiting_time": "2 d"}


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_request_made_by_its_class_keeps_the_units_too():
    settings = {"parts": by_means([1], [5]), "utilization": "7.7 h/day", "horizon": "20 h", "fill_rate": 0.9}
    assert rotable.PlanRequest(**settings).to_dict() == rotable.request(settings).to_dict()


def test_the_protection_level_is_each_parts_own():
    means = [0.3, 2, 11]
    parts = by_means(means, [5, 50, 500], min_support_probability=[None, None, 0.5])
    result = rotable.plan(parts, min_support_probability=0.95)
    assert stock_of(result) == [
        poisson.ppf(chance, mean) for chance, mean in zip((0.95, 0.95, 0.5), means, strict=True)
    ]
    assert "a protection level of 95.00% for each part" in headline(result.to_dict())
    assert result.support_probability == pytest.approx(math.prod(map(poisson.cdf, stock_of(result), means)))


def test_the_workbook_has_units_and_the_users_own_columns_and_prints_one_page_wide():
    _, _, book = workbook(SUPPLIER)
    given = {row[0]: row for row in openpyxl.load_workbook(SUPPLIER["parts"])["RSPL"].values}
    for name in ("Parts", "Buying list"):
        columns = by_header(book[name])
        assert [cell.value for cell in columns["SPC"]] == [given[cell.value][4] for cell in columns["part"]]
        assert "USD" in columns["cost"][0].number_format
    columns = by_header(book["Parts"])
    days = [given[cell.value][7] for cell in columns["part"]]
    assert [cell.value for cell in columns["turnaround"]] == [one and 24 * one for one in days]
    repaired = [at for at, cell in enumerate(columns["window_basis"]) if cell.value == "turnaround"]
    assert repaired and [columns["resupply in days"][at].value for at in repaired] == [days[at] for at in repaired]
    assert columns["turnaround"][0].number_format == 'General" h"'
    shown = [sheet for sheet in book if sheet.sheet_state == "visible"]
    assert {(one.sheet_properties.pageSetUpPr.fitToPage, one.page_setup.fitToHeight) for one in shown} == {(True, 0)}


def test_own_columns_follow_merged_rows_stay_text_and_are_never_read_back_as_fields():
    text = "part,mtbf,turnaround,price,Max Qty,Cost,Bin\na,900,500,2,0,1,=A1\na,900,500,2,0,1,x\nb,900,500,2,0,7,007"
    options = {"repeats": "positions", "columns": {"Max Qty": "ignore", "Cost": "ignore"}}
    result, content, book = workbook({"parts": TableFile(text), **options, **FLEET})
    columns = by_header(book["Parts"])
    assert [(cell.value, cell.data_type) for cell in columns["Bin"]] == [("=A1", "s"), ("007", "s")]
    again, _, second = workbook({"parts": TableFile(content), "strict": True})
    assert (stock_of(again), again.cost) == (stock_of(result), result.cost)
    assert [cell.value for cell in by_header(second["Parts"])["Bin"]] == ["=A1", "007"]


@pytest.mark.parametrize("name", ["airline", "stores", "programme", "mixed-models", "tonight"])
def test_a_chinese_workbook_has_no_english_heading_and_reads_back(name):
    result, content, book = workbook(example(name).request(), "zh")
    tables = [sheet for sheet in book if sheet.sheet_state == "visible"][1:]
    headings = {text for sheet in tables for text in (sheet.title, *(cell.value for cell in sheet[1])) if text}
    assert {text for text in headings if text.isascii()} <= {"Bin", "MTBF"}  # Chinese engineers say MTBF too
    again = rotable.evaluate(TableFile(content))
    assert (stock_of(again), again.backorders) == (stock_of(result), pytest.approx(result.backorders))
