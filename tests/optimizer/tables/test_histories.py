"""Demand by period, in columns or as a log."""

import datetime

import pytest

import rotable
from optimizer.tables.reader import TableFile
from tests.optimizer.tables.test_reading import faults_of, read, rows_of, workbook


def wide(headers, cells="1,0,2"):
    return f"part,lead_time,{headers}\na,730,{cells}"


@pytest.mark.parametrize(
    ("headers", "hours"),
    [
        ("NOV99,DEC99,JAN00", 730),
        ("Nov-23,Dec-23,Jan-24", 730),
        ("November 2023,December 2023,January 2024", 730),
        ("2023-11,2023-12,2024-01", 730),
        ("202311,202312,202401", 730),
        ("11/2023,12/2023,1/2024", 730),
        ("11/23,12/23,01/24", 730),
        ("2023年11月,2023年12月,2024年1月", 730),
        ("Okt 23,Nov 23,Dez 23", 730),
        ("2023-11-30,2023-12-31,2024-01-31 00:00:00", 730),
        ("01/11/2023,01/12/2023,01/01/2024", 730),
        ("11/1/2023,12/1/2023,1/1/2024", 730),
        ("Demand 2023M11,Demand 2023M12,Demand 2024M01", 730),
        ("M1,M2,M3", 730),
        ("2023 Q3,2023 Q4,2024 Q1", 2190),
        ("2023-W51,2023-W52,2024-W01", 168),
        ("18-Dec-23,25-Dec-23,1-Jan-24", 168),
        ("2021,2022,2023", 8760),
        ("2010/11,2011/12,2012/13", 8760),
        ("M-3,M-2,M-1", 730),
    ],
)
def test_spellings_of_dates_in_either_order(headers, hours):
    expected = [{"part": "a", "history": [1, 0, 2], "history_period": hours, "lead_time": 730}]
    assert rows_of(wide(headers)) == expected
    assert rows_of(wide(",".join(reversed(headers.split(","))), "2,0,1")) == expected


def test_dates_typed_as_dates_in_a_workbook():
    months = [datetime.date(2024, month, 1) for month in (1, 2, 3)]
    assert rows_of(workbook(List=[["part", "lead_time", *months], ["a", 730, 1, 0, 2]]))[0]["history"] == [1, 0, 2]


def test_dates_that_could_be_days_or_months_are_not_guessed():
    text = wide("01/01/2024,01/02/2024,01/03/2024")
    assert "date_order" in faults_of(text)[0].message
    assert [rows_of(text, date_order=order)[0]["history_period"] for order in ("dmy", "mdy")] == [730, 24]


def test_gaps_and_blanks_are_dealt_with_openly():
    request = read(wide("2024-01,2024-02,2024-04,2024-05", "1,,0,2"))
    assert request.parts.records()[0]["history"] == [1, None, None, 0, 2]
    assert len([text for text in request.provenance().warnings if "not recorded" in text]) == 2
    assert rows_of(wide("2024-01,2024-02,2024-03", "1,,2"))[0]["history"] == [1, 0, 2]
    assert "same period" in faults_of(wide("2024-01,Jan 24,2024-02"))[0].message


LOG = (
    "Material,Posting date,Qty,Price,Lead time "
    "(days)\nb,31.01.2024,2,5,30\na,15.03.2024,1,9,60\nb,02.08.2024,4,6,30\nb,20.08.2024,-1,6,30"
)


def test_a_log_of_issues():
    assert rows_of(LOG) == [
        {"part": "b", "unit_cost": 6, "history": [2, 0, 0, 0, 0, 0, 0, 3], "history_period": 730, "lead_time": 720},
        {"part": "a", "unit_cost": 9, "history": [0, 0, 1, 0, 0, 0, 0, 0], "history_period": 730, "lead_time": 1440},
    ]
    assert rows_of(LOG, log_period="quarter")[0]["history"] == [2, 0, 3]
    assert [(fault.row, fault.column) for fault in faults_of(LOG.replace("15.03.2024", "soon"))] == [
        (3, "Posting date")
    ]


def test_a_log_beside_the_parts_list_as_a_file_or_a_sheet():
    parts = [["part", "price", "lead_time", "mtbf"], ["a", 1, 730, None], ["new", 1, 730, None], ["rated", 1, 730, 500]]
    log = [["part", "date", "issued"], ["a", "2024-01-09", 2], ["gone", "2024-07-30", 1]]
    as_text = ["\n".join(",".join(str(cell or "") for cell in row) for row in rows) for rows in (parts, log)]
    for request in (read(workbook(parts=parts, issues=log)), read(as_text[0], history=TableFile(as_text[1]))):
        assert [row.get("history") for row in request.parts] == [[2] + [0] * 6, [0] * 7, None]
        assert any("parts list lacks" in text and "gone" in text for text in request.provenance().warnings)


def test_dated_columns_beside_a_failure_rate_are_not_demand():
    assert "history" not in rows_of("part,mtbf,turnaround,2023,2024\na,9,1,100,110")[0]


@pytest.mark.parametrize(
    "text",
    [
        "cohort,units,year 1,year 2,year 3,year 4\nA,9,1,2,3,4\nB,8,5,6,7,",
        "Batch;Units;2020;2021;2022;2023\nA;9;1;2;3;4\nB;8;;5;6;7",
        "cohort,units,failures\nA,9,1 2 3 4\nB,8,5 6 7",
        "cohort,units,year,failures\nA,9,1,1\nA,9,2,2\nA,9,3,3\nA,9,4,4\nB,8,1,5\nB,8,2,6\nB,8,3,7",
    ],
)
def test_cohorts_wide_or_long(text):
    result = rotable.run({"kind": "inspection", "readiness": 0.9, "cohorts": TableFile(text)})
    assert [cohort.average_rates[-1] for cohort in result.cohorts] == pytest.approx([10 / 9 / 48, 18 / 8 / 36])


@pytest.mark.parametrize(
    ("dates", "history", "hours"),
    [
        (["2024-01-15", "2024-03-02", "2024-09-28"], [1, 0, 1, 0, 0, 0, 0, 0, 1], 730),
        (["2024-01-31", "2024-03-31", "2024-05-31"], [1, 0, 1, 0, 1], 730),
        (["2024-01", "2024-03", "2024-05"], [1, 0, 1, 0, 1], 730),
        (["2024-W01", "2024-W03", "2024-W05"], [1, 0, 1, 0, 1], 168),
        (["2024-01-02", "2024-01-03", "2024-01-19"], [2, 0, 1], 168),
    ],
)
def test_a_sparse_log_keeps_its_quiet_periods(dates, history, hours):
    (row,) = rows_of("part,date,qty,lead_time\n" + "\n".join(f"a,{date},1,730" for date in dates))
    assert (row["history"], row["history_period"]) == (history, hours)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (wide("Q3,Q4,Q1"), "start again"),
        (wide("202411,202412,202413"), "is no date"),
        ("part,date,Drawn\na,2024-01-15,20", "Which column"),
        ("part,date,qty\na,24-01-15,2\na,24-08-25,3", "ambiguous"),
        ("part,date,qty\na,1900-01-01,2\na,2024-04-15,3\na,2024-05-15,3", "placeholder"),
        ("part,date,qty,cost\na,2024-01-15,1,10\na,2024-04-15,20,200", "each row's total"),
    ],
)
def test_histories_that_would_be_misread_are_refused(text, words):
    assert words in " ".join(fault.message for fault in faults_of(text, horizon=100))


def test_a_log_with_the_year_in_its_own_column():
    (row,) = rows_of("part,Year,Month,Qty,lead_time\na,2023,11,5,730\na,2023,Dec,1,730\na,2024,2,3,730")
    assert (row["history"], row["history_period"]) == ([5, 1, 0, 3], 730)
