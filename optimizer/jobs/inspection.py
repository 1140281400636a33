"""Finds how often stored equipment must be inspected."""

import math

from optimizer.notices import assumption, note
from optimizer.progress import Progress, silent
from optimizer.reliability.inspection import Schedule
from optimizer.requests.analyses import InspectionRequest
from optimizer.results.analyses import Cohort, InspectionResult, Interval


def _cohort(schedule: Schedule) -> Cohort:
    handbook = schedule.handbook_interval
    return Cohort(
        cohort=schedule.cohort.name,
        units=int(schedule.cohort.units),
        ages=schedule.ages.tolist(),
        average_rates=schedule.rates.tolist(),
        fit_from=schedule.first,
        fit_to=schedule.last,
        intercept=schedule.intercept,
        slope=schedule.slope,
        correlation=schedule.correlation,
        critical_correlation=schedule.critical_correlation,
        significant=schedule.significant,
        handbook_interval=None if handbook is None else math.floor(min(handbook, 1e15) + 1e-9),
        handbook_value=handbook,
        schedule=[Interval(**interval._asdict()) for interval in schedule.intervals()],
        inspections=schedule.inspections(),
    )


def inspection(request: InspectionRequest, progress: Progress = silent) -> InspectionResult:
    schedules = [Schedule(cohort, request.readiness, request.fit_from, request.fit_to) for cohort in request.records()]
    result = InspectionResult(readiness=request.readiness, cohorts=list(map(_cohort, schedules)))
    result.tell([] if request.knows_periods else [assumption("periods_are_years")])
    return result.tell([*(notice for one in schedules for notice in one.notices()), note("handbook_interval")])
