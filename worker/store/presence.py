"""Which workers and schedulers are alive."""

import os
import socket

from worker.store.records import Client, key

_ALIVE_SECONDS = 10


class Presence:
    def __init__(self, client: Client) -> None:
        self.client = client

    def announce(self, role: str) -> None:
        now = self.client.time()[0]
        with self.client.pipeline() as batch:
            batch.zadd(key("alive", role), {f"{socket.gethostname()}/{os.getpid()}": now})
            batch.zremrangebyscore(key("alive", role), "-inf", now - _ALIVE_SECONDS).execute()

    def leave(self, role: str) -> None:
        self.client.zrem(key("alive", role), f"{socket.gethostname()}/{os.getpid()}")

    def alive(self, role: str) -> list[str]:
        """Each as host/pid."""
        since = self.client.time()[0] - _ALIVE_SECONDS
        return [name.decode() for name in self.client.zrangebyscore(key("alive", role), since, "+inf")]
