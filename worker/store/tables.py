"""Named parts tables. Each change is a new version; only valid tables ever get here."""

import hashlib
import re
import time
from collections.abc import Callable
from datetime import datetime

from pydantic import BaseModel

from optimizer.errors import InputError, shown
from optimizer.text import say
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
)
from worker.store.room import NEEDS_NO_ROOM

_DELETE = f"""{NEEDS_NO_ROOM}
local head = KEYS[1]
for _, number in ipairs(redis.call('ZRANGE', head .. ':versions', 0, -1)) do
    redis.call('DEL', head .. ':' .. number, head .. ':' .. number .. ':data')
end
redis.call('DEL', head .. ':versions')
redis.call('HSET', head, 'deleted', 1)
redis.call('ZREM', KEYS[2], ARGV[1])
"""


class TableVersion(BaseModel):
    name: str
    version: int
    rows: int
    updated_at: datetime
    file: str | None = None

    @classmethod
    def of(cls, fields: dict[str, str]) -> "TableVersion":
        return cls.model_validate(
            fields | {"updated_at": moment(fields["created"]), "file": fields.get("file") or None}
        )


def check_name(name: object) -> str:
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w .()+-]{0,99}", name) or name != name.strip():
        message = say(
            "{name} cannot name a table. Use up to 100 letters, digits, spaces and . _ - + ( ), starting "
            "with a letter or digit.",
            name=shown(name),
        )
        raise InputError.at("/table", message)
    return name


class Tables:
    def __init__(self, client: Client, versions_kept: int) -> None:
        self.client, self.versions_kept = client, versions_kept

    def put(
        self, name: str, content_digest: str, rows: int, file: str, original: bytes, tables: Callable[[int], bytes]
    ) -> tuple[TableVersion, bool]:
        """The version that now stands, and whether it is new. A deleted table's numbers are not used again."""
        head, packed = key("table", check_name(name)), pack(original)

        def attempt(transaction: Client) -> tuple[TableVersion, bool]:
            current = fields_of(transaction.hgetall(head))
            if current.get("digest") == content_digest and "deleted" not in current:
                transaction.multi()
                transaction.hset(head, "pushed", time.time())
                return TableVersion.of(current), False
            version = int(current.get("version", 0)) + 1
            record = {"format": FORMAT, "name": name, "version": version, "rows": rows, "file": file}
            record |= {"created": time.time(), "digest": content_digest}
            stale = [number for number in self._numbers(transaction, name) if number <= version - self.versions_kept]
            transaction.multi()
            transaction.delete(head).hset(head, mapping=record).hset(f"{head}:{version}", mapping=record)
            transaction.hset(
                f"{head}:{version}:data",
                mapping={"format": FORMAT, "original": packed, "tables": pack(tables(version))},
            )
            transaction.zadd(f"{head}:versions", {version: version}).zadd(key("tables"), {name: 0})
            for number in stale:
                transaction.delete(f"{head}:{number}", f"{head}:{number}:data").zrem(f"{head}:versions", number)
            return TableVersion.of({field: str(value) for field, value in record.items()}), True

        return transact(self.client, attempt, head)

    @staticmethod
    def _numbers(client: Client, name: str) -> list[int]:
        return [int(number) for number in client.zrevrange(key("table", name, "versions"), 0, -1)]

    def get(self, name: str, version: int | None = None) -> TableVersion:
        fields = {} if ":" in name else fields_of(self.client.hgetall(key("table", name, *filter(None, [version]))))
        if not fields or "deleted" in fields:
            raise NotFoundError(
                say("There is no table {name} of version {version}.", name=shown(name), version=version)
                if version
                else say("There is no table {name}.", name=shown(name))
            )
        return TableVersion.of(fields)

    def pushed_at(self, name: str) -> float:
        """When it was last sent, changed or not."""
        pushed, created = self.client.hmget(key("table", name), "pushed", "created")
        return float(pushed or created or 0)

    def packed(self, table: TableVersion, what: str = "tables") -> bytes:
        (data,) = packed_fields(self.client, key("table", table.name, table.version, "data"), what) or [None]
        if data is None:
            raise NotFoundError(
                say("There is no table {name} of version {version}.", name=shown(table.name), version=table.version)
            )
        return data

    def original(self, table: TableVersion) -> bytes:
        return unpack(self.packed(table, "original"))

    def _read(self, keys: list[str]) -> list[TableVersion]:
        with self.client.pipeline(transaction=False) as batch:
            for name in keys:
                batch.hgetall(name)
            return [TableVersion.of(fields_of(stored)) for stored in batch.execute() if stored]

    def all(self) -> list[TableVersion]:
        return self._read([key("table", name.decode()) for name in self.client.zrange(key("tables"), 0, -1)])

    def versions(self, name: str) -> list[TableVersion]:
        return self._read([key("table", name, number) for number in self._numbers(self.client, name)])

    def delete(self, name: str) -> None:
        self.client.eval(_DELETE, 2, key("table", self.get(name).name), key("tables"), name)


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
