"""Empties the outbox, beside the scheduler. A destination that hangs holds up no other, and no run."""

import logging
import threading
from concurrent.futures import Future

from optimizer.text import say
from worker.notifying.destinations import send
from worker.notifying.outbox import Outbox
from worker.settings import Settings
from worker.store.records import STORE_DOWN

log = logging.getLogger(__name__)
_SECONDS = 0.5


class Courier:
    """It sends one message at a time to each destination. One may come twice, if a courier dies as it is sent."""

    def __init__(self, outbox: Outbox, settings: Settings) -> None:
        self._outbox, self._lease, self._destinations = outbox, settings.lease_seconds, settings.destinations
        self._address = (settings.public_url or f"http://{settings.host}:{settings.port}").rstrip("/")
        self._sending: dict[str, tuple[dict[str, str], Future[str | None]]] = {}

    def _deliver(self, message: dict[str, str], outcome: Future[str | None]) -> None:
        url, subject = self._destinations.get(message["destination"]), " ".join(message["subject"].split())
        text = f"{message['text']}\n\n{self._address}/jobs/{message['job']}"
        try:
            outcome.set_result(
                send(url, subject, text) if url else say("The scheduler's ROTABLE_NOTIFY does not name it.")
            )
        except Exception as error:  # its text could quote the URL
            outcome.set_result(say("Sending failed ({kind}).", kind=type(error).__name__))

    def tick(self) -> None:
        for name, (message, outcome) in list(self._sending.items()):
            if not outcome.done():
                self._outbox.renew(message, self._lease)
                continue
            state = self._outbox.end_try(message, outcome.result())
            del self._sending[name]
            level = logging.INFO if state == "delivered" else logging.WARNING
            log.log(level, "job=%s digest for %s: %s. %s", message["job"], name, state, outcome.result() or "")
        for message in self._outbox.due():
            if message["destination"] not in self._sending and self._outbox.claim(message, self._lease):
                self._sending[message["destination"]] = sending = message, Future[str | None]()
                threading.Thread(target=self._deliver, args=sending, daemon=True).start()

    def run(self, stop: threading.Event) -> None:
        while not stop.wait(_SECONDS):
            try:
                self.tick()
            except STORE_DOWN:  # the upkeep logs that
                continue
            except Exception:
                log.exception("The courier failed")
