"""Failure records, split into the populations that each have a life of their own."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.model.records import Lives

UNNAMED = "(not given)"


class Population(NamedTuple):
    part: str | None
    mode: str | None
    lives: Lives


def by_part(lives: Lives) -> list[Population]:
    """In order of appearance; just one, without a name, if no record names its part."""
    if not lives.part.any():
        return [Population(None, None, lives)]
    rows: dict[str, list[int]] = {}
    for index, part in enumerate(lives.part.tolist()):
        rows.setdefault(part or UNNAMED, []).append(index)
    return [Population(part, None, lives.take(np.array(own))) for part, own in rows.items()]


def by_mode(whole: Population) -> list[Population]:
    """Competing risks: for each mode, a unit that failed in another way had lasted until then, and is a suspension.

    >>> lives = Lives([100, 200, 300], failed=[True, True, False], mode=["leak", "crack", ""])
    >>> [(one.mode, one.lives.failed.tolist()) for one in by_mode(Population(None, None, lives))]
    [('leak', [True, False, False]), ('crack', [False, True, False])]
    """
    lives = whole.lives
    if not lives.mode[lives.failed].any():
        return [whole]
    modes = np.where(lives.mode.astype(bool), lives.mode, UNNAMED)
    return [
        Population(whole.part, mode, replace(lives, failed=lives.failed & (modes == mode)))
        for mode in dict.fromkeys(modes[lives.failed].tolist())
    ]
