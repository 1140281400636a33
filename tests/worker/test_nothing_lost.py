"""Real processes are killed under real jobs. Each accepted job must end exactly once, with the right answer."""

import pytest

import rotable
from tests.support.cases import by_means
from tests.support.service import Served, is_alive, long_list, slow_request, until, weighty_plan
from worker.queue import QUEUE, Queue
from worker.store.records import key

pytestmark = pytest.mark.slow

SMALL = {"parts": by_means([1, 2], [10, 20]), "support_probability": 0.9}
SUCCEEDED = 'rotable_jobs_ended_total{state="succeeded"}'


@pytest.fixture(scope="module")
def answer():
    return rotable.run(weighty_plan()).to_dict()


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with Served(tmp_path_factory.mktemp("served"), lease_seconds=3) as service:
        yield service


@pytest.mark.parametrize("victim", ["main", "worker", "valkey-server", "web", "scheduler"])
def test_kill_9_of_one_process(served, api, answer, victim):
    before, job_id = api.metric(SUCCEEDED), api.submit(weighty_plan())
    waiting = api.submit(SMALL)
    api.wait(job_id, "running")
    (process,) = served.named(victim)
    children = process.children()
    process.kill()
    api.session.close()
    assert api.result(job_id) == answer
    assert api.result(waiting)["status"] == "optimal"
    assert api.job(job_id)["attempts"] == (2 if victim in ("main", "worker") else 1)
    assert api.metric(SUCCEEDED) == before + 2
    assert not any(map(is_alive, children))
    until(lambda: served.named(victim))


def test_kill_9_of_everything_at_once(tmp_path, answer):
    with Served(tmp_path, lease_seconds=2) as first:
        ids = [first.api.submit(weighty_plan()), *(first.api.submit(SMALL) for _ in range(5))]
        first.api.wait(ids[0], "running")
        for process in first.family():
            process.kill()
    with Served(tmp_path) as second:
        results = [second.api.result(job_id) for job_id in ids]
        assert results[0] == answer and second.api.metric(SUCCEEDED) == 6


def test_a_frozen_worker_that_wakes_up_late_cannot_end_the_job_again(tmp_path, answer):
    with Served(tmp_path, workers=2, lease_seconds=1) as service:
        job_id = service.api.submit(weighty_plan())
        pid = until(lambda: [line for line in service.output.splitlines() if f"job={job_id} started" in line])[0]
        (worker,) = [process for process in service.named("worker") if f"[{process.pid}]" in pid]
        worker.suspend()
        finished = service.api.wait(job_id)
        worker.resume()
        until(lambda: "another worker" in service.output or "discarded" in service.output)
        assert service.api.job(job_id) == finished and service.api.result(job_id) == answer
        assert service.api.metric(SUCCEEDED) == 1
        # And two workers share the queue.
        both = [service.api.submit(slow_request(600)) for _ in range(2)]
        until(lambda: all(service.api.job(job_id)["state"] == "running" for job_id in both))


def test_a_lost_and_a_doubled_message(served, api):
    before, blocker = api.metric(SUCCEEDED), api.submit(slow_request(600))
    api.wait(blocker, "running")
    lost = [served.submit_file(long_list(14_000)) for _ in range(2)]  # too large for the side lane
    served.store.delete(QUEUE)
    api("POST", f"jobs/{blocker}/cancel")
    assert [api.wait(job_id)["state"] for job_id in lost] == ["succeeded"] * 2
    doubled = api.submit(SMALL)
    for job_id in (doubled, doubled, lost[0], "unknown"):
        Queue(f"unix://{served.store.connection_pool.connection_kwargs['path']}").wake(job_id)
    assert api.wait(doubled)["attempts"] == 1
    until(lambda: not served.store.llen(QUEUE))
    assert api.metric(SUCCEEDED) == before + 3


def test_a_job_that_keeps_killing_its_process_fails_after_three_tries(served, api):
    job_id = api.submit(slow_request(600))
    for attempt in (1, 2, 3):
        until(lambda: (job := api.job(job_id))["state"] == "running" and job["attempts"] == attempt)  # noqa: B023
        served.named("main")[0].kill()
    job = api.wait(job_id)
    assert job["state"] == "failed" and "3 tries" in job["error"] and "SIGKILL" in job["error"]
    assert api.result(api.submit(SMALL))["status"] == "optimal"


def test_cancel_really_ends_the_computation(served, api):
    job_id = api.submit(slow_request(600))
    api.wait(job_id, "running")
    (child,) = served.named("main")
    api("POST", f"jobs/{job_id}/cancel")
    until(lambda: not is_alive(child))
    assert api.job(job_id)["state"] == "canceled" and not served.store.zcard(key("leases"))


def test_with_the_store_down_a_submit_is_refused_and_a_running_job_survives(served, api, answer):
    job_id = api.submit(weighty_plan())
    api.wait(job_id, "running")
    launcher, (store,) = served.family()[0], served.named("valkey-server")
    launcher.suspend()  # so that it cannot restart the store yet
    try:
        store.terminate()
        until(lambda: not is_alive(store))
        assert [api("POST", "jobs", json=SMALL).status_code, api("GET", "/readyz").status_code] == [503, 503]
        assert (api("GET", "/healthz").status_code, api.metric("rotable_store_up")) == (200, 0)
    finally:
        launcher.resume()
    assert api.result(job_id) == answer
    assert api.result(api.submit(SMALL))["status"] == "optimal"


def test_the_time_out_and_the_upload_limit(tmp_path):
    with Served(tmp_path, job_timeout=0.5, max_upload_mb=1) as service:
        (child,) = until(lambda: service.named("main"))
        job = service.api.wait(service.api.submit(slow_request(600)))
        assert job["state"] == "failed" and "time-out of 0.5 seconds" in job["error"] and not is_alive(child)
        response = service.api("PUT", "tables/large", data=b"x" * 3_000_000)
        assert response.status_code == 413 and "limit of 1 MB" in response.json()["detail"]
