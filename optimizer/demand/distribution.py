"""What every distribution of demand offers. Each instance holds many parts, as rows."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from optimizer.arrays import Floats, Ints, Mask

IMPOSSIBLE = 750.0
"""The risk of a probability of zero: exp(−750) is 0 in floating point, yet sums of it stay finite."""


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

    def score(self, rows: Ints, stock: Ints) -> Score: ...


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
