"""What is asked, what is not, and that every answer that is offered works."""

import shlex

import pytest

import rotable
from optimizer.examples import examples
from optimizer.tables.reader import TableFile
from tests.support.cases import CLEAN_SETTINGS, DATA
from tests.support.command import run

FLEET = {"fleet_size": 10, "utilization": 0.3, "support_probability": 0.95}
BY_RATE = "P/N,Price,MTBF (h),TAT (days),{}\na,100,4000,30,{}\nb,900,9000,20,{}"
BY_USAGE = "Item,Price,Annual usage,Lead time (days),{}\na,100,50,30,{}\nb,900,2,20,{}"


def request(text, **settings):
    return rotable.request({"parts": TableFile(text), **FLEET, **settings})


def asked(text, **settings):
    return [(check.code, check.column) for check in request(text, **settings).told().checks]


DOUBTFUL = [
    (BY_USAGE.format("Qty", 14, 3), {}, "quantity_may_be_stock", "Qty"),
    (BY_RATE.format("Qty,Bin", "14,A1", "3,B2"), {}, "quantity_may_be_stock", "Qty"),
    (BY_RATE.format("QPA,Qty", "2,14", "1,3"), {}, "column_ignored_for_default", "Qty"),
    (BY_RATE.format("Qty per locomotive", 4, 2), {}, "column_ignored_for_default", "Qty per locomotive"),
    (BY_RATE.format("Available Qty", 4, 2), {}, "column_ignored_for_default", "Available Qty"),
    (BY_RATE.format("Vendor quoted lead time", 40, 20), {}, "column_ignored_for_default", "Vendor quoted lead time"),
    (BY_USAGE.format("Stock", 14, 3), {}, "stock_may_be_owned", "Stock"),
    (BY_RATE.format("Duty", "4%", "2.5%"), {}, "duty_may_be_a_tariff", "Duty"),
    (BY_RATE.format("Duty", 4.5, 2), {}, "duty_may_be_a_tariff", "Duty"),
    ("Item,QPA,Cost,MTBF (h),TAT (days),Each\na,4,400,5000,30,100", {}, "cost_may_be_a_total", "Cost"),
    (BY_RATE.format("At vendor", 4, 0), {}, "column_ignored_for_default", "At vendor"),
    (BY_USAGE.format("Max Level", 30, 9), {}, "limits_may_be_levels", "Max Level"),
    (BY_RATE.format("Life limit (cycles)", 9000, 5000), {}, "column_unusable", "Life limit (cycles)"),
    (BY_USAGE.format("Life limit (h)", 9000, 5000), {}, "column_unusable", "Life limit (h)"),
    (BY_RATE.format("On order", "yes", "no"), {}, "column_unusable", "On order"),
    (BY_RATE.format("Life limit (years)", 2, 5), {}, "interval_in_use", "Life limit (years)"),
    ("part,Price,MTBF,TAT (days)\na,100,4,30\nb,900,9,20", {}, "fails_too_often", "MTBF"),
    ("part,Price,Failure rate,TAT (days)\na,100,0.002,30", {}, "fails_too_often", "Failure rate"),
    ("part,unit_cost,mtbf,turnaround\na,100,4000,30\nb,900,9000,45", {}, "repaired_in_hours", "turnaround"),
    ("part,unit_cost,mtbf,lead_time\na,100,4000,3\nb,900,9000,6", {}, "arrives_in_hours", "lead_time"),
    ("part,unit_cost,demand_rate,lead_time (days)\na,100,4,3", {}, "demand_too_brisk", "demand_rate"),
    ("P/N,ATA,Price,MTBF (h),TAT (days)\nR1,21,9,4000,30\nR1,24,9,7000,30", {}, "part_in_several_groups", "P/N"),
    ("P/N,ATA,Price,MTBF (h),TAT (days)\nR1,21,90,4000,30\nR1,24,94,7000,30", {}, "part_in_several_groups", "P/N"),
    (BY_RATE.format("Qty,Location", "14,Main store", "3,Main store"), {}, "quantity_may_be_stock", "Qty"),
    (BY_USAGE.format("Units", 14, 3), {}, "column_could_be", "Units"),
    (BY_USAGE.format("On order", 1200, 1800), {}, "count_may_be_money", "On order"),
    (BY_USAGE.format("Due in", 14, 30), {}, "column_ignored_for_default", "Due in"),
    (BY_USAGE.format("On hand,Condition", "3,Serviceable", "4,Scrap"), {}, "stock_unusable", "Condition"),
    (BY_RATE.format("Max life (h)", 900, 5000), {}, "column_ignored_for_default", "Max life (h)"),
    (BY_RATE.format("Life limit", 9000, 5000), {}, "limit_without_unit", "Life limit"),
    ("Item,Price,Annual usage,Lead time (days)\na,100,50,0\nb,9,2,20", {}, "resupply_at_once", "Lead time (days)"),
    (BY_RATE.format("QPA", 2, 1), {"surge": "+0.2"}, "surge_unit", None),
    (BY_RATE.format("QPA", 2, 1), {"fleet_size": None}, "fleet_size_assumed", None),
    (BY_RATE.format("QPA", 2, 1), {"utilization": None}, "utilization_assumed", None),
    (BY_RATE.format("QPA", 2, 1), {"surge": "20%"}, "surge_unit", None),
    (BY_RATE.format("QPA", 2, 1), {"horizon": "2"}, "horizon_unit", None),
    (BY_RATE.format("QPA", 2, 1).replace("Price", "单价(万元)"), {"budget": "5000"}, "budget_unit", None),
]


@pytest.mark.parametrize(("text", "settings", "code", "column"), DOUBTFUL)
def test_it_is_asked_and_every_option_settles_it_when_pasted(text, settings, code, column, tmp_path):
    assert asked(text, **settings) == [(code, column)]
    with pytest.raises(rotable.InputError) as refusal:
        request(text, **settings, strict=True)
    assert {fault.column for fault in refusal.value.faults} == {column}

    (tmp_path / "parts.csv").write_text(text, encoding="utf-8")
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in (FLEET | settings).items() if value is not None]
    for choice in request(text, **settings).told().checks[0].choices:
        outcome = run("plan", tmp_path / "parts.csv", *flags, *shlex.split(choice.option), "--strict")
        assert outcome.exit_code in (0, 3), (choice.option, outcome.stderr)
        stored = request(text, **settings | choice.settings).to_dict()
        assert not rotable.request(stored).told().checks


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (BY_RATE.format("Qty", 2, 6), {}),
        (BY_RATE.format("Duty cycle", "4%", "20%"), {}),
        (BY_RATE.format("Max Qty", 3, ""), {}),
        (BY_RATE.format("Criticality", "A", "C"), {}),
        (BY_RATE.format("Colour,Total cost,Serial number", "red,200,88123", "blue,900,88190"), {}),
        (BY_RATE.format("QPA", 2, 1), {"surge": "-60%", "horizon": "10 h"}),
        (BY_RATE.format("QPA", 2, 1).replace("Price", "Price (k€)"), {"budget": "5000k"}),
        (BY_USAGE.format("On hand", 14, 3), {"fleet_size": None, "utilization": None}),
    ],
)
def test_nothing_is_asked_then_or_when_it_is_stored_and_run_again(text, settings):
    assert not rotable.request(request(text, **settings, strict=True).to_dict()).told().checks


@pytest.mark.parametrize("path", [DATA / "clean.csv", *sorted(DATA.glob("same-*"))], ids=lambda path: path.name)
def test_a_clean_file_passes_strict(path):
    assert rotable.plan(path, **CLEAN_SETTINGS, strict=True).checks == []


@pytest.mark.parametrize("name", examples())
def test_no_shipped_example_has_a_check(name):
    assert not rotable.request(examples()[name].request()).told().checks


@pytest.mark.parametrize(
    "header",
    [
        "Mindestbestand",
        "On hand ($)",
        "Order Qty",
        "Reorder Qty",
    ],
)
def test_an_order_or_a_stock_value_is_never_offered_as_a_field(header):
    assert request(BY_RATE.format(header, 10, 50)).told().warnings == [f"Ignored 1 column of the parts: {header}."]


@pytest.mark.parametrize("header", ["Number", "Serial number", "Unit number", "Units", "Tail number"])
@pytest.mark.parametrize(
    "serials", [(101, 102, 104, 107), (88190, 11023, 40551, 70007), (7, 12, 31, 44), (101, 102, 101, 107)]
)
def test_a_serial_number_is_never_counted_nor_offered_as_a_count(header, serials):
    text = f"{header},Hours,Failed\n" + "".join(f"{one},{500 + 99 * at},yes\n" for at, one in enumerate(serials))
    result = rotable.run({"kind": "fit", "lives": TableFile(text)})
    assert result.failures == 4 and "=count" not in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("header", "values", "field"),
    [
        ("No. of items", (1, 2, 1, 60), "count"),
        ("Start", (100, 450, 0, 700), "entry"),
        ("Item", "WWHH", "part"),
        ("Problem Code", "WWHH", "mode"),
    ],
)
def test_an_unread_column_of_life_records_is_asked_about_by_its_values(header, values, field):
    rows = "".join(f"{one},{500 + 99 * at},yes\n" for at, one in enumerate(values))
    data = {"kind": "fit", "lives": TableFile(f"{header},Hours,Failed\n{rows}")}
    (check,) = rotable.request(data).told().checks
    assert check.choices[0].settings == {"columns": {header: field}}
    assert all(rotable.request(data | choice.settings | {"strict": True}) for choice in check.choices)


def test_a_stores_quantity_of_zero_is_refused_with_the_way_out():
    with pytest.raises(rotable.InputError, match="Qty=on_hand"):
        request(BY_USAGE.format("Qty", 14, 0))


def test_a_check_that_is_accepted_stays_a_warning():
    result = rotable.run(request(BY_USAGE.format("Qty", 14, 3), accept="quantity_may_be_stock", strict=True))
    assert not result.checks and any("number fitted" in text for text in result.warnings)
    with pytest.raises(rotable.InputError, match="Did you mean 'budget_unit'"):
        request(BY_USAGE.format("Qty", 14, 3), accept=["budget_units"])


def test_checks_come_first_in_the_commands_output(tmp_path):
    (tmp_path / "parts.csv").write_text(BY_USAGE.format("Qty,Colour", "14,red", "3,red"))
    outcome = run("plan", tmp_path / "parts.csv", "--fill-rate", 0.9)
    assert outcome.stderr.startswith("Check: Column 'Qty'") and outcome.stdout.startswith("Check: Column 'Qty'")
    assert "for the data as read" in " ".join(outcome.stdout.split())


@pytest.mark.parametrize(
    ("setting", "text", "value"),
    [
        ("surge", "+20%", 1.2),
        ("surge", "-25%", 0.75),
        ("surge", "120%", 1.2),
        ("utilization", "2800 FH/year", 2800 / 8760),
        ("utilization", "2,800 hours a year", 2800 / 8760),
        ("utilization", "7.7 h/day", 7.7 / 24),
        ("gap", "+1%", 0.01),
    ],
)
def test_settings_as_planners_write_them(setting, text, value):
    assert getattr(request(BY_RATE.format("QPA", 2, 1), **{setting: text}), setting) == pytest.approx(value)


@pytest.mark.parametrize(
    "settings",
    [
        {"utilization": "+10%"},
        {"support_probability": "+5%"},
        {"utilization": "2.800 h/year"},
        {"utilization": "30 h/day"},
    ],
)
def test_a_change_of_nothing_and_an_impossible_use_are_refused(settings):
    with pytest.raises(rotable.InputError) as refusal:
        request(BY_RATE.format("QPA", 2, 1), **settings)
    assert [fault.setting for fault in refusal.value.faults] == list(settings)


def test_a_signed_percentage_in_a_column_of_factors_is_a_change():
    assert request(BY_RATE.format("removal_factor", "+30%", 2)).parts["removal_factor"].tolist() == [1.3, 2]


def test_positions_with_their_own_rates_have_the_demand_that_they_had_apart():
    text = "P/N,System,QPA,Price,MTBF (h),duty,TAT (days),On hand\nR,a,2,9,4000,1,30,5\nR,b,3,9,7000,0.5,30,5"
    apart, (merged,) = (rotable.run(request(text, repeats=way)).parts for way in ("apart", "positions"))
    assert merged.mean_demand == pytest.approx(sum(part.mean_demand for part in apart)) and merged.on_hand == 5


def test_lots_that_differ_in_more_than_stock_are_refused_and_plain_repeats_name_the_option():
    text = "P/N,Price,MTBF (h),TAT (days),On hand\nR,9,4000,30,5\nR,9,7000,30,2"
    with pytest.raises(rotable.InputError, match="differ in mtbf"):
        request(text, repeats="lots")
    with pytest.raises(rotable.InputError, match="set repeats"):
        request(text)


def test_no_life_limit_may_be_written_as_zero_or_on_condition():
    for none in (0, "OC"):
        limits = request(BY_RATE.format("Life limit (h)", 9000, none), strict=True).parts
        assert [row.get("preventive_interval") for row in limits] == [9000, None]


def test_lots_that_cannot_be_issued_are_not_added_to_the_stock():
    text = "Item,Annual usage,Lead time (days),On hand,Condition\na,50,30,2,Serviceable\na,50,30,4,Scrap"
    assert request(text, repeats="lots").parts["on_hand"].tolist() == [2]


def test_a_type_beside_a_status_may_be_the_part_and_modes_are_joined_across_case():
    rows = ["410,F,Pump,wear", "620,F,Pump,Wear", "850,F,Valve,wear", "990,F,Valve,leak", "1200,F,Pump,leak"]
    result = rotable.run({"kind": "fit", "lives": TableFile("\n".join(["Hours,Status,Type,Failure mode", *rows]))})
    assert [one.column for one in result.checks] == ["Type"]
    assert [(one.mode, one.failures) for one in result.fits] == [("wear", 3), ("leak", 2)]


def test_dates_under_entry_are_left_out_and_the_fit_is_still_made():
    text = "Hours,Failed,Entry\n" + "".join(f"{hours},yes,2020-01-01\n" for hours in (400, 700, 900))
    result = rotable.run({"kind": "fit", "lives": TableFile(text)})
    assert result.failures == 3 and [one.code for one in result.checks] == ["column_unusable"]
