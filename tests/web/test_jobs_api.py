import io
import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from python_calamine import CalamineWorkbook

import rotable
from optimizer.examples import examples
from tests.support.cases import CLEAN_COST, CLEAN_SETTINGS, CLEAN_STOCK, DATA, OPERATIONS, aircraft, by_means, stock_of
from tests.support.service import Api, slow_request

SMALL = {"parts": by_means([1, 2], [10, 20]), "support_probability": 0.9}


def upload(api, name="clean.csv", path="jobs", **fields):
    return api("POST", path, files={"parts": (name, (DATA / name).read_bytes())}, data=CLEAN_SETTINGS | fields)


@pytest.mark.parametrize(("readiness", "spares"), [(0.88, 15), (0.90, 18)])
def test_the_aircraft(api, readiness, spares):
    body = json.dumps({"parts": aircraft(), "readiness": readiness, "operations": OPERATIONS}, indent=3)
    response = api("POST", "jobs", data=body, headers={"Content-Type": "application/json"})
    job = response.json()
    assert (response.status_code, job["state"], response.headers["Location"]) == (
        202,
        "queued",
        f"/api/v1/jobs/{job['id']}",
    )
    assert sum(stock_of(api.result(job["id"]))) == spares
    assert api("GET", f"jobs/{job['id']}/request").text == body
    done = api.job(job["id"])
    assert done["progress"] == 1 and done["created_at"] and done["started_at"] <= done["finished_at"]


def test_an_upload_gives_the_result_of_the_library_and_its_request_can_be_sent_again(api):
    job_id = upload(api, "same-excel-europe.csv").json()["id"]
    result = api.result(job_id)
    assert (stock_of(result), result["cost"]) == (CLEAN_STOCK, CLEAN_COST)
    assert result == rotable.plan(DATA / "same-excel-europe.csv", **CLEAN_SETTINGS).to_dict()
    assert api.result(api.submit(api("GET", f"jobs/{job_id}/request").json())) == result


def test_settings_of_an_upload_may_be_json_or_flat_and_the_parts_may_be_text(api):
    text = (examples()["aircraft"].files[0].parent / "aircraft.csv").read_text()
    flat = {"readiness": "0.88,0.9"} | {f"operations.{name}": value for name, value in OPERATIONS.items()}
    for fields in (flat, {"settings": json.dumps({"readiness": [0.88, 0.9], "operations": OPERATIONS})}):
        result = api.result(api("POST", "jobs", files={"parts": (None, text)}, data=fields).json()["id"])
        assert (result["count"], result["upper"]["count"]) == (15, 18)


@pytest.mark.parametrize("name", examples())
def test_every_example_runs_as_a_job_with_a_page_and_both_files(api, name):
    job_id = api.submit(rotable.request(examples()[name].request()).to_dict())
    result = api.result(job_id)
    assert result["kind"] == examples()[name].kind and result.get("status") != "infeasible"
    assert api("GET", f"/jobs/{job_id}").status_code == 200
    assert len(api("GET", f"jobs/{job_id}/result?format=csv").text.splitlines()) > 1
    book = CalamineWorkbook.from_filelike(io.BytesIO(api("GET", f"jobs/{job_id}/result?format=xlsx").content))
    assert book.sheet_names[0] == "Summary"


def test_an_infeasible_plan_is_a_job_that_succeeded(api):
    result = api.result(upload(api, budget="100,000").json()["id"])
    assert (result["status"], result["cheapest_for_target"]["cost"]) == ("infeasible", CLEAN_COST)


def test_a_finished_plan_can_be_simulated_by_naming_its_job(api):
    job_id = upload(api).json()["id"]
    planned = api.result(job_id)
    simulated = api.result(api.submit({"kind": "simulate", "job": job_id, "precision": 0.1}))
    assert (stock_of(simulated), simulated["predicted"]["backorders"]) == (CLEAN_STOCK, planned["backorders"])


@pytest.mark.parametrize("path", ["jobs", "validate"])
def test_bad_input_lists_every_fault(api, path):
    response = upload(api, "refuse-many-faults.csv", path, budget="lots")
    assert (response.status_code, response.headers["Content-Type"]) == (422, "application/problem+json")
    places = [(fault["row"], fault["column"] or fault["pointer"]) for fault in response.json()["errors"]]
    assert places == [(None, "/budget"), (2, "mtbf"), (3, "quantity"), (4, "unit_cost"), (5, "mtbf"), (6, "part")]


def test_validate_says_how_the_columns_were_read_and_runs_nothing(api):
    before = api("GET", "jobs").json()["total"]
    found = upload(api, "same-airline-utf16.txt", "validate").json()
    assert {"header": "Repair TAT [d]", "field": "turnaround", "unit": "d"}.items() <= found["columns"][5].items()
    assert (found["rows"], api("GET", "jobs").json()["total"]) == (5, before)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ('{"parts": [', "Not valid JSON"),
        ("[]", "must be an object"),
        ("[" * 100_000, "limit of 16 levels"),
        ('{"budget": 1, "budget": 2}', "given twice"),
        ('{"budget": NaN}', "not a JSON number"),
        ('{"name": "\\ud800"}', "not Unicode"),
        (json.dumps({"parts": str(DATA / "clean.csv"), "fill_rate": 0.9}), "Must be a list of rows"),
        (json.dumps(SMALL | {"time_limit": 1e6}), "at most 3,600"),
        (json.dumps({"table": "nowhere", "fill_rate": 0.9}), "no table 'nowhere'"),
    ],
    ids=range(9),
)
def test_bodies_that_are_refused(api, body, words):
    response = api("POST", "jobs", data=body, headers={"Content-Type": "application/json"})
    assert response.status_code == 422 and words in response.text


@pytest.mark.parametrize(
    ("method", "suffix"), [("GET", ""), ("GET", "/result"), ("GET", "/request"), ("POST", "/cancel"), ("DELETE", "")]
)
def test_an_unknown_id_is_not_found(api, method, suffix):
    for job_id in ("0" * 32, api.submit(SMALL) + ":data"):
        response = api(method, f"jobs/{job_id}{suffix}")
        assert (response.status_code, response.json()["status"]) == (404, 404)


def test_cancel_a_running_and_a_waiting_job_and_delete(api):
    running, waiting = api.submit(slow_request(600)), api.submit(SMALL)
    api.wait(running, "running")
    assert api("GET", f"jobs/{running}/result").status_code == 409
    for job_id in (waiting, running, running):
        assert api("POST", f"jobs/{job_id}/cancel").json()["state"] == "canceled"
    done = api.submit(SMALL)
    assert api.wait(done)["state"] == "succeeded" and api.job(waiting)["attempts"] == 0
    assert api("POST", f"jobs/{done}/cancel").status_code == 409
    assert [api(method, f"jobs/{done}").status_code for method in ("DELETE", "GET")] == [204, 404]


def test_one_idempotency_key_makes_one_job_even_in_a_race(api):
    def submit(body):
        return Api(api.address)("POST", "jobs", json=body, headers={"Idempotency-Key": "evening push: 1"})

    with ThreadPoolExecutor(6) as pool:
        ids = {response.json()["id"] for response in pool.map(submit, [SMALL, dict(reversed(SMALL.items()))] * 3)}
    assert len(ids) == 1
    assert submit(SMALL | {"budget": 5}).status_code == 422


def test_pages_list_each_job_once_while_more_arrive(api):
    made = [api.submit(SMALL) for _ in range(5)]
    seen, address = [], "/api/v1/jobs?limit=2"
    while address:
        page = api("GET", address).json()
        seen, address = seen + [job["id"] for job in page["jobs"]], page["next"]
        api.submit(SMALL)
    assert seen[:5] == made[::-1] and len(seen) == len(set(seen))
    assert api("GET", "jobs?limit=0").status_code == 422


def test_health_metrics_and_the_log(api, served):
    job_id = api.submit(SMALL)
    api.result(job_id)
    assert api("GET", "/healthz").status_code == 200
    assert api("GET", "/readyz").json()["workers"] == 1
    assert api.metric('rotable_jobs_ended_total{state="succeeded"}') >= 1
    assert f"job={job_id} queued" in served.output and f"job={job_id} started" in served.output
    assert "Traceback" not in served.output
