"""Child processes that never outlive their parent, and the log that they share."""

import ctypes
import logging
import os
import signal
import socket
import subprocess
import sys
import threading
import time
import warnings
from importlib.machinery import PathFinder
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

_PARENT = "ROTABLE_PARENT_PID"
_PR_SET_PDEATHSIG = 1


def signal_on_parent_death(signum: int) -> None:
    """Only Linux can do this."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signum)


def die_with_parent() -> None:
    """For a process that ``start_python`` started; elsewhere it does nothing."""
    parent = os.environ.pop(_PARENT, None)

    def watch() -> None:
        while os.getppid() == int(parent or 0):
            time.sleep(0.5)
        os._exit(1)

    if parent:
        signal_on_parent_death(signal.SIGKILL)
        threading.Thread(target=watch, daemon=True).start()


def start_python(
    arguments: list[str], environment: dict[str, str] | None = None, **options: Any
) -> "subprocess.Popen[bytes]":
    """Run a module. In a process group of its own it is spared a Ctrl-C, so that its parent can stop it in order."""
    environment = {"OPENBLAS_NUM_THREADS": "1"} | (environment or {}) | {_PARENT: str(os.getpid())}
    # A module named web or worker must not be taken for ours: in the current folder, hence -P, or on the user's path.
    path = os.environ["PYTHONPATH"].split(os.pathsep) if os.environ.get("PYTHONPATH") else []
    if any(PathFinder.find_spec(name, path) for name in ("optimizer", "worker", "web")):
        environment["PYTHONPATH"] = os.pathsep.join((str(Path(__file__).parent.parent), *path))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", *arguments],
        env=os.environ | environment,
        stdin=subprocess.DEVNULL,
        process_group=0,
        **options,
    )


def start_with_channel(
    module: str, *arguments: str, environment: dict[str, str] | None = None
) -> tuple["subprocess.Popen[bytes]", Connection]:
    """Run a module that calls ``parent_channel``. Use the channel for bytes only, so that nothing is unpickled."""
    ours, theirs = socket.socketpair()
    with theirs:
        process = start_python([module, *arguments, str(theirs.fileno())], environment, pass_fds=[theirs.fileno()])
    return process, Connection(ours.detach())


def parent_channel() -> Connection:
    return Connection(int(sys.argv[-1]))


def configure_logging(role: str) -> None:
    logging.basicConfig(
        level=logging.INFO, format=f"%(asctime)s %(levelname)s {role}[%(process)d] %(message)s", force=True
    )
    for name in ("celery", "kombu", "waitress"):
        logging.getLogger(name).setLevel(logging.ERROR)
    warnings.filterwarnings("ignore", module=r"celery(\.|$)")
