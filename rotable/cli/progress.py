"""Progress on stderr, for work that takes more than a moment."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from optimizer.progress import Progress
from optimizer.text import say
from rotable.cli import printable

_QUIET_SECONDS = 1.5
_LOG_SECONDS = 5.0


@contextmanager
def progress_display() -> Iterator[Progress]:
    """A bar on a terminal; elsewhere a line every few seconds."""
    latest, done = [0.0, printable(say("Starting"))], threading.Event()

    def note(share: float, stage: str) -> None:
        latest[:] = share, printable(stage)

    def show() -> None:
        if done.wait(_QUIET_SECONDS if sys.stderr.isatty() else _LOG_SECONDS):
            return
        if not sys.stderr.isatty():
            while True:
                print(f"{latest[0]:4.0%} {latest[1]}", file=sys.stderr, flush=True)
                if done.wait(_LOG_SECONDS):
                    return
        from rich import console, progress

        with progress.Progress(console=console.Console(stderr=True), transient=True) as bar:
            task = bar.add_task("", total=1)
            while not done.wait(0.1):
                bar.update(task, completed=float(latest[0]), description=str(latest[1]))  # type: ignore[arg-type]

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield note
    finally:
        done.set()
        thread.join()
