"""Mends the embedded store's append-only file after a power cut.

The file is a list of commands. Whatever follows the last whole change is cut off. Valkey's own checker is no help: it
does not recognise the snapshot that the same server writes.
"""

import mmap
import os
import re
import shutil
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from rotable.launcher import StartError
from worker.store.records import PREFIX

_COMMAND, _WORD = re.compile(rb"\*([1-9]\d{0,8})\r\n"), re.compile(rb"\$(\d{1,10})\r\n")
_RECORD = re.compile(rb"\r\n" + PREFIX.encode() + rb"(job|table|schedule):([^:\r\n\0]{1,400})[:\r]")


@dataclass(frozen=True)
class Repair:
    file: Path
    copy: Path
    dropped: int
    """Bytes."""
    zeros: int
    records: list[str]
    """Those that the dropped bytes name, as 'job ID'."""


def _command_at(data: mmap.mmap, at: int) -> tuple[bytes, int] | None:
    """Its name and its end, if it is whole."""
    if not (command := _COMMAND.match(data, at)):
        return None
    name, at = b"", command.end()
    for _ in range(int(command[1])):
        if not (word := _WORD.match(data, at)) or data[(end := word.end() + int(word[1])) : end + 2] != b"\r\n":
            return None
        name, at = name or data[word.end() : end], end + 2
    return name.upper(), at


def _whole_length(data: mmap.mmap) -> int:
    """Up to the end of the last change: a transaction counts only with its EXEC."""
    whole, at, in_transaction = 0, 0, False
    while found := _command_at(data, at):
        name, at = found
        in_transaction = name == b"MULTI" or (in_transaction and name != b"EXEC")
        if not in_transaction:
            whole = at
    return whole


def _newest_file(folder: Path) -> Path | None:
    manifest = folder / "appendonly.aof.manifest"
    names = re.findall(rb"^file (\S+) .*type i", manifest.read_bytes(), re.MULTILINE) if manifest.exists() else []
    file = folder / os.fsdecode(names[-1]) if names else None
    return file if file and file.exists() and file.stat().st_size else None


def repair(store_folder: Path) -> Repair | None:
    """None if the file is whole. The caller holds the folder's lock."""
    if not (file := _newest_file(store_folder / "appendonlydir")):
        return None
    with file.open("rb") as opened, mmap.mmap(opened.fileno(), 0, access=mmap.ACCESS_READ) as data:
        whole = _whole_length(data)
        tail = data[whole:]
    if not tail:
        return None
    copy = store_folder / f"before-repair-{datetime.now(UTC):%Y%m%d-%H%M%S.%f}"
    try:
        shutil.copytree(file.parent, copy)
        os.sync()
    except OSError as error:
        shutil.rmtree(copy, ignore_errors=True)
        why = "the disk is full" if "No space left" in str(error) else str(error)
        raise StartError(f"No copy could be kept in {copy}: {why}. Nothing was changed.") from None
    os.truncate(file, whole)
    records = [f"{kind.decode()} {name.decode(errors='replace')}" for kind, name in _RECORD.findall(tail)]
    return Repair(file, copy, len(tail), tail.count(0), list(dict.fromkeys(records)))
