"""Failure records, from which lives and inspection intervals are estimated."""

from dataclasses import dataclass
from typing import NamedTuple

from optimizer.arrays import Floats, Mask
from optimizer.model.columns import Columnar, floats, marks
from optimizer.model.hours import YEAR


@dataclass(frozen=True, eq=False)
class Lives(Columnar):
    """``count`` units reached the age ``time``, in hours, and then failed or were last seen working."""

    time: Floats = floats()
    failed: Mask = marks(True)
    count: Floats = floats(1)

    def __post_init__(self) -> None:
        self.spread_over(len(self.time))


class StoredCohort(NamedTuple):
    """Units that are stored and inspected together, and the failures found in each period from new."""

    name: str
    units: float
    failures: Floats
    period: float = YEAR
