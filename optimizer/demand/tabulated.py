"""Distributions held as tables of probabilities."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, sum_from
from optimizer.demand.distribution import Score, risk_of

_NEGLIGIBLE = 1e-19


class Masses(NamedTuple):
    """P(X = first), P(X = first + 1), and so on."""

    first: int
    values: Floats

    @classmethod
    def trimmed(cls, first: int, values: Floats, negligible: float = _NEGLIGIBLE) -> "Masses":
        kept = np.flatnonzero(values > negligible)
        values = np.maximum(values[kept[0] : kept[-1] + 1], 0)
        return cls(first + int(kept[0]), values / values.sum())

    @property
    def mean(self) -> float:
        return self.first + float(np.arange(len(self.values)) @ self.values)

    def plus(self, other: "Masses") -> "Masses":
        """The sum of two independent counts."""
        first, size = self.first + other.first, len(self.values) + len(other.values) - 1
        if len(self.values) * len(other.values) < 1e6:  # direct sums keep tiny tails exact
            return Masses.trimmed(first, np.convolve(self.values, other.values))
        padded = 1 << size.bit_length()
        product = np.fft.rfft(self.values, padded) * np.fft.rfft(other.values, padded)
        return Masses.trimmed(first, np.fft.irfft(product, padded)[:size], 1e-17)

    def times(self, copies: int) -> "Masses":
        """The sum of independent copies of this count."""
        total, doubled = Masses(0, np.ones(1)), self
        while copies:
            if copies & 1:
                total = total.plus(doubled)
            copies >>= 1
            if copies:
                doubled = doubled.plus(doubled)
        return total


class Tables:
    """One table per row, looked up by level; a level off either end gets that end's entry."""

    def __init__(self, firsts: Sequence[int], tables: Sequence[Floats]) -> None:
        self.first = np.array(firsts)
        self.length = np.array([len(table) for table in tables])
        self.start = np.cumsum(self.length) - self.length
        self.values = np.concatenate(tables)

    def at(self, rows: Ints, level: Ints) -> Floats:
        return self.values[self.start[rows] + np.clip(level - self.first[rows], 0, self.length[rows] - 1)]


def _tails(counts: Sequence[Masses]) -> tuple[list[int], list[Floats]]:
    """P(X > s) from one level below each table."""
    tails = [np.concatenate(([1.0], np.minimum(sum_from(count.values)[1:], 1), [0.0])) for count in counts]
    return [count.first - 1 for count in counts], tails


class Tabulated:
    """``met_by_demand`` is the count that an arriving demand finds ahead of it, where that differs from X.

    >>> from optimizer.demand.distribution import figures
    >>> figures(Tabulated([Masses(0, np.array([0.5, 0.3, 0.2]))]), stock=1)
    Figures(support_probability=0.8, backorders=0.2, fill_rate=0.5)
    """

    def __init__(self, counts: Sequence[Masses], met_by_demand: Sequence[Masses] | None = None) -> None:
        firsts, tails = _tails(counts)
        self._tail = Tables(firsts, tails)
        self._ahead = Tables(*_tails(met_by_demand)) if met_by_demand else self._tail
        self._cdf = Tables(firsts, [np.concatenate(([0.0], np.cumsum(count.values))) for count in counts])
        self._backorders = Tables(firsts, [sum_from(tail) for tail in tails])
        self.mean = self.centre = np.array([count.mean for count in counts])
        self.spread = np.array(
            [np.sqrt((count.first + np.arange(len(count.values)) - count.mean) ** 2 @ count.values) for count in counts]
        )

    def score(self, rows: Ints, stock: Ints) -> Score:
        backorders = self._backorders.at(rows, stock) + np.maximum(0, self._tail.first[rows] - stock)
        risk = risk_of(self._tail.at(rows, stock), lambda large: self._cdf.at(rows[large], stock[large]), backorders)
        return Score(risk, backorders, self._ahead.at(rows, stock - 1))
