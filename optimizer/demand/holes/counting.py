"""How many of N systems are down at once. Each cause grounds a random set of them, and the sets may overlap.

Distributions are rows of chances from 0 systems on. They may be cut short, since more down never means fewer.
"""

from functools import lru_cache

import numpy as np

from optimizer import special
from optimizer.arrays import Floats
from optimizer.demand.holes.redundancy import log_ways

_NOTHING = 1e-19


def binomial(trials: float, chance: float, width: int) -> Floats:
    count = np.arange(width, dtype=float)
    odds = special.xlogy(count, chance) + special.xlog1py(np.maximum(trials - count, 0), -chance)
    return np.exp(log_ways(trials, count) + odds)


@lru_cache(maxsize=64)
def grounded_by(systems: int, quantity: int, spare: int, holes: int, width: int) -> Floats:
    """0 to so many holes b, by the systems g that have more than r of their n positions empty:

        C(N, g) [xᵇ] u(x)^(N − g) v(x)^g / C(Nn, b)

    u holds the terms of (1 + x)ⁿ up to xʳ, and v the rest. They are scaled to chances, which keeps them in range.

    Two holes among three systems of two share a system once in five times:

    >>> grounded_by(3, 2, 0, holes=2, width=3)[2].round(6).tolist()
    [0.0, 0.2, 0.8]
    """
    chance, most = min(holes / 2 / (systems * quantity), 0.5), min(width - 1, systems, holes // (spare + 1))
    one = binomial(quantity, chance, min(quantity, holes) + 1)
    up, down = one[: spare + 1], one * (np.arange(len(one)) > spare)

    def times(one: Floats, other: Floats) -> Floats:
        return np.convolve(one, other)[: holes + 1]

    ups, power = [np.ones(1)], up
    for bit in reversed(f"{systems - most:b}"):
        ups[0], power = times(ups[0], power) if bit == "1" else ups[0], times(power, power)
    for _ in range(most):
        ups.append(times(ups[-1], up))
    found, downs = np.zeros((holes + 1, most + 1)), np.ones(1)
    for count, rest in enumerate(reversed(ups)):
        both = times(downs, rest)
        found[: len(both), count], downs = both, times(downs, down) * (systems - count) / (count + 1)
    return found / binomial(systems * quantity, chance, holes + 1)[:, None]


def padded(chances: Floats, width: int) -> Floats:
    return np.pad(chances[:, :width], ((0, 0), (0, max(width - chances.shape[1], 0))))


def trimmed(chances: Floats) -> Floats:
    """Without the last columns that hold next to nothing."""
    counts = (chances > _NOTHING * chances.max(axis=1, keepdims=True)).any(axis=0)
    return chances[:, : np.flatnonzero(counts).max(initial=0) + 1]


def _newly_down(systems: int, drawn: int, width: int) -> Floats:
    """By the number down, the chance that a cause's next system is not yet, once it has taken so many."""
    return np.clip((systems - np.arange(width)) / max(systems - drawn, 1), 0, 1)


def joined(one: Floats, other: Floats, systems: int, width: int) -> Floats:
    """Row by row, the number down for either of two causes.

    Two causes that each ground one of four systems pick the same one a quarter of the time:

    >>> joined(np.array([[0.0, 1]]), np.array([[0.0, 1]]), systems=4, width=3).tolist()
    [[0.0, 0.25, 0.75]]
    """
    one, other = sorted((one, other), key=lambda chances: -chances.shape[1])
    state = padded(one, min(width, one.shape[1] + other.shape[1] - 1))
    total = state * other[:, :1]
    for drawn in range(other.shape[1] - 1):
        moved = state * _newly_down(systems, drawn, state.shape[1])
        state = state - moved
        state[:, 1:] += moved[:, :-1]
        total += state * other[:, drawn + 1, None]
    return total


def worth_before(worth: Floats, other: Floats, systems: int) -> Floats:
    """From the worth of each number down, its mean before another cause is added. Past the end it is 0."""
    total = worth * other[:, -1:]
    for drawn in range(other.shape[1] - 2, -1, -1):
        total = total + np.diff(total, axis=1, append=0) * _newly_down(systems, drawn, worth.shape[1])
        total += worth * other[:, drawn, None]
    return total


class AllCauses:
    """They are joined in pairs, and the pairs in pairs, so that each step is one operation on many rows."""

    def __init__(self, causes: Floats, systems: int, width: int) -> None:
        self._systems, self._count, self._levels = systems, len(causes), list[Floats]()
        while len(causes) != 1:
            level = np.vstack((causes, np.eye(1, causes.shape[1]).repeat(2 - len(causes) % 2, axis=0)))
            self._levels.append(level := trimmed(level[: max(len(causes) + len(causes) % 2, 2)]))
            causes = joined(level[::2], level[1::2], systems, width)
        self.down = causes

    def worth_by_cause(self, worth: Floats) -> Floats:
        """Causes by the number that each grounds: the mean worth, with all the others as they are, to a factor."""
        for level in reversed(self._levels):
            siblings = level[np.arange(len(level)) ^ 1]
            worth = worth_before(np.repeat(worth[: len(level) // 2], 2, axis=0), siblings, self._systems)
            worth /= np.maximum(worth[:, :1], 1e-300)
        return worth[: self._count]
