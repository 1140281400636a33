"""Checks through the API: raised, refused under strict, and settled for good."""

from tests.support.cases import DATA, stock_of

STORES = (DATA / "exports" / "stores-quantity.csv").read_text()
TARGET = {"support_probability": 0.95}


def upload(api, data, **files):
    return api("POST", "jobs", data=data, files={name: (f"{name}.csv", text) for name, text in files.items()})


def settled(api, job_id, settings):
    response = api("POST", f"jobs/{job_id}/settle", json=settings)
    assert response.status_code == 202, response.text
    return response.json()["id"]


def owned(result):
    return [part["on_hand"] for part in result["parts"]]


def test_an_upload_is_read_again_and_the_other_checks_stay(api):
    text = STORES.replace("Lead time (days)", "lead_time")
    first = upload(api, TARGET, parts=text).json()["id"]
    checks = {check["column"]: check for check in api.result(first)["checks"]}
    assert set(checks) == {"Quantity", "lead_time"} and api.job(first)["summary"]["checks"] == 2

    rerun = api.submit({"job": first, "support_probability": 0.9})
    second = settled(api, rerun, checks["Quantity"]["choices"][0]["settings"])
    assert [check["column"] for check in api.result(second)["checks"]] == ["lead_time"]
    result = api.result(settled(api, second, checks["lead_time"]["choices"][0]["settings"]))
    assert (result["checks"], owned(result), result["parts"][0]["window"]) == ([], [14, 3], 60 * 24)
    assert result["target_support_probability"] == 0.9


def test_strict_refuses_a_job_and_a_table_and_validate_tells(api):
    refusals = upload(api, TARGET | {"strict": "true"}, parts=STORES), api("PUT", "tables/s?strict=true", data=STORES)
    assert [(one.status_code, one.json()["errors"][0]["column"]) for one in refusals] == [(422, "Quantity")] * 2
    checked = api("POST", "validate", data=TARGET, files={"parts": ("p.csv", STORES)}).json()
    assert checked["checks"][0]["option"] == "--column Quantity=on_hand"


def test_a_schedules_check_is_settled_in_its_table_for_every_later_push(api):
    (check,) = api("PUT", "tables/stores", data=STORES).json()["checks"]
    schedule = api("POST", "schedules", json={"request": TARGET | {"table": "stores"}}).json()["id"]
    run = api("POST", f"schedules/{schedule}/run").json()["id"]
    assert api.result(run)["checks"] == [check]
    assert owned(api.result(settled(api, run, check["choices"][0]["settings"]))) == [14, 3]

    assert api("PUT", "tables/stores", data=STORES.replace("14", "9")).json()["checks"] == []
    later = api.result(api("POST", f"schedules/{schedule}/run").json()["id"])
    assert (later["checks"], owned(later)) == ([], [9, 3])


def test_confirming_a_column_settles_it_though_no_row_changes(api):
    api("PUT", "tables/fitted", data=STORES)
    job = api.submit(TARGET | {"table": "fitted"})
    assert api.result(settled(api, job, {"columns": {"Quantity": "quantity"}}))["checks"] == []


def test_a_setting_is_settled_in_the_schedule(api):
    request = TARGET | {"parts": [{"part": "a", "mtbf": 4000, "turnaround": 720}]}
    schedule = api("POST", "schedules", json={"request": request}).json()["id"]
    run = api("POST", f"schedules/{schedule}/run").json()["id"]
    assert api.result(run)["checks"][0]["column"] is None
    settled(api, run, {"fleet_size": 18, "utilization": "2800 FH/year"})
    assert api.result(api("POST", f"schedules/{schedule}/run").json()["id"])["checks"] == []
    assert api("POST", f"jobs/{run}/settle", json={"columns": {"a": "ignore"}}).status_code == 409


def test_keep_reaches_a_log_beside_a_file_or_a_stored_table_and_is_remembered_with_a_stored_log(api):
    parts, log, clean = (
        (DATA / "exports" / f"{name}.csv").read_text() for name in ("parts-a", "log-signed", "log-a-clean")
    )
    asked = {"fill_rate": 0.95, "keep": "Voucher Type=Stock Entry"}
    expected = stock_of(api.result(upload(api, {"fill_rate": 0.95}, parts=parts, history=clean).json()["id"]))
    assert stock_of(api.result(upload(api, asked, parts=parts, history=log).json()["id"])) == expected

    api("PUT", "tables/a", data="part,unit_cost,lead_time (days),history_period,history\nx,1,1,730,1 2 3")
    assert upload(api, asked | {"table": "a"}, history=log).status_code == 422  # it has a history already

    api("PUT", "tables/log", params={"keep": asked["keep"]}, data=log)
    again = api("PUT", "tables/log", data=log + "CAM-9,2024-02-02,Purchase Receipt,4\n").json()
    assert not again["changed"] and any("Voucher Type only Stock Entry" in text for text in again["warnings"])
