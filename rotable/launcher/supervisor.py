"""``rotable serve``: every role as a child process, restarted if it dies and stopped on Ctrl-C."""

import logging
import signal
import socket
import subprocess
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException

from rotable.launcher import StartError
from rotable.launcher.embedded import EmbeddedStore
from rotable.launcher.roles import LISTENER, address_of, listen, require_store, stop_on_signals
from worker.notifying.destinations import check_destinations
from worker.processes import start_python
from worker.settings import Settings

log = logging.getLogger(__name__)
_STOP_SECONDS = 4.0


@dataclass
class _Role:
    name: str
    start: Callable[[], "subprocess.Popen[bytes]"]
    process: "subprocess.Popen[bytes] | None" = None
    started: float = 0.0
    why_it_ended: Callable[[], str | None] = lambda: None
    tend: Callable[[], None] = lambda: None
    pause: float = 0.0
    restart_at: float = 0.0

    def keep_alive(self) -> None:
        """One that dies again and again is restarted ever more slowly, up to every five seconds."""
        now = time.monotonic()
        if self.process and self.process.poll() is not None:
            log.warning(
                "The %s (pid %d) ended with status %d; restarting it. %s",
                self.name,
                self.process.pid,
                self.process.returncode,
                self.why_it_ended() or "",
            )
            self.pause = min(2 * self.pause + 0.2, 5) if now - self.started < 5 else 0
            self.process, self.restart_at = None, now + self.pause
        if self.process is None and now >= self.restart_at:
            self.process, self.started = self.start(), now
        self.tend()


def _stop(roles: list[_Role]) -> None:
    processes = [role.process for role in roles if role.process]
    for process in processes:
        process.send_signal(signal.SIGTERM)
    deadline = time.monotonic() + _STOP_SECONDS
    for process in processes:
        try:
            process.wait(max(deadline - time.monotonic(), 0))
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _answers(listener: socket.socket) -> bool:
    host, port = listener.getsockname()[:2]
    connection = HTTPConnection({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), port, timeout=0.5)
    try:
        connection.request("GET", "/healthz")
        return bool(connection.getresponse().read())
    except (OSError, HTTPException):
        return False
    finally:
        connection.close()


def serve(settings: Settings, announce: Callable[[str], None]) -> None:
    check_destinations(settings.destinations)
    stop: threading.Event = stop_on_signals()
    stores: list[_Role] = []
    roles: list[_Role] = []
    # The launcher holds the port, so that it stays ours and requests wait while the web role restarts.
    with listen(settings) as listener:
        try:
            kept = "Redis"
            settings = settings.model_copy(update={"public_url": settings.public_url or address_of(listener)})
            if settings.redis_url:
                require_store(settings)
            else:
                store = EmbeddedStore(settings.data_dir)
                store.lock()
                stores.append(
                    _Role("store", store.start, store.start(), time.monotonic(), store.why_it_stopped, store.disk.mind)
                )
                assert stores[0].process
                store.wait_until_up(stores[0].process)
                settings, kept = (settings.model_copy(update={"redis_url": store.url}), str(store.folder.parent))

            def role(name: str, *descriptors: int) -> _Role:
                environment = settings.environment() | ({LISTENER: str(descriptors[0])} if descriptors else {})
                return _Role(name, lambda: start_python(["rotable", name], environment, pass_fds=descriptors))

            roles += [
                role("web", listener.fileno()),
                *(role("worker") for _ in range(settings.workers)),
                role("scheduler"),
            ]
            announced = False
            while not stop.is_set():
                for one in (*stores, *roles):
                    one.keep_alive()
                if not announced and (announced := _answers(listener)):
                    announce(f"Rotable is at {address_of(listener)}\nData is kept in {kept}. Press Ctrl-C to stop.")
                if not announced and roles[0].pause >= 1:
                    raise StartError("The web server does not start. The log above says why.")
                stop.wait(0.1)
        finally:
            _stop(roles)
            _stop(stores)
