"""How much stored data a thread may unpack. The web process sets one, and hands heavier requests to its helpers."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_left: ContextVar[int | None] = ContextVar("allowance", default=None)


class TooHeavyError(Exception):
    """Nothing has been changed yet, so the work may be started again elsewhere."""


@contextmanager
def limited_to(packed_bytes: int) -> Iterator[None]:
    before = _left.set(packed_bytes)
    try:
        yield
    finally:
        _left.reset(before)


def is_limited() -> bool:
    return _left.get() is not None


def spend(packed_bytes: int) -> None:
    if (left := _left.get()) is not None:
        if packed_bytes > left:
            raise TooHeavyError
        _left.set(left - packed_bytes)


def spend_all() -> None:
    """For work that is heavy however little it reads."""
    if is_limited():
        raise TooHeavyError


def lift() -> None:
    """For work that has changed the store, and so must finish where it is."""
    _left.set(None)
