"""New versions of a stored table: read as the one before was, and held against the last that is not in doubt."""

import logging
from collections.abc import Collection
from functools import partial
from typing import Any

import orjson

from optimizer.requests import table_doubts
from optimizer.requests.earlier import Earlier
from optimizer.requests.source import Source
from optimizer.requests.standalone import Rows, check_standalone
from optimizer.tables.reader import TableFile
from optimizer.text import say
from worker.store.records import NotFoundError, unpack
from worker.store.tables import Tables, TableVersion, check_name, digest

log = logging.getLogger(__name__)


class Pushes:
    def __init__(self, tables: Tables) -> None:
        self._tables = tables

    def stored(self, name: str, version: int | None = None) -> dict[str, Any]:
        """A version's tables and ``source``; nothing if there is no such version."""
        try:
            return dict(orjson.loads(unpack(self._tables.packed(self._tables.get(name, version)))))
        except NotFoundError:
            return {}

    def _doubted(self, name: str, standing: dict[str, Any], tables: dict[str, Rows], source: Source) -> Source:
        before = Source.model_validate(standing.get("source") or {})
        if not (version := table_doubts.trusted_version(before)):
            return source
        if trusted := standing if version == before.table_version else self.stored(name, version):
            return source.telling(table_doubts.doubts(trusted, version, tables))
        return source.doubting_as(before, table_doubts.OF_A_VERSION)  # too old to be kept, and never answered for

    def push(
        self, name: str, content: TableFile | list[Any], options: dict[str, Any]
    ) -> tuple[TableVersion, bool, dict[str, Rows], Source]:
        """The version that stands, whether it is new, and what was read. A faulty table changes nothing."""
        standing = self.stored(check_name(name))
        earlier = Earlier(standing, say("the previous version")) if standing else None
        tables, source = check_standalone(content, options, earlier, partial(self._doubted, name, standing))
        file = content if isinstance(content, TableFile) else TableFile(orjson.dumps(content), "")
        return *self.store(name, tables, source, file), tables, source

    def store(self, name: str, tables: dict[str, Rows], source: Source, file: TableFile) -> tuple[TableVersion, bool]:
        rows = orjson.dumps(tables)

        def stored(version: int) -> bytes:
            about = source.model_dump(exclude_defaults=True) | {"table": name, "table_version": version}
            return rows[:-1] + b',"source":' + orjson.dumps(about) + b"}"

        doubts = "".join(check.message for check in source.checks).encode()  # to settle one makes a new version
        own = orjson.dumps(source.own.cells) if source.own else b""
        table, is_new = self._tables.put(
            name, digest(rows + doubts + own), len(tables["parts"]), file.name, file.to_bytes(), stored
        )
        log.info("table=%r version=%d %s", name, table.version, "stored" if is_new else "unchanged")
        return table, is_new

    def trust(self, name: str, seen: Source, codes: Collection[str]) -> None:
        """Accept the newest version's doubts of these codes, if they are just those that the planner has ``seen``."""
        tables = self.stored(name)
        source = Source.model_validate(tables.pop("source", None) or {})
        found = {one.code for one in source.checks if one.code in codes and one in seen.checks}
        if found := found - {one.code for one in source.checks if one not in seen.checks}:
            table = self._tables.get(name, source.table_version)
            self.store(name, tables, source.accepting(found), TableFile(self._tables.original(table), table.file or ""))
