import zipfile

import pytest

from optimizer.errors import InputError
from tests.support.cases import CLEAN_COST, CLEAN_SETTINGS, DATA
from tests.support.service import Served, command, slow_request
from worker.service import Service
from worker.settings import Settings
from worker.store.backup import restore
from worker.store.records import ConflictError, key

pytestmark = pytest.mark.slow

SAMPLE = DATA / "format-1.zip"
"""Written by the first release. Every later one must open it whole, so it is never made anew."""


def everything(api):
    jobs = [job for job in api("GET", "jobs").json()["jobs"] if job["state"] == "succeeded"]
    paths = [f"jobs/{job['id']}{rest}" for job in jobs for rest in ("", "/request", "/result")]
    return {path: api("GET", path).json() for path in [*paths, "tables/fleet", "tables/fleet?version=1", "schedules"]}


def test_a_backup_of_a_running_service_restores_everything(tmp_path):
    file, clean = tmp_path / "backup.zip", (DATA / "clean.csv").read_text()
    with Served(tmp_path / "old") as old:
        for text in (clean.replace("840", "1"), clean):
            old.api("PUT", "tables/fleet", data=text)
        schedule = old.api("POST", "schedules", json={"request": CLEAN_SETTINGS | {"table": "fleet"}}).json()["id"]
        first = old.api("POST", f"schedules/{schedule}/run").json()["id"]
        old.api.wait(first)
        unfinished = old.api.submit(slow_request(600))
        old.api.wait(unfinished, "running")
        before = everything(old.api)
        assert "jobs: 2, tables: 1, schedules: 1" in command("backup", file, "--data-dir", old.folder / "data").stdout
    (tmp_path / "new").mkdir()
    target = ["--data-dir", tmp_path / "new" / "data"]
    assert [command("restore", file, *target, *more).returncode for more in ([], [], ["--overwrite"])] == [0, 2, 0]
    with Served(tmp_path / "new") as new:
        assert everything(new.api) == before
        new.api.wait(unfinished, "running")
        new.api("POST", f"jobs/{unfinished}/cancel")
        again = new.api.result(new.api("POST", f"schedules/{schedule}/run").json()["id"])
        assert again["change_summary"]["previous_job"] == first


def test_the_stored_sample_of_format_1_opens_whole(tmp_path, redis):
    assert restore(redis.client, SAMPLE) == {"jobs": 13, "tables": 1, "schedules": 1}
    with Served(tmp_path, "--redis-url", redis.url) as service:
        api = service.api
        jobs = [api.wait(job["id"]) for job in api("GET", "jobs").json()["jobs"] if not job["schedule_id"]]
        assert len({job["kind"] for job in jobs}) == 7
        assert sorted(job["state"] for job in jobs) == ["canceled"] + ["succeeded"] * (len(jobs) - 1)
        for job in jobs:
            files = [f"jobs/{job['id']}/result?format={name}" for name in ("json", "csv", "xlsx")]
            files += [f"/jobs/{job['id']}/report"] * (job["kind"] in ("plan", "evaluate"))
            files += [f"jobs/{job['id']}/result?format=xlsx&language=zh"]
            for path in [f"/jobs/{job['id']}", *(files if job["state"] == "succeeded" else [])]:
                assert api("GET", path).status_code == 200
            assert api("POST", "validate", json=api("GET", f"jobs/{job['id']}/request").json()).status_code == 200
        (schedule,) = api("GET", "schedules").json()["schedules"]
        assert api("GET", f"/schedules/{schedule['id']}").status_code == 200
        result = api.result(api("POST", f"schedules/{schedule['id']}/run").json()["id"])
        assert (result["cost"], result["table_version"], result["change_summary"]["cost_change"]) == (CLEAN_COST, 2, 0)


def test_a_damaged_backup_changes_nothing(tmp_path, redis):
    with zipfile.ZipFile(SAMPLE) as whole, zipfile.ZipFile(tmp_path / "part.zip", "w") as part:
        for name in whole.namelist()[:-2] + whole.namelist()[-1:]:
            part.writestr(name, whole.read(name))
    for path in (tmp_path / "part.zip", DATA / "clean.csv"):
        with pytest.raises(InputError, match="Nothing was changed"):
            restore(redis.client, path)
    assert redis.client.dbsize() == 0


def test_a_record_of_a_newer_format_is_refused_not_misread(redis):
    redis.client.hset(key("job", "a"), mapping={"format": 2})
    with pytest.raises(ConflictError, match="newer release"):
        Service(Settings(redis_url=redis.url)).jobs.get("a")
