"""Essentiality, types and programmes by form, API and schedule."""

import csv
import io

import pytest
from playwright.sync_api import expect

from optimizer.examples import FOLDER
from tests.support.browsing import fill_in, press, says
from tests.support.scheduling import push, run_now

PARTS, PERIODS = ((FOLDER / f"programme-{name}.csv").read_text() for name in ("parts", "periods"))
TYPES = [{"type": "A", "fleet_size": 8, "utilization": 0.3}, {"type": "B", "fleet_size": 5, "utilization": 0.5}]


def scheduled(api, table, **settings):
    response = api("POST", "schedules", json={"request": {"table": table, **settings}})
    assert response.status_code == 201, response.text
    return response.json()


@pytest.mark.slow
def test_a_programme_from_its_files_to_its_orders_and_a_simulation(page):
    page.goto("/")
    page.get_by_role("link", name="Plan a programme").click()
    page.locator("#parts").set_input_files(FOLDER / "programme-parts.csv")
    page.locator("#periods").set_input_files(FOLDER / "programme-periods.csv")
    expect(page.locator("#reading")).to_contain_text("How the table of periods was understood")
    fill_in(page, availability=0.95)
    press(page, "Make the plan")
    says(page, "over 7 periods")
    with page.expect_download() as download:
        press(page, "Download the orders")
    orders = list(csv.DictReader(io.StringIO(download.value.path().read_text(encoding="utf-8-sig"))))
    says(page, f"on {sum(int(row['buy']) for row in orders)} spares")
    press(page, "Check by simulation")
    expect(page.locator("#headline")).to_contain_text("simulated", timeout=60_000)


def test_a_programme_is_replanned_by_a_schedule(api):
    push(api, "trains", PARTS)
    periods = [
        {"period": "first", "length": "1 y", "fleet_size": 0},
        {"period": "rest", "length": "4 y", "fleet_size": 9},
    ]
    made = scheduled(api, "trains", periods=periods, availability=0.95, utilization=0.5)
    before = api.result(run_now(api, made))
    push(api, "trains", PARTS.replace("Compressor,2,21000,26000", "Compressor,2,21000,5000"))
    after = api.result(run_now(api, made))
    change = next(row for row in after["changes"] if row["part"] == "Compressor")
    assert after["present_cost"] > before["present_cost"] and "mtbf" in change["causes"][0]


def test_a_mixed_fleet_with_essentiality_keeps_to_its_levels(api):
    text = (FOLDER / "airline.csv").read_text()
    push(api, "airline", text)
    made = scheduled(api, "airline", types=TYPES, availability=0.97, change_cost=50_000)
    before = api.result(run_now(api, made))
    push(api, "airline", text.replace("18500,16000", "18500,16500"))
    after = api.result(run_now(api, made))
    assert after["changes"] == [] and min(row["availability"] for row in after["types"]) >= 0.97
    assert [row["type"] for row in before["types"]] == ["A", "B"]


def test_a_plan_with_cannibalisation_shows_the_same_stock_without(api, page):
    parts = [{"part": f"p{n}", "unit_cost": 100 * n, "mtbf": 900 * n, "turnaround": 700} for n in (1, 2, 3)]
    job = api.submit({"parts": parts, "fleet_size": 9, "utilization": 0.3, "availability": 0.9, "cannibalize": True})
    result = api.result(job)
    assert result["without_cannibalize"]["availability"] < result["availability"] >= 0.9
    page.goto(f"/jobs/{job}")
    expect(page.locator("main")).to_contain_text("ithout cannibalisation")
