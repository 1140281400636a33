"""Prices for several rows at once, by column generation over blocks of menus."""

from typing import NamedTuple

import highspy
import numpy as np

from optimizer.arrays import Floats

_FIRST_PENALTY, _PENALTY_GROWTH = 1e3, 100
"""In units of the objective's scale. A high one from the start would make the program ill-conditioned."""
_TOLERANCE, _NEGLIGIBLE, _HOPELESS = 1e-9, 1e-12, 1e12
"""Of the solver; an entry that counts as zero; and the scaled cost of a plan that could only upset it."""


class Mixture(NamedTuple):
    value: float
    multipliers: Floats
    exceeds_a_row: bool


class Master:
    """The linear program that mixes, for each block, the plans found for it so far.

    Rows are scaled by ``room`` and the objective by ``scale``, as differences from each block's first
    plan. A row may be exceeded at a ``penalty``, so that there is always a solution.
    """

    def __init__(self, cost: Floats, use: Floats, capacities: Floats, room: Floats, scale: float) -> None:
        """``cost`` is by block and ``use`` rows by blocks, for the first plan of each."""
        self._cost, self._use, self._room, self._scale = cost, use, room, scale
        self._rows, self._blocks = use.shape
        self._seen: set[bytes] = set()
        self._lp = lp = highspy.Highs()
        for option, value in (("output_flag", False), ("threads", 1), ("presolve", "off")):
            lp.setOptionValue(option, value)
        for option in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
            lp.setOptionValue(option, _TOLERANCE)
        lp.setOptionValue("small_matrix_value", _NEGLIGIBLE)
        upper = np.concatenate(((capacities - use.sum(axis=1)) / room, np.ones(self._blocks)))
        nothing = np.zeros(0, dtype=np.int32)
        lp.addRows(len(upper), np.full(len(upper), -np.inf), upper, 0, nothing, nothing, np.zeros(0))
        self.penalty = _FIRST_PENALTY
        for row in range(self._rows):
            lp.addCol(self.penalty, 0, np.inf, 1, np.array([row], dtype=np.int32), np.array([-1.0]))

    def add(self, cost: Floats, use: Floats) -> int:
        """Offer one plan per block. Returns how many were new."""
        added = 0
        costs, uses = (cost - self._cost) / self._scale, (use - self._use) / self._room[:, None]
        for block in np.flatnonzero((costs != 0) | uses.any(axis=0)).tolist():
            column = np.append(uses[:, block], 1.0)
            key = column.tobytes() + np.array([block, costs[block]]).tobytes()
            if key not in self._seen and costs[block] < _HOPELESS:
                self._seen.add(key)
                entries = np.flatnonzero(np.abs(column) > _NEGLIGIBLE)
                indices = np.where(entries == self._rows, self._rows + block, entries).astype(np.int32)
                self._lp.addCol(costs[block], 0, np.inf, len(entries), indices, column[entries])
                added += 1
        return added

    def raise_penalty(self) -> None:
        self.penalty *= _PENALTY_GROWTH
        rows = np.arange(self._rows, dtype=np.int32)
        self._lp.changeColsCost(self._rows, rows, np.full(self._rows, self.penalty))

    def solve(self) -> Mixture | None:
        """None if the solver fails, even when started afresh."""
        for _ in range(2):
            self._lp.run()
            if self._lp.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                solution = self._lp.getSolution()
                duals = np.maximum(-np.array(solution.row_dual[: self._rows]), 0)
                value = self._lp.getObjectiveValue() * self._scale + float(self._cost.sum())
                exceeded = max(solution.col_value[: self._rows]) > _TOLERANCE
                return Mixture(value, duals * self._scale / self._room, exceeded)
            self._lp.clearSolver()
        return None
