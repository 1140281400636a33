"""Exactly one run per due time. The clock is given to each tick; the store is real."""

from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from zoneinfo import ZoneInfo

import orjson
import pytest

from tests.support.cases import by_means
from tests.support.service import Served, until
from worker.scheduler import tick
from worker.service import Service
from worker.settings import Settings
from worker.store.records import NotFoundError, key

REQUEST = {"parts": by_means([1]), "support_probability": 0.9}
DAY = 86_400


@pytest.fixture
def service(redis):
    return Service(Settings(redis_url=redis.url))


def create(service, cron, zone, start):
    now = datetime.fromisoformat(start).replace(tzinfo=ZoneInfo(zone)).timestamp()
    fields = {"name": "n", "cron": cron, "timezone": zone, "paused": False, "kind": "plan"}
    return service.schedules.save(None, fields, orjson.dumps(REQUEST), now), now


def due_times(service, schedule_id, zone):
    return [
        f"{run.due_at.astimezone(ZoneInfo(zone)):%d %H:%M%z}"
        for run in reversed(service.schedules.get(schedule_id).runs)
    ]


@pytest.mark.parametrize(
    ("cron", "zone", "start", "hours", "expected"),
    [
        ("0 2 * * *", "Europe/Berlin", "2027-03-27", 72, ["27 02:00+0100", "28 03:00+0200", "29 02:00+0200"]),
        ("30 2 * * *", "Europe/Berlin", "2027-10-30", 72, ["30 02:30+0200", "31 02:30+0200", "01 02:30+0100"]),
        ("30 1 * * *", "America/New_York", "2027-11-06", 60, ["06 01:30-0400", "07 01:30-0400", "08 01:30-0500"]),
        (
            "0 * * * *",
            "Europe/Berlin",
            "2027-10-31T00:30",
            4,
            ["31 01:00+0200", "31 02:00+0200", "31 02:00+0100", "31 03:00+0100"],
        ),
    ],
)
def test_clock_changes(service, cron, zone, start, hours, expected):
    schedule_id, now = create(service, cron, zone, start)
    for minutes in range(0, 60 * hours, 10):
        tick(service, now + 60 * minutes)
    assert due_times(service, schedule_id, zone) == expected


def test_a_catch_up_inside_the_repeated_hour_is_not_followed_by_a_second_run(service):
    schedule_id, now = create(service, "30 2 * * *", "Europe/Berlin", "2027-10-31")
    for minutes in range(190, 300, 5):  # from 02:10, the second time round
        tick(service, now + 60 * minutes)
    assert due_times(service, schedule_id, "Europe/Berlin") == ["31 02:30+0200"]


def test_many_schedulers_make_one_run_between_them(service, redis):
    schedule_id, now = create(service, "0 2 * * *", "UTC", "2027-01-01T12:00")
    rivals = [Service(Settings(redis_url=redis.url)) for _ in range(4)]
    with ThreadPoolExecutor(4) as pool:
        for night in range(1, 21):
            assert sum(map(len, pool.map(tick, rivals, [now + night * DAY] * 4))) == 1
    assert len(service.schedules.get(schedule_id).runs) == service.jobs.counts()["stored"] == 20


def test_downtime_makes_one_catch_up_and_a_pause_makes_none(service):
    schedule_id, now = create(service, "0 2 * * *", "UTC", "2027-01-01T12:00")
    assert [len(tick(service, now + days * DAY)) for days in (10, 10.01, 11)] == [1, 0, 1]
    service.schedules.save(schedule_id, {"paused": True}, None, now + 11 * DAY)
    assert not tick(service, now + 20 * DAY)
    service.schedules.save(schedule_id, {"paused": False}, None, now + 20 * DAY)
    assert [len(tick(service, now + days * DAY)) for days in (20.01, 21)] == [0, 1]


def test_a_real_scheduler_catches_up_and_retention_spares_only_the_latest_run(tmp_path, service, redis):
    schedule_id, _ = create(service, "0 2 * * *", "UTC", "2020-01-01")
    with Served(tmp_path, "--redis-url", redis.url, retention_days=1 / DAY) as served:
        (first,) = until(lambda: service.schedules.get(schedule_id).runs)
        served.api.wait(first.id)
        latest, loose = service.run_schedule(schedule_id), service.submit(REQUEST)
        until(lambda: service.jobs.counts()["stored"] == 1)
        assert served.api.result(latest.id)["status"] == "optimal"
    with pytest.raises(NotFoundError):
        service.jobs.get(loose.id)
    outline = service.schedules.get(schedule_id).runs[1]
    assert outline.expired and outline.summary["count"] == 2
    assert not redis.client.exists(key("job", first.id, "data"))


def test_a_job_that_is_kept_outlives_the_retention(service):
    kept, loose = service.submit(REQUEST), service.submit(REQUEST)
    for job in (kept, loose):
        service.transitions.cancel(job.id)
    service.transitions.label(kept.id, "Budget 2027", kept=True)
    assert service.transitions.expire(0) == 1 and service.jobs.get(kept.id).name == "Budget 2027"
    service.transitions.label(kept.id, None, kept=False)
    assert service.transitions.expire(0) == 1
