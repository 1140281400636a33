"""What every worker and scheduler does once a second, whatever else it is busy with."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable

from worker.queue import QUEUE
from worker.service import Service
from worker.store.records import STORE_DOWN, key

log = logging.getLogger(__name__)
_SECONDS = 1.0
_GRACE_SECONDS = 3.0


class Upkeep:
    def __init__(self, service: Service, role: str, also: Callable[[], object] = lambda: None) -> None:
        self.service, self.role, self.also = service, role, also
        self._down = False
        self._reclaim_after = 0.0

    def sweep(self) -> None:
        service, client = self.service, self.service.client
        service.presence.announce(self.role)
        if self._down:
            log.info("The store is back")
            # No lease could be renewed while it was down, so give their holders a moment.
            self._down, self._reclaim_after = False, time.monotonic() + _GRACE_SECONDS
        for job_id in service.transitions.reclaim() if time.monotonic() > self._reclaim_after else ():
            log.warning("job=%s lost its worker", job_id)
        with client.pipeline() as batch:
            waiting, messages = batch.zcard(key("queued")).llen(QUEUE).execute()
        for job_id in client.zrange(key("queued"), 0, min(waiting - messages, 100) - 1) if waiting > messages else ():
            service.queue.wake(job_id.decode())
        if removed := service.transitions.expire(service.settings.retention_days * 86_400):
            log.info("%d jobs expired", removed)

    def run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            try:
                self.sweep()
                self.also()
            except STORE_DOWN as error:
                if not self._down:
                    log.warning("The store does not answer: %s", error)
                self._down = True
            except Exception:
                log.exception("The sweep failed")
            stop.wait(_SECONDS)
        with contextlib.suppress(*STORE_DOWN):
            self.service.presence.leave(self.role)
