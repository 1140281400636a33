"""A request's tables as they were sent, so that they can be read again in another way."""

import base64
from collections.abc import Mapping
from typing import Any

import orjson

from optimizer.tables.reader import TableFile
from worker.store.records import pack, unpack


def packed(tables: Mapping[str, Any]) -> bytes:
    files = {name: one for name, one in tables.items() if isinstance(one, TableFile)}
    stored = {
        name: {
            "name": file.name,
            "text": isinstance(file.content, str),
            "content": base64.b64encode(file.to_bytes()).decode(),
        }
        for name, file in files.items()
    }
    rows = {name: one for name, one in tables.items() if name not in files}
    return pack(orjson.dumps({"files": stored, "rows": rows}))


def unpacked(data: bytes) -> dict[str, Any]:
    stored = orjson.loads(unpack(data))
    tables = stored["rows"]
    for name, file in stored["files"].items():
        content = base64.b64decode(file["content"])
        tables[name] = TableFile(content.decode() if file["text"] else content, file["name"])
    return dict(tables)
