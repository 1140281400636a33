"""Light work while the service does heavy work, and what a nightly plan costs the store. It needs the test extra."""

import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
from instances import print_header, print_row, random_parts, write_csv

sys.path.insert(0, str(Path(__file__).parent.parent))
from tests.support.service import Api, Served, slow_request, until

SMALL = {
    "parts": [{"part": f"P{n}", "unit_cost": 100 * n, "mtbf": 900 * n, "turnaround": 720} for n in range(1, 6)],
    "support_probability": 0.95,
}
NIGHTS = 10


def repeated(action, busy, pause: float) -> list[float]:
    taken = []
    while not taken or busy():
        start = time.perf_counter()
        action()
        taken.append(time.perf_counter() - start)
        time.sleep(pause)
    return taken


def under(name: str, service: Served, *loads) -> None:
    (web,), memory = service.named("web"), []
    health, jobs = Api(service.api.address), Api(service.api.address)
    with ThreadPoolExecutor(len(loads) + 2) as pool:
        start, heavy = time.perf_counter(), [pool.submit(load, Api(service.api.address)) for load in loads]

        def busy() -> bool:
            memory.append(web.memory_info().rss)
            return not all(one.done() for one in heavy)

        answers = pool.submit(repeated, lambda: health("GET", "/healthz").raise_for_status(), busy, 0.02)
        small = pool.submit(repeated, lambda: jobs.result(jobs.submit(SMALL)), busy, 0.3)
        for one in heavy:
            one.result()
        seconds = time.perf_counter() - start
    print_row(
        name,
        f"{seconds:.0f} s",
        f"{np.median(small.result()):.2f} s, at worst {max(small.result()):.2f}",
        f"{1000 * np.percentile(answers.result(), 95):.0f} ms, at worst {1000 * max(answers.result()):.0f}",
        f"{max(memory) / 2**20:.0f} MB",
    )


def upload(api: Api, table: bytes) -> dict:
    return api.wait(api("POST", "jobs", files={"parts": table}, data={"support_probability": 0.9}).json()["id"])


def nightly(service: Served, folder: Path) -> None:
    api, (server,), sizes, seconds, schedule = service.api, service.named("valkey-server"), [], [], None
    for night in range(NIGHTS + 1):
        table = write_csv(random_parts(100_000, night), folder / "night.csv").read_bytes()
        api("PUT", "tables/fleet", data=table).raise_for_status()
        asked = {"request": {"table": "fleet", "support_probability": 0.9}}
        schedule = schedule or api("POST", "schedules", json=asked).json()["id"]
        start, run = time.perf_counter(), api("POST", f"schedules/{schedule}/run").json()["id"]
        until(lambda run=run: api.job(run)["finished_at"])
        seconds.append(time.perf_counter() - start)
        sizes.append((service.store.info("memory")["used_memory"], psutil.Process(server.pid).memory_info().rss))
    stored, resident = (np.array(sizes[-1]) - sizes[0]) / NIGHTS / 2**20
    print(
        f"\nA night's table and plan of 100,000 parts: {stored:.1f} MB stored, {resident:.1f} MB of the server's memory"
    )
    print(f"A run in which every part changed: {np.median(seconds[1:]):.0f} s. Baseline, the first: {seconds[0]:.0f} s")


print_header("Load", "It lasts", "Five-part job, median", "/healthz, p95", "Web process")
with tempfile.TemporaryDirectory() as name, Served(Path(name), workers=2) as served:
    until(lambda: served.api("GET", "/readyz").json()["workers"] == 2)
    time.sleep(3)
    under("Baseline: none", served, lambda api: time.sleep(10))
    under("Two long jobs", served, *[lambda api: api.wait(api.submit(slow_request(20)))] * 2)
    under("Six long jobs", served, *[lambda api: api.wait(api.submit(slow_request(10)))] * 6)
    plan = upload(served.api, write_csv(random_parts(100_000, 1), Path(name) / "large.csv").read_bytes())["id"]
    download = [lambda api: api("GET", f"jobs/{plan}/result?format=xlsx").raise_for_status()]
    under("Eight workbooks of 100,000 parts", served, *download * 8)
    huge = write_csv(random_parts(1_000_000, 1), Path(name) / "huge.csv").read_bytes()
    under(f"An upload of {len(huge) / 2**20:.0f} MB, until it is planned", served, lambda api: upload(api, huge))
with tempfile.TemporaryDirectory() as name, Served(Path(name)) as served:
    nightly(served, Path(name))
