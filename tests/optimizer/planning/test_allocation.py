import numpy as np
import pytest
from pytest import approx

import rotable
from tests.support.cases import OPERATIONS, aircraft, by_means

# Scores 37.778, 25.222 and 29: two grades, plus ten times each time over the longest.
GROUPS = [
    {"group": "a", "demand_grade": "high", "criticality": "high", "turnaround": 70},
    {"group": "b", "demand_grade": "high", "criticality": "medium", "turnaround": 20},
    {"group": "c", "demand_grade": "medium", "criticality": "low", "turnaround": 90, "lead_time": 5},
]


def shares(result, level):
    return {row.name: row for row in result.allocation if row.level == level}


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("weighted_handbook", [0.95813, 0.94869, 0.95152]),
        ("weighted", [0.97884, 0.97401, 0.97546]),
        ("equal", [0.93 ** (1 / 3)] * 3),
    ],
)
def test_shares_of_three_groups(method, expected):
    parts = by_means([5, 9, 14], group=list("abc"))
    result = rotable.plan(parts, groups=GROUPS, support_probability=0.93, method=method)
    groups = shares(result, "group").values()
    assert [row.share for row in groups] == approx(expected, abs=6e-6)
    assert method == "equal" or [row.score for row in groups] == approx([37.778, 25.222, 29], abs=6e-4)
    # A lone member gets the whole share.
    assert [row.share for row in shares(result, "part").values()] == approx(expected, abs=6e-6)
    assert np.prod([row.achieved for row in groups]) == approx(result.support_probability)


def test_the_handbook_method_says_when_it_misses():
    result = rotable.plan(aircraft(), readiness=0.88, operations=OPERATIONS, method="weighted_handbook")
    assert result.support_probability < result.target_support_probability
    assert (result.status, result.meets, result.cheapest_for_target.count) == ("infeasible", False, 15)
    assert "misses" in result.reason and len(result.parts) == 9


def test_the_mended_method_meets_both_ends_of_a_range():
    result = rotable.plan(aircraft(), readiness=[0.88, 0.9], operations=OPERATIONS, method="weighted")
    for plan in (result, result.upper):
        assert plan.meets
        assert np.prod([row.share for row in shares(plan, "part").values()]) == approx(plan.target_support_probability)
        assert all(row.achieved >= row.share for row in plan.allocation)


def test_missing_grades_come_from_terciles_and_can_be_rescaled():
    parts = by_means([1, 2, 3, 4, 5, 6], criticality=[None] * 5 + ["high"])
    result = rotable.plan(parts, support_probability=0.9, method="weighted", grades=[1, 2, 4])
    assert [row.score for row in shares(result, "part").values()] == [13, 13, 14, 14, 16, 18]


def test_split_repairable():
    result = rotable.plan(aircraft(), support_probability=0.9, method="weighted", split_repairable=True)
    assert shares(result, "part")["cabin climate unit"].share == approx(
        shares(result, "group")["airborne"].share ** (1 / 3)
    )
