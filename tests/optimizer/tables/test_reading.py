"""One parts list, saved in many ways. Each must give the same rows, or a message that says what to do."""

import datetime
import io
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

import rotable
from optimizer.tables.reader import TableFile
from tests.support.cases import CLEAN_COST, CLEAN_SETTINGS, CLEAN_STOCK, DATA, stock_of

CLEAN = (DATA / "clean.csv").read_text()
ROWS = [
    ["P/N", "Name", "QPA", "Unit price", "MTBF (h)", "TAT (days)"],
    ["00417", "Hydraulic pump", 2, 12500.5, 4000, 30],
    ["00418", "Fuel valve", 6, 840, 12500, 14],
    ["A-220", "Flight computer", 1, 48000, 2500, 45],
    ["1E10", "Starter, left", 1, 7300.25, 8000, 60],
    ["NA", "Wheel brake", 4, 2150, 1600, 7],
]


def read(content, **options):
    return rotable.request({"parts": TableFile(content), "fill_rate": 0.9, **options})


def rows_of(content, **options):
    return read(content, **options).parts.records()


def faults_of(content, **options):
    with pytest.raises(rotable.InputError) as caught:
        read(content, **options)
    return caught.value.faults


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("path", sorted(DATA.glob("same-*")), ids=lambda path: path.name)
def test_the_same_list_as_different_people_save_it(path):
    result = rotable.plan(path, **CLEAN_SETTINGS)
    assert (stock_of(result), result.cost) == (CLEAN_STOCK, CLEAN_COST)
    assert [part.part for part in result.parts] == ["00417", "00418", "A-220", "1E10", "NA"]


@pytest.mark.parametrize(
    ("name", "places"),
    [
        ("ambiguous-number", [(2, "unit_cost"), (2, "mtbf"), (3, "mtbf")]),
        ("many-faults", [(2, "mtbf"), (3, "quantity"), (4, "unit_cost"), (5, "mtbf"), (6, "part")]),
        ("rate-conflict", [(2, "failure_rate")]),
    ],
)
def test_files_that_are_refused_with_every_fault(name, places):
    assert [(fault.row, fault.column) for fault in faults_of((DATA / f"refuse-{name}.csv").read_bytes())] == places


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "gb18030"])
@pytest.mark.parametrize(("separator", "end"), [(",", "\n"), (";", "\r\n"), ("\t", "\r"), ("|", "\n")])
def test_encodings_separators_and_line_ends(encoding, separator, end):
    name = "液压油泵" if encoding == "gb18030" else "Kühlgerät für Öl"
    text = end.join(separator.join(row) for row in (["part", "mtbf", "turnaround"], [name, "10", "20"]))
    assert rows_of(text.encode(encoding)) == [{"part": name, "mtbf": 10, "turnaround": 20}]


def test_workbooks_of_each_kind_and_dataframes():
    old, ods, xls = xlwt.Workbook(), io.BytesIO(), io.BytesIO()
    sheet = old.add_sheet("Sheet1")
    for row, cells in enumerate(ROWS):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    old.save(xls)
    frame = pd.DataFrame(ROWS[1:], columns=ROWS[0])
    frame.to_excel(ods, engine="odf", index=False)
    titled = [["Spares, 2026"], [], *([None, *row] for row in ROWS), [], [None, "Total", None, 14, 70790.75]]
    for content in (xls.getvalue(), ods.getvalue(), workbook(Cover=[["Prepared for the board"]], List=titled)):
        assert rows_of(content) == rows_of(CLEAN)
    for data in (frame, frame.convert_dtypes(), frame.set_index("P/N")):
        assert stock_of(rotable.plan(data, **CLEAN_SETTINGS)) == CLEAN_STOCK


def test_of_two_likely_sheets_neither_is_guessed():
    content = workbook(Old=ROWS[:3], New=ROWS)
    assert "Set sheet" in faults_of(content)[0].message
    assert len(rows_of(content, sheet="new")) == 5


@pytest.mark.parametrize("cell", ["#N/A", "=1+1", datetime.date(2026, 3, 2), True])
def test_a_cell_that_is_no_number_does_not_become_a_default(cell):
    (fault,) = faults_of(workbook(List=[ROWS[0], [*ROWS[1][:2], cell, *ROWS[1][3:]]]))
    assert (fault.row, fault.column) == (2, "QPA")


def test_a_workbook_that_would_fill_the_memory_is_refused_by_its_limit(monkeypatch):
    far = openpyxl.Workbook()
    far.active["A1"], far.active["XFD1048576"] = "part", 1
    far.save(file := io.BytesIO())
    assert "limit of 100,000,000 cells" in faults_of(file.getvalue())[0].message
    monkeypatch.setattr("optimizer.tables.sheets.MAX_UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 3 * 2**20)
    assert "limit of 1 MB" in faults_of(file.getvalue())[0].message


@pytest.mark.parametrize(
    ("header", "cell", "field", "value"),
    [
        ("Price", "$1,234.50", "unit_cost", 1234.5),
        ("Price", "1.234,50 €", "unit_cost", 1234.5),
        ("Price", "CHF 1'234.50", "unit_cost", 1234.5),
        ("Price", "1\u202f234,5", "unit_cost", 1234.5),
        ("Price", "1,23,456.00", "unit_cost", 123_456),
        ("Price (k€)", "1,5", "unit_cost", 1500),
        ("单价（万元）", "１.２", "unit_cost", 12_000),
        ("Lead time (months)", "2", "lead_time", 1460),
        ("lead_time_days", "2", "lead_time", 48),
        ("LEAD TIME", "6 weeks", "lead_time", 1008),
        ("Lead time [d]", "1 year", "lead_time", 8760),
        ("采购周期(月)", "3", "lead_time", 2190),
        ("Weight (lb)", "10", "weight", 4.5359237),
        ("Mass", "500 g", "weight", 0.5),
        ("Volume [l]", "20", "volume", 0.02),
        ("Scrap %", "5", "scrap_share", 0.05),
        ("Scrap rate", "5%", "scrap_share", 0.05),
        ("Storage failure rate (FIT)", "250", "storage_failure_rate", 2.5e-7),
        ("Storage failure rate (10⁻⁶/h)", "3", "storage_failure_rate", 3e-6),
        ("Storage failure rate per 1000 FH", "0,2", "storage_failure_rate", 2e-4),
        ("Storage failure rate [1/10^6 h]", "4", "storage_failure_rate", 4e-6),
        ("Storage failure rate", "2,5E-05", "storage_failure_rate", 2.5e-5),
        ("Qty on hand", "3 ea", "on_hand", 3),
        ("Repairable?", "Y", "repairable", True),
        ("是否可修", "否", "repairable", False),
        ("Criticality", "High", "criticality", "high"),
    ],
)
def test_headers_and_cells_as_the_trade_writes_them(header, cell, field, value):
    (row,) = rows_of(f"NSN\tMTBUR\tturnaround\t{header}\n007\t100\t5\t{cell}", horizon=10**6)
    assert (row["part"], row[field]) == ("007", value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("part,mtbf,TAT\na,100,30", "could be hours or days"),
        ("part,MTBF (cycles),turnaround\na,100,30", "'cycles' is not a unit"),
        ("part,MTBF,MTBUR,turnaround\na,100,80,30", "both give mtbf"),
        ("part,price,mtbf,turnaround\na,$5,1,1\nb,€5,1,1", "another currency"),
        ("part,price,mtbf,turnaround\na,12,500,100,30", "more cells than there are headers"),
        ("part,price,mtbf,turnaround\na,5,1,1\nb,,1,1", "unit_cost is missing"),
        ("part;price;mtbf;turnaround\na;1,5;1;1\nb;2.5;1;1\nc;1.500;1;1", "ambiguous"),
        ("part,mtbf,turnaround\na,1_000,30\nb,inf,1", "not a number"),
        ("part,mtbf,turnaround\na,10-20,30", "not a number"),
        ('part,mtbf,turnaround\n"a,1,1\nb,1,1', "never closed"),
        ("part,mtbf,turnaround", "no rows"),
        ("mtbf,turnaround\n1,2", "No column gives the part"),
        ("a,b\n1,2", "No row of known headers"),
        ("", "empty"),
        (b"PK\x03\x04 and then nothing", "damaged"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cause(text, words):
    assert words in " ".join(fault.message for fault in faults_of(text))


def test_a_mapping_a_unit_and_a_decimal_mark_settle_the_rest():
    text = "Ref;Shop visit (weeks);Life between removals;Cost\na;2;4.000;9"
    options = {
        "columns": {
            "Ref": "part",
            "Shop visit (weeks)": "turnaround",
            "mtbf": "Life between removals",
            "Cost": "ignore",
        }
    }
    assert rows_of(text, **options, units={"mtbf": "days"}, decimal="comma") == [
        {"part": "a", "mtbf": 96_000, "turnaround": 336}
    ]
    assert "no column" in faults_of(CLEAN, units={"lead_time": "days"})[0].message


def test_the_result_says_how_each_column_was_read_and_calls_out_a_near_miss():
    result = rotable.plan(TableFile("Item,P/N,Quantiy,MTBF,TAT [d],Buyer\n1,a,2,100,3,x"), fill_rate=0.9)
    assert [(column.field, column.unit) for column in result.columns] == [
        (None, None),
        ("part", None),
        (None, None),
        ("mtbf", "hours"),
        ("turnaround", "d"),
        (None, None),
    ]
    assert any("'Quantiy' was ignored, but looks like quantity" in warning for warning in result.warnings)


def test_groups_carry_down_and_qualify_repeated_names():
    text = "Group,Subgroup,Subassembly,MTBF [h]\rair,fan,motor,9\r,,duct,9\r,filter,motor,9\rwater,,motor,9\r,,tank,9"
    rows = rows_of(text, horizon=10)
    assert [row["part"] for row in rows] == [
        "air / fan / motor",
        "duct",
        "air / filter / motor",
        "water / motor",
        "tank",
    ]
    assert [row["group"] for row in rows] == ["air"] * 3 + ["water"] * 2
    assert "in rows 5 and 7" in faults_of(text + "\r,,motor,9", horizon=10)[0].message


def test_a_row_of_units_repeated_headers_and_subtotals():
    text = "part,mtbf,turnaround\n,h,days\na,9,1\nSubtotal,,1\npart,mtbf,turnaround\nb,9,2\n\nPrinted on Monday"
    assert [(row["part"], row["turnaround"]) for row in rows_of(text)] == [("a", 24), ("b", 48)]


@settings(max_examples=300)
@given(
    st.integers(0, len(CLEAN)),
    st.integers(0, 6),
    st.binary(max_size=4) | st.text('",;\n\t .-e%0', max_size=4).map(str.encode),
)
def test_a_damaged_file_gives_a_request_or_faults_and_never_another_error(at, lost, added):
    data = CLEAN.encode()
    try:
        assert read(data[:at] + added + data[at + lost :]).parts.size > 0
    except rotable.InputError as error:
        assert error.faults


def test_a_stray_byte_does_not_garble_every_name():
    data = "part,mtbf,turnaround\nKühlöl Größe ä,1,1\n".encode() + b"b\xe9,1,1"
    assert "stray byte in row 3" in faults_of(data)[0].message


def test_names_that_look_alike_are_called_out_and_accents_have_one_form():
    assert "'Pump', 'pump.'" in read("part,mtbf,turnaround\nPump,1,1\npump.,1,1").provenance().warnings[0]
    assert "listed twice" in faults_of("part,mtbf,turnaround\n\u00e9,1,1\ne\u0301,1,1")[0].message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("part,Demand rate,turnaround\na,12,1", "unlikely to be per hour"),
        ("part,Removal rate,turnaround\na,0.05,1", "unlikely to be per hour"),
        ("part,mtbf,Lead Time\na,9,60", "hours or days"),
        ("单位：万元\n件号,单价,mtbf,turnaround\na,5,9,1", "A title says"),
        ("part,price (USD),mtbf,turnaround\na,€500,9,1", "another currency"),
        ("part,price (k€),mtbf,turnaround\na,€500,9,1", "contradicts"),
        ("part,price,Currency,mtbf,turnaround\na,5,EUR,9,1\nb,5,JPY,9,1", "several currencies"),
        ("part,price,Price unit,mtbf,turnaround\na,5,100,9,1", "for 100 units"),
        ("part,Min MTBF,turnaround\na,6000,1", "looks like mtbf"),
    ],
)
def test_what_changes_the_meaning_of_a_number_is_not_passed_over(text, words):
    assert words in " ".join(fault.message for fault in faults_of(text))


def test_an_erp_export():
    text = (
        "Stock No;Location;Avg Cost;平均故障间隔时间(MTBF);Lead time;Lead time unit;Net Weight;Weight unit\n"
        '="00417";WH-1;1.250,- €;900;6;weeks;500;G\n'
        "Gesamtergebnis;1;1;1;1;1;1;1\nPrinted on Monday\nby the night job"
    )
    assert rows_of(text) == [{"part": "00417", "unit_cost": 1250, "weight": 0.5, "mtbf": 900, "lead_time": 1008}]


def test_merged_cells_and_number_formats_mean_what_they_show():
    book = openpyxl.Workbook()
    sheet = book.active
    for row in (["part", "QPA", "mtbf", "turnaround", "Duty cycle %"], [417, 4, 9, 1.125, 1.2], [418, None, 9, 2, 0.5]):
        sheet.append(row)
    sheet.merge_cells("B2:B3")
    for column, code in (("A", "00000"), ("D", '0" days"'), ("E", "0%")):
        for cell in sheet[column][1:]:
            cell.number_format = code
    book.save(file := io.BytesIO())
    assert rows_of(file.getvalue()) == [
        {"part": "00417", "quantity": 4, "mtbf": 9, "turnaround": 27, "duty": 1.2},
        {"part": "00418", "quantity": 4, "mtbf": 9, "turnaround": 48, "duty": 0.5},
    ]
