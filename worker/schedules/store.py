"""Schedule records, and the step that turns a due time into exactly one job."""

import time
import uuid
from collections.abc import Callable
from datetime import datetime
from typing import Any

from pydantic import BaseModel, Field

from optimizer.text import say
from worker.notifying.outbox import Delivery
from worker.schedules.cron import describe, next_runs
from worker.store.jobs import Job, Jobs, NewJob
from worker.store.records import (
    FORMAT,
    Client,
    NotFoundError,
    fields_of,
    key,
    moment,
    pack,
    packed_fields,
    transact,
    unpack,
    without_blanks,
)
from worker.store.room import NEEDS_NO_ROOM

RUNS_KEPT = 1_000
_DELETE = f"""{NEEDS_NO_ROOM}
for _, run in ipairs(redis.call('ZRANGE', KEYS[1] .. ':runs', 0, -1)) do
    redis.call('DEL', '{key("run", "")}' .. run)
end
redis.call('DEL', KEYS[1], KEYS[1] .. ':data', KEYS[1] .. ':runs')
redis.call('ZREM', KEYS[2], ARGV[1])
"""


class Schedule(BaseModel):
    id: str
    name: str
    cron: str
    timezone: str
    description: str = Field(description="The cron expression in words.")
    paused: bool
    kind: str
    table: str | None = None
    created_at: datetime
    next_run: datetime | None = Field(description="Null while paused.")
    next_runs: list[datetime]
    approved: str | None = Field(default=None, description="The job that later runs are compared with and keep to.")
    approved_at: datetime | None = None
    change_cost: float | None = Field(default=None, description="That of its request.")
    notify: list[str] = Field(description="The names of the destinations of its digests.")
    deliveries: list[Delivery] = Field(description="The latest try at each of them.")
    runs: list[Job] = Field(description="Newest first.")
    request: dict[str, Any] | None = Field(default=None, description="Left out of lists.")


class Schedules:
    def __init__(self, client: Client, jobs: Jobs) -> None:
        self.client, self.jobs = client, jobs

    def fields(self, schedule_id: str, client: Client = None) -> dict[str, str]:
        fields = (
            fields_of((client or self.client).hgetall(key("schedule", schedule_id))) if schedule_id.isalnum() else None
        )
        if not fields:
            raise NotFoundError(say("There is no such schedule."))
        return fields

    def ids(self) -> list[str]:
        return [schedule_id.decode() for schedule_id in self.client.zrange(key("schedules"), 0, -1)]

    def request(self, schedule_id: str) -> bytes:
        (packed,) = packed_fields(self.client, key("schedule", schedule_id, "data"), "request") or [None]
        if packed is None:
            raise NotFoundError(say("There is no such schedule."))
        return unpack(packed)

    def get(self, schedule_id: str, runs: int = 100) -> Schedule:
        fields = self.fields(schedule_id)
        paused = fields["paused"] == "1"
        coming = [] if paused else next_runs(fields["cron"], fields["timezone"], float(fields["next_run"]) - 1, 5)
        ids = [job_id.decode() for job_id in self.client.zrevrange(key("schedule", schedule_id, "runs"), 0, runs - 1)]
        extra = {
            "description": describe(fields["cron"]),
            "created_at": moment(fields["created"]),
            **{name: fields.get(name) or None for name in ("table", "approved", "change_cost")},
            "approved_at": moment(fields.get("approved_at")),
            "notify": (notify := fields.get("notify", "").split()),
            "deliveries": Delivery.each_of(fields, notify),
        }
        return Schedule.model_validate(
            fields | extra | {"next_run": next(iter(coming), None), "next_runs": coming, "runs": self.jobs.many(ids)}
        )

    def all(self, runs: int) -> list[Schedule]:
        found = []
        for schedule_id in self.ids():
            try:
                found.append(self.get(schedule_id, runs))
            except NotFoundError:  # deleted meanwhile
                continue
        return found

    def save(
        self, schedule_id: str | None, changes: dict[str, Any], request: bytes | None, now: float | None = None
    ) -> str:
        """Create a schedule, or change some of its fields. A new timing, or resuming, counts from now."""
        creating, own_id, start = schedule_id is None, schedule_id or uuid.uuid4().hex, now or time.time()

        def attempt(transaction: Client) -> None:
            before = (
                {"format": FORMAT, "id": own_id, "created": start} if creating else self.fields(own_id, transaction)
            )
            after: dict[str, Any] = {**before, **without_blanks(changes)}
            after["paused"] = str(int(after["paused"]))
            if any(after[name] != before.get(name) for name in ("cron", "timezone", "paused")):
                after["next_run"] = next_runs(after["cron"], after["timezone"], start)[0].timestamp()
            transaction.multi()
            transaction.hset(key("schedule", own_id), mapping=after).zadd(
                key("schedules"), {own_id: float(after["created"])}
            )
            if request is not None:
                transaction.hset(key("schedule", own_id, "data"), mapping={"format": FORMAT, "request": pack(request)})

        transact(self.client, attempt, key("schedule", own_id))
        return own_id

    def delete(self, schedule_id: str) -> None:
        """Its jobs stay until they expire."""
        self.fields(schedule_id)
        self.client.eval(_DELETE, 2, key("schedule", schedule_id), key("schedules"), schedule_id)

    def approve(self, schedule_id: str, job_id: str | None) -> None:
        """With None the approval is withdrawn. The job cannot expire or be deleted in between."""

        def attempt(transaction: Client) -> None:
            self.fields(schedule_id, transaction)
            if job_id:
                self.jobs.get(job_id)
            transaction.multi()
            fields = {"approved": job_id or "", "approved_at": time.time() if job_id else ""}
            transaction.hset(key("schedule", schedule_id), mapping=fields)

        transact(self.client, attempt, key("schedule", schedule_id), key("job", job_id))

    def runs_since(self, schedule_id: str, moment: float) -> int:
        return int(self.client.zcount(key("schedule", schedule_id, "runs"), moment, "+inf"))

    def note_run(self, transaction: Client, schedule_id: str, job: NewJob) -> None:
        transaction.zadd(key("schedule", schedule_id, "runs"), {job.id: time.time()})
        transaction.hset(key("schedule", schedule_id), "last_run", job.id)

    def due(self, now: float) -> list[str]:
        ids = self.ids()
        with self.client.pipeline(transaction=False) as batch:
            for schedule_id in ids:
                batch.hmget(key("schedule", schedule_id), "paused", "next_run")
            states = batch.execute()
        return [
            own
            for own, (paused, next_run) in zip(ids, states, strict=True)
            if paused == b"0" and float(next_run) <= now
        ]

    def fire(self, schedule_id: str, now: float, make_job: Callable[[dict[str, str]], NewJob]) -> str | None:
        """If it is still due, create its job and advance it past now, in one transaction.

        So two schedulers make one run between them, and any number of missed times make one catch-up.
        """
        runs = key("schedule", schedule_id, "runs")

        def attempt(transaction: Client) -> str | None:
            fields = fields_of(transaction.hgetall(key("schedule", schedule_id)))
            if not fields or fields["paused"] == "1" or float(fields["next_run"]) > now:
                return None
            job, coming = make_job(fields), next_runs(fields["cron"], fields["timezone"], now)
            job.fields["due"] = fields["next_run"]
            stale = transaction.zrange(runs, 0, -RUNS_KEPT)
            transaction.multi()
            job.stage(transaction)
            self.note_run(transaction, schedule_id, job)
            transaction.hset(
                key("schedule", schedule_id), mapping={"next_run": coming[0].timestamp()} if coming else {"paused": 1}
            )
            for run in stale:
                transaction.zrem(runs, run).delete(key("run", run.decode()))
            return job.id

        return transact(self.client, attempt, key("schedule", schedule_id))
