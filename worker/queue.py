"""The Celery side. A message carries only a job's id, and losing or repeating one does no harm."""

import logging
import os
from typing import Any

# They would be another application's, and Celery puts them before its own settings, some of them on import.
for _name in [name for name in os.environ if name.startswith("CELERY_")]:
    del os.environ[_name]

import kombu  # noqa: E402
from celery import Celery  # noqa: E402
from kombu.transport import redis as transport  # noqa: E402
from kombu.utils.json import dumps  # noqa: E402

from worker.store.address import connection_options  # noqa: E402
from worker.store.room import NEEDS_NO_ROOM  # noqa: E402

TASK = "rotable.run_job"
QUEUE = "rotable-wake-ups"
log = logging.getLogger(__name__)


class Transport(transport.Transport):
    """Kombu reads a URL in its own way. This connects with the very options that the store does."""

    class Channel(transport.Channel):
        def _connparams(self, asynchronous: bool = False) -> dict[str, Any]:
            options = connection_options(self.connection.client.transport_options["redis_url"])
            self.connection_class = options.pop("connection_class")
            own = super()._connparams(asynchronous)
            kept = ("connection_class", "db", "socket_timeout", "socket_connect_timeout", "health_check_interval")
            return {name: own[name] for name in kept} | options

        def _put(self, queue: str, message: dict[str, Any], **_: Any) -> None:
            with self.conn_or_acquire() as client:
                client.eval(NEEDS_NO_ROOM + "redis.call('LPUSH', KEYS[1], ARGV[1])", 1, queue, dumps(message))


def celery_app(redis_url: str, own_queue: str | None = None) -> Celery:
    """A worker has a queue of its own besides, and reconnects for ever. A publisher gives up at once."""
    app = Celery("rotable", broker="redis://", set_as_current=False)
    quick = {"max_retries": 0, "socket_timeout": 2, "socket_connect_timeout": 1}
    app.conf.update(
        broker_transport=f"{__name__}:Transport",
        # Declaring a queue and noting what is unacknowledged are writes, which a full store would refuse.
        broker_transport_options={"redis_url": redis_url, "ack_emulation": False} | ({} if own_queue else quick),
        task_queues=[kombu.Queue(name, routing_key=name, no_declare=True) for name in (QUEUE, own_queue) if name],
        task_default_queue=QUEUE,
        task_serializer="json",
        accept_content=["json"],
        task_ignore_result=True,
        task_acks_late=False,
        task_publish_retry=False,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
    )
    return app


class Queue:
    def __init__(self, redis_url: str) -> None:
        self._app = celery_app(redis_url)

    def wake(self, job_id: str, queue: str = QUEUE) -> None:
        """The job is already safe in the store, and the sweep makes up for a message that is not sent."""
        try:
            self._app.send_task(TASK, args=[job_id], queue=kombu.Queue(queue, routing_key=queue, no_declare=True))
        except Exception as error:
            log.warning("job=%s wake-up not sent: %s", job_id or "none", type(error).__name__)
