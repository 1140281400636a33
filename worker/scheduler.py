"""The scheduler: looks once a second for schedules that are due, and sends their digests. Any number may run."""

import logging
import threading
import time

from worker.notifying.courier import Courier
from worker.notifying.destinations import check_destinations
from worker.notifying.outbox import Outbox
from worker.service import Service
from worker.store.records import STORE_DOWN
from worker.upkeep import Upkeep

log = logging.getLogger(__name__)


def tick(service: Service, now: float) -> list[str]:
    """Start a run of each schedule that is due. Returns the jobs."""
    started = []
    for schedule_id in service.schedules.due(now):
        try:
            job_id = service.schedules.fire(schedule_id, now, service.job_for_schedule)
        except STORE_DOWN:
            raise
        except Exception:  # one damaged schedule must not hold up the others
            log.exception("schedule=%s could not be started", schedule_id)
            continue
        if job_id:
            log.info("job=%s queued schedule=%s", job_id, schedule_id)
            service.queue.wake(job_id)
            started.append(job_id)
    return started


def run_scheduler(service: Service, stop: threading.Event) -> None:
    check_destinations(service.settings.destinations)
    threading.Thread(target=Courier(Outbox(service.client), service.settings).run, args=[stop], daemon=True).start()
    Upkeep(service, "scheduler", also=lambda: tick(service, time.time())).run(stop)
