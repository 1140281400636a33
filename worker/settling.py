"""Settles a job's check for good: in the table or schedule that it came from too, so that no later run asks again."""

from collections.abc import Mapping
from typing import Any

import orjson

from optimizer.errors import InputError
from optimizer.requests.earlier import Earlier
from optimizer.requests.parse import model_for
from optimizer.requests.table_doubts import OF_A_VERSION
from optimizer.tables.options import READ_OPTIONS
from optimizer.tables.reader import TableFile
from optimizer.text import say
from worker.approval import source_of
from worker.service import Service
from worker.store import uploads
from worker.store.jobs import Job
from worker.store.records import ConflictError, NotFoundError, unpack

_NO_FILE = say("The file is not kept with this job. Send it again with that option.")


def can_read_again(service: Service, job: Job) -> bool:
    return service.jobs.has_files(job.id) or _stored_file(service, job) is not None


def _stored_file(service: Service, job: Job) -> TableFile | None:
    """The newest file of the job's table, unless that was stored as rows."""
    try:
        table = service.tables.get(job.table or "")
        content = service.tables.original(table)
    except NotFoundError:
        return None
    return None if content.startswith(b"[") and not table.file else TableFile(content, table.file or "")


def _codes(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list) else [given] if given else []


def _with_settings(request: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    accepted = _codes(request.get("accept")) + _codes(settings.get("accept"))
    return {**request, **settings} | ({"accept": accepted} if accepted else {})


def _of_the_same_file(source: Mapping[str, Any]) -> dict[str, Any]:
    """The options that a new file does not inherit."""
    return {name: value for name, value in (source.get("options") or {}).items() if name in ("sheet", "encoding")}


def _store_again(service: Service, job: Job, options: Mapping[str, Any]) -> None:
    if not job.table or (file := _stored_file(service, job)) is None:
        raise ConflictError(_NO_FILE)
    stored = service.pushes.stored(job.table)
    source = stored.get("source") or {}
    # To read the same file otherwise may well shift a column, and that is then meant.
    meant = {} if any(one["code"] in OF_A_VERSION for one in source.get("checks", ())) else {"accept": OF_A_VERSION}
    sent_beside = {"due_in": stored["due_in"]} if "due_in" in stored and not file.to_bytes().startswith(b"PK") else {}
    service.put_table(job.table, file, {**_of_the_same_file(source), **sent_beside, **meant, **options})


def _read_again(request: dict[str, Any], files: bytes, options: Mapping[str, Any]) -> dict[str, Any]:
    """The request with its files in place of the rows that were read from them."""
    tables = uploads.unpacked(files)
    source = request.pop("source", None) or {}
    read = {column["table"] for column in source.get("columns", [])} & {one.name for one in model_for(request).TABLES}
    kept = {name: value for name, value in request.items() if name not in read}
    return (
        kept
        | tables
        | _of_the_same_file(source)
        | dict(options)
        | {"earlier": Earlier({"source": source}, say("the earlier job"))}
    )


def settle(service: Service, job_id: str, choice: Any) -> Job:
    """Run the job again with the settings of a check's choice."""
    if not isinstance(choice, Mapping) or not choice:
        raise InputError.at("", say("Send the settings of one of the check's choices, as a JSON object."))
    job = service.jobs.get(job_id)
    service.check_room()
    options = {name: value for name, value in choice.items() if name in READ_OPTIONS}
    settings = {name: value for name, value in choice.items() if name not in options}
    if job.table and (once := [code for code in _codes(settings.get("accept")) if code in OF_A_VERSION]):
        service.pushes.trust(job.table, source_of(service, job), once)
        others = [code for code in _codes(settings.pop("accept")) if code not in once]
        settings |= {"accept": others} if others else {}
    asked, files = service.jobs.data(job.id, "request", "files")
    request = _with_settings(orjson.loads(unpack(asked or b"")), settings)
    if options and files:
        request, files = _read_again(request, files, options), None
    elif options:
        _store_again(service, job, options)
    new = service.prepare(request, files=files)[0]
    if not (job.schedule_id and job.schedule_id in service.schedules.ids()):
        return service.enqueue(new)
    if settings:
        standing = orjson.loads(service.schedules.request(job.schedule_id))
        service.save_schedule(job.schedule_id, {}, _with_settings(standing, settings))
    return service.run_schedule(job.schedule_id)
