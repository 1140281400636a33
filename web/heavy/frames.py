"""A request or an answer on a helper's channel: a head of JSON, the body in pieces, and an empty frame."""

from collections.abc import Iterable, Iterator
from multiprocessing.connection import Connection
from typing import IO, Any

import orjson

_PIECE_BYTES = 2**18


def pieces_of(file: IO[bytes]) -> Iterator[bytes]:
    file.seek(0)
    return iter(lambda: file.read(_PIECE_BYTES), b"")


def send(channel: Connection, head: Any, body: Iterable[bytes]) -> None:
    channel.send_bytes(orjson.dumps(head))
    for data in body:
        for start in range(0, len(data), _PIECE_BYTES):
            channel.send_bytes(memoryview(data)[start : start + _PIECE_BYTES])
    channel.send_bytes(b"")


def receive(channel: Connection, body: IO[bytes]) -> Any:
    """The head. The body is written to the file, which is left at its start."""
    head = orjson.loads(channel.recv_bytes())
    body.writelines(iter(channel.recv_bytes, b""))
    body.seek(0)
    return head
