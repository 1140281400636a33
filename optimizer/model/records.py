"""Failure records, from which lives and inspection intervals are estimated."""

from dataclasses import dataclass
from typing import NamedTuple

from optimizer.arrays import Floats, Ints, Mask, Texts
from optimizer.model.columns import Columnar, floats, marks, texts
from optimizer.model.hours import YEAR


@dataclass(frozen=True, eq=False)
class Lives(Columnar):
    """``count`` units reached the age ``time``, in hours, and then failed or were last seen working.

    They were watched from the age ``entry``. A failure that was only found at ``time`` came after ``last_good``.
    """

    time: Floats = floats()
    failed: Mask = marks(True)
    count: Floats = floats(1)
    entry: Floats = floats(0)
    last_good: Floats = floats()
    part: Texts = texts()
    mode: Texts = texts()

    def __post_init__(self) -> None:
        self.spread_over(len(self.time))

    def take(self, rows: Ints) -> "Lives":
        return Lives(**{name: values[rows] for name, values in vars(self).items()})


class StoredCohort(NamedTuple):
    """Units that are stored and inspected together, and the failures found in each period from new."""

    name: str
    units: float
    failures: Floats
    period: float = YEAR
