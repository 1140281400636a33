"""Handbook allocation: split the system's probability over groups, and each group's over its parts.

A share P^e is held as its exponent e, which is also the member's fraction of −log P.
"""

from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Array, Floats, Ints, ratio, sum_by
from optimizer.systems.multi_site import MultiSite
from optimizer.systems.single_site import SingleSite
from optimizer.systems.system import System

ALLOCATIONS = ("equal", "weighted", "weighted_handbook")


@dataclass(frozen=True)
class Allocation:
    group_exponent: Floats
    part_exponent: Floats
    """Within the part's group."""
    group_score: Floats
    part_score: Floats


def _grade(words: Array, otherwise: Ints | int) -> Ints:
    return np.select([words == "low", words == "medium", words == "high"], [0, 1, 2], otherwise)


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
    return 10 * ratio(times, longest[among])


def _exponents(method: str, score: Floats, among: Ints) -> Floats:
    """The handbook's 1 − k/Σk add up to m − 1 rather than 1, which ``weighted`` mends."""
    count = np.bincount(among)[among]
    if method == "equal":
        return 1 / count
    exponent = 1 - score / sum_by(among, score)[among]
    return np.where(count == 1, 1.0, exponent / (np.maximum(count - 1, 1) if method == "weighted" else 1))


def allocate(system: System, method: str) -> Allocation:
    names, group = system.groups
    everyone = np.zeros(len(names), dtype=np.int64)
    if method == "equal":
        blank = np.full(len(names), np.nan)
        return Allocation(
            _exponents(method, blank, everyone), _exponents(method, blank[group], group), blank, blank[group]
        )
    assert isinstance(system, SingleSite | MultiSite)
    request, parts, heads = system.request, system.parts, system.heads
    grades = np.array(request.grades)
    repairable = (system.demand.window if isinstance(system, SingleSite) else system.network.window).repairable[heads]
    lead_time, turnaround = (parts["lead_time"][heads], np.where(repairable, parts["turnaround"][heads], np.nan))
    criticality, demand = _grade(parts["criticality"][heads], 1), system.demand_share
    size = np.bincount(group)
    repaired = sum_by(group, repairable) / size

    among = np.unique(2 * group + repairable, return_inverse=True)[1] if request.split_repairable else group
    part_score = grades[_grade(parts["demand_grade"][heads], _terciles(demand, among))] + grades[criticality]
    part_score += _against_longest(np.nan_to_num(lead_time), among) + _against_longest(np.nan_to_num(turnaround), among)
    part_exponent = _exponents(method, part_score, among)
    if request.split_repairable:
        part_exponent *= np.where(repairable, repaired[group], 1 - repaired[group])

    def stated(name: str) -> Array:
        values = np.full(len(names), np.nan if name.endswith(("time", "around")) else "", dtype=object)
        if request.groups is not None:
            values[[names.index(group) for group in request.groups["group"]]] = request.groups[name]
        return values

    def group_times(name: str, times: Floats) -> Floats:
        mean = ratio(sum_by(group, np.nan_to_num(times)), sum_by(group, ~np.isnan(times)))
        own = stated(name).astype(float)
        return _against_longest(np.where(np.isnan(own), mean, own), everyone)

    highest = np.zeros(len(names), dtype=np.int64)
    np.maximum.at(highest, group, criticality)
    group_score = grades[_grade(stated("demand_grade"), _terciles(sum_by(group, demand), everyone))]
    group_score += grades[_grade(stated("criticality"), highest)]
    group_score += group_times("lead_time", lead_time) + repaired * group_times("turnaround", turnaround)
    return Allocation(_exponents(method, group_score, everyone), part_exponent, group_score, part_score)
