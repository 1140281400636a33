"""A store with no memory or no disk left, and one that a power cut has damaged."""

import shlex
import subprocess
import time
from pathlib import Path

import pytest

from tests.support.cases import CLEAN_SETTINGS, DATA, by_means
from tests.support.service import ROTABLE, Served, command, long_list, program, slow_request, until
from worker.store.records import key

pytestmark = pytest.mark.slow

SMALL = {"parts": by_means([1, 2], [10, 20]), "support_probability": 0.9}


def refused(response, words):
    return response.status_code == 503 and words in response.text.replace("&#39;", "'")


def test_at_maxmemory_everything_that_frees_room_works_and_the_result_waits(redis, tmp_path):
    with Served(tmp_path, redis_url=redis.url, lease_seconds=1) as service:
        api = service.api
        kept, deleted, old = (api.wait(api.submit(SMALL))["id"] for _ in range(3))
        api("PUT", "tables/fleet", data=(DATA / "clean.csv").read_text())
        schedule = api("POST", "schedules", json={"request": CLEAN_SETTINGS | {"table": "fleet"}}).json()["id"]
        waiting = api.wait(api.submit(slow_request(1)), "running")["id"]
        redis.client.zadd(key("ended"), {old: time.time() - 30 * 86_400 + 2})
        redis.client.config_set("maxmemory", 1)
        try:
            until(lambda: "The result waits. The store is full" in api.job(waiting)["stage"])
            form = {"pasted": (DATA / "clean.csv").read_text(), **CLEAN_SETTINGS}
            for response in (
                api("POST", "jobs", json=SMALL),
                api("POST", "/jobs", data=form),
                api("PUT", "tables/other", data=form["pasted"]),
                api("POST", f"schedules/{schedule}/run"),
                api("GET", "/readyz"),
            ):
                assert refused(response, "The store is full"), response.text
            reads = ["jobs", f"jobs/{kept}/result?format=xlsx", "tables", "tables/fleet", "schedules"]
            for path in (*reads, "/", "/jobs", f"/jobs/{kept}", "/schedules", f"/schedules/{schedule}"):
                assert api("GET", path).status_code == 200, path
            assert [api.metric(f"rotable_{name}") for name in ("store_up", "store_full", "workers")] == [1, 1, 1]
            until(lambda: api("GET", f"jobs/{old}").status_code == 404)
            saved = command("backup", tmp_path / "backup.zip", "--redis-url", redis.url)
            assert "jobs: 3, tables: 1, schedules: 1" in saved.stdout
            for path in (f"jobs/{deleted}", f"schedules/{schedule}", "tables/fleet"):
                assert [api(method, path).status_code for method in ("DELETE", "GET")] == [204, 404]
            assert not redis.client.keys(key("schedule*")) and redis.client.keys(key("table*")) == [
                b"rotable:table:fleet"
            ]
        finally:
            redis.client.config_set("maxmemory", 0)
        assert api.wait(waiting)["attempts"] == 1 and api.result(waiting)["kind"] == "simulate"
        assert api.result(api.submit(SMALL))["status"] == "optimal"
        assert "Traceback" not in service.output


def on_a_small_disk(folder, size):
    """A command prefix that gives the folder a file system of its own, which only that command sees."""
    folder.mkdir(parents=True)
    mounting = f'mount -t tmpfs -o size={size} small {shlex.quote(str(folder))} && exec "$@"'
    prefix = [program("unshare"), "--map-root-user", "--mount", "sh", "-c", mounting, "sh"]
    if subprocess.run([*prefix, "true"], capture_output=True).returncode:
        pytest.skip("this machine does not let a process mount a file system of its own")
    return prefix


def test_a_full_disk_is_named_and_outlived(tmp_path):
    prefix = on_a_small_disk(tmp_path / "data", "6m")
    with Served(tmp_path, command=[*prefix, *ROTABLE], env={"TMPDIR": str(tmp_path / "data")}) as service:
        api, filler = service.api, Path(f"/proc/{service.popen.pid}/root{tmp_path}/data/filler")
        done = api.wait(api.submit(SMALL))["id"]
        api("PUT", "nowhere", data=long_list(22_000))  # Python keeps to the first folder for temporary files that works
        waiting = api.wait(api.submit(slow_request(2)), "running")["id"]
        with pytest.raises(OSError, match="No space"):
            filler.write_bytes(bytes(7 * 2**20))
        until(lambda: refused(api("GET", "/readyz"), "disk"))
        service.named("valkey-server")[0].kill()
        until(lambda: refused(api("POST", "jobs", json=SMALL), "disk"))
        assert api.result(done)["status"] == "optimal" and api("GET", "/jobs").status_code == 200
        assert refused(api("PUT", "tables/large", data=long_list(22_000)), "disk for temporary files is full")
        until(lambda: "The result waits" in service.output)
        filler.unlink()
        assert api.wait(waiting)["state"] == "succeeded" and api.job(waiting)["attempts"] == 1
        assert api.result(api.submit(SMALL))["status"] == "optimal"


def test_repair_keeps_a_copy_and_says_what_it_dropped(tmp_path):
    data = ["--data-dir", tmp_path / "data"]
    with Served(tmp_path, workers=0) as service:
        first, last = (service.api.submit(SMALL) for _ in range(2))
        assert "in use" in command("repair", *data).stderr
    (file,) = (tmp_path / "data").rglob("*.incr.aof")
    whole = file.read_bytes()
    file.write_bytes(whole + bytes(4096))
    refusal = command("serve", "--port", 0, *data)
    assert refusal.returncode == 2 and "check-aof" not in refusal.stderr
    mended = command(*shlex.split(refusal.stderr.split("Run: rotable ")[1]))
    assert "4,096 bytes" in mended.stdout and "all of them zeros" in mended.stdout and "opens again" in mended.stdout
    (copy,) = (tmp_path / "data").rglob("before-repair-*/*.incr.aof")
    assert file.read_bytes() == whole and copy.read_bytes() == whole + bytes(4096)

    torn = whole.index(f"job:{last}:data".encode())  # in the middle of the transaction that made the last job
    file.write_bytes(whole[:torn].ljust(len(whole), b"\0"))
    assert "rotable repair" in command("backup", tmp_path / "backup.zip", *data).stderr
    said = command("repair", *data).stdout
    assert f"job {last}" in said and first not in said
    assert "jobs: 1," in command("backup", tmp_path / "backup.zip", *data).stdout
    assert "Nothing was changed" in command("repair", *data).stdout
