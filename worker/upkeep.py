"""What every worker and scheduler does once a second, whatever else it is busy with."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable

from worker.queue import QUEUE
from worker.service import Service
from worker.store.records import STORE_DOWN, key
from worker.store.room import is_full, require_room, trouble

log = logging.getLogger(__name__)
_SECONDS = 1.0
_GRACE_SECONDS = 3.0
_WAKE_UPS_AT_ONCE = 100


class Upkeep:
    """``also`` is the role's own work, which may need room in the store. The sweep needs none."""

    def __init__(
        self,
        service: Service,
        role: str,
        also: Callable[[], object] = lambda: None,
        is_live: Callable[[], bool] = lambda: True,
    ) -> None:
        self.service, self.role, self.also, self.is_live = service, role, also, is_live
        self._trouble = ""
        self._reclaim_after = 0.0

    def _match_wake_ups(self) -> None:
        """One for each waiting job. Those of jobs that were canceled or ran beside another must not pile up."""
        client = self.service.client
        waiting, messages = client.pipeline(transaction=False).zcard(key("queued")).llen(QUEUE).execute()
        if waiting > messages:
            for job_id in client.zrange(key("queued"), 0, min(waiting - messages, _WAKE_UPS_AT_ONCE) - 1):
                self.service.queue.wake(job_id.decode())
        elif messages > waiting + _WAKE_UPS_AT_ONCE:
            client.ltrim(QUEUE, 0, waiting)

    def sweep(self) -> None:
        service = self.service
        try:
            if removed := service.transitions.expire(service.settings.retention_days * 86_400):
                log.info("%d jobs expired", removed)
            (service.presence.announce if self.is_live() else service.presence.leave)(self.role)
        except STORE_DOWN:
            self._reclaim_after = float("inf")
            raise
        # No lease could be renewed while the store was down, so give their holders a moment.
        self._reclaim_after = min(self._reclaim_after, time.monotonic() + _GRACE_SECONDS)
        for job_id in service.transitions.reclaim() if time.monotonic() > self._reclaim_after else ():
            log.warning("job=%s lost its worker", job_id)
        self._match_wake_ups()

    def _note(self, error: Exception | None) -> None:
        """Each change in the store's state is logged once."""
        now = trouble(error, self.service.client) if error else ""
        if now != self._trouble:
            if error:
                log.warning("%s", now if is_full(error) else f"The store does not answer: {error}")
            else:
                log.info("The store is back")
        self._trouble = now

    def run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            try:
                self.sweep()
                require_room(self.service.client)
                self.also()
                self._note(None)
            except STORE_DOWN as error:
                self._note(error)
            except Exception:
                log.exception("The sweep failed")
            stop.wait(_SECONDS)
        with contextlib.suppress(*STORE_DOWN):
            self.service.presence.leave(self.role)
