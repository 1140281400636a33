"""A harm that grows with a part's holes, such as the chance that a given system is down, and its mean."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, runs, sum_by
from optimizer.demand.holes.tails import LONGEST_TABLE, Holes

_TERMS_AT_ONCE = 200_000
"""They then fit the processor's cache."""


class Block(NamedTuple):
    """``steps`` is these parts by the harm that each further hole adds, from ``first`` holes on, ``stride`` apart."""

    parts: Ints
    steps: Floats
    first: Ints | int = 0
    stride: Ints | int = 1

    @classmethod
    def of(cls, parts: Ints, harm: Floats, first: int = 0) -> "Block":
        """From the harm at each number of holes, for each part or one row for all."""
        return cls(parts, np.maximum(np.diff(harm, axis=1), 0), first)


@dataclass(frozen=True, eq=False)
class Harm:
    """E[h(B)] = Σⱼ (h(j + 1) − h(j)) P(B > j). Parts in no block do no harm.

    With h(b) = min(b, 1) it is the chance of any hole, here 1 − 2/e:

    >>> one = np.ones(1, dtype=np.int64)
    >>> harm = Harm.of(1, [Block.of(one - 1, np.array([[0.0, 1, 1]]))])
    >>> harm.mean(Holes.poisson(np.ones(1), one > 0), one - 1, stock=one, lot=one).round(4).tolist()
    [0.2642]
    """

    first: Ints
    stride: Ints
    start: Ints
    length: Ints
    steps: Floats

    @classmethod
    def of(cls, count: int, blocks: Iterable[Block]) -> "Harm":
        first, start, length = np.zeros((3, count), dtype=np.int64)
        stride, steps, used = np.ones(count, dtype=np.int64), [np.zeros(0)], 0
        for block in blocks:
            parts, (rows, width) = block.parts, block.steps.shape
            first[parts], stride[parts], length[parts] = block.first, block.stride, width
            start[parts], used = used + width * np.arange(rows), used + block.steps.size
            steps.append(block.steps.ravel())
        return cls(first, stride, start, length, np.concatenate(steps))

    def terms(self, parts: Ints, most: Ints) -> Iterator[tuple[Ints, Ints, Floats]]:
        """In pieces, for entries with at ``most`` so many holes: each term's entry, its holes and its step."""
        counts = np.clip(-((self.first[parts] - most) // self.stride[parts]), 0, self.length[parts])
        own = np.flatnonzero(counts)
        for some in np.split(own, np.flatnonzero(np.diff(np.cumsum(counts[own]) // _TERMS_AT_ONCE)) + 1):
            if len(some):
                entry, step = runs(counts[some])
                part = parts[some][entry]
                yield some[entry], self.first[part] + step * self.stride[part], self.steps[self.start[part] + step]

    def mean(self, holes: Holes, parts: Ints, stock: Ints, lot: Ints) -> Floats:
        total = np.zeros(len(parts))
        for entry, count, step in self.terms(parts, holes.most(parts, stock, lot)):
            harms = sum_by(entry - entry[0], step * holes.beyond(parts[entry], stock[entry], lot[entry], count))
            total[entry[0] : entry[-1] + 1] += harms
        return total


class MeanHarm:
    """Tabulated at the parts' usual lots, for a harm whose mean is asked for many times."""

    def __init__(self, harm: Harm, holes: Holes) -> None:
        self._harm, self._holes, span = harm, holes, (holes.reach - harm.first) * (harm.length > 0)
        self._listed = np.where(span <= LONGEST_TABLE, np.maximum(span, 0), 0)
        self._start, (part, lowest) = np.cumsum(self._listed) - self._listed, runs(self._listed)
        self._table = np.append(harm.mean(holes, part, lowest + holes.lot[part] - 1, holes.lot[part]), 0.0)

    def __call__(self, parts: Ints, stock: Ints, lot: Ints) -> Floats:
        lowest = stock - lot + 1
        listed = (lowest >= 0) & (lowest < self._listed[parts]) & (lot == self._holes.lot[parts])
        found = self._table[np.where(listed, self._start[parts] + lowest, -1)]
        rest = np.flatnonzero(~listed & (self._harm.length[parts] > 0))
        found[rest] = self._harm.mean(self._holes, parts[rest], stock[rest], lot[rest])
        return found


def alike(rows: Ints, longest: Ints, *keys: Floats) -> Iterator[tuple[Ints, int]]:
    """These rows in sets with the same keys and much the same length, each with its greatest length."""
    table = np.array([np.ceil(np.log2(np.maximum(longest[rows], 32))), *(key[rows] for key in keys)])
    order = np.lexsort(table)
    for own in np.split(rows[order], np.flatnonzero(np.diff(table[:, order]).any(axis=0)) + 1) if len(rows) else ():
        yield own, max(int(longest[own].max()), 1)
