"""Handbook allocation: split the system's probability over groups, and each group's over its parts.

A share P^e is held as its exponent e, which is also the member's fraction of −log P.
"""

from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Floats, Ints, Texts, known, or_else, ratio, sum_by
from optimizer.model.measures import SUPPORT_PROBABILITY
from optimizer.model.parts import GRADES
from optimizer.planning.goal import Constraints
from optimizer.systems.system import System

_LONGEST_SCORES = 10
"""What the longest lead time, and the longest turnaround, add to a member's score."""
ALLOCATIONS = ("equal", "weighted", "weighted_handbook")


@dataclass(frozen=True)
class Allocation:
    group_exponent: Floats
    part_exponent: Floats
    """Within the part's group."""
    group_score: Floats
    part_score: Floats


def _grade(words: Texts, otherwise: Ints | int) -> Ints:
    """0, 1 or 2."""
    grade, stated = np.broadcast_to(otherwise, len(words)).copy(), np.flatnonzero(words.astype(bool))
    grade[stated] = [GRADES.index(word) for word in words[stated].tolist()]
    return grade


def _terciles(demand: Floats, among: Ints) -> Ints:
    """0, 1 or 2 by each member's demand among those it is compared with; 1 where they are all alike."""
    ranked, count = demand[np.lexsort((demand, among))], np.bincount(among)
    start = np.cumsum(count) - count

    def cut(thirds: int) -> Floats:
        step, rest = np.divmod(thirds * np.maximum(count - 1, 0), 3)
        low, high = (ranked[np.minimum(start + step + up, len(ranked) - 1)] for up in (0, rest > 0))
        return (low + (high - low) * rest / 3)[among]

    first, second = cut(1), cut(2)
    return np.where(demand > second, 2, np.where((demand > first) | (demand == second), 1, 0))


def _against_longest(times: Floats, among: Ints) -> Floats:
    longest = np.zeros(among.max() + 1)
    np.maximum.at(longest, among, times)
    return _LONGEST_SCORES * ratio(times, longest[among])


def _exponents(method: str, score: Floats, among: Ints) -> Floats:
    """The handbook's 1 − k/Σk add up to m − 1 rather than 1, which ``weighted`` mends.

    For m members with scores k:

    >>> score, together = np.array([10.0, 10, 20]), np.zeros(3, dtype=int)
    >>> _exponents("weighted_handbook", score, together).tolist(), _exponents("weighted", score, together).tolist()
    ([0.75, 0.75, 0.5], [0.375, 0.375, 0.25])
    """
    count = np.bincount(among)[among]
    if method == "equal":
        return 1 / count
    exponent = 1 - score / sum_by(among, score)[among]
    return np.where(count == 1, 1.0, exponent / (np.maximum(count - 1, 1) if method == "weighted" else 1))


class _Factors:
    """score = demand grade + criticality + 10 × lead time/longest + 10 × turnaround/longest"""

    def __init__(self, system: System) -> None:
        parts, heads, self.method = system.parts, system.heads, system.model.method
        (self.names, self.group), self.demand = system.groups, system.demand_rate
        self.grades, self.repairable = np.array(self.method.grades), parts.repairable[heads]
        self.lead_time = parts.lead_time[heads]
        self.turnaround = np.where(self.repairable, parts.turnaround[heads], np.nan)
        self.criticality, self.demand_grade = _grade(parts.criticality[heads], 1), parts.demand_grade[heads]
        self.repaired_share = sum_by(self.group, self.repairable) / np.bincount(self.group)

    def part_scores(self, among: Ints) -> Floats:
        """Each part against the others with the same number in ``among``."""
        score = self.grades[_grade(self.demand_grade, _terciles(self.demand, among))] + self.grades[self.criticality]
        lead_time, turnaround = np.nan_to_num(self.lead_time), np.nan_to_num(self.turnaround)
        return score + (_against_longest(lead_time, among) + _against_longest(turnaround, among))

    def group_scores(self) -> Floats:
        """A group has its parts' total demand, highest criticality and mean times, unless others are stated."""
        stated, count = self.method.groups, len(self.names)
        rows, everyone = [self.names.index(name) for name in stated.name], np.zeros(count, dtype=np.int64)

        def graded(own: Texts, otherwise: Ints) -> Floats:
            otherwise[rows] = _grade(own, otherwise[rows])
            return self.grades[otherwise]

        def timed(own: Floats, of_parts: Floats) -> Floats:
            times = ratio(sum_by(self.group, np.nan_to_num(of_parts)), sum_by(self.group, known(of_parts)))
            times[rows] = or_else(own, times[rows])
            return _against_longest(times, everyone)

        highest = np.zeros(count, dtype=np.int64)
        np.maximum.at(highest, self.group, self.criticality)
        score = graded(stated.demand_grade, _terciles(sum_by(self.group, self.demand), everyone))
        score += graded(stated.criticality, highest)
        repair = self.repaired_share * timed(stated.turnaround, self.turnaround)
        return score + (timed(stated.lead_time, self.lead_time) + repair)


def allocate(system: System, method: str) -> Allocation:
    names, group = system.groups
    everyone = np.zeros(len(names), dtype=np.int64)
    if method == "equal":
        blank = np.full(len(names), np.nan)
        return Allocation(
            _exponents(method, blank, everyone), _exponents(method, blank[group], group), blank, blank[group]
        )
    factors, split = _Factors(system), system.model.method.split_repairable
    among = np.unique(2 * group + factors.repairable, return_inverse=True)[1] if split else group
    part_score, group_score = factors.part_scores(among), factors.group_scores()
    part_exponent = _exponents(method, part_score, among)
    if split:
        repaired = factors.repaired_share[group]
        part_exponent *= np.where(factors.repairable, repaired, 1 - repaired)
    return Allocation(_exponents(method, group_score, everyone), part_exponent, group_score, part_score)


def allotted_risks(system: System, wanted: Constraints, shares: Allocation) -> tuple[float, Floats, Floats] | None:
    """The −log P allotted to the system, each group and each part; None without a support probability to share out."""
    targets, (names, group) = [one for one in wanted.targets if one.quantity is SUPPORT_PROBABILITY], system.groups
    if not targets:
        return None
    whole = min((target.capacity for target in targets if not target.scope.where), default=np.inf)
    of_group = whole * shares.group_exponent
    for target in targets:
        if target.scope.group:
            index = names.index(target.scope.group)
            of_group[index] = min(of_group[index], target.capacity)
    return whole, of_group, of_group[group] * shares.part_exponent
