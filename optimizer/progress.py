"""How long work reports where it is."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the share done, from 0 to 1, and what is being done."""


def silent(share: float, stage: str) -> None:
    """The default: report nothing."""


def within(progress: Progress, start: float, end: float) -> Progress:
    """Progress of a step that takes the whole from ``start`` to ``end``."""
    return lambda share, stage: progress(start + (end - start) * share, stage)
