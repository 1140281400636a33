"""Wear-out removals of a whole fleet: the renewal count of one position, summed over all that are fitted."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from optimizer.arrays import Floats, Ints
from optimizer.demand.lives import Life
from optimizer.demand.renewal import Lattice, count_from_new, count_stationary, count_with_scrap
from optimizer.demand.tabulated import Masses, Tabulated
from optimizer.demand.windows import Windows
from optimizer.progress import Progress
from optimizer.text import say

_REPORT_EVERY = 200


def _position(life: Life, shorter: float, longer: float, share: float, from_new: bool) -> tuple[Masses, Masses]:
    """One position's count at a random moment, and looking back from one of its own removals."""
    if longer < 1e-12 * life.mean:
        return Masses(0, np.ones(1)), Masses(0, np.ones(1))
    if shorter < longer:
        count = count_with_scrap(life, shorter, longer, share, from_new)
        return count, count
    lattice = Lattice(life, longer)
    fresh = count_from_new(lattice)
    return fresh if from_new else count_stationary(lattice), fresh


def fleet_counts(
    lives: Sequence[Life], pace: Floats, fitted: Floats, window: Windows, rows: Ints, progress: Progress
) -> Tabulated:
    """For the parts in these ``rows`` of the window, whose clocks run ``pace`` hours per calendar hour.

    A demand is not a random moment: its own position has just had a whole life. So the fill rate counts that position
    from new and only the others as stationary. With two windows it is P(X ≤ s − 1).
    """
    position = cache(_position)
    counts, met = [], []
    for index, (row, life) in enumerate(zip(rows.tolist(), lives, strict=True)):
        if (index + 1) % _REPORT_EVERY == 0:
            progress(index / len(rows), say("Counting wear-out removals"))
        spans = pace[index] * window.shorter[row], pace[index] * window.longer[row]
        one, own = position(life, *spans, window.longer_share[row], bool(window.runs_to_horizon[row]))
        others = one.times(int(fitted[index]) - 1)
        counts.append(others.plus(one))
        met.append(counts[-1] if own is one else others.plus(own))
    return Tabulated(counts, met)
