"""The PuLP program that makes the final choice."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

import highspy
import numpy as np
import pulp

from optimizer.arrays import Floats, Ints, first_where, run_starts

_MENDS = 4
"""Tries at a choice that fits exactly, each with a margin ten times the last."""
_LARGEST_COST, _LARGEST_USE = 1e5, 1e3
"""What the objective and each row are scaled to, so that the solver's absolute tolerances are negligible."""
_LEAST_SECONDS = 0.05
_Status = highspy.HighsModelStatus


@dataclass(frozen=True)
class Choice:
    options: Ints | None
    """One per menu, checked against every row; None if none was found."""
    bound: float
    """No choice among these options costs less; infinite if none fits."""
    finished: bool = True


def _twins(menu: Ints, cost: Floats, use: Floats) -> list[list[int]]:
    """Menus with equal options, which the program need only count. That removes their symmetry."""
    table = np.ascontiguousarray(np.vstack((cost, use)).T)
    starts = run_starts(menu).tolist()
    sets: dict[bytes, list[int]] = {}
    for index, (start, end) in enumerate(zip(starts, [*starts[1:], len(menu)], strict=True)):
        sets.setdefault(table[start:end].tobytes(), []).append(index)
    return list(sets.values())


class _Program:
    """Each menu starts at its base option; a variable counts the twins that move to another.

    Rows are differences from the base, each scaled to its largest entry. Written plainly, the
    solver's tolerance would swallow risks of 1e-8.
    """

    def __init__(self, menu: Ints, cost: Floats, use: Floats, capacities: Floats, excess: Floats) -> None:
        self.starts = run_starts(menu)
        ends = np.append(self.starts[1:], len(menu))
        self.base = first_where(excess == np.minimum.reduceat(excess, self.starts)[menu], menu)
        self.offset = float(cost[self.base].sum())
        self.left = capacities - use[:, self.base].sum(axis=1)
        self.moves: list[tuple[list[int], int]] = []
        self.sets: list[tuple[int, range]] = []
        for twins in _twins(menu, cost, use):
            first = twins[0]
            self.base[twins] = self.starts[twins] + self.base[first] - self.starts[first]
            others = [option for option in range(self.starts[first], ends[first]) if option != self.base[first]]
            self.sets.append((len(twins), range(len(self.moves), len(self.moves) + len(others))))
            self.moves += [(twins, option) for option in others]
        options = np.array([option for _, option in self.moves], dtype=np.int64)
        self.cost = cost[options] - cost[self.base[menu[options]]]
        self.use = use[:, options] - use[:, self.base[menu[options]]]
        self.money = float(np.abs(self.cost).max(initial=0)) / _LARGEST_COST or 1.0
        self.scales = np.abs(self.use).max(axis=1, initial=0) / _LARGEST_USE

    def solve(
        self, margins: Floats, cutoff: float, tolerance: float, seconds: float, nodes: int
    ) -> tuple[highspy.Highs, list[int]]:
        problem = pulp.LpProblem("stock", pulp.LpMinimize)
        counts = [
            problem.add_variable(f"x{i:07}", 0, len(twins), cat="Integer") for i, (twins, _) in enumerate(self.moves)
        ]

        def total(coefficients: Floats) -> pulp.LpAffineExpression:
            return pulp.lpSum(float(coefficients[i]) * counts[i] for i in np.flatnonzero(coefficients).tolist())

        problem += pulp.lpSum(
            value * count for value, count in zip((self.cost / self.money).tolist(), counts, strict=True)
        )
        for twins, moves in self.sets:
            if moves:
                problem += pulp.lpSum(counts[i] for i in moves) <= twins
        for row in np.flatnonzero(self.scales).tolist():
            problem += total(self.use[row] / self.scales[row]) <= float(
                (self.left[row] - margins[row]) / self.scales[row]
            )
        options = {"mip_feasibility_tolerance": 1e-8, "small_matrix_value": 1e-12}
        if math.isfinite(cutoff):
            options["objective_bound"] = (cutoff - self.offset) / self.money
        solver = pulp.HiGHS(msg=False, gapRel=0, gapAbs=tolerance / self.money, threads=1, timeLimit=seconds, **options)
        if nodes:
            solver.callbackTuple = (_stop_after, nodes)
            solver.callbacksToActivate = [highspy.cb.HighsCallbackType.kCallbackMipInterrupt]
        problem.solve(solver)
        model = problem.solverModel
        solved = model.getInfo().primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
        return model, [round(count.varValue or 0) for count in counts] if solved else []

    def options(self, counts: list[int]) -> Ints:
        chosen, moved = self.base.copy(), dict.fromkeys((twins[0] for twins, _ in self.moves), 0)
        for (twins, option), count in zip(self.moves, counts, strict=True):
            menus = twins[moved[twins[0]] :][:count]
            chosen[menus] = self.starts[menus] + option - self.starts[twins[0]]
            moved[twins[0]] += count
        return chosen


def _stop_after(
    kind: int, message: str, state: highspy.cb.HighsCallbackOutput, answer: highspy.cb.HighsCallbackInput, nodes: int
) -> None:
    """A node limit. PuLP 3 cannot read the status that the solver's own limit ends with."""
    answer.user_interrupt = state.mip_node_count > nodes


def choose(
    menu: Ints,
    cost: Floats,
    use: Floats,
    capacities: Floats,
    excess: Floats,
    *,
    cutoff: float,
    tolerance: float,
    deadline: float,
    nodes: int = 0,
) -> Choice:
    """Pick one option per menu, numbered from 0. ``use`` is rows by options.

    Choices that cost ``cutoff`` or more are of no interest. A choice that fits only within the solver's
    tolerance is mended by solving again with a margin; the bound is that of the first solve.
    """
    program = _Program(menu, cost, use, capacities, excess)
    if ((program.left < 0) & (program.scales == 0)).any():
        return Choice(None, math.inf)
    if not program.moves:
        return Choice(program.base, program.offset)
    margins, bound, finished = np.zeros(len(capacities)), -math.inf, False
    for attempt in range(_MENDS):
        model, counts = program.solve(
            margins, cutoff, tolerance, max(deadline - time.monotonic(), _LEAST_SECONDS), nodes
        )
        if attempt == 0:
            status = model.getModelStatus()
            finished = status in (_Status.kOptimal, _Status.kInfeasible, _Status.kObjectiveBound)
            if status in (_Status.kInfeasible, _Status.kObjectiveBound):
                bound = cutoff
            elif status in (_Status.kOptimal, _Status.kTimeLimit, _Status.kInterrupt):
                bound = min(cutoff, program.offset + model.getInfo().mip_dual_bound * program.money)
        if not counts:
            break
        chosen = program.options(counts)
        over = use[:, chosen].sum(axis=1) - capacities
        if (over <= 0).all():
            return Choice(chosen, bound, finished)
        margins += np.where(over > 0, 2 * over + program.scales * 10.0 ** (attempt - 7), 0)
    return Choice(None, bound, finished)
