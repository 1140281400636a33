"""Requests whose tables are files on this machine. The service never comes through here."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from optimizer.errors import Fault, InputError
from optimizer.requests.parse import load_json, model_for
from optimizer.tables.reader import TableFile
from optimizer.text import say


def read_file(path: Path, setting: str = "") -> bytes:
    try:
        return path.read_bytes()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError.at(
            f"/{setting}" if setting else "", say("Cannot read {path}: {reason}.", path=path, reason=reason)
        ) from None


def with_files(data: Mapping[str, Any], folder: Path = Path()) -> dict[str, Any]:
    """The request with each table that is given as a path replaced by that file's content."""
    loaded, faults = dict(data), list[Fault]()
    for name in ("history", *(schema.name for schema in model_for(data).TABLES)):
        if isinstance(path := data.get(name), str | os.PathLike):
            try:
                loaded[name] = TableFile(
                    read_file(folder / path, name), Path(path).name.encode(errors="replace").decode()
                )
            except InputError as error:
                faults += error.faults
    if faults:
        raise InputError(faults)
    return loaded


def load_request_file(path: Path) -> dict[str, Any]:
    """A JSON request. Paths in it are taken from its own folder."""
    data = load_json(read_file(path))
    model_for(data)
    return with_files(data, path.parent)
