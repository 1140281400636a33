"""Two ways to state a target, each of which leads to one on a measure."""

from dataclasses import dataclass
from typing import NamedTuple

from optimizer import special


@dataclass(frozen=True)
class OperatingFigures:
    """Of one system over a reference period, in hours.

    With readiness R and support probability P, the down time per failure is

        D = ((1 − R × ready_day_availability) × total_time − preventive_time − servicing_time) × mtbf / operating_time
        D = replace_time + admin_delay + (1 − P) × supply_response

    >>> aircraft = OperatingFigures(0.85, 2000, 1700, 100, 100, 8, 0.5, 0.6, 1.8)
    >>> round(aircraft.support_needed(0.88), 4), round(aircraft.readiness(0.8163), 4)
    (0.8163, 0.88)
    """

    ready_day_availability: float
    total_time: float
    operating_time: float
    preventive_time: float
    servicing_time: float
    mtbf: float
    replace_time: float
    admin_delay: float
    supply_response: float

    def support_needed(self, readiness: float) -> float:
        """1 or more if the readiness is out of reach, and 0 or less if it needs no spares."""
        down = (1 - readiness * self.ready_day_availability) * self.total_time
        per_failure = (down - self.preventive_time - self.servicing_time) * self.mtbf / self.operating_time
        return 1 - (per_failure - self.replace_time - self.admin_delay) / self.supply_response

    def readiness(self, support_probability: float) -> float:
        per_failure = self.replace_time + self.admin_delay + (1 - support_probability) * self.supply_response
        down = per_failure * self.operating_time / self.mtbf + self.preventive_time + self.servicing_time
        return min(1.0, max(0.0, (1 - down / self.total_time) / self.ready_day_availability))


class ReadyUnits(NamedTuple):
    """At least this many systems ready, this surely."""

    systems: int
    confidence: float


def ready_probability(ready_units: int, fleet: int, availability: float) -> float:
    """P(at least k of N systems are up), if each is up with chance A on its own: the binomial tail.

    Two of three at 0.9 is 0.9³ + 3 × 0.9² × 0.1:

    >>> round(ready_probability(2, 3, 0.9), 6)
    0.972
    """
    return float(special.betainc(ready_units, fleet - ready_units + 1, availability))


def availability_for(ready_units: int, fleet: int, confidence: float) -> float:
    """The inverse of ``ready_probability``.

    >>> round(availability_for(2, 3, 0.972), 6)
    0.9
    """
    return float(special.betaincinv(ready_units, fleet - ready_units + 1, confidence))
