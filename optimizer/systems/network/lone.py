"""For an LRU with no sub-parts and one figure to make least, the best spread of each total is all that can matter."""

import time
from collections.abc import Iterator

import numpy as np

from optimizer.arrays import Floats, Ints, Mask
from optimizer.progress import Progress
from optimizer.systems.network.families import Families, Weights
from optimizer.systems.network.spreading import Problems, Spread, Spreader
from optimizer.text import say

_CHUNK_CELLS = 400_000
"""Table cells that are spread at once, which keeps them within the processor's cache."""
_MOST_CELLS = 3_000_000
"""Of one part. They multiply with each level of sites, so a deep or busy tree has too many."""
_EFFORT, _EFFORT_A_CELL = 1e8, 3_000
"""Table cells in all, which take seconds, and more for each part at each site."""
_NOTHING_LEFT = 1e-12


def _chunks(size: Floats, effort: float) -> Iterator[Ints]:
    """Problems of like size, so that little of each table is padding. The largest are left out until all fit the
    effort.
    """
    order, start = np.argsort(size, kind="stable"), 0
    order = order[(size[order] <= _MOST_CELLS) & (np.cumsum(size[order]) <= effort)]
    for end, problem in enumerate(order.tolist()):
        if end > start and (end - start + 1) * size[problem] > _CHUNK_CELLS:
            yield order[start:end]
            start = end
    yield from [order[start:]] * bool(len(order))


def _efficient(families: Families, spread: Spread, parts: Ints) -> Iterator[tuple[int, Ints]]:
    """Each part's spreads that beat all of fewer units."""
    total = np.arange(spread.value.shape[1])
    # A least total beyond every useful level is met by topping up the fullest spread.
    fullest = np.where(np.isfinite(spread.value), total, 0).max(axis=1)
    allowed = (total >= np.minimum(families.least[parts], fullest)[:, None]) & (total <= families.most[parts, None])
    values = np.where(allowed, spread.value, np.inf)
    before = np.minimum.accumulate(np.pad(values[:, :-1], ((0, 0), (1, 0)), constant_values=np.inf), axis=1)
    first = values[np.arange(len(parts)), np.isfinite(values).argmax(axis=1)]
    rows, totals = np.nonzero((values < before) & (before > _NOTHING_LEFT * np.minimum(first, 1)[:, None]))
    stock: Ints = np.zeros((len(rows), families.network.shape[1]), dtype=np.int32)
    spread.place(rows, totals, stock)
    pieces = np.split(families.topped_up(parts[rows], stock)[:, None], np.searchsorted(rows, np.arange(1, len(parts))))
    return zip(families.family[parts].tolist(), pieces, strict=True)


def best_spreads(
    families: Families, wanted: Mask, weights: Weights, deadline: float, progress: Progress
) -> Iterator[tuple[int, Ints]]:
    """Of those of the wanted families that there is the time and the room for, as options by one member by sites."""
    network, spreader, parts = families.network, Spreader(families.pipelines), families.heads[wanted]
    problems, done = (
        Problems(network.pipeline, network.parent_share, *weights, families.low, families.high).take(parts),
        0,
    )
    for chunk in _chunks(spreader.cells(spreader.levels(problems)), _EFFORT + _EFFORT_A_CELL * network.pipeline.size):
        if time.monotonic() > deadline:
            return
        progress((done := done + len(chunk)) / len(parts), say("Spreading stock over the sites"))
        yield from _efficient(families, spreader.spread(problems.take(chunk)), parts[chunk])
