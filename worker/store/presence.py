"""Which workers and schedulers are alive."""

import os
import socket

from worker.store.records import Client, key
from worker.store.room import NEEDS_NO_ROOM

_ALIVE_SECONDS = 10
_ANNOUNCE = f"""{NEEDS_NO_ROOM}
local now = redis.call('TIME')[1]
redis.call('ZADD', KEYS[1], now, ARGV[1])
redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', now - {_ALIVE_SECONDS})
"""


def own_name() -> str:
    return f"{socket.gethostname()}/{os.getpid()}"


class Presence:
    def __init__(self, client: Client) -> None:
        self.client = client

    def announce(self, role: str) -> None:
        self.client.eval(_ANNOUNCE, 1, key("alive", role), own_name())

    def leave(self, role: str) -> None:
        self.client.zrem(key("alive", role), own_name())

    def alive(self, role: str) -> list[str]:
        """Each as host/pid."""
        since = self.client.time()[0] - _ALIVE_SECONDS
        return [name.decode() for name in self.client.zrangebyscore(key("alive", role), since, "+inf")]
