"""Inspection intervals for stored equipment. Ages are in months.

The average failure rate up to age t is fitted as a + bt, so a unit's cumulative hazard is H(t) = t(a + bt).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from optimizer.arrays import Floats
from optimizer.progress import Progress, silent
from optimizer.requests.analyses import InspectionRequest
from optimizer.results.analyses import Cohort, InspectionResult, Interval
from optimizer.tables.units import MONTH, YEAR

_LEVEL = 0.01
_MOST_INSPECTIONS = 1_000


@dataclass(frozen=True)
class Hazard:
    """The failure rate max(floor, a + 2bt), with b ≥ 0."""

    a: float
    b: float
    floor: float = 0.0

    def interval(self, age: float, readiness: float) -> float:
        """The longest T with exp(H(age) − H(age + T)) ≥ readiness.

        >>> round(Hazard(0.012746, 0.00049003).interval(48, 0.9), 3)
        1.737
        """
        allowed, rate, flat = -math.log(readiness), self.a + 2 * self.b * age, 0.0
        if rate < self.floor:
            flat = min((self.floor - rate) / (2 * self.b), allowed / self.floor)
            allowed, rate = max(allowed - flat * self.floor, 0), self.floor
        return flat + 2 * allowed / (rate + math.sqrt(rate**2 + 4 * self.b * allowed))


def _line(ages: Floats, rates: Floats) -> tuple[float, float, float | None]:
    """Intercept, slope and correlation; the last is None where the rates do not vary."""
    x, y = ages - ages.mean(), rates - rates.mean()
    if np.ptp(rates) <= 1e-12 * rates.max():
        return float(rates.mean()), 0.0, None
    slope = float(x @ y / (x @ x))
    return (
        float(rates.mean() - slope * ages.mean()),
        slope,
        float(np.clip(x @ y / math.sqrt((x @ x) * (y @ y)), -1, 1)),
    )


def critical_correlation(points: int) -> float:
    """The least |r| that is significant at the 1% level, two-sided."""
    t = float(special.stdtrit(points - 2, 1 - _LEVEL / 2))
    return t / math.sqrt(t**2 + points - 2)


def _useful_life(
    request: InspectionRequest, ages: Floats, rates: Floats, failures: Floats, units: float
) -> tuple[int, int]:
    """Periods from 1. Early failures end where the average rate is lowest in the first half. Wear-out starts at
    the first period from which every count is improbably far above the line through those before it.
    """
    last = request.fit_to or len(rates)
    early = rates[: min((last + 1) // 2, last - 2)]
    first = request.fit_from or 1 + int(np.argmin(early))
    for end in () if request.fit_to else range(max(first + 2, (last + 1) // 2), last):
        a, b, _ = _line(ages[first - 1 : end], rates[first - 1 : end])
        expected = np.maximum(
            np.diff(units * ages * (a + b * ages))[end - 1 :], max(failures[first - 1 : end].mean(), 0.5)
        )
        if (special.gammainc(np.maximum(failures[end:], 1e-9), expected) < _LEVEL).all():
            return first, end
    return first, last


def _cohort(
    request: InspectionRequest, name: str, units: float, failures: Floats, hours: float, warnings: list[str]
) -> Cohort:
    step, readiness = hours / MONTH, request.readiness
    ages = step * np.arange(1, len(failures) + 1)
    rates = np.cumsum(failures) / (units * ages)
    first, last = _useful_life(request, ages, rates, failures, units)
    a, b, r = _line(ages[first - 1 : last], rates[first - 1 : last])
    critical = critical_correlation(last - first + 1)
    significant = r is not None and abs(r) > critical

    def warn(text: str) -> None:
        warnings.append(f"Cohort {name}: {text}")

    if not (request.fit_from and request.fit_to):
        early = (
            f"; periods 1 to {first - 1} were left out as early failures" if first > 1 and not request.fit_from else ""
        )
        late = (
            f"; periods {last + 1} to {len(ages)} were left out as wear-out"
            if last < len(ages) and not request.fit_to
            else ""
        )
        warn(f"the line was fitted to periods {first} to {last}{early}{late}. Set fit_from and fit_to to choose.")
    hazard, level = Hazard(a, b), float(rates[first - 1 : last].max())
    if level == 0:
        hazard = Hazard(-math.log(0.05) / (units * ages[last - 1]), 0)
        warn("nothing failed in the fitted periods, so the schedule uses the 95% upper bound of the rate.")
    elif b < 0:
        hazard = Hazard(level, 0)
        warn(
            "the rate falls with age, which cannot go on, so the schedule uses the highest average rate of the "
            "fitted periods."
        )
    elif a <= 0:
        hazard = Hazard(a, b, float(rates[first - 1 : last][rates[first - 1 : last] > 0].min()))
        warn(
            "the line is not above 0 at age 0, so there is no handbook interval, and the schedule never takes "
            "a rate below the lowest seen."
        )
    if not significant and level:
        warn("the trend with age is not significant at the 1% level, so the schedule is only a rough guide.")

    schedule = []
    for age in [0.0, *ages.tolist()]:
        interval = hazard.interval(age, readiness)
        schedule.append(
            Interval(age=age, interval=interval, extrapolated=age < ages[first - 1] or age + interval > ages[last - 1])
        )
    warn(
        f"the schedule rests on ages outside the fitted range of {ages[first - 1]:g} to {ages[last - 1]:g} "
        "months where it is marked as extrapolated."
    )
    worse = np.flatnonzero(
        special.gammainc(
            np.maximum(failures, 1e-9), units * np.maximum(np.diff(ages * (hazard.a + hazard.b * ages), prepend=0), 0)
        )
        < _LEVEL
    )
    if len(worse):
        warn(
            f"far more failed in period{'s' * (len(worse) > 1)} {', '.join(map(str, worse + 1))} than the "
            "schedule allows for. Inspect more often at those ages."
        )
    inspections = [schedule[0].interval]
    while inspections[-1] < ages[-1] and len(inspections) < _MOST_INSPECTIONS:
        inspections.append(inspections[-1] + hazard.interval(inspections[-1], readiness))
    handbook = (1 - readiness) / a if a > 0 else None
    return Cohort(
        cohort=name,
        units=int(units),
        ages=ages.tolist(),
        average_rates=rates.tolist(),
        fit_from=first,
        fit_to=last,
        intercept=a,
        slope=b,
        correlation=r,
        critical_correlation=critical,
        significant=significant,
        handbook_interval=None if handbook is None else math.floor(min(handbook, 1e15) + 1e-9),
        handbook_value=handbook,
        schedule=schedule,
        inspections=inspections,
    )


def inspection(request: InspectionRequest, progress: Progress = silent) -> InspectionResult:
    table = request.cohorts
    warnings = [] if request.period or table.given("period").all() else ["Each period was taken to be a year."]
    rows = zip(
        table["cohort"], table["units"], table["failures"], table.get("period", request.period or YEAR), strict=True
    )
    cohorts = [
        _cohort(request, name, units, failures[~np.isnan(failures)], hours, warnings)
        for name, units, failures, hours in rows
    ]
    warnings.append(
        "The handbook interval takes the rate at age 0 for all time. It is shown for comparison; follow the schedule."
    )
    return InspectionResult(readiness=request.readiness, cohorts=cohorts, warnings=warnings)
