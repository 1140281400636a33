"""Job records. The record is the job; a queue message only wakes a worker."""

import hashlib
import time
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

import orjson
from pydantic import BaseModel, Field

from optimizer.errors import InputError
from optimizer.language.phrases import Words, revived
from optimizer.language.translation import translated
from optimizer.requests.parse import model_for
from optimizer.text import joined, say, words
from worker.store.records import (
    FORMAT,
    Client,
    ConflictError,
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

State = Literal["queued", "running", "succeeded", "failed", "canceled"]
ENDED = ("succeeded", "failed", "canceled")
IDEMPOTENCY_SECONDS = 7 * 86_400
_SMALL_BYTES = 150_000
"""A job whose packed request and table are below this may run in a side lane. It is about 5,000 parts."""


class Job(BaseModel):
    id: str
    kind: str
    name: str | None = None
    state: State
    progress: float = Field(default=0, description="From 0 to 1.")
    stage: Words | None = None
    created_at: datetime
    started_at: datetime | None = None
    finished_at: datetime | None = None
    attempts: int = 0
    error: Words | None = None
    summary: dict[str, Any] | None = Field(default=None, description="The result's headline and key figures.")
    schedule_id: str | None = None
    due_at: datetime | None = Field(
        default=None, description="The due time that a scheduled run is for; null for 'run now'."
    )
    table: str | None = None
    table_version: int | None = None
    kept: bool = Field(default=False, description="Whether it never expires.")
    expired: bool = Field(default=False, description="For a schedule's run: only this outline is left.")

    @classmethod
    def of(cls, fields: dict[str, str]) -> "Job":
        times = {f"{name}_at": moment(fields.get(name)) for name in ("created", "started", "finished", "due")}
        summary = orjson.loads(fields["summary"]) if "summary" in fields else None
        record = fields | times | {"summary": summary, "attempts": fields.get("tries", 0)}
        return cls.model_validate(revived(record, orjson.loads(fields.get("phrases", "{}"))))

    @property
    def ended(self) -> bool:
        return self.state in ENDED

    def matches(self, words: Sequence[str]) -> bool:
        """The words must be in lower case, and may be English or the reader's language."""
        told = (
            self.name,
            self.id,
            self.kind,
            self.state,
            self.table,
            self.error,
            say("kept") if self.kept else "",
            f"{self.created_at:%Y-%m-%d}",
        )
        texts = [*filter(None, (*told, *((self.summary or {}).get(name) for name in ("headline", "status"))))]
        text = " ".join({*texts, *map(translated, texts)}).casefold()
        return all(word in text for word in words)


@dataclass(frozen=True)
class NewJob:
    """``request`` is JSON, exactly as asked. ``tables`` is a stored table's packed JSON, as it was at that moment.

    ``files`` are the packed uploads, kept while a check may call for reading them again.
    """

    kind: str
    request: bytes
    name: str | None = None
    tables: bytes | None = None
    fields: dict[str, Any] = field(default_factory=dict)
    files: bytes | None = None
    id: str = field(default_factory=lambda: uuid.uuid4().hex)

    def stage(self, transaction: Client) -> None:
        """Add the commands that create the job to a transaction."""
        now, request = time.time(), pack(self.request)
        record = {
            "format": FORMAT,
            "id": self.id,
            "kind": self.kind,
            "name": self.name,
            "state": "queued",
            "created": now,
        }
        data = {"format": FORMAT, "request": request, "tables": self.tables, "files": self.files}
        transaction.hset(key("job", self.id), mapping=without_blanks(record | self.fields))
        transaction.hset(key("job", self.id, "data"), mapping=without_blanks(data))
        transaction.zadd(key("jobs"), {self.id: now})
        transaction.zadd(key("queued"), {self.id: now})
        if (size := len(request) + len(self.tables or b"")) < _SMALL_BYTES:
            # A simulation's size says little about its time, so it goes after the other kinds.
            transaction.zadd(key("small"), {self.id: size + _SMALL_BYTES * (self.kind == "simulate")})


def with_stored_table(data: Mapping[str, Any], tables: bytes | None) -> dict[str, Any]:
    """A request with the stored table that it names, given as packed JSON, put in the name's place."""
    if not tables:
        return dict(data)
    stored = {name: rows for name, rows in orjson.loads(unpack(tables)).items() if name in model_for(data).model_fields}
    return stored | {name: value for name, value in data.items() if name != "table" and value is not None}


class Jobs:
    def __init__(self, client: Client) -> None:
        self.client = client

    @staticmethod
    def _idempotency_key(name: str) -> str:
        return key("idempotency", hashlib.sha256(name.encode()).hexdigest())

    def repeated(self, idempotency_key: str, fingerprint: str, client: Client = None) -> Job | None:
        """The job that this key made before, if it is still there."""
        earlier = fields_of((client or self.client).hgetall(self._idempotency_key(idempotency_key)))
        if earlier and earlier["fingerprint"] != fingerprint:
            raise InputError.at("/Idempotency-Key", say("This key was used for a different request. Use a new key."))
        found = self.many([earlier["job"]]) if earlier else []
        return found[0] if found and not found[0].expired else None

    def create(self, job: NewJob, idempotency: tuple[str, str] | None = None, also: Any = None) -> Job:
        """``idempotency`` is a key and the request's fingerprint. ``also`` adds to the same transaction."""

        def attempt(transaction: Client) -> Job | None:
            if idempotency and (earlier := self.repeated(*idempotency, transaction)):
                return earlier
            transaction.multi()
            job.stage(transaction)
            if also:
                also(transaction)
            if idempotency:
                name = self._idempotency_key(idempotency[0])
                transaction.hset(name, mapping={"format": FORMAT, "job": job.id, "fingerprint": idempotency[1]})
                transaction.expire(name, IDEMPOTENCY_SECONDS)
            return None

        watched = [self._idempotency_key(idempotency[0])] if idempotency else []
        earlier = transact(self.client, attempt, *watched)
        # Not read back: once the record is written, the caller must hear that it was.
        fields = without_blanks(
            {"id": job.id, "kind": job.kind, "name": job.name, "state": "queued", "created": time.time()} | job.fields
        )
        return earlier or Job.of(fields)

    def get(self, job_id: str) -> Job:
        fields = fields_of(self.client.hgetall(key("job", job_id))) if job_id.isalnum() else None
        if not fields:
            raise NotFoundError(say("There is no such job. It may have been deleted, or have expired."))
        return Job.of(fields)

    def many(self, ids: Sequence[str]) -> list[Job]:
        """Those that exist, or of which a schedule keeps the outline."""
        with self.client.pipeline(transaction=False) as batch:
            for job_id in ids:
                batch.hgetall(key("job", job_id)).hgetall(key("run", job_id))
            stored = batch.execute()
        return [Job.of(fields_of(job or run)) for job, run in zip(stored[::2], stored[1::2], strict=True) if job or run]

    def page(
        self, limit: int, cursor: float | None = None, offset: int = 0, search: str = ""
    ) -> tuple[list[Job], float | None, int]:
        """Newest first: the jobs, the cursor of the next page, and how many there are in all."""
        if words := search.casefold().split():
            matching = self._matching(words)
            rest = [(job, score) for job, score in matching if cursor is None or score < cursor][offset:]
            return [job for job, _ in rest[:limit]], rest[limit - 1][1] if len(rest) > limit else None, len(matching)
        newest = "+inf" if cursor is None else f"({cursor!r}"
        found = self.client.zrevrangebyscore(key("jobs"), newest, "-inf", start=offset, num=limit + 1, withscores=True)
        jobs = self.many([job_id.decode() for job_id, _ in found[:limit]])
        return jobs, found[limit - 1][1] if len(found) > limit else None, self.client.zcard(key("jobs"))

    def _matching(self, words: Sequence[str]) -> list[tuple[Job, float]]:
        scores = {name.decode(): score for name, score in self.client.zrevrange(key("jobs"), 0, -1, withscores=True)}
        ids = list(scores)
        jobs = (job for start in range(0, len(ids), 1000) for job in self.many(ids[start : start + 1000]))
        return [(job, scores[job.id]) for job in jobs if job.matches(words)]

    def data(self, job_id: str, *names: str) -> list[bytes | None]:
        """Packed ``request``, ``tables``, ``files``, ``result`` or its ``phrases``."""
        found = packed_fields(self.client, key("job", job_id, "data"), *names)
        if found is None:
            raise NotFoundError(say("There is no such job. It may have been deleted, or have expired."))
        return found

    def has_files(self, job_id: str) -> bool:
        return bool(self.client.hexists(key("job", job_id, "data"), "files"))

    def request(self, job_id: str) -> bytes:
        return unpack(self.data(job_id, "request")[0] or b"")

    def full_request(self, job_id: str) -> dict[str, Any]:
        request, tables = self.data(job_id, "request", "tables")
        return with_stored_table(orjson.loads(unpack(request or b"")), tables)

    def result(self, job_id: str) -> bytes:
        job = self.get(job_id)
        if job.state != "succeeded":
            raise ConflictError(
                joined(
                    " ", (say("The job has no result: its state is {state}.", state=words(job.state)), job.error or "")
                )
            )
        return unpack(self.data(job_id, "result")[0] or b"")

    def worded_result(self, job_id: str, text: bytes | None = None) -> dict[str, Any]:
        """With sentences that can be translated. ``text`` is its JSON, if that is at hand."""
        result, (phrases,) = orjson.loads(text or self.result(job_id)), self.data(job_id, "phrases")
        return dict(revived(result, orjson.loads(unpack(phrases)) if phrases else {}))

    def counts(self) -> dict[str, int]:
        with self.client.pipeline(transaction=False) as batch:
            queued, running, stored = batch.zcard(key("queued")).zcard(key("leases")).zcard(key("jobs")).execute()
        return {"queued": queued, "running": running, "stored": stored}
