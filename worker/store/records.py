"""The connection, the names of keys, and the form of a stored record."""

import zlib
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from typing import Any, TypeVar

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from optimizer.text import say
from worker.store import allowance
from worker.store.address import connection_options

FORMAT = 1
PREFIX = "rotable:"
STORE_DOWN = (redis.ConnectionError, redis.TimeoutError, redis.ResponseError)
"""A ResponseError is how a store says that it is out of memory or disk, or read-only."""

Client = Any
"""A ``redis.Redis``. Its own annotations say that every reply may be an awaitable."""
_Value = TypeVar("_Value")


class NotFoundError(LookupError):
    """There is no such job, table or schedule."""


class ConflictError(RuntimeError):
    """The record is not in a state that allows this."""


class QueueFullError(RuntimeError):
    pass


def connect(url: str, timeout: float = 2.5) -> Client:
    """No retries: a caller must hear at once that the store is down."""
    defaults: dict[str, Any] = {"socket_connect_timeout": 1, "socket_timeout": timeout, "retry": Retry(NoBackoff(), 0)}
    return redis.Redis.from_pool(redis.ConnectionPool(**defaults | connection_options(url)))


def transact(client: Client, attempt: Callable[[Client], _Value], *watched: str) -> _Value:
    """Run ``attempt`` until its transaction goes through with none of the ``watched`` keys changed meanwhile."""
    value = client.transaction(attempt, *watched, value_from_callable=True)
    allowance.lift()
    return value


def packed_fields(client: Client, name: str, *fields: str) -> list[bytes | None] | None:
    """These fields of a record's data, or None if there is no such record."""
    if allowance.is_limited():
        sizes = client.pipeline(transaction=False)
        for field in fields:
            sizes.hstrlen(name, field)
        allowance.spend(sum(sizes.execute()))
    version, *found = client.hmget(name, "format", *fields)
    return list(found) if version and fields_of({b"format": version}) else None


def key(*steps: object) -> str:
    return PREFIX + ":".join(map(str, steps))


def pack(data: bytes) -> bytes:
    return zlib.compress(data, 1)


def unpack(data: bytes) -> bytes:
    return zlib.decompress(data)


def fields_of(stored: Mapping[bytes, bytes]) -> dict[str, str]:
    """A record's fields as text. This is where an older format will be brought up to date."""
    fields = {name.decode(): value.decode() for name, value in stored.items()}
    if fields and int(fields["format"]) > FORMAT:
        raise ConflictError(
            say(
                "This record has format {format}, from a newer release. Upgrade Rotable to open it.",
                format=fields["format"],
            )
        )
    return fields


def without_blanks(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def moment(seconds: str | float | None) -> datetime | None:
    return datetime.fromtimestamp(float(seconds), UTC) if seconds else None
