import itertools
import math

import pytest
from pytest import approx

import rotable

A = {"cohort": "A", "units": 34, "failures": [24, 17, 11, 13, 16, 31, 39, 47, 48, 43, 35, 39]}
B = {"cohort": "B", "units": 40, "failures": [15, 19, 16, 14, 16, 19, 18, 24, 19, 34, 19, 18]}


def inspect(*cohorts, **settings):
    return rotable.run(
        {"kind": "inspection", "readiness": 0.9, "period": "1 year", "cohorts": list(cohorts), **settings}
    )


@pytest.mark.parametrize(
    ("cohort", "line", "handbook", "intervals"),
    [
        (A, (0.012746, 0.00049003, 0.97809), (7, 7.85), [6.594, 1.737, 0.982]),
        (B, (0.029528, 0.00006934, 0.96323), (3, 3.39), [3.539, 2.896, 2.450]),
    ],
)
def test_worked_values(cohort, line, handbook, intervals):
    found = inspect(cohort, fit_from=4, fit_to=9).cohorts[0]
    assert (found.intercept, found.slope, found.correlation) == approx(line, rel=1e-4)
    assert (found.significant, found.critical_correlation) == (True, approx(0.9172, abs=5e-5))
    assert (found.handbook_interval, found.handbook_value) == approx(handbook, abs=5e-3)
    schedule = {row.age: row for row in found.schedule}
    assert [schedule[age].interval for age in (0, 48, 96)] == approx(intervals, abs=6e-4)
    assert [schedule[age].extrapolated for age in (0, 48, 96, 120)] == [True, False, False, True]
    assert found.average_rates[0] == approx(cohort["failures"][0] / cohort["units"] / 12)


def test_readiness_is_exactly_met_between_the_inspections():
    found = inspect(A, fit_from=4, fit_to=9).cohorts[0]
    hazards = [age * (found.intercept + found.slope * age) for age in [0, *found.inspections]]
    assert [math.exp(before - after) for before, after in itertools.pairwise(hazards)] == approx(
        [0.9] * len(found.inspections)
    )


def test_early_failures_and_wear_out_are_left_out_and_named():
    result = inspect({"cohort": "C", "units": 200, "failures": [40, 12, 10, 22, 25, 27, 30, 32, 35, 90, 160]})
    assert (result.cohorts[0].fit_from, result.cohorts[0].fit_to) == (3, 9)
    assert any(
        "1 to 2 were left out as early" in text and "10 to 11 were left out as wear-out" in text
        for text in result.warnings
    )


@pytest.mark.parametrize(
    ("failures", "words"),
    [
        ([0] * 6, "nothing failed"),
        ([30, 20, 10, 5, 2, 1], "falls with age"),
        ([0, 0, 5, 20, 40, 60], "no handbook interval"),
        ([5] * 6, "not significant"),
    ],
)
def test_a_line_that_cannot_be_used_as_it_is_still_gives_a_finite_schedule(failures, words):
    result = inspect({"cohort": "C", "units": 50, "failures": failures}, fit_from=1, fit_to=6)
    assert all(0 < row.interval < 200 for row in result.cohorts[0].schedule)
    assert any(words in warning for warning in result.warnings)
