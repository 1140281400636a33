"""Many counts for each part, whose losses are added up with weights."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, runs, sum_by
from optimizer.cores import Span, on_all_cores, spans_of_runs
from optimizer.demand.counts import Binomial, NegativeBinomial, Poisson

_AS_POISSON = 1e-9


class Losses(NamedTuple):
    """Of a count X at a level y. Each of the last three is the sum of the one before over the levels from y up."""

    at_least: Floats
    """P(X ≥ y)"""
    tail: Floats
    """P(X > y)"""
    first: Floats
    """B = E[(X − y)⁺]"""
    second: Floats
    """((m − y + e + 1) B + (m + e y) P(X ≥ y))/2, for a mean m and a variance (1 + e) m."""


class Terms:
    """Counts by their mean and excess, in order of their ``part``: Poisson, negative binomial or binomial.

    A mean of 1 with variance 2 is geometric, and each of its losses at 2 is a sum of halves:

    >>> terms = Terms(np.array([0]), np.ones(1), np.ones(1), parts=1)
    >>> np.round(terms.losses(np.array([0]), np.array([2])), 6).ravel().tolist()
    [0.25, 0.125, 0.25, 0.5]
    """

    def __init__(self, part: Ints, mean: Floats, excess: Floats, parts: int) -> None:
        self.part, self.count = part, np.bincount(part, minlength=parts)
        self._start = np.cumsum(self.count) - self.count
        self._family = np.where(np.abs(excess) <= _AS_POISSON, 0, np.where(excess > 0, 1, 2))
        families = {
            0: lambda: Poisson(mean),
            1: lambda: NegativeBinomial(mean, np.maximum(excess, _AS_POISSON)),
            2: lambda: Binomial.with_variance_ratio(mean, 1 + np.minimum(excess, -_AS_POISSON)),
        }
        self._counts = {family: families[family]() for family in np.unique(self._family).tolist()}

    def losses(self, terms: Ints, level: Ints) -> Losses:
        found = np.empty((4, len(terms)))
        for family, counts in self._counts.items():
            own = slice(None) if len(self._counts) == 1 else np.flatnonzero(self._family[terms] == family)
            rows, y = terms[own], level[own]
            (tail, first, at_least), mean, excess = counts.shortage(rows, y), counts.mean[rows], counts.excess[rows]
            second = ((mean - y + excess + 1) * first + (mean + excess * y) * at_least) / 2
            found[:, own] = at_least, tail, first, np.maximum(second, first)
        return Losses(*found)

    def added(self, parts: Ints, level: Ints, *sums: dict[str, Floats]) -> Floats:
        """Sums by pairs of a part and a level. Each sum gives, for some of the losses, a weight to every term."""
        ends = np.cumsum(self.count[parts])
        pieces = spans_of_runs(ends - self.count[parts], int(ends[-1])) if len(parts) else [Span(0, 0)]
        return np.hstack(list(on_all_cores(lambda span: self._added(span.of(parts), span.of(level), sums), pieces)))

    def _added(self, parts: Ints, level: Ints, sums: Sequence[dict[str, Floats]]) -> Floats:
        pair, step = runs(self.count[parts])
        terms = self._start[parts[pair]] + step
        losses = self.losses(terms, level[pair])._asdict()
        weighed = (np.sum([weight[terms] * losses[name] for name, weight in one.items()], axis=0) for one in sums)
        return np.array([sum_by(pair, values, len(parts)) for values in weighed])
