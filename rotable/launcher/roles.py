"""Each role of the service, as one process."""

import os
import signal
import socket
import sys
import threading
from collections.abc import Callable

from rotable.launcher import StartError
from rotable.launcher.embedded import EmbeddedStore
from web.hosts import is_loopback
from worker.processes import configure_logging, die_with_parent
from worker.settings import Settings
from worker.store.records import STORE_DOWN, connect, key

LISTENER = "ROTABLE_LISTENER_FD"


def stop_on_signals() -> threading.Event:
    stop = threading.Event()
    for signum in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signum != signal.SIGHUP or signal.getsignal(signum) != signal.SIG_IGN:  # respect nohup
            signal.signal(signum, lambda *_: stop.set())
    return stop


def listen(settings: Settings) -> socket.socket:
    if not is_loopback(settings.host) and not settings.token:
        raise StartError(
            f"On {settings.host} others could reach the service, so it needs a token. "
            "Set ROTABLE_TOKEN to a long secret."
        )
    try:
        family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
        return socket.create_server((settings.host, settings.port), family=family, backlog=1024)
    except OSError as error:
        why = os.strerror(error.errno).lower() if error.errno and error.errno > 0 else "no such host"
        raise StartError(
            f"Cannot listen on {settings.host}, port {settings.port}: {why}. Choose another --port or --host."
        ) from None


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"


def require_store(settings: Settings) -> None:
    assert settings.redis_url
    try:
        connect(settings.redis_url).exists(key("jobs"))  # one that cannot write refuses even a ping
    except STORE_DOWN as error:
        raise StartError(f"Redis does not answer: {error}") from None


def with_store(settings: Settings) -> Settings:
    """Without a Redis URL, a role joins the ``rotable serve`` that runs on the data folder."""
    if settings.redis_url:
        return settings
    store = EmbeddedStore(settings.data_dir)
    if not store.socket.exists():
        raise StartError("Give --redis-url (or ROTABLE_REDIS_URL), or the --data-dir of a running 'rotable serve'.")
    return settings.model_copy(update={"redis_url": store.url})


def run_web(settings: Settings, announce: Callable[[str], None]) -> None:
    inherited = os.environ.pop(LISTENER, None)
    listener = socket.socket(fileno=int(inherited)) if inherited else listen(settings)
    from web.server import create_server

    server = create_server(with_store(settings), listener)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    if not inherited:
        announce(f"Rotable is at {address_of(listener)}")
    server.run()


def run_role(name: str, settings: Settings, announce: Callable[[str], None]) -> None:
    die_with_parent()
    configure_logging(name)
    if name == "web":
        return run_web(settings, announce)
    from worker.service import Service

    service = Service(with_store(settings))
    if name == "worker":
        from worker.tasks import run_worker

        return run_worker(service)
    from worker.scheduler import run_scheduler

    return run_scheduler(service, stop_on_signals())
