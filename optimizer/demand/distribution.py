"""What every distribution of demand offers. Each instance holds many parts, as rows."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from optimizer.arrays import Floats, Ints, Mask
from optimizer.model.measures import IMPOSSIBLE


class Score(NamedTuple):
    """What a stock s achieves against the demand X. Less is better, and each falls as s rises."""

    risk: Floats
    """−log P(X ≤ s)"""
    backorders: Floats
    """E[(X − s)⁺]"""
    unfilled: Floats
    """The share of demand that finds the shelf empty, with resupply: as a rule P(X ≥ s)."""


class Distribution(Protocol):
    @property
    def mean(self) -> Floats:
        """Mean removals in the window."""

    @property
    def centre(self) -> Floats:
        """Roughly where useful stock levels lie. Like ``spread``, it only steers searches."""

    @property
    def spread(self) -> Floats: ...

    def score(self, rows: Ints, stock: Ints) -> Score:
        """For each pair of a row and a level. Several threads may call it at once."""


class Figures(NamedTuple):
    support_probability: float
    backorders: float
    fill_rate: float


def figures(distribution: Distribution, stock: int) -> Figures:
    """What a stock achieves for a distribution's first part, to six decimals. The worked examples use it."""
    risk, backorders, unfilled = distribution.score(np.zeros(1, dtype=np.int64), np.array([stock]))
    return Figures(*(round(float(value[0]), 6) for value in (np.exp(-risk), backorders, 1 - unfilled)))


def risk_of(tail: Floats, lower: Callable[[Mask], Floats], backorders: Floats) -> Floats:
    """−log P(X ≤ s), from the tail where that is small, and from ``lower(mask)`` where it is not.

    Where the probability is zero the backorders are added, so that more stock still ranks higher.
    """
    risk = -np.log1p(-np.minimum(tail, 0.75))
    large = tail > 0.5
    if large.any():
        probability = lower(large)
        possible = probability > 1e-300
        risk[large] = np.where(possible, -np.log(np.maximum(probability, 1e-300)), IMPOSSIBLE + backorders[large])
    return risk
