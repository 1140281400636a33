"""The Celery worker. It runs one job at a time, and small ones beside it; for more at once, start more workers."""

import os
import socket
import threading

from celery import signals

from worker.compute.lanes import MainLane, SideLane
from worker.liveness import Liveness
from worker.queue import TASK, celery_app
from worker.service import Service
from worker.upkeep import Upkeep


def run_worker(service: Service) -> None:
    assert service.settings.redis_url
    liveness, stop = Liveness(service), threading.Event()
    app = celery_app(service.settings.redis_url, liveness.queue)
    lane = MainLane(service, stop, liveness.confirm)

    @app.task(name=TASK)
    def run_job(job_id: str) -> None:
        """A job that is being retried goes before the one named, however long the queue."""
        lane.run_next()

    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.worker_shutting_down.connect(lambda **_: stop.set(), weak=False)
    threads = [
        threading.Thread(target=Upkeep(service, "worker", is_live=liveness.check).run, args=[stop], daemon=True),
        threading.Thread(target=SideLane.keep_beside, args=[lane], daemon=True),
    ]
    for thread in threads:
        thread.start()
    # Celery's warning about root concerns pickle, which is never accepted here.
    os.environ.setdefault("C_FORCE_ROOT", "1")
    try:
        app.Worker(
            hostname=f"rotable-{os.getpid()}@{socket.gethostname()}",
            pool_cls="solo",
            concurrency=1,
            quiet=True,
            without_mingle=True,
            without_gossip=True,
            without_heartbeat=True,
        ).start()
    finally:
        stop.set()
        lane.computer.stop()
        for thread in threads:
            thread.join(2)
