"""Which job a worker takes next.

The main lane takes them all in the order that they came, so none can starve. While that is busy, the side lane takes
those that look small, the smallest first. Looks deceive, so it gives back a job that goes on for long.
"""

import logging
import threading
import time
from collections.abc import Callable

from worker.compute.computer import Computer
from worker.compute.runner import Runner
from worker.service import Service
from worker.store.records import STORE_DOWN
from worker.store.transitions import Claim

log = logging.getLogger(__name__)
_LOOK_SECONDS = 0.1
_SIDE_SECONDS = 5.0
"""The longest that a job stays in the side lane."""
_CROWDED_SECONDS = 0.5
"""The same, once a smaller job waits."""


class MainLane(Runner):
    def __init__(self, service: Service, stop: threading.Event, on_life: Callable[[], None]) -> None:
        super().__init__(service, stop, Computer())
        self.on_life, self.has_started = on_life, threading.Event()

    def claim(self) -> Claim | None:
        self.has_started.set()
        self.on_life()
        return self.service.transitions.claim(self.service.settings.lease_seconds)

    def beat(self) -> None:
        self.on_life()


class SideLane(Runner):
    def claim(self) -> Claim | None:
        return self.service.transitions.claim_small(self.service.settings.lease_seconds)

    def overstays(self, claim: Claim, seconds: float) -> bool:
        return seconds > _SIDE_SECONDS or (seconds > _CROWDED_SECONDS and self._smallest() < claim.weight)

    def _smallest(self) -> float:
        try:
            return self.service.transitions.smallest_weight()
        except STORE_DOWN:
            return float("inf")

    @classmethod
    def keep_beside(cls, main: MainLane) -> None:
        """Until the worker stops. Its child starts after the main one, so as not to slow that down."""
        while not main.has_started.wait(_LOOK_SECONDS):
            if main.stop.is_set():
                return
        lane = cls(main.service, main.stop, Computer("side"))

        def is_needed() -> bool:
            return time.monotonic() - (main.busy_since or float("inf")) > _LOOK_SECONDS and lane._smallest() < float(
                "inf"
            )

        try:
            while not main.stop.wait(_LOOK_SECONDS):
                # By the second look, an idle worker has had the time to take the job.
                if lane.computer.ready(0) and is_needed() and not main.stop.wait(_LOOK_SECONDS):
                    try:
                        while is_needed() and not main.stop.is_set():
                            lane.run_next()
                    except Exception:
                        log.exception("The side lane failed")
        finally:
            lane.computer.stop()
