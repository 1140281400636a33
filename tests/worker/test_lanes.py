"""Small jobs pass long ones, and nothing starves. The benchmark has the times."""

import pytest

from tests.support.cases import by_means
from tests.support.service import Served, long_list, slow_request, until

pytestmark = pytest.mark.slow

SMALL = {"parts": by_means([1, 2], [10, 20]), "support_probability": 0.9}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with Served(tmp_path_factory.mktemp("served")) as service:
        yield service


@pytest.fixture
def blocker(api):
    job_id = api.wait(api.submit(slow_request(600)), "running")["id"]
    yield job_id
    for job in api("GET", "jobs").json()["jobs"]:
        api("DELETE", f"jobs/{job['id']}")


def test_small_jobs_pass_and_the_rest_keep_their_order(served, api, blocker):
    large = served.submit_file(long_list(14_000))
    schedule = api("POST", "schedules", json={"job": large}).json()["id"]
    nightly = api("POST", f"schedules/{schedule}/run").json()["id"]
    assert api.result(api.submit(SMALL))["status"] == "optimal"
    assert [api.job(job_id)["state"] for job_id in (blocker, large, nightly)] == ["running", "queued", "queued"]
    api("POST", f"jobs/{blocker}/cancel")
    while api.job(nightly)["state"] != "succeeded":  # under a steady stream of small ones
        assert api.wait(api.submit(SMALL))["state"] == "succeeded"
    assert api.job(large)["finished_at"] < api.job(nightly)["started_at"]


def test_a_long_job_that_looks_small_gives_way_and_loses_no_try(served, api, blocker):
    deceiver = api.wait(api.submit(slow_request(600)), "running")["id"]
    (side,), retries = served.named("side"), api.metric("rotable_job_retries_total")
    assert api.result(api.submit(SMALL))["status"] == "optimal"
    job = api.job(deceiver)
    assert (job["state"], job["attempts"]) == ("queued", 0) and "too long" in job["stage"]
    assert served.named("side") == [side] and api.metric("rotable_job_retries_total") == retries
    api("POST", f"jobs/{blocker}/cancel")
    assert api.wait(deceiver, "running")["attempts"] == 1


def test_a_job_survives_the_death_of_the_side_lanes_process(served, api, blocker):
    job_id = api.wait(api.submit(slow_request(1)), "running")["id"]
    served.named("side")[0].kill()
    until(lambda: "SIGKILL" in (api.job(job_id)["stage"] or ""))
    assert api.result(api.submit(SMALL))["status"] == "optimal"
    api("POST", f"jobs/{blocker}/cancel")
    assert api.wait(job_id)["state"] == "succeeded"
