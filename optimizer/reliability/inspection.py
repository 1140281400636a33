"""Inspection intervals for stored equipment. Ages are in months.

The average failure rate up to age t is fitted as a + bt, so a unit's cumulative hazard is H(t) = t(a + bt).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimizer import special
from optimizer.arrays import Floats
from optimizer.model.hours import MONTH
from optimizer.model.records import StoredCohort
from optimizer.notices import Notice, assumption, caution, note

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
    """The least |r| that is significant at the 1% level, two-sided: t/√(t² + n − 2) for n points.

    >>> round(critical_correlation(10), 3)
    0.765
    """
    t = float(special.stdtrit(points - 2, 1 - _LEVEL / 2))
    return t / math.sqrt(t**2 + points - 2)


class Interval(NamedTuple):
    age: float
    interval: float
    extrapolated: bool


class Schedule:
    """When to inspect one cohort. Periods count from 1, and those to fit are chosen unless they are given."""

    def __init__(
        self, cohort: StoredCohort, readiness: float, fit_from: int | None = None, fit_to: int | None = None
    ) -> None:
        self.cohort, self.readiness, self._given = cohort, readiness, (fit_from, fit_to)
        self.ages: Floats = cohort.period / MONTH * np.arange(1, len(cohort.failures) + 1, dtype=float)
        self.rates = np.cumsum(cohort.failures) / (cohort.units * self.ages)
        self.first = fit_from or self._end_of_early_failures(fit_to or len(self.ages))
        self.last = fit_to or self._start_of_wear_out()
        self.intercept, self.slope, self.correlation = self._line_up_to(self.last)
        self.critical_correlation = critical_correlation(self.last - self.first + 1)
        self.significant = self.correlation is not None and abs(self.correlation) > self.critical_correlation
        self.hazard, self._departure = self._safe_hazard()

    def _line_up_to(self, last: int) -> tuple[float, float, float | None]:
        return _line(self.ages[self.first - 1 : last], self.rates[self.first - 1 : last])

    def _end_of_early_failures(self, last: int) -> int:
        """The period in the first half at which the average rate is lowest."""
        return 1 + int(np.argmin(self.rates[: min((last + 1) // 2, last - 2)]))

    def _start_of_wear_out(self) -> int:
        """The first period after which every count is improbably far above the line through those up to it."""
        ages, failures = self.ages, self.cohort.failures
        for end in range(max(self.first + 2, (len(ages) + 1) // 2), len(ages)):
            a, b, _ = self._line_up_to(end)
            usual = max(failures[self.first - 1 : end].mean(), 0.5)
            expected = np.maximum(np.diff(self.cohort.units * ages * (a + b * ages))[end - 1 :], usual)
            if (special.gammainc(np.maximum(failures[end:], 1e-9), expected) < _LEVEL).all():
                return end
        return len(ages)

    def _safe_hazard(self) -> tuple[Hazard, str | None]:
        """The line or, where that would be rash, a safer rate and the code of the reason."""
        fitted = self.rates[self.first - 1 : self.last]
        if not fitted.any():
            return Hazard(-math.log(0.05) / (self.cohort.units * self.ages[self.last - 1]), 0), "cohort_no_failures"
        if self.slope < 0:
            return Hazard(float(fitted.max()), 0), "cohort_rate_falls"
        if self.intercept <= 0:
            return Hazard(self.intercept, self.slope, float(fitted[fitted > 0].min())), "cohort_line_below_zero"
        return Hazard(self.intercept, self.slope), None

    @property
    def handbook_interval(self) -> float | None:
        """(1 − readiness)/a, which takes the rate at age 0 for all time."""
        return (1 - self.readiness) / self.intercept if self.intercept > 0 else None

    def intervals(self) -> Iterator[Interval]:
        """The longest safe interval from new, and from the end of each period."""
        for age in [0.0, *self.ages.tolist()]:
            interval = self.hazard.interval(age, self.readiness)
            inside = self.ages[self.first - 1] <= age and age + interval <= self.ages[self.last - 1]
            yield Interval(age, interval, not inside)

    def inspections(self) -> list[float]:
        """The ages at which to inspect, following the schedule from new."""
        ages = [self.hazard.interval(0.0, self.readiness)]
        while ages[-1] < self.ages[-1] and len(ages) < _MOST_INSPECTIONS:
            ages.append(ages[-1] + self.hazard.interval(ages[-1], self.readiness))
        return ages

    def notices(self) -> list[Notice]:
        found = [] if all(self._given) else [self._periods_chosen()]
        found += [assumption(self._departure)] if self._departure else []
        if not self.significant and self.rates[self.first - 1 : self.last].any():
            found.append(caution("cohort_trend_weak"))
        found.append(
            note("cohort_extrapolated", low=float(self.ages[self.first - 1]), high=float(self.ages[self.last - 1]))
        )
        allowed = np.maximum(np.diff(self.ages * (self.hazard.a + self.hazard.b * self.ages), prepend=0), 0)
        worse = special.gammainc(np.maximum(self.cohort.failures, 1e-9), self.cohort.units * allowed) < _LEVEL
        if worse.any():
            code = "cohort_worse_periods" if worse.sum() > 1 else "cohort_worse_period"
            found.append(caution(code, periods=(1 + np.flatnonzero(worse)).tolist()))
        return [notice.at("cohorts", names=[self.cohort.name]) for notice in found]

    def _periods_chosen(self) -> Notice:
        (given_first, given_last), first, last, count = self._given, self.first, self.last, len(self.ages)
        early = note("early_failures", last=first - 1) if first > 1 and not given_first else ""
        late = note("wear_out_periods", first=last + 1, last=count) if last < count and not given_last else ""
        return assumption("cohort_periods_chosen", first=first, last=last, early=early, late=late)
