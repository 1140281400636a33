"""A planner's journeys in a real browser."""

import re

import pytest
from playwright.sync_api import expect

from benchmarks.histories import steady_parts
from optimizer.examples import examples
from tests.support.browsing import fill_in, open_job, press, says, section
from tests.support.cases import CLEAN_SETTINGS, DATA, ROOT, by_means
from tests.support.service import Served, slow_request

pytestmark = pytest.mark.slow

MARKUP = "<img src=x onerror=alert(1)></script>"


def test_the_aircraft_in_one_click_then_at_a_higher_readiness_and_compared(page):
    page.goto("/")
    press(page, "Nine-part aircraft")
    says(page, "Buy 15 spares")
    press(page, "Change and rerun")
    page.get_by_label("Readiness rate").fill("0.90")
    page.keyboard.press("Enter")
    says(page, "Buy 18 spares")
    section(page, "Record")
    press(page, "Compare")
    expect(page.get_by_text("What differs in the inputs: readiness 0.88 → 0.9")).to_be_visible()


def test_picking_an_example_fills_the_form_and_a_range_gives_two_plans(page):
    page.goto("/")
    page.locator("#source").select_option("example:aircraft")
    page.get_by_label("Readiness rate").fill("88% to 90%")
    press(page, "Make the plan")
    says(page, "Buy 15 spares")
    press(page, "Higher readiness")
    says(page, "Buy 18 spares")
    press(page, "Check by simulation")
    says(page, "formulas predict")


def test_faults_stand_beside_their_fields_and_the_file_is_kept(page):
    page.goto("/")
    page.locator("#parts").set_input_files(DATA / "same-excel-europe.csv")
    expect(page.get_by_text("How your 5 rows were understood")).to_be_visible()
    fill_in(page, fleet_size="twelve", utilization="25%", support_probability=95)
    press(page, "Make the plan")
    expect(page.locator("#support_probability-error")).to_contain_text("write 95%")
    expect(page.locator("#fleet_size")).to_have_value("twelve")
    fill_in(page, fleet_size=12, support_probability="95%")
    press(page, "Make the plan")
    says(page, "234,313 on 21 spares")
    with page.expect_download() as download:
        press(page, "Download the workbook")
    assert download.value.suggested_filename == "plan-same-excel-europe.xlsx"


def test_a_faulty_file_lists_its_rows(page):
    page.goto("/")
    page.locator("#parts").set_input_files(DATA / "refuse-many-faults.csv")
    fill_in(page, **CLEAN_SETTINGS)
    press(page, "Make the plan")
    expect(page.get_by_role("alert")).to_contain_text("5 things to put right")
    expect(page.locator(".faults li").nth(3)).to_contain_text("Row 5, column mtbf: 'TBD'")


def test_pasted_cells_with_a_column_and_a_unit_corrected_and_markup_in_a_name(page):
    page.goto("/")
    fill_in(page, pasted=f"part\tprice\tmtbf\tShop visit\n{MARKUP}\t100\t1000\t30", support_probability=0.9)
    page.get_by_label("Read Shop visit as").select_option("turnaround")
    page.get_by_label("Unit of Shop visit").fill("days")
    page.keyboard.press("Tab")
    expect(page.locator(".mapping")).to_contain_text("30 days")
    press(page, "Make the plan")
    says(page, "Spend 200 on 2 spares")
    expect(page.locator("#parts tbody th")).to_contain_text(MARKUP)


def test_a_dropped_file_is_read(page):
    page.goto("/")
    files = page.evaluate_handle(
        "text => { const files = new DataTransfer(); files.items.add(new File([text], 'parts.csv')); return files }",
        (DATA / "clean.csv").read_text(),
    )
    page.dispatch_event(".drop", "drop", {"dataTransfer": files})
    expect(page.get_by_text("How your 5 rows were understood")).to_be_visible()


@pytest.mark.parametrize(
    ("way", "outcome"), [("Plan for the target", "Spend 1,300"), ("Plan the best that can be had", "Spend 600")]
)
def test_both_ways_out_of_an_infeasible_request(page, api, way, outcome):
    open_job(page, api, {"parts": by_means([2, 2], [100, 200]), "support_probability": 0.9, "budget": 600})
    says(page, "No plan meets this request")
    press(page, way)
    says(page, outcome)


def test_a_click_on_the_curve_replans_for_that_point(page, api):
    job_id = api.submit({"parts": by_means([2, 1, 3], [100, 250, 70]), "support_probability": 0.95})
    point = api.result(job_id)["curve"][6]
    page.goto(f"/jobs/{job_id}")
    dot = page.locator(".scatterlayer .trace").first.locator(".point").nth(6)
    dot.scroll_into_view_if_needed()
    box = dot.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(page.locator(".hovertext")).to_be_visible()
    page.mouse.down()
    page.mouse.up()
    says(page, f"Spend {point['cost']:,.0f} on {point['count']} spares")


def test_the_parts_table_is_sorted_searched_and_paged(page, api):
    open_job(page, api, {"parts": by_means([1 + index / 10 for index in range(120)], [5] * 120), "fill_rate": 0.9})
    rows = page.locator("#parts tbody th")
    section(page, "Parts")
    press(page, "Mean demand")
    expect(rows.first).to_contain_text("p119")
    press(page, "Next")
    expect(rows.first).to_contain_text("p69")
    page.get_by_label("Search the parts").fill("P11")
    press(page, "Search")
    expect(rows).to_have_count(11)


def test_progress_and_cancel(page, api):
    page.goto(f"/jobs/{api.submit(slow_request(600))}")
    expect(page.locator("#stage")).to_contain_text("Simulating")
    press(page, "Cancel")
    expect(page.get_by_text("This job was canceled.")).to_be_visible()


def test_replanning_nightly_from_a_plan(page, api):
    page.goto("/")
    page.locator("#parts").set_input_files(DATA / "clean.csv")
    fill_in(page, **CLEAN_SETTINGS)
    press(page, "Make the plan")
    press(page, "Replan nightly")
    expect(page.locator("#timing")).to_contain_text(re.compile("02:00 CES?T"))
    fill_in(page, cron="0 2 31 2 *")
    expect(page.locator("#timing")).to_contain_text("never fire")
    fill_in(page, cron="30 3 * * *", name=MARKUP, store_as="fleet")
    press(page, "Save the schedule")
    expect(page.get_by_role("heading", level=1)).to_contain_text(MARKUP)
    api("PUT", "tables/fleet", data=(DATA / "clean.csv").read_text().replace("2150,1600", "2150,400"))
    press(page, "Run now")
    expect(page.locator("#parts")).to_contain_text("mtbf 1,600 → 400")
    press(page, "Run now")
    expect(page.locator(".chart svg").first).to_be_visible()
    press(page, "Pause")
    press(page, "Edit")
    expect(page.locator("#fleet_size")).to_have_value("12")
    press(page, "Save the schedule")
    press(page, "Delete")
    expect(page.locator("#tables")).to_contain_text("Version 2")


def test_a_new_file_in_a_rerun_keeps_the_sites_and_the_way_of_reading(page):
    cells = "part\tprice\tmtbf\tShop visit\npump\t{}\t1000\t30"
    page.goto("/")
    fill_in(page, pasted=cells.format(100), support_probability=0.9)
    page.get_by_label("Read Shop visit as").select_option("turnaround")
    page.get_by_label("Unit of Shop visit").fill("days")
    page.get_by_text("Other tables").click()
    sites = b"site,parent,fleet_size,ship_time\ndepot,,0,\nnorth,depot,1,48\nsouth,depot,1,48"
    page.locator("#sites").set_input_files({"name": "sites.csv", "mimeType": "text/csv", "buffer": sites})
    press(page, "Make the plan")
    says(page, "Spend")
    before = page.locator("#headline").inner_text()
    press(page, "Change and rerun")
    fill_in(page, pasted=cells.format(1000))
    expect(page.locator("#reading")).to_contain_text("Shop visit as turnaround")
    expect(page.locator("#reading")).to_contain_text("sites (3 rows)")
    press(page, "Make the plan")
    count, probability = re.search(r"on (\d+) spares.*?([\d.]+%)", before).groups()
    says(page, f"Spend {count},000 on {count} spares for a support probability of {probability}")


def test_a_schedule_from_scratch(page):
    page.goto("/schedules")
    page.locator("#parts").set_input_files(DATA / "clean.csv")
    press(page, "Store the table")
    page.locator("#tables li", has_text="clean").get_by_role("link", name="Schedule it").click()
    press(page, "Save the schedule")
    expect(page.locator("#support_probability-error")).to_contain_text("Give a target")
    fill_in(page, **CLEAN_SETTINGS)
    press(page, "Save the schedule")
    press(page, "Run now")
    expect(page.locator(".sentence")).to_contain_text("234,313 on 21 spares")


@pytest.mark.parametrize("name", [name for name in examples() if name != "aircraft"])
def test_each_example_through_its_form_on_a_narrow_screen(page, name):
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(f"/new/{examples()[name].kind}?example={name}")
    unlabelled = (
        "[...document.querySelectorAll('input:not([type=hidden]), select, textarea')].filter(e => !e.labels.length "
        "&& !e.ariaLabel).length"
    )
    assert page.evaluate(unlabelled) == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.locator("#job button.primary").click()
    expect(page.locator("#headline")).to_be_visible()
    page.wait_for_load_state()
    assert page.locator(".chart").count() == page.locator(".chart .plot-container").count()
    page.evaluate("document.querySelectorAll('.away').forEach(panel => panel.classList.remove('away'))")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360 and page.evaluate(unlabelled) == 0


def test_a_backtest_from_a_plan(page):
    page.goto("/")
    press(page, examples()["history"].title)
    expect(page.locator("#headline")).to_be_visible()
    page.get_by_role("button", name="Backtest").click()
    says(page, "promised a fill rate of 95")


def test_markup_in_a_chart_stays_text(page, api):
    name = '<a href="/jobs">x</a>'
    open_job(
        page,
        api,
        {"kind": "inspection", "readiness": 0.9, "cohorts": [{"cohort": name, "units": 9, "failures": [1, 2, 4]}]},
    )
    expect(page.locator(".legendtext")).to_have_text(name)


def test_the_api_docs_load_offline(page):
    page.goto("/api/docs")
    page.get_by_text("Submit a job", exact=True).click()
    expect(page.get_by_text("Idempotency-Key").first).to_be_visible()


def test_the_form_works_without_scripts(browser, served):
    page = browser.new_context(base_url=served.api.address, java_script_enabled=False).new_page()
    page.goto("/")
    page.locator("#source").select_option("example:aircraft")
    press(page, "Make the plan")
    says(page, "Buy 15 spares")


def test_signing_in(page, tmp_path):
    with Served(tmp_path, token="a-secret-for-this-test") as guarded:
        page.goto(guarded.api.address)
        page.get_by_label("Token").fill("a-secret-for-this-test")
        press(page, "Sign in")
        press(page, "Nine-part aircraft")
        says(page, "Buy 15 spares")
        page.wait_for_load_state()
        page.goto("about:blank")  # or the browser may ask the stopped server for the icon


def test_checks_come_first_and_one_click_settles_each(page):
    page.goto("/")
    page.locator("#parts").set_input_files(DATA / "exports" / "customs-duty.csv")
    fill_in(page, support_probability="95%")
    press(page, "Make the plan")
    expect(page.locator("h1 .badge")).to_have_text("proved as read, 2 to check")
    expect(page.locator("main section").first).to_contain_text("It may be a customs duty")
    press(page, "Leave it out")
    expect(page.locator("h1 .badge")).to_have_text("proved as read, 1 to check")
    page.get_by_label("Fleet size").fill("10")
    page.get_by_label("Utilization").fill("7.7 h/day")
    press(page, "Run again with this")
    expect(page.locator("h1 .badge")).to_have_text("proved")


def test_the_form_counts_each_kind_of_movement_and_takes_a_choice(page, tmp_path):
    log = (DATA / "exports" / "log-direction.csv").read_text()
    (tmp_path / "log.csv").write_text(log.replace("Direction", "Code").replace("OUT", MARKUP).replace(",IN,", ",B,"))
    page.goto("/")
    page.locator("#parts").set_input_files(DATA / "exports" / "parts-a.csv")
    page.get_by_text("Other tables").click()
    page.locator("#history").set_input_files(tmp_path / "log.csv")
    expect(page.locator(".kinds")).to_contain_text("B 21 rows, counted")
    press(page, f"Count {MARKUP}")
    expect(page.locator(".kinds")).to_contain_text("B 21 rows, left out")
    fill_in(page, support_probability="95%")
    press(page, "Make the plan")
    expect(page.locator("h1 .badge")).to_have_text("proved")
    expect(page.locator(".tiles")).not_to_contain_text("Availability")


def test_a_fit_for_each_part_comes_with_a_table_to_paste(page):
    page.goto("/new/fit")
    page.locator("#lives").set_input_files(DATA / "exports" / "lives-two-parts.csv")
    press(page, "Fit the lives")
    says(page, "2 fits")
    expect(page.locator("#paste")).to_have_value(re.compile(r"^part\tmtbf.*\nWiper\t.*\nHub\t"))


def test_from_a_stores_export_to_levels_for_an_erp(page):
    page.goto("/")
    page.get_by_role("link", name="Set levels for a store").click()
    expect(page.locator("#fleet_size")).to_be_hidden()
    page.locator("#parts").set_input_files(ROOT / "examples" / "stores.csv")
    fill_in(page, fill_rate="97%", holding_rate="22%", order_cost=45)
    press(page, "Make the plan")
    press(page, "Set the target by value")
    says(page, "(120,999 a year to run) for a fill rate of 97.00% by value")
    expect(page.locator("#running")).to_contain_text("2,299.59")
    press(page, "Levels for an ERP")
    page.get_by_label("Layout").select_option("erpnext")
    press(page, "Show")
    expect(page.get_by_role("alert")).to_contain_text("Name the warehouse")
    page.get_by_label("Warehouse").fill(MARKUP)
    press(page, "Show")
    expect(page.get_by_text("replaced by another number")).to_contain_text("ST-1011")
    with page.expect_download() as download:
        press(page, "Download 16 levels")
    assert f"ST-1010,{MARKUP},33,72,Purchase" in download.value.path().read_text()


def test_a_history_is_shown_beside_its_forecast_and_a_one_off_is_left_out(page, api):
    parts = steady_parts(2, 6, 2, 36)[0]
    parts[3]["history"][20] = 400
    open_job(page, api, {"parts": parts, "fill_rate": 0.9})
    says(page, "Its own backtests support")
    expect(page.locator(".sketch")).to_have_count(6)
    expect(page.locator(".sketch .one-off title")).to_have_text("Period 21: 400")
    section(page, "Parts")
    page.get_by_label("Leave out the one-off issues of 3").check()
    press(page, "Run again with these left out")
    expect(page.locator(".sketch .left-out")).to_have_count(1)
    expect(page.locator(".warnings")).to_contain_text("one-off projects were left out")
