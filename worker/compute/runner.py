"""Runs one job: claims it, keeps its lease while the child computes, and records how it ended."""

import logging
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeVar

from optimizer.language.phrases import revived
from optimizer.text import say
from worker.compute.computer import Computer, CrashError
from worker.compute.occasion import earlier_runs
from worker.service import Service
from worker.store.records import STORE_DOWN, ConflictError, NotFoundError
from worker.store.room import is_full, trouble
from worker.store.transitions import Claim

log = logging.getLogger(__name__)
_Value = TypeVar("_Value")
_BEAT_SECONDS = 0.4
_LARGE_RESULT = 2_000_000
"""After a packed result of this size the child is replaced, to give its memory back."""
_OFFERED_BYTES_A_SECOND = 5_000_000
"""A full store takes in a result before it refuses it, so a large one is offered less often."""
_INTERRUPT_SECONDS = 0.5


class _StoppingError(Exception):
    pass


class _OverstayedError(Exception):
    pass


class Runner(ABC):
    def __init__(self, service: Service, stop: threading.Event, computer: Computer) -> None:
        self.service, self.stop, self.computer = service, stop, computer
        self.busy_since: float | None = None

    @abstractmethod
    def claim(self) -> Claim | None: ...

    def beat(self) -> None:  # noqa: B027
        """Called all the while that it holds a job."""

    def overstays(self, claim: Claim, seconds: float) -> bool:
        """Whether to give back a job that has run for so long."""
        return False

    def _renew(self, claim: Claim, progress: float, stage: str) -> bool:
        """False if the job is no longer ours. With the store down, it is ours until we hear otherwise."""
        self.beat()
        try:
            return self.service.transitions.renew(claim, self.service.settings.lease_seconds, progress, stage)
        except STORE_DOWN:
            return True

    def _patiently(self, action: Callable[[], _Value]) -> _Value:
        """Wait out a store that is restarting."""
        while True:
            try:
                return action()
            except STORE_DOWN:
                if self.stop.wait(0.2):
                    raise _StoppingError from None

    def _inputs(self, job_id: str) -> tuple[dict[str, Any], list[bytes]]:
        job, frames = self.service.jobs.get(job_id), self.service.jobs.data(job_id, "request", "tables")
        occasion, earlier = earlier_runs(self.service, job) if job.schedule_id else (None, [])
        return {"id": job_id, "occasion": occasion}, [frame or b"" for frame in (*frames, *earlier)]

    def _watch(self, claim: Claim) -> dict[str, Any] | None:
        """The child's last message; None if the job is no longer ours."""
        settings = self.service.settings
        started = beat = time.monotonic()
        progress, stage = 0.0, str(say("Reading the request"))
        while True:
            message = self.computer.receive(0.1)
            message = message and revived(message, message.get("phrases", {}))
            if message and "result" in message:
                return message
            if message:
                progress, stage = max(progress, round(message["progress"], 3)), message["stage"]
            if self.stop.is_set():
                raise _StoppingError
            if time.monotonic() - started > settings.job_timeout:
                self.computer.restart()
                return {
                    "error": say(
                        "The job was stopped at the time-out of {job_timeout:g} seconds (ROTABLE_JOB_TIMEOUT).",
                        job_timeout=settings.job_timeout,
                    )
                }
            if self.overstays(claim, time.monotonic() - started):
                raise _OverstayedError
            if time.monotonic() - beat > _BEAT_SECONDS:
                beat = time.monotonic()
                if not self._renew(claim, min(progress, 0.99), stage):
                    self.computer.restart()
                    return None

    def _store(self, claim: Claim, outcome: dict[str, Any]) -> bool:
        """The result waits, with its lease kept, for as long as the store is full or down."""
        summary, offer_at, stage = outcome["summary"], 0.0, ""
        while True:
            if time.monotonic() >= offer_at:
                try:
                    told = outcome["is_baseline"], outcome["digest"], outcome["result_phrases"]
                    return self.service.transitions.succeed(claim, outcome["result"], summary, *told)
                except STORE_DOWN as error:
                    offer_at = time.monotonic() + is_full(error) * len(outcome["result"]) / _OFFERED_BYTES_A_SECOND
                    if stage != (stage := say("The result waits. {error}", error=trouble(error, self.service.client))):
                        log.warning("job=%s %s", claim.job_id, stage)
            if not self._renew(claim, 0.99, stage):
                return False
            if self.stop.wait(_BEAT_SECONDS):
                raise _StoppingError

    def _run(self, claim: Claim) -> str:
        transitions = self.service.transitions
        try:
            self.computer.send(*self._patiently(lambda: self._inputs(claim.job_id)))
            outcome = self._watch(claim)
        except NotFoundError:
            return "deleted"
        except ConflictError as error:
            outcome = {"error": str(error)}
        except _OverstayedError:
            self._patiently(lambda: transitions.give_back(claim))
            self.service.queue.wake(claim.job_id)
            self.computer.interrupt(_INTERRUPT_SECONDS)
            return "left to a main lane"
        except CrashError as crash:
            reason = str(crash)
            self._patiently(lambda: transitions.retry(claim, reason))
            self.service.queue.wake(claim.job_id)
            return f"crashed: {reason}"
        if outcome is None:
            return "stopped: canceled, or given to another worker"
        if "error" in outcome:
            self._patiently(lambda: transitions.fail(claim, outcome["error"]))
            return "failed"
        if len(outcome["result"]) > _LARGE_RESULT:
            self.computer.restart()
        accepted = self._store(claim, outcome)
        return "succeeded" if accepted else "finished too late, and was discarded"

    def run_next(self) -> None:
        """Take a job, if there is one, and see it through."""
        claim = None
        try:
            while not self.computer.ready(0.2):
                if self.stop.is_set():
                    return
            claim = None if self.stop.is_set() else self.claim()
            if claim:
                log.info("job=%s started attempt=%d", claim.job_id, claim.attempt)
                self.busy_since = started = time.monotonic()
                log.info("job=%s %s seconds=%.2f", claim.job_id, self._run(claim), time.monotonic() - started)
        except _StoppingError:
            assert claim
            self.computer.stop()
            try:
                self.service.transitions.retry(claim, "its worker was shut down", counts=False)
                log.info("job=%s handed back", claim.job_id)
            except STORE_DOWN:
                log.warning("job=%s will start again when its lease runs out", claim.job_id)
        except STORE_DOWN as error:
            log.warning("No job could be claimed: %s", error)
        finally:
            self.busy_since = None
