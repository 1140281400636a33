"""Work on long arrays, piece by piece and on all of the processor's cores.

numpy and scipy let threads run side by side. Pieces are quicker than whole arrays even on one core: their intermediate
results stay in its cache, and need no fresh memory.
"""

import ctypes
import gc
import os
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from optimizer.arrays import Ints

_Piece = TypeVar("_Piece")
_Result = TypeVar("_Result")
_Entry = TypeVar("_Entry", bound=np.float64 | np.int64 | np.int32 | np.bool_ | np.uint8 | np.void)

PIECE = 50_000
"""Entries in a piece: enough that Python's own time does not count, and few enough for the cache."""
_MOST_THREADS = 4
"""More would only wait for memory."""
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_REUSED_ARRAY = 32 * 2**20
"""In bytes. It is the most that the C library allows."""


class Span(NamedTuple):
    start: int
    stop: int

    def of(self, values: NDArray[_Entry]) -> NDArray[_Entry]:
        return values[self.start : self.stop]


def spans(count: int) -> list[Span]:
    """Pieces that cover so many entries."""
    return [Span(start, min(start + PIECE, count)) for start in range(0, max(count, 1), PIECE)]


def spans_of_runs(starts: Ints, count: int) -> list[Span]:
    """Likewise for ``count`` entries in runs that begin at ``starts``, which stay whole. Spans are of the runs."""
    if count <= PIECE:
        return [Span(0, len(starts))]
    edges = np.unique(np.append(np.searchsorted(starts, np.arange(0, count, PIECE)), len(starts)))
    return [Span(*pair) for pair in pairwise(edges.tolist())]


def tune_memory() -> None:
    """For a process that does nothing but jobs. A library call leaves its caller's process alone."""
    gc.set_threshold(200_000)  # building 100,000 rows would set off the cycle collector again and again
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        # By default each large array goes back to the system when freed, and the next must be cleared anew.
        mallopt(_M_MMAP_THRESHOLD, _REUSED_ARRAY)
        mallopt(_M_TRIM_THRESHOLD, 4 * _REUSED_ARRAY)


def _threads() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _MOST_THREADS)


def on_all_cores(work: Callable[[_Piece], _Result], pieces: Sequence[_Piece]) -> Iterator[_Result]:
    """As ``map``. The pieces must not depend on each other, so the answer is the same on any machine."""
    if len(pieces) < 2 or (threads := _threads()) < 2:
        yield from map(work, pieces)
        return
    with ThreadPoolExecutor(threads) as pool:
        under_way: deque[Future[_Result]] = deque()
        for piece in pieces:
            under_way.append(pool.submit(work, piece))
            if len(under_way) > 2 * threads:  # or results would pile up faster than they are taken
                yield under_way.popleft().result()
        yield from (future.result() for future in under_way)


def gathered(values: NDArray[_Entry], order: Ints) -> NDArray[_Entry]:
    """``values[order]``, which for a long array is mostly a wait for memory."""
    found = np.empty(len(order), dtype=values.dtype)
    list(on_all_cores(lambda span: np.take(values, span.of(order), out=span.of(found), mode="clip"), spans(len(order))))
    return found


class Pile(Generic[_Entry]):
    """An array that is put together from pieces as they come, so that it and they are never all held at once."""

    def __init__(self, most: int, kind: np.dtype[_Entry]) -> None:
        """Room is set aside for ``most`` entries. What is never written takes no memory."""
        self._room, self._size = np.empty(most, dtype=kind), 0

    def add(self, piece: NDArray[_Entry] | Ints) -> None:
        self._room[self._size : self._size + len(piece)] = piece
        self._size += len(piece)

    @property
    def whole(self) -> NDArray[_Entry]:
        return self._room[: self._size]
