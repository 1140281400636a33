"""A worker is live only while wake-ups reach it. An idle one finds out by sending itself some."""

import contextlib
import logging
import time

from worker.queue import QUEUE
from worker.service import Service
from worker.store.presence import own_name
from worker.store.records import STORE_DOWN

log = logging.getLogger(__name__)
_TRY_AFTER, _LIVE_FOR, _WARN_AFTER = 2, 6, 20
"""Seconds since the last wake-up."""


class Liveness:
    def __init__(self, service: Service) -> None:
        self.service, self.queue = service, f"{QUEUE}:{own_name()}"
        self._since, self._ever, self._warned = time.monotonic(), False, False

    def confirm(self) -> None:
        """A wake-up has arrived and a job could start, or one is at work."""
        first, self._since, self._ever, self._warned = not self._ever, time.monotonic(), True, False
        if first:
            with contextlib.suppress(*STORE_DOWN):
                self.service.presence.announce("worker")

    def check(self) -> bool:
        silence, client = time.monotonic() - self._since, self.service.client
        if (silence > _TRY_AFTER or not self._ever) and not client.exists(self.queue):
            self.service.queue.wake("", self.queue)
            client.expire(self.queue, _WARN_AFTER)
        if silence > _WARN_AFTER and not self._warned:
            log.warning("No wake-up has reached this worker for %d seconds, so it does not count as live", silence)
            self._warned = True
        return self._ever and silence < _LIVE_FOR
