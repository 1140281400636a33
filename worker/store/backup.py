"""Everything in the store as one zip file, and back.

A manifest lists the records, and each request, result or table is a file. Indexes are rebuilt.
"""

import re
import time
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import orjson

from optimizer import __version__
from optimizer.errors import InputError
from optimizer.text import say
from worker.store.jobs import ENDED, IDEMPOTENCY_SECONDS
from worker.store.records import FORMAT, PREFIX, Client, fields_of, key, pack, unpack

_RECORD = re.compile(r"(job|run|schedule|message|idempotency):\w+|table:[^:]+(:\d+)?")
_BOTH = "return {redis.call('HGETALL', KEYS[1]), redis.call('HGETALL', KEYS[2])}"
_COUNTED = {"job": "jobs", "table": "tables", "schedule": "schedules"}


def _names(client: Client) -> list[str]:
    found = {name.decode().removeprefix(PREFIX) for name in client.scan_iter(f"{PREFIX}*", count=2000)}
    return sorted(filter(_RECORD.fullmatch, found))


def _count(counts: Counter[str], name: str, fields: dict[str, str]) -> None:
    kind, *rest = name.split(":")
    if kind in _COUNTED and len(rest) == 1 and "deleted" not in fields:
        counts[_COUNTED[kind]] += 1


def backup(client: Client, path: Path) -> Counter[str]:
    """The service may go on running: each record is read together with its data, in one step."""
    counts, records = Counter[str](), dict[str, object]()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        waiting = _names(client)
        for name in waiting:
            stored, data = (
                dict(zip(flat[::2], flat[1::2], strict=True))
                for flat in client.eval(_BOTH, 2, key(name), key(name, "data"))
            )
            if not stored or name in records:
                continue
            fields, folder = fields_of(stored), f"{len(records):07}"
            if name.startswith("table:") and name.count(":") == 1:  # a version may have been pushed meanwhile
                waiting.append(f"{name}:{fields['version']}")
            files = sorted(field.decode() for field in data if field != b"format")
            for field in files:
                archive.writestr(f"{folder}/{field}", unpack(data[field.encode()]))
            records[name] = {"fields": fields, "folder": folder, "files": files}
            _count(counts, name, fields)
        manifest = {"format": FORMAT, "release": __version__, "created": time.time(), "records": records}
        archive.writestr("rotable-backup.json", orjson.dumps(manifest, option=orjson.OPT_INDENT_2))
    return counts


def _indexes(name: str, fields: dict[str, str]) -> Iterator[tuple[str, str, float]]:
    kind, own, *version = name.split(":")
    if kind == "job":
        yield "jobs", own, float(fields["created"])
        yield (("ended", own, time.time()) if fields["state"] in ENDED else ("queued", own, float(fields["created"])))
    if kind in ("job", "run") and "schedule_id" in fields:
        yield f"schedule:{fields['schedule_id']}:runs", own, float(fields["created"])
    if kind == "table" and "deleted" not in fields:
        yield (f"table:{own}:versions", version[0], int(version[0])) if version else ("tables", own, 0)
    if kind == "message":
        yield "outbox", own, float(fields["created"])
    if kind == "schedule":
        yield "schedules", own, float(fields["created"])


def restore(client: Client, path: Path, overwrite: bool = False) -> Counter[str]:
    """The whole file is checked before anything is written.

    Retention starts afresh, and a job that was running is queued.
    """
    try:
        archive = zipfile.ZipFile(path)
        manifest = orjson.loads(archive.read("rotable-backup.json"))
        if manifest["format"] > FORMAT:
            raise InputError.at(
                "",
                say(
                    "{path} has format {format}, from a newer release. Upgrade Rotable first.",
                    path=path,
                    format=manifest["format"],
                ),
            )
        records = manifest["records"]
        for name, record in records.items():
            if not _RECORD.fullmatch(name) or not (
                list(_indexes(name, record["fields"])) or record["fields"]["format"]
            ):
                raise KeyError(name)
            for field in record["files"]:
                archive.read(f"{record['folder']}/{field}")
    except InputError:
        raise
    except (
        OSError,
        zipfile.BadZipFile,
        zlib.error,
        KeyError,
        TypeError,
        ValueError,
        AttributeError,
        EOFError,
    ) as error:
        raise InputError.at(
            "", say("{path} is not a whole Rotable backup ({error}). Nothing was changed.", path=path, error=error)
        ) from None
    if not overwrite and (clashes := set(_names(client)) & set(records)):
        raise InputError.at(
            "",
            say(
                "The store already has {count} of these records. Nothing was changed; --overwrite replaces them.",
                count=len(clashes),
            ),
        )

    counts = Counter[str]()
    for name, record in sorted(records.items(), key=lambda item: item[0].startswith("schedule:")):
        fields = record["fields"] | (
            {"state": "queued", "tries": "0"} if record["fields"].get("state") == "running" else {}
        )
        with client.pipeline() as batch:
            batch.delete(key(name), key(name, "data")).hset(key(name), mapping=fields)
            if record["files"]:
                data = {field: pack(archive.read(f"{record['folder']}/{field}")) for field in record["files"]}
                batch.hset(key(name, "data"), mapping={"format": fields["format"], **data})
            for index in ("queued", "small", "leases", "ended") if name.startswith("job:") else ():
                batch.zrem(key(index), fields["id"])
            for index, member, score in _indexes(name, fields):
                batch.zadd(key(index), {member: score})
            if name.startswith("idempotency:"):
                batch.expire(key(name), IDEMPOTENCY_SECONDS)
            batch.execute()
        _count(counts, name, fields)
    archive.close()
    return counts
