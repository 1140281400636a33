"""The service on loopback: throughput, latency and recovery. It needs the test extra."""

import json
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from instances import print_header, print_row, random_parts, write_csv

import rotable
from optimizer.examples import FOLDER

sys.path.insert(0, str(Path(__file__).parent.parent))
from tests.support.service import Api, Served, is_alive, slow_request, until

AIRCRAFT = json.loads((FOLDER / "aircraft.json").read_text())
JOBS, CLIENTS = 1000, 20


def seconds_of(action) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def milliseconds(action, times: int) -> str:
    taken = 1000 * np.array([seconds_of(action) for _ in range(times)])
    return f"median {np.median(taken):.1f} ms, p95 {np.percentile(taken, 95):.1f} ms"


def throughput(api: Api) -> str:
    def client(_: int) -> list[str]:
        own = Api(api.address)
        return [own.submit(AIRCRAFT) for _ in range(JOBS // CLIENTS)]

    start = time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as pool:
        ids = [job_id for batch in pool.map(client, range(CLIENTS)) for job_id in batch]
    while (state := api("GET", "/readyz").json())["queued"] or state["running"]:
        time.sleep(0.2)
    rate = JOBS / (time.perf_counter() - start)
    right = sum(api.result(job_id)["count"] == 15 for job_id in set(ids))
    return f"{rate:.0f} jobs a second; {right:,} of {JOBS:,} right"


def round_trip(api: Api) -> None:
    job_id = api.submit(AIRCRAFT)
    while api("GET", f"jobs/{job_id}/result").status_code != 200:
        time.sleep(0.005)


def latencies(service: Served, folder: Path) -> None:
    api = service.api
    print_row("Nine-part example, submit to result", milliseconds(lambda: round_trip(api), 100))
    print_row("Baseline: the same in-process", milliseconds(lambda: rotable.run(AIRCRAFT), 100))
    print_row("Baseline: /healthz, idle", milliseconds(lambda: api("GET", "/healthz"), 300))

    table = write_csv(random_parts(250_000, 1), folder / "large.csv").read_bytes()
    start = time.perf_counter()
    large = api("POST", "jobs", files={"parts": table}, data={"support_probability": 0.9}).json()["id"]
    api.wait(large, "running")
    print_row("Status poll while 250,000 parts are solved", milliseconds(lambda: api.job(large), 500))
    api.wait(large, "succeeded")
    print_row("250,000 parts, upload to finished", f"{time.perf_counter() - start:.0f} s")
    first = seconds_of(lambda: api("GET", f"/jobs/{large}?sort=-cost").raise_for_status())
    print_row(
        "Its page, sorted and searched",
        f"{first:.1f} s at first, then " + milliseconds(lambda: api("GET", f"/jobs/{large}?sort=-cost&q=P12"), 20),
    )

    job_id = api.submit(slow_request(600))
    api.wait(job_id, "running")
    (worker,) = service.named("worker")
    worker.kill()
    print_row(
        "kill -9 of the worker, to running again",
        f"{seconds_of(lambda: until(lambda: api.job(job_id)['attempts'] == 2)):.1f} s",
    )
    (child,) = service.named("main")
    api("POST", f"jobs/{job_id}/cancel")
    print_row("Cancel, to the computation gone", f"{seconds_of(lambda: until(lambda: not is_alive(child))):.2f} s")
    launcher, (store,) = service.family()[0], service.named("valkey-server")
    launcher.suspend()
    store.kill()
    print_row("503 with the store down", milliseconds(lambda: api("POST", "jobs", json=AIRCRAFT), 20))
    launcher.resume()


print_header("Measure", "Result")
for workers in (2, 1):
    with tempfile.TemporaryDirectory() as name, Served(Path(name), workers=workers) as served:
        until(lambda: served.api("GET", "/readyz").json()["workers"] == workers)  # noqa: B023
        for _ in range(20):
            round_trip(served.api)
        print_row(
            f"{JOBS:,} jobs from {CLIENTS} clients, {workers} worker{'s' * (workers > 1)}", throughput(served.api)
        )
        if workers == 1:
            latencies(served, Path(name))
