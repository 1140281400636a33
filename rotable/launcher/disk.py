"""Keeps the embedded store readable while its disk is full.

A server that syncs every change exits when it cannot write one. So for the while it is told to take nothing new, and to
put up with a failed write. Nothing that is accepted is at risk, since nothing is accepted.
"""

import contextlib
import logging
import shutil
import time
from pathlib import Path

from worker.store.records import STORE_DOWN, Client
from worker.store.room import NO_DISK

log = logging.getLogger(__name__)
_LOW_BYTES = 2**20
_TRY_AGAIN_SECONDS = 120
"""A quota does not show in the free space, and the write that failed may have been an unusually large one."""
_WITH_ROOM = {"appendfsync": "always", "maxmemory": "0"}
_WITHOUT_ROOM = {"maxmemory": str(NO_DISK), "appendfsync": "everysec"}


class DiskGuard:
    def __init__(self, folder: Path, client: Client) -> None:
        self._folder, self._client = folder, client
        self._full: tuple[float, int] | None = None
        """Since when, and the bytes that were free then."""
        self._in_force = _WITH_ROOM

    def _free(self) -> int:
        return shutil.disk_usage(self._folder).free

    def is_full(self, server_log: str = "") -> bool:
        return self._free() < _LOW_BYTES or "AOF write error" in server_log or "No space left" in server_log

    def _wanted(self, server_log: str = "") -> dict[str, str]:
        now = time.monotonic()
        if self.is_full(server_log):
            if not self._full:
                log.warning("The disk that holds %s is full. Nothing new is taken until it has room", self._folder)
            self._full = now, self._free()
        elif self._full and (self._free() > self._full[1] + _LOW_BYTES or now > self._full[0] + _TRY_AGAIN_SECONDS):
            log.info("The store takes new work again")
            self._full = None
        return _WITHOUT_ROOM if self._full else _WITH_ROOM

    def options(self, last_log: str) -> dict[str, str]:
        """For a server that is about to start, given what the one before it logged."""
        self._in_force = self._wanted(last_log)
        return self._in_force

    def mind(self) -> None:
        """For one that runs."""
        with contextlib.suppress(OSError, *STORE_DOWN):
            if (wanted := self._wanted()) is not self._in_force:
                for name, value in wanted.items():
                    self._client.config_set(name, value)
                self._in_force = wanted
