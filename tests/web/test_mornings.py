"""What a schedule gives a planner each morning, and when it is not to be trusted."""

import csv
import io

import openpyxl
from playwright.sync_api import expect

from tests.support.browsing import fill_in, press
from tests.support.cases import ROOT, stock_of
from tests.support.scheduling import CLEAN, push, run_now, schedule
from worker.store.transitions import Transitions

EXAMPLES = ROOT / "examples"
FLEET = (EXAMPLES / "regional-fleet.csv").read_text()
LONGER_LIVED = CLEAN.replace("12500.5,4000", "12500.5,4400")


def codes(answer):
    return [check["code"] for check in answer["checks"]]


def night(api, made, text=None):
    if text:
        push(api, made["table"], text)
    job_id = run_now(api, made)
    return job_id, api.result(job_id)


def test_runs_keep_to_the_approved_plan_which_never_expires(api, served):
    push(api, "approved", CLEAN)
    made = schedule(api, "approved", {"change_cost": 3000})
    address = f"schedules/{made['id']}/approve"
    assert api("POST", address).status_code == 409
    first, plan = night(api, made)
    assert api("POST", address).json()["approved"] == first

    steady = night(api, made, LONGER_LIVED)[1]
    assert (stock_of(steady), steady["changes"], steady["stability"]["extra_cost"]) == (stock_of(plan), [], 3460)
    assert night(api, made, CLEAN.replace("12500.5,4000", "12500.5,1000"))[1]["changes"]
    assert Transitions(served.store).expire(0) == 1 and api("DELETE", f"jobs/{first}").status_code == 409
    back = night(api, made, CLEAN)[1]
    assert (back["changes"], back["change_summary"]["previous_job"], back["change_summary"]["approved"]) == (
        [],
        first,
        True,
    )

    assert api("DELETE", address).json()["approved"] is None and api("DELETE", f"jobs/{first}").status_code == 204
    assert api("POST", address, json={"job": first}).status_code == 404


def test_without_a_change_cost_each_run_takes_the_cheapest_plan(api):
    push(api, "free", CLEAN)
    made = schedule(api, "free")
    night(api, made)
    result = night(api, made, LONGER_LIVED)[1]
    assert (stock_of(result), result["stability"]) == ([4, 5, 3, 3, 5], None)
    assert {row["causes"][0] for row in result["changes"]} == {"rebalanced by changes in mtbf (00417)"}


def test_a_networks_run_has_actions_of_which_only_some_are_new(api):
    def files(**changed):
        names = {"parts": "parts", "sites": "sites", "part_sites": "stock", "due_in": "due"}
        return {name: (EXAMPLES / f"tonight-{file}.csv").read_text() for name, file in names.items()} | changed

    assert api("PUT", "tables/bases", files=files()).status_code == 201
    asked = {"table": "bases", "availability": 0.99, "move_time": "1 d", "today": "2027-03-01", "change_cost": 500}
    made = api("POST", "schedules", json={"request": asked}).json()
    first = night(api, made)[1]
    assert {row["action"] for row in first["actions"]} == {"move", "order"} and all(
        row["new"] for row in first["actions"]
    )
    api("PUT", "tables/bases", files=files(part_sites=files()["part_sites"].replace("ST-75,Coast,2", "ST-75,Coast,0")))
    job_id, second = night(api, made)
    assert {row["part"] for row in second["actions"] if row["new"]} == {"ST-75"} and second["stability"]["changed"] <= 1
    rows = list(
        csv.DictReader(io.StringIO(api("GET", f"jobs/{job_id}/result?format=actions").content.decode("utf-8-sig")))
    )
    assert [(row["part"], int(row["units"])) for row in rows] == [
        (row["part"], row["units"]) for row in second["actions"]
    ]
    assert api("GET", f"jobs/{job_id}/result?format=transfers").status_code == 422
    cut = "\n".join(files()["part_sites"].splitlines()[:3])
    assert codes(api("PUT", "tables/bases", files=files(part_sites=cut, due_in="part,due\n")).json()) == [
        "table_shrank"
    ]
    api("PUT", "tables/bases", files=files())
    assert "were not kept" in str(push(api, "bases", files()["parts"]).json()["warnings"])


def test_a_table_cut_short_is_doubted_until_it_is_whole_or_vouched_for(api):
    cut = "\n".join(FLEET.splitlines()[:108])
    push(api, "cut", FLEET)
    made = schedule(api, "cut")
    whole = night(api, made)[0]
    assert push(api, "cut", cut, "?strict=true").status_code == 422
    for text in (cut, cut, cut.rsplit("\n", 1)[0]):
        assert codes(push(api, "cut", text).json()) == ["table_shrank"]
        job_id, result = night(api, made)
        assert (codes(result), result["change_summary"]["previous_job"]) == (["table_shrank"], whole)
    assert (
        "lost 214 of the 320 rows" in result["checks"][0]["question"]
        and len(result["change_summary"]["removed"]) == 214
    )
    assert codes(push(api, "cut", FLEET).json()) == []

    job_id, result = night(api, made, cut)
    settled = api("POST", f"jobs/{job_id}/settle", json=result["checks"][0]["choices"][0]["settings"]).json()["id"]
    assert codes(api.result(settled)) == []
    result = night(api, made, cut)[1]
    assert (codes(result), result["change_summary"]["previous_job"]) == ([], settled)

    job_id, result = night(api, made, "\n".join(FLEET.splitlines()[:40]))
    assert codes(result) == ["table_shrank"]
    api("POST", f"schedules/{made['id']}/approve", json={"job": job_id})
    assert codes(night(api, made)[1]) == []


def test_a_column_that_shifts_or_empties_is_doubted(api):
    def table(price=1, held=2):
        return "\n".join(
            ["part,unit_cost,mtbf,turnaround,on_hand", *(f"p{i},{(i + 7) * price},4000,720,{held}" for i in range(6))]
        )

    assert [codes(push(api, "shift", text).json()) for text in (table(), table(1.9, 1), table(190), table(1.9, 0))] == [
        [],
        [],
        ["column_shifted"],
        ["column_emptied"],
    ]
    assert codes(push(api, "shift", table(1000), "?accept=column_shifted").json()) == []
    assert "unit_cost is about 0.001 times" in push(api, "shift", table()).json()["checks"][0]["question"]


def test_a_table_that_is_not_renewed_is_doubted(api):
    push(api, "stale", CLEAN)
    made = schedule(api, "stale")
    runs = [night(api, made) for _ in range(5)]
    assert [codes(result) for _, result in runs] == [[], [], [], ["table_stale"], ["table_stale"]]
    assert runs[4][1]["change_summary"]["previous_job"] == runs[2][0]
    assert codes(night(api, made, CLEAN)[1]) == []


def test_any_two_plans_are_compared_and_downloaded(api):
    push(api, "two", CLEAN)
    made = schedule(api, "two")
    before, after = night(api, made)[0], night(api, made, CLEAN.replace("12500.5,4000", "12500.5,1000"))
    address = f"jobs/{after[0]}/compare?with={before}"
    assert api("GET", address).json()["changes"] == after[1]["changes"]
    assert api("GET", f"{address}&format=csv").content == api("GET", f"jobs/{after[0]}/result?format=changes").content
    book = openpyxl.load_workbook(io.BytesIO(api("GET", f"{address}&format=xlsx").content))
    assert "mtbf 4,000 → 1,000 h" in [cell.value for cell in book["Changes"]["E"]]
    assert api("GET", f"jobs/{before}/compare?with=unknown").status_code == 404


def test_a_morning_on_the_pages(page, api):
    push(api, "morning", FLEET)
    first = api.submit({"table": "morning", "fleet_size": 24, "utilization": 0.3, "support_probability": 0.95})
    api.wait(first)
    page.goto(f"/jobs/{first}")
    press(page, "Replan nightly")
    expect(page.locator("#change_cost")).to_have_value("2000")
    fill_in(page, at="06:30")
    for day in ("Sat", "Sun"):
        page.get_by_label(day, exact=True).uncheck()
    expect(page.locator("#cron")).to_have_value("30 6 * * 1,2,3,4,5")
    press(page, "Save the schedule")
    expect(page.locator("#steadiness")).to_contain_text("change cost of 2,000")
    made = api("GET", f"schedules/{page.url.rsplit('/', 1)[1]}").json()
    assert (made["cron"], made["request"]["change_cost"]) == ("30 6 * * 1,2,3,4,5", 2000)

    press(page, "Run now")
    press(page, "Open it")
    expect(page.locator("main h2").first).to_have_text("What to do now")
    with page.expect_download() as download:
        press(page, "Download the actions")
    assert download.value.path().read_text("utf-8-sig").startswith("action,part,")
    press(page, "Approve this plan")
    expect(page.locator("#steadiness")).to_contain_text("the plan that was approved")
    press(page, "Edit")
    expect(page.locator("#at")).to_have_value("06:30")
    expect(page.get_by_label("Sat", exact=True)).not_to_be_checked()


def test_a_time_is_picked_without_a_script_and_the_change_cost_is_worked_out(api):
    push(api, "plain", FLEET)
    form = {"table": "plain", "fill_rate": "0.9", "cron": "0 2 * * *", "cron_shown": "0 2 * * *", "at": "23:05"}
    assert "Pick at least one day" in api("POST", "/schedules/new", data=form).text
    made = api(
        "GET", "schedules/" + api("POST", "/schedules/new", data=form | {"days": ["0", "3"]}).url.rsplit("/", 1)[1]
    ).json()
    assert (made["cron"], made["change_cost"]) == ("5 23 * * 3,0", 2000)


def test_a_surplus_that_is_used_up_is_not_bought_again(api):
    def table(valves):
        held = ["on_hand", 4, valves, 3, 3, 7]
        return "\n".join(f"{row},{units}" for row, units in zip(CLEAN.splitlines(), held, strict=True))

    push(api, "excess", table(12))
    made = schedule(api, "excess", {"change_cost": 3000})
    night(api, made)
    api("POST", f"schedules/{made['id']}/approve")
    actions = [
        [(row["action"], row["units"]) for row in night(api, made, table(valves))[1]["actions"]]
        for valves in (12, 10, 3)
    ]
    assert actions == [[("surplus", 7)], [("surplus", 5)], [("order", 2)]]
