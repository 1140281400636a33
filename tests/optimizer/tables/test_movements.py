"""One set of issues, as each system's log of stock movements would hold it."""

import pytest

import rotable
from optimizer.tables.reader import TableFile

PARTS = "part,unit_cost,lead_time (days)\n4711,40,60\nCAM-9,90,90"
ISSUES = [("4711", "2024-01-14", 10), ("CAM-9", "2024-02-21", 8), ("4711", "2024-04-03", 5), ("CAM-9", "2024-07-30", 2)]
HISTORY = [[10, 0, 0, 5, 0, 0, 0], [0, 8, 0, 0, 0, 0, 2]]


def log(header, *patterns):
    return "\n".join(
        [header, *(one.format(p=p, d=d, q=q, big=3 * q, n=n) for n, (p, d, q) in enumerate(ISSUES) for one in patterns)]
    )


def read(text, parts=PARTS, **options):
    return rotable.request({"parts": TableFile(parts), "history": TableFile(text), "fill_rate": 0.9, **options})


def history_of(request):
    return [row["history"] for row in request.parts]


SYSTEMS = {
    "SAP, signed": log(
        "Material,Posting Date,Movement Type,Quantity", "{p},{d},261,{q}-", "{p},{d},101,{big}", "{p},{d},311,1-"
    ),
    "SAP, reversed": log(
        "Material,Posting Date,MvT,Qty in Un. of Entry", "{p},{d},201,{q}", "{p},{d},261,4", "{p},{d},262,4"
    ),
    "SAP, debit and credit": log("MATNR,BUDAT,SHKZG,MENGE", "{p},{d},H,{q}", "{p},{d},S,{big}"),
    "Maximo": log(
        "ITEMNUM,TRANSDATE,ISSUETYPE,QUANTITY",
        "{p},{d},ISSUE,-{q}",
        "{p},{d},ISSUE,-1",
        "{p},{d},RETURN,1",
        "{p},{d},RECEIPT,{big}",
    ),
    "Odoo, by reference": log(
        "Product,Date,Reference,Status,Done",
        "{p},{d},WH/OUT/0001{n},Done,{q}",
        "{p},{d},WH/OUT/0002{n},Cancelled,7",
        "{p},{d},WH/IN/0003{n},Done,9",
    ),
    "Odoo, by route": log(
        "Product,Date,From,To,Quantity",
        "{p},{d},WH/Stock,Partners/Customers,{q}",
        "{p},{d},Partners/Vendors,WH/Stock,{big}",
        "{p},{d},WH/Stock,WH/Stock/Shelf 2,1",
    ),
    "ERPNext, by change": log(
        "Item,Posting Date,Voucher Type,Qty Change,Is Cancelled,Balance Qty",
        "{p},{d},Delivery Note,-{q},0,3{n}",
        "{p},{d},Stock Entry,-6,1,4{n}",
        "{p},{d},Stock Reconciliation,-2,0,5{n}",
    ),
    "ERPNext, in and out": log("Item,Date,In Qty,Out Qty", "{p},{d},0,-{q}", "{p},{d},{big},0"),
    "ERPNext, with transfers": log(
        "Item,Date,In Qty,Out Qty,Voucher Type,Voucher #",
        "{p},{d},0,-{q},Stock Entry,STE-{n}",
        "{p},{d},0,-4,Stock Entry,STE-9{n}",
        "{p},{d},4,0,Stock Entry,STE-9{n}",
    ),
    "SAP, in German": log("Material;Buchungsdatum;Menge in ErfassME;BME", "{p};{d};{q},000-;ST"),
    "SAP, with subtotals": log("Material,MvT,Posting Date,Quantity", "{p},261,{d},-{q}", "{p},,,-{q}"),
    "Odoo, with names": log("Product,Date,Done", "[{p}] Thing,{d},{q}"),
    "in free text": log("Part,Date,Text,Qty", "{p},{d},Issued to WO 1{n},{q}", "{p},{d},Received on PO 7{n},{big}"),
    "with who took it": log("Part,Date,Qty,Technician", "{p},{d},{q},Day crew", "{p},{d},0,Night crew"),
    "a stock card": log("Part,Date,Received,Issued", "{p},{d},,{q}", "{p},{d},{big},"),
    "in Chinese": log("件号,日期,业务类型,数量", "{p},{d},领用出库,{q}", "{p},{d},采购入库,{big}"),
    "padded, in small letters": log("part,Booked,Withdrawn qty", "00{p},{d},{q}.0").replace("00CAM", "cam"),
}


@pytest.mark.parametrize("system", SYSTEMS)
def test_only_the_issues_count_and_nothing_is_asked(system):
    request = read(SYSTEMS[system])
    assert history_of(request) == HISTORY and not request.told().checks


@pytest.mark.parametrize(
    ("text", "column"),
    [
        (log("part,date,Usage code,qty", "{p},{d},A,{q}", "{p},{d},B,{big}"), "Usage code"),
        (log("part,date,Type,qty", "{p},{d},Issue,{q}", "{p},{d},Loan,{big}"), "Type"),
        (log("part,date,MvT,qty", "{p},{d},261,{q}", "{p},{d},961,{big}"), "MvT"),
        (log("part,date,qty", "{p},{d},-{q}", "{p},{d},{q}"), "qty"),
        (log("part,date,Doc No,qty", "{p},{d},ISS-100{n},{q}", "{p},{d},GRN-100{n},{big}"), "Doc No"),
        (log("part,date,qty,PO Number", "{p},{d},{big},450{n}", "{p},{d},{q},"), "PO Number"),
        (log("part,date,qty,Status", "{p},{d},{q},Issued", "{p},{d},{big},Received"), "Status"),
        (log("part,date,qty,Status", "{p},{d},{q},New", "{p},{d},0,Used"), "Status"),
        (log("part,date,qty,Station", "{p},{d},0,North", "{p},{d},{q},South"), "Station"),
        (log("part,Booked,Keyed,qty", "{p},{d},2024-08-0{q},{q}").replace("-010", "-10"), "Booked"),
        (log("part,date,Drawn", "{p},{d},{q}.00"), "Drawn"),
        (log("part,date,Demand,Quantity", "{p},{d},{q},{big}"), "Demand"),
    ],
)
def test_what_is_not_known_is_asked_and_every_choice_settles_it(text, column):
    (check,) = read(text).told().checks
    assert (check.table, check.column) == ("history", column)
    assert history_of(read(text, **check.choices[0].settings)) == HISTORY
    assert not [choice for choice in check.choices if read(text, **choice.settings).told().checks]


def test_a_column_that_only_describes_the_part_is_not_asked_about():
    text = log("part,date,qty,Family", "{p},{d},{q},of {p}")
    assert not read(text).told().checks


def test_a_condition_is_no_status_and_a_log_of_receipts_is_asked_about():
    request = read(log("part,date,qty,Condition", "{p},{d},{q},New", "{p},{d},0,"))
    assert history_of(request) == HISTORY
    assert [one.code for one in read(log("part,date,qty,Type", "{p},{d},{q},Receipt")).told().checks] == [
        "log_without_issues"
    ]


def test_keep_picks_rows_of_whichever_table_has_that_value():
    parts = "part,unit_cost,lead_time (days),Type\n4711,40,60,Seal\nCAM-9,90,90,Cam"
    text = log("part,date,Type,qty", "{p},{d},Used,{q}", "{p},{d},Bought,{big}")
    request = read(text, parts, keep={"Type": "used"})
    assert history_of(request) == HISTORY and request.source.options.keep == {"history.Type": ["used"]}
    with pytest.raises(rotable.InputError, match="No row has 'Spent'"):
        read(text, keep={"Type": "Spent"})


def test_an_option_for_the_parts_list_does_not_take_the_logs_quantity_away():
    parts = "part,unit_cost,lead_time (days),Qty\n4711,40,60,3\nCAM-9,90,90,4"
    text = log("part,date,Qty", "{p},{d},{q}")
    assert history_of(read(text, parts, columns={"Qty": "ignore"})) == HISTORY
    assert sum(history_of(read(text, parts, columns={"history.Qty": "ignore"}))[0]) == 2


def test_one_mapping_serves_both_tables_and_date_and_quantity_can_be_mapped():
    text = log("Ref,When,Noted,N", "{p},{d},2020-01-01,{q}")
    columns = {"Ref": "part", "When": "date", "N": "quantity"}
    assert history_of(read(text, PARTS.replace("part,", "Ref,"), columns=columns)) == HISTORY


def test_a_unit_reaches_the_sites():
    parts = [{"part": "a", "mtbf": 5000, "turnaround": 720}]
    sites = TableFile("site,parent,fleet_size,Transit time\ndepot,,0,\nbase,depot,4,3")
    request = rotable.request({"parts": parts, "sites": sites, "availability": 0.9, "units": {"ship_time": "days"}})
    assert request.sites["ship_time"][1] == 72


def test_numbers_that_could_be_either_of_two_parts_are_not_joined():
    request = read(
        log("part,date,qty", "0{p},{d},{q}"), "part,unit_cost,lead_time (days)\n4711,1,9\n004711,1,9\nCAM-9,1,9"
    )
    assert [sum(history) for history in history_of(request)] == [0, 0, 10]
    assert any("lacks" in text and "04711" in text for text in request.told().warnings)


def test_two_spellings_of_a_number_are_added():
    request = read(log("part,date,qty", "{p},{d},{q}", "00{p},{d},{q}"))
    assert history_of(request) == [[2 * units for units in row] for row in HISTORY]


@pytest.mark.parametrize("headers", ["Nov,Dec,Jan,Feb", "-4,-3,-2,-1", "M-4,M-3,M-2,M-1"])
def test_periods_without_a_year_keep_their_order_either_way_round(headers):
    for step in (1, -1):
        text = f"part,lead_time (days),{','.join(headers.split(',')[::step])}\na,30,{','.join('1205'[::step])}"
        request = rotable.request({"parts": TableFile(text), "fill_rate": 0.9, "history_period": "1 month"})
        assert history_of(request) == [[1, 2, 0, 5]]
