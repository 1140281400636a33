"""The Celery side. A message carries only a job's id, and losing or repeating one does no harm."""

import logging
from urllib.parse import parse_qs, urlsplit

from celery import Celery

TASK = "rotable.run_job"
QUEUE = "rotable-wake-ups"
log = logging.getLogger(__name__)


def broker_url(redis_url: str) -> str:
    """Celery spells a socket's URL differently, and must be told to verify certificates."""
    url = urlsplit(redis_url)
    query = parse_qs(url.query)
    if url.scheme == "unix":
        password = url.password or query.get("password", [""])[0]
        return (
            f"redis+socket://{f':{password}@' if password else ''}{url.path}?virtual_host={query.get('db', ['0'])[0]}"
        )
    if url.scheme == "rediss" and "ssl_cert_reqs" not in query:
        return f"{redis_url}{'&' if url.query else '?'}ssl_cert_reqs=required"
    return redis_url


def celery_app(redis_url: str, patient: bool) -> Celery:
    """A worker is ``patient`` and reconnects for ever; a publisher gives up at once."""
    app = Celery("rotable", broker=broker_url(redis_url), set_as_current=False)
    quick = {"max_retries": 0, "socket_timeout": 2, "socket_connect_timeout": 1}
    app.conf.update(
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
        broker_transport_options={} if patient else quick,
    )
    return app


class Queue:
    def __init__(self, redis_url: str) -> None:
        self._app = celery_app(redis_url, patient=False)

    def wake(self, job_id: str) -> None:
        """The job is already safe in the store, and the sweep makes up for a message that is not sent."""
        try:
            self._app.send_task(TASK, args=[job_id])
        except Exception as error:
            log.warning("job=%s wake-up not sent: %s", job_id, type(error).__name__)
