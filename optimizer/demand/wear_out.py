"""Demand for parts that wear out: the renewal count, summed over all fitted positions."""

import math
from functools import cache

import numpy as np

from optimizer.arrays import Ints
from optimizer.demand.exposure import Exposure, Windows
from optimizer.demand.life_parameters import life_parameters
from optimizer.demand.lives import Life
from optimizer.demand.renewal import Lattice, count_from_new, count_stationary, count_with_scrap
from optimizer.demand.tabulated import Masses, Tabulated
from optimizer.progress import Progress
from optimizer.tables.table import Table


def lives_of(parts: Table, rows: Ints) -> list[Life]:
    found, families = life_parameters(parts), parts["life"]
    normal = families == "normal"
    columns = (
        families,
        np.where(normal, found.sd, found.shape),
        np.where(normal, found.mean, found.scale),
        found.location,
        parts.get("preventive_interval", math.inf),
    )
    return [Life(*values) for values in zip(*(column[rows].tolist() for column in columns), strict=True)]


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


def wear_out(exposure: Exposure, window: Windows, rows: Ints, progress: Progress) -> Tabulated:
    """A demand is not a random moment: its own position has just had a whole life. So the fill rate
    counts that position from new and only the others as stationary. With two windows it is P(X ≤ s − 1).
    """
    position, pace = cache(_position), exposure.life_pace()
    counts, met = [], []
    for done, (row, life) in enumerate(zip(rows.tolist(), lives_of(exposure.parts, rows), strict=True)):
        if done % 200 == 199:
            progress(done / len(rows), "Counting wear-out removals")
        spans = pace[row] * window.shorter[row], pace[row] * window.longer[row]
        one, own = position(life, *spans, window.longer_share[row], bool(window.runs_to_horizon[row]))
        others = one.times(int(exposure.fitted[row]) - 1)
        counts.append(others.plus(one))
        met.append(counts[-1] if own is one else others.plus(own))
    return Tabulated(counts, met)
