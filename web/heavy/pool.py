"""The web process's handle on its helpers. They start when needed, and end when idle to give their memory back."""

import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import IO, Any

from flask import Response, abort
from werkzeug.wsgi import wrap_file

from optimizer.text import say
from web.heavy import frames
from worker.processes import start_with_channel
from worker.store.records import QueueFullError

MOST_WAITING = 24
"""For each pool, with those at work. Each takes up one of the server's threads."""
_ANSWER_IN_MEMORY = 2**20


class _Helper:
    def __init__(self, environment: dict[str, str]) -> None:
        self.process, self.channel = start_with_channel("web.helper", environment=environment)
        self.retirement: threading.Timer | None = None

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        self.channel.close()

    def ask(self, environ: Mapping[str, Any], body: IO[bytes]) -> tuple[str, list[tuple[str, str]]]:
        """The answer's status and headers."""
        head = {name: value for name, value in environ.items() if isinstance(value, str)}
        try:
            frames.send(self.channel, head, frames.pieces_of(environ["wsgi.input"]))
            status, headers = frames.receive(self.channel, body)
        except (EOFError, ConnectionError):
            abort(
                503, say("The process that worked on this large request ended, perhaps for lack of memory. Try again.")
            )
        return status, [(name, value) for name, value in headers]


class Pool:
    def __init__(self, size: int, idle_seconds: float, environment: dict[str, str]) -> None:
        self._idle_seconds, self._environment = idle_seconds, environment
        self._places, self._turns = threading.Semaphore(MOST_WAITING), threading.Semaphore(size)
        self._idle: list[_Helper] = []
        self._lock = threading.Lock()

    @contextmanager
    def _turn(self) -> Iterator[None]:
        if not self._places.acquire(blocking=False):
            raise QueueFullError(
                say(
                    "{most_waiting} large uploads or downloads are under way. Try again in a moment.",
                    most_waiting=MOST_WAITING,
                )
            )
        try:
            with self._turns:
                yield
        finally:
            self._places.release()

    def _take(self) -> _Helper:
        with self._lock:
            while self._idle:
                helper = self._idle.pop()
                assert helper.retirement
                helper.retirement.cancel()
                if helper.process.poll() is None:
                    return helper
                helper.stop()
        return _Helper(self._environment)

    def _rest(self, helper: _Helper) -> None:
        def retire() -> None:
            with self._lock:
                if helper in self._idle:
                    self._idle.remove(helper)
                    helper.stop()

        with self._lock:
            self._idle.append(helper)
            helper.retirement = threading.Timer(self._idle_seconds, retire)
            helper.retirement.daemon = True
            helper.retirement.start()

    def answer(self, environ: dict[str, Any]) -> Response:
        """The answer is kept in a file, so that a slow reader holds up neither a helper nor a thread."""
        with self._turn():
            if environ["REQUEST_METHOD"] == "GET" and environ["waitress.client_disconnected"]():
                abort(408)
            body, helper = tempfile.SpooledTemporaryFile(_ANSWER_IN_MEMORY), self._take()  # noqa: SIM115
            try:
                status, headers = helper.ask(environ, body)
            except BaseException:
                helper.stop()
                raise
            self._rest(helper)
        return Response(wrap_file(environ, body), status, headers, direct_passthrough=True)
