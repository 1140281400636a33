import io
from urllib.parse import unquote

import pytest
from openpyxl import Workbook

from tests.support.cases import CLEAN_COST, CLEAN_SETTINGS, DATA, ROOT, stock_of
from tests.support.scheduling import CLEAN, push, run_now, schedule


def test_a_table_is_versioned_on_each_change_and_a_faulty_one_changes_nothing(api):
    pushes = [push(api, "备件 A", text) for text in (CLEAN, CLEAN + "\n", CLEAN.replace("840", "900"))]
    assert [(response.status_code, response.json()["version"]) for response in pushes] == [(201, 1), (200, 1), (200, 2)]
    for name in ("refuse-many-faults.csv", "refuse-rate-conflict.csv"):
        assert push(api, "备件 A", (DATA / name).read_text()).status_code == 422
    assert push(api, "备件 A", "part,unit_cost\npump,1").status_code == 422
    table = api("GET", "tables/备件 A").json()
    assert (table["version"], table["parts"][1]["unit_cost"], len(table["versions"])) == (2, 900, 2)
    assert api("GET", "tables/备件 A?version=1&format=original").text == CLEAN
    assert "备件 A" in [table["name"] for table in api("GET", "tables").json()["tables"]]
    assert [api(method, "tables/备件 A").status_code for method in ("DELETE", "GET")] == [204, 404]
    assert push(api, "备件 A", CLEAN).json()["version"] == 3


def test_the_query_settles_how_a_table_is_read(api):
    text = (DATA / "refuse-ambiguous-number.csv").read_text()
    assert push(api, "de", text).status_code == 422
    assert push(api, "de", text, "?decimal=comma&units=turnaround%3Ddays").status_code == 201
    assert api("GET", "tables/de").json()["parts"][0] == {
        "part": "pump",
        "unit_cost": 12_500,
        "mtbf": 4000,
        "turnaround": 17_280,
    }
    assert push(api, "a:1", CLEAN).status_code == 422


def test_a_push_keeps_the_way_of_reading_for_the_columns_that_remain(api):
    text = "part,price,mtbf,Shop visit,Held\npump,100,1000,{},3"
    push(
        api, "kept", text.format(30), "?columns=Shop visit%3Dturnaround&columns=Held%3Don_hand&units=turnaround%3Ddays"
    )
    for days in (20, 10):
        assert "Shop visit in days" in str(push(api, "kept", text.format(days)).json()["warnings"])
        assert api("GET", "tables/kept").json()["parts"][0]["turnaround"] == 24 * days
    push(api, "kept", text.format(2), "?units=turnaround%3Dweeks")
    assert api("GET", "tables/kept").json()["parts"][0]["turnaround"] == 336
    warnings = push(api, "kept", "part,price,mtbf,turnaround\npump,100,1000,30").json()["warnings"]
    assert "No part has on_hand now" in str(warnings)
    assert api("GET", "tables/kept").json()["parts"][0]["turnaround"] == 30


def test_a_push_of_parts_alone_keeps_the_sites(api):
    book = Workbook()
    book.active.title = "parts"
    for row in (["part", "price", "mtbf", "turnaround"], ["pump", 100, 1000, 720], ["fan", 10, 500, 720]):
        book.active.append(row)
    for name, rows in {
        "sites": [["site", "parent", "fleet_size", "ship_time"], ["depot", None, 0], ["north", "depot", 2, 48]],
        "part_sites": [["part", "site", "min_stock"], ["pump", "north", 9], ["fan", "north", 1]],
    }.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    api("PUT", "tables/network", data=file.getvalue())
    warnings = push(api, "network", "part,price,mtbf,turnaround\npump,200,1000,720").json()["warnings"]
    assert "sites (2 rows), part_sites (1 row)" in str(warnings)
    job_id = api.submit({"table": "network", "support_probability": 0.9})
    api.wait(job_id)
    assert api("GET", f"jobs/{job_id}/result").json()["parts"][0]["sites"]["north"] == 9


def test_storing_a_jobs_parts_for_a_schedule_stores_its_sites_too(api):
    sites = [{"site": "depot"}, {"site": "north", "parent": "depot", "fleet_size": 2, "ship_time": 48}]
    parts = [{"part": "pump", "unit_cost": 100, "mtbf": 1000, "turnaround": 720}]
    first = api.submit({"parts": parts, "sites": sites, "support_probability": 0.9})
    api.wait(first)
    page = api("POST", "/schedules/new", data={"job": first, "store_as": "with sites", "support_probability": "0.9"})
    push(api, "with sites", "part,price,mtbf,turnaround\npump,200,1000,720")
    api.wait(second := run_now(api, {"id": page.url.rsplit("/", 1)[1]}))
    before, after = api.result(first), api.result(second)
    assert (after["cost"], after["parts"][0]["sites"]) == (2 * before["cost"], before["parts"][0]["sites"])
    assert "will fail" in api("POST", "/tables/with sites/delete").text


def test_a_new_file_for_an_earlier_job_is_read_as_that_jobs_was(api):
    text = "part,price,mtbf,Shop visit\npump,100,1000,{}"
    how = {"columns": "Shop visit=turnaround", "units": "turnaround=days", "support_probability": 0.9}
    first = api("POST", "jobs", files={"parts": text.format(30)}, data=how).json()["id"]
    second = api("POST", "jobs", files={"parts": text.format(10)}, data={"job": first}).json()["id"]
    api.wait(second)
    assert api.result(second)["parts"][0]["window"] == 240


def test_each_run_takes_the_newest_table_and_says_what_changed(api):
    push(api, "fleet", CLEAN)
    made = schedule(api, "fleet", name="Nightly", timezone="Asia/Shanghai")
    assert made["cron"] == "0 2 * * *" and made["next_run"].endswith("T02:00:00+08:00") and len(made["next_runs"]) == 5
    first = api.result(run_now(api, made))
    assert (first["cost"], first["table_version"], first["changes"]) == (CLEAN_COST, 1, [])
    assert first["change_summary"]["on_hand_meets_target"] is False

    push(api, "fleet", CLEAN.replace("12500.5,4000", "12500.5,1000"))
    second = api.result(run_now(api, made))
    moved = {row["part"]: row for row in second["changes"]}
    assert {name: (row["before"], row["after"]) for name, row in moved.items()} == {
        old["part"]: (old["stock"], new["stock"])
        for old, new in zip(first["parts"], second["parts"], strict=True)
        if old["stock"] != new["stock"]
    }
    assert moved["00417"]["causes"] == ["mtbf 4,000 → 1,000 h"]
    assert (
        second["change_summary"]["cost_change"]
        == second["cost"] - first["cost"]
        == sum(row["cost"] for row in moved.values())
    )

    rows = CLEAN.replace("12500.5,4000", "12500.5,1000").splitlines()
    push(
        api, "fleet", "\n".join(f"{row},{held}" for row, held in zip(rows, ["on_hand", *stock_of(second)], strict=True))
    )
    third = api.result(run_now(api, made))
    assert (third["cost"], third["changes"], third["change_summary"]["on_hand_meets_target"]) == (0, [], True)
    assert [run["table_version"] for run in api("GET", f"schedules/{made['id']}").json()["runs"]] == [3, 2, 1]


def test_a_failed_run_shows_on_the_schedule_and_does_not_stop_the_next(api):
    push(api, "flaky", CLEAN)
    made = schedule(api, "flaky")
    api.result(run_now(api, made))
    assert "will fail" in push(api, "flaky", "part,mtbf\npump,100").json()["warnings"][-1]
    assert "no turnaround" in api.wait(run_now(api, made))["error"]
    api("DELETE", "tables/flaky")
    assert "no table 'flaky'" in api.wait(run_now(api, made))["error"]
    push(api, "flaky", CLEAN)
    assert api.result(run_now(api, made))["change_summary"]["cost_change"] == 0
    runs = api("GET", f"schedules/{made['id']}").json()["runs"]
    assert [run["state"] for run in runs] == ["succeeded", "failed", "failed", "succeeded"]


def test_a_schedule_from_a_job_is_first_compared_with_that_job(api):
    push(api, "seed", CLEAN)
    job_id = api.submit(CLEAN_SETTINGS | {"table": "seed"})
    api.result(job_id)
    made = api("POST", "schedules", json={"job": job_id, "request": {"fleet_size": 30}}).json()
    summary = api.result(run_now(api, made))["change_summary"]
    assert (made["table"], summary["previous_job"], summary["inputs"]) == ("seed", job_id, ["fleet_size 12 → 30"])


def test_pause_edit_and_delete(api):
    push(api, "edit", CLEAN)
    address = f"schedules/{schedule(api, 'edit')['id']}"
    assert api("PATCH", address, json={"paused": True}).json()["next_run"] is None
    edited = api("PATCH", address, json={"paused": False, "cron": "30 6 * * MON", "name": "Weekly"}).json()
    assert (edited["name"], edited["next_run"][11:16], edited["request"]["table"]) == ("Weekly", "06:30", "edit")
    assert [api(method, address).status_code for method in ("DELETE", "GET", "PATCH")] == [204, 404, 404]


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"cron": "0 2 30 2 *"}, "/cron"),
        ({"cron": "0 0 2 * * *"}, "/cron"),
        ({"cron": "nightly at two sharp please"}, "/cron"),
        ({"timezone": "Europe/Berlln"}, "/timezone"),
        ({"timezone": "../../etc/passwd"}, "/timezone"),
        ({"crn": "0 2 * * *"}, "/crn"),
        ({"request": {"table": "valid", "fill_rate": 95}}, "/request/fill_rate"),
        ({"request": None}, "/request"),
    ],
)
def test_schedules_that_are_refused(api, fields, pointer):
    push(api, "valid", CLEAN)
    response = api("POST", "schedules", json={"request": CLEAN_SETTINGS | {"table": "valid"}} | fields)
    assert (response.status_code, [fault["pointer"] for fault in response.json()["errors"]]) == (422, [pointer])


def test_a_schedule_keeps_its_ordering_settings_and_its_runs_give_levels(api):
    text = (ROOT / "examples" / "stores.csv").read_text().replace("ST-1011", "旧-1011")
    api("PUT", "tables/stores", data=text.encode())
    asked = {
        "table": "stores",
        "minimize": "yearly_cost",
        "holding_rate": 0.22,
        "order_cost": 45,
        "waiting_time": "2 h",
    }
    schedule = api("POST", "schedules", json={"request": asked | {"warehouse": "WH"}}).json()["id"]
    api.wait(api("POST", f"schedules/{schedule}/run").json()["id"])
    api("PUT", "tables/stores", data=text.replace("0.85,1900", "0.85,3900").encode())
    run = api("POST", f"schedules/{schedule}/run").json()["id"]
    result = api.result(run)
    (moved,) = (row for row in result["changes"] if row["part"] == "ST-1040")
    assert "its lot went from 950" in moved["causes"][-1] and result["change_summary"]["on_hand_meets_target"] is False
    response = api("GET", f"jobs/{run}/result?format=odoo")
    assert response.text.count(",WH,") == 16 and "旧-1011" in unquote(response.headers["Rotable-Warning"])
    assert ",Other," in api("GET", f"jobs/{run}/result?format=erpnext&warehouse=Other").text
    simulated = api.result(api.submit({"job": run, "kind": "simulate", "precision": 0.05}))
    assert simulated["yearly_cost"] == pytest.approx(result["yearly_cost"], rel=0.002)
