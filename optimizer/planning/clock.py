"""How a job's time limit is shared out."""

import math
import time
from dataclasses import dataclass

from optimizer.model import Model

_MENUS, _SEARCH = 0.45, 0.75
"""The shares of a network's time by which its first menus, and then its search, must be done."""


@dataclass(frozen=True)
class Clock:
    """In a network the limit is on the whole job. Elsewhere menus and baselines are quick, and it is on the search."""

    start: float
    seconds: float
    is_on_everything: bool

    @classmethod
    def started(cls, model: Model) -> "Clock":
        return cls(time.monotonic(), model.method.time_limit, model.is_network)

    def turn(self, index: int, count: int) -> "Clock":
        """For one of several plans, from now on."""
        now = time.monotonic()
        left = self.start + self.seconds * (index + 1) / count - now if self.is_on_everything else self.seconds / count
        return Clock(now, max(left, 0), self.is_on_everything)

    @property
    def menus(self) -> float:
        return self.start + _MENUS * self.seconds if self.is_on_everything else math.inf

    @property
    def search(self) -> float:
        return self.start + self.seconds * (_SEARCH if self.is_on_everything else 1)

    @property
    def end(self) -> float:
        """Nothing that a plan can do without is begun after this."""
        return self.start + self.seconds if self.is_on_everything else math.inf
