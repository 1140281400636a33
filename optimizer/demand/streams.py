"""Demand as it comes over time. Ordering rules need it over other spans than a part's own window."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints


class Streams(NamedTuple):
    """Over t hours a stream brings a count with mean rate × t, and a variance (1 + excess) times that.

    A part whose level is uncertain has several streams, of which one is the true one.
    """

    part: Ints
    chance: Floats
    rate: Floats
    excess: Floats
    period: Floats
    """The hours whose demand comes at once; 0 if it comes all the time."""

    @classmethod
    def steady(cls, parts: Ints, rate: Floats, excess: Floats | float = 0.0) -> "Streams":
        return cls(parts, np.ones(len(parts)), rate, excess + np.zeros(len(parts)), np.zeros(len(parts)))

    @classmethod
    def joined(cls, pieces: Sequence["Streams"]) -> "Streams":
        """In order of the parts."""
        none = cls.steady(np.zeros(0, dtype=np.int64), np.zeros(0))
        every = cls(*map(np.concatenate, zip(none, *pieces, strict=True)))
        return every.take(np.argsort(every.part, kind="stable"))

    def take(self, entries: Ints) -> "Streams":
        return Streams(self.part[entries], *(values[entries] for values in self[1:]))
