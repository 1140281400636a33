"""The worker's handle on its child process."""

import signal
import socket
import subprocess
from multiprocessing.connection import Connection
from typing import Any

import orjson

from worker.processes import start_python


class CrashError(RuntimeError):
    """The child died."""


class Computer:
    """A child is always kept ready, so that no job waits for imports."""

    def __init__(self) -> None:
        self._start()

    def _start(self) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            self.process: subprocess.Popen[bytes] = start_python(
                ["worker.compute.child", str(theirs.fileno())], pass_fds=[theirs.fileno()]
            )
        self._channel, self._warm = Connection(ours.detach()), False

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        self._channel.close()

    def restart(self) -> None:
        self.stop()
        self._start()

    def _crash(self) -> CrashError:
        self.stop()
        status = self.process.returncode
        self._start()
        how = f"was killed by {signal.Signals(-status).name}" if status < 0 else f"ended with status {status}"
        return CrashError(
            f"the computation's process {how}" + (", perhaps for lack of memory" if status == -signal.SIGKILL else "")
        )

    def ready(self, seconds: float) -> bool:
        """Whether the child can take a job now. One that died while idle is replaced at no cost to any job."""
        if self.process.poll() is not None:
            self.restart()
        try:
            self._warm = self._warm or self.receive(seconds) is not None
        except CrashError:
            return False
        return self._warm

    def send(self, about: dict[str, Any], frames: list[bytes]) -> None:
        try:
            for frame in (orjson.dumps(about | {"frames": len(frames)}), *frames):
                self._channel.send_bytes(frame)
        except OSError:
            raise self._crash() from None

    def receive(self, seconds: float) -> dict[str, Any] | None:
        """The next message, if one comes in time. The last of a job has its packed ``result``, or an ``error``."""
        try:
            if not self._channel.poll(seconds):
                return None
            message = orjson.loads(self._channel.recv_bytes())
            if "summary" in message or "error" in message:
                message["result"] = self._channel.recv_bytes()
            return dict(message)
        except (EOFError, OSError):
            raise self._crash() from None
