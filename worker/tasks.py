"""The Celery worker. It runs one job at a time; for more at once, start more workers."""

import os
import socket
import threading

from celery import signals

from worker.compute.runner import Runner
from worker.queue import TASK, celery_app
from worker.service import Service
from worker.upkeep import Upkeep


def run_worker(service: Service) -> None:
    assert service.settings.redis_url
    app, stop = celery_app(service.settings.redis_url, patient=True), threading.Event()
    runner = Runner(service, stop)

    @app.task(name=TASK)
    def run_job(job_id: str) -> None:
        """A job that is being retried goes before the one named, however long the queue."""
        runner.run_next()

    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.worker_shutting_down.connect(lambda **_: stop.set(), weak=False)
    upkeep = threading.Thread(target=Upkeep(service, "worker").run, args=[stop], daemon=True)
    upkeep.start()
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
        runner.computer.stop()
        upkeep.join(2)
