"""The worker's handle on its child process."""

import signal
import time
from typing import Any

import orjson

from worker.processes import start_with_channel


class CrashError(RuntimeError):
    """The child died."""


class Computer:
    """A child is always kept ready, so that no job waits for imports."""

    def __init__(self, lane: str = "main") -> None:
        self._lane = lane
        self._start()

    def _start(self) -> None:
        self.process, self._channel = start_with_channel("worker.compute.child", self._lane)
        self._warm = False

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        self._channel.close()

    def restart(self) -> None:
        self.stop()
        self._start()

    def interrupt(self, seconds: float) -> None:
        """End the computation. A child that stops by itself in this time stays warm for the next job."""
        deadline = time.monotonic() + seconds
        try:
            self._send([b""])
            while time.monotonic() < deadline:
                if "result" in (self.receive(0.02) or {}):
                    return
            self.restart()
        except CrashError:
            return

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
        self._send([orjson.dumps(about | {"frames": len(frames)}), *frames])

    def _send(self, frames: list[bytes]) -> None:
        try:
            for frame in frames:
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
