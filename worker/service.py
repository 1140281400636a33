"""What the pages, the API and the scheduler ask of the store: validated, and all or nothing."""

import contextlib
import logging
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import orjson

from optimizer.errors import Fault, InputError, listed, shown
from optimizer.requests.earlier import Earlier
from optimizer.requests.parse import Request, model_for, parse_request
from optimizer.requests.reuse import based_on
from optimizer.requests.schemas import SCHEMAS
from optimizer.tables.options import READ_OPTIONS
from optimizer.tables.reader import TableFile
from optimizer.text import say
from worker.pushes import Pushes
from worker.queue import Queue
from worker.schedules.cron import NIGHTLY, check_timing
from worker.schedules.store import Schedules
from worker.settings import Settings
from worker.store import uploads
from worker.store.drafts import Drafts
from worker.store.jobs import Job, Jobs, NewJob, with_stored_table
from worker.store.presence import Presence
from worker.store.records import NotFoundError, QueueFullError, connect, key
from worker.store.room import require_room
from worker.store.tables import Tables, TableVersion, check_name
from worker.store.transitions import Transitions

log = logging.getLogger(__name__)


def faults_under(pointer: str, error: InputError) -> list[Fault]:
    return [replace(fault, pointer=pointer + fault.pointer) for fault in error.faults]


def _files_to_keep(data: Mapping[str, Any], request: Request) -> bytes | None:
    tables = {name: data[name] for name in SCHEMAS if data.get(name) is not None}
    if not any(isinstance(one, TableFile) for one in tables.values()):
        return None
    choices = (choice for check in request.told().checks for choice in check.choices)
    return uploads.packed(tables) if any(choice.settings.keys() & READ_OPTIONS.keys() for choice in choices) else None


class Service:
    def __init__(self, settings: Settings) -> None:
        assert settings.redis_url
        self.settings, self.client = settings, connect(settings.redis_url)
        self.jobs, self.transitions = Jobs(self.client), Transitions(self.client)
        self.tables, self.schedules = (Tables(self.client, settings.table_versions), Schedules(self.client, self.jobs))
        self.drafts, self.presence = Drafts(self.client), Presence(self.client)
        self.queue, self.pushes = Queue(settings.redis_url), Pushes(self.tables)

    def plain_request(self, job_id: str) -> dict[str, Any]:
        """A job's request with its table filled in, every duration in hours."""
        return parse_request(self.jobs.full_request(job_id)).to_dict()

    def _from_job(self, data: Mapping[str, Any], keep_table: bool = False) -> dict[str, Any]:
        try:
            job = self.jobs.get(str(data["job"]))
        except NotFoundError as error:
            raise InputError.at("/job", str(error)) from None
        changes = {name: value for name, value in data.items() if name != "job"}
        needs_stock = job.state == "succeeded" and changes.get("kind") in ("evaluate", "simulate")
        earlier = orjson.loads(self.jobs.request(job.id)) if keep_table else self.plain_request(job.id)
        if "table" in changes:
            earlier = {name: value for name, value in earlier.items() if name not in ("parts", "source")}
        kept = {"table": job.table} if keep_table and job.table else {}
        request = based_on(earlier, orjson.loads(self.jobs.result(job.id)) if needs_stock else None, kept | changes)
        if isinstance(changes.get("parts"), TableFile):  # its other tables are in the request already
            request["earlier"] = Earlier(
                {name: earlier.get(name) for name in ("parts", "source")}, say("the earlier job")
            )
        return request

    def prepare(self, data: Any, asked: bytes | None = None, files: bytes | None = None) -> tuple[NewJob, Request]:
        """Validate a request, which may name a stored ``table`` or an earlier ``job``.

        ``asked`` is its JSON as sent, and ``files`` the packed uploads that its rows were once read from.
        """
        model_for(data)
        if data.get("job") is not None:
            source, data, asked = data, self._from_job(data), None
            files = self.files_of(str(source["job"]), data["kind"]) if not source.keys() & SCHEMAS.keys() else None
        if data.get("table") is None:
            request = parse_request(data)
            name, files = request.name or request.provenance().file, _files_to_keep(data, request) or files
            return NewJob(request.kind, asked or request.to_json(), name, files=files), request
        if data.get("parts") is not None:
            raise InputError.at("/table", say("Give either parts or a stored table, not both."))
        try:
            table = self.tables.get(check_name(data["table"]))
            packed = self.tables.packed(table)
        except NotFoundError as error:
            raise InputError.at("/table", say("{error} Store it first.", error=error)) from None
        if data.get("history") is not None:  # it becomes part of the rows, which are then no longer the table's
            return self.prepare(with_stored_table(data, packed))
        request = parse_request(with_stored_table(data, packed))
        own = {one.schema.name: one.records() for one in request.tables() if data.get(one.schema.name) is not None}
        asked = asked or orjson.dumps(request.settings() | request.provenance().given | own | {"table": table.name})
        return NewJob(
            request.kind,
            asked,
            request.name or table.name,
            packed,
            {"table": table.name, "table_version": table.version},
            _files_to_keep(data, request) or files,
        ), request

    def files_of(self, job_id: str, kind: str) -> bytes | None:
        """For a job that goes on from another. One of another kind may have changed the rows."""
        return self.jobs.data(job_id, "files")[0] if self.jobs.get(job_id).kind == kind else None

    def check_room(self) -> None:
        """Also the quickest way to learn that the store is down or full, before a large file is read."""
        require_room(self.client)
        if self.client.zcard(key("queued")) >= self.settings.max_queue:
            raise QueueFullError(
                say(
                    "The queue is at its limit of {max_queue:,} waiting jobs (ROTABLE_MAX_QUEUE). Try again later.",
                    max_queue=self.settings.max_queue,
                )
            )

    def enqueue(self, job: NewJob, idempotency: tuple[str, str] | None = None, also: Any = None) -> Job:
        created = self.jobs.create(job, idempotency, also)
        if created.id == job.id:
            log.info("job=%s queued kind=%s", job.id, job.kind)
            self.queue.wake(job.id)
        return created

    def submit(self, data: Any, like: str | None = None) -> Job:
        """``like`` is a job whose tables these are."""
        self.check_room()
        return self.enqueue(
            self.prepare(data, files=self.files_of(like, data.get("kind") or "plan") if like else None)[0]
        )

    def put_table(
        self, name: str, content: TableFile | list[Any], options: dict[str, Any]
    ) -> tuple[TableVersion, bool, dict[str, Any]]:
        """The version that stands, whether it is new, and how the file was read. A faulty table changes nothing."""
        table, is_new, tables, source = self.pushes.push(name, content, options)
        warnings = [*source.warnings, *self._schedules_at_risk(name, tables)]
        return table, is_new, source.model_dump(include={"columns", "checks"}) | {"warnings": warnings}

    def put_tables_of(self, name: str, request: Request, job_id: str | None = None) -> None:
        """Store a request's parts, with the tables that go with them, how they were read and any file that is kept."""
        files = self.jobs.data(job_id, "files")[0] if job_id else None
        sent = uploads.unpacked(files) if files else {}
        tables = {table.schema.name: table.records() for table in request.tables()}
        whole = set(sent) == {"parts"} and isinstance(sent["parts"], TableFile)
        file = sent["parts"] if whole else TableFile(orjson.dumps(tables["parts"]))
        self.pushes.store(check_name(name), tables, request.provenance(), file)

    def schedules_using(self, table: str) -> list[dict[str, str]]:
        found = []
        for schedule_id in self.schedules.ids():
            with contextlib.suppress(NotFoundError):
                found.append(self.schedules.fields(schedule_id))
        return [fields for fields in found if fields.get("table") == table]

    def _schedules_at_risk(self, table: str, sheets: Iterable[str]) -> list[str]:
        found: list[str] = []
        for fields in self.schedules_using(table):
            called = say("The schedule {name}", name=shown(fields["name"]))
            try:
                request = orjson.loads(self.schedules.request(fields["id"]))
                if own := [name for name in sheets if request.get(name) is not None]:
                    found.append(
                        say(
                            "{called} has its own {own}, and does not use this table's.", called=called, own=listed(own)
                        )
                    )
                self.prepare(request)
            except NotFoundError:
                continue
            except InputError as error:
                found.append(say("{called} will fail with this table: {faults}", called=called, faults=error.faults[0]))
        return found

    def _unknown_destinations(self, names: Iterable[str], schedule: Mapping[str, str]) -> list[Fault]:
        """A name is not quoted, as it could be a URL with a secret. One that the schedule has already may stay."""
        known = list(self.settings.destinations)
        choice = say("Pick among {known}.", known=listed(known, 20)) if known else say("There is none yet.")
        message = say(
            "A schedule can only name a destination that the operator has put in ROTABLE_NOTIFY. {choice}",
            choice=choice,
        )
        return [Fault(message, "/notify")] * bool(set(names) - {*known, *schedule.get("notify", "").split()})

    def save_schedule(
        self, schedule_id: str | None, changes: Mapping[str, Any], request: Any = None, job_id: str | None = None
    ) -> str:
        """Create or change a schedule.

        Its request is given, or taken from a job, which its first run is compared with.
        """
        before = (
            self.schedules.fields(schedule_id) if schedule_id else {"cron": NIGHTLY, "timezone": "UTC", "paused": "0"}
        )
        fields = {} if schedule_id else dict(before)
        fields |= {
            name: " ".join(value.split()) if isinstance(value, str) else value
            for name, value in changes.items()
            if value is not None
        }
        faults, stored = self._unknown_destinations(changes.get("notify") or (), before), None
        if "notify" in fields:
            fields["notify"] = " ".join(dict.fromkeys(fields["notify"]))
        try:
            check_timing((before | fields)["cron"], (before | fields)["timezone"])
        except InputError as error:
            faults += error.faults
        try:
            if job_id := job_id or (request.get("job") if isinstance(request, Mapping) else None):
                request = self._from_job({"today": None, **(request or {}), "job": job_id}, keep_table=True)
                fields["last_plan"] = job_id
            if request is not None:
                job, asked = self.prepare(request)
                fields["change_cost"] = "" if (cost := getattr(asked, "change_cost", None)) is None else cost
                stored, fields = (job.request, fields | {"kind": job.kind, "table": job.fields.get("table", "")})
                fields["name"] = fields.get("name") or before.get("name") or job.name or say("Nightly plan")
            elif not schedule_id:
                faults.append(Fault(say("Give the request to run, or the job to repeat."), "/request"))
        except InputError as error:
            faults += error.faults if error.faults[0].pointer == "/job" else faults_under("/request", error)
        if faults:
            raise InputError(faults)
        return self.schedules.save(schedule_id, fields, stored)

    def job_for_schedule(self, fields: dict[str, str]) -> NewJob:
        """Not validated here: a run that cannot work must fail where it can be seen, as a job."""
        about: dict[str, Any] = {"schedule_id": fields["id"], "table": fields.get("table") or None}
        packed = None
        with contextlib.suppress(NotFoundError):
            if about["table"]:
                table = self.tables.get(about["table"])
                packed, about["table_version"] = self.tables.packed(table), table.version
                about["runs_on_table"] = self.schedules.runs_since(fields["id"], self.tables.pushed_at(table.name))
        return NewJob(fields["kind"], self.schedules.request(fields["id"]), fields["name"], packed, about)

    def run_schedule(self, schedule_id: str, idempotency: tuple[str, str] | None = None) -> Job:
        job = self.job_for_schedule(self.schedules.fields(schedule_id))
        self.check_room()
        return self.enqueue(
            job, idempotency, lambda transaction: self.schedules.note_run(transaction, schedule_id, job)
        )
