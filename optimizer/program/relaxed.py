"""Part of a core as a linear program that is solved again and again, for strategies that round."""

import highspy
import numpy as np

from optimizer.arrays import Floats, Ints, Mask, first_where, run_starts
from optimizer.program.core import Core
from optimizer.program.relaxation import Relaxation, row_scales

_SIFTINGS, _ADDED_AT_ONCE, _WORTH_ADDING = 40, 500, 1e-5
_MOST_PIVOTS, _NEGLIGIBLE = 200_000, 1e-8
_PENALTY = 100.0
"""On exceeding a row, against its price."""


def row_prices(relaxation: Relaxation, core: Core) -> Floats:
    """A row with little or no price must still be kept to, so its room is made to weigh as that of the others does."""
    scales, multipliers = row_scales(relaxation.problem), relaxation.multipliers
    return np.maximum(multipliers, 0.3 * (multipliers * scales).max() / scales * (np.abs(core.use).max(axis=1) > 0))


class Relaxed:
    """Some menus as a linear program, in which a row may be exceeded. ``use`` and ``capacities`` are in money.

    It starts with a few options, and takes in the others as their reduced costs call for them (sifting).
    """

    def __init__(self, menu: Ints, cost: Floats, use: Floats, capacities: Floats, first: Mask) -> None:
        money, self._rows, ones = float(np.median(np.abs(use).sum(axis=0))) or 1.0, len(use), np.ones(menu[-1] + 1)
        self._menu, self._starts, self._cost, self._use = menu, run_starts(menu), cost / money, use / money
        self._money = money
        self._column, self._open = np.full(len(menu), -1, dtype=np.int32), np.ones(len(ones), dtype=bool)
        self._lp = lp = highspy.Highs()
        for option, value in (
            ("output_flag", False),
            ("threads", 1),
            ("presolve", "off"),
            ("simplex_iteration_limit", _MOST_PIVOTS),
        ):
            lp.setOptionValue(option, value)
        nothing = np.zeros(0, dtype=np.int32)
        lower, upper = np.append(np.full(self._rows, -np.inf), ones), np.append(capacities / money, ones)
        lp.addRows(len(lower), lower, upper, 0, nothing, nothing, np.zeros(0))
        for index in range(self._rows):
            lp.addCol(_PENALTY, 0, np.inf, 1, np.array([index], dtype=np.int32), np.array([-1.0]))
        self._add(np.flatnonzero(first))

    def _add(self, options: Ints) -> None:
        count, matrix = len(options), np.vstack((self._use[:, options], np.ones(len(options)))).T
        column, row = np.nonzero(np.abs(matrix) > _NEGLIGIBLE)
        indices = np.where(row == self._rows, self._rows + self._menu[options][column], row).astype(np.int32)
        entries = len(column), np.searchsorted(column, np.arange(count)).astype(np.int32), indices, matrix[column, row]
        self._column[options] = self._lp.getNumCol() + np.arange(count)
        self._lp.addCols(count, self._cost[options], np.zeros(count), np.ones(count), *entries)

    def fix(self, options: Ints, weight: float = 1.0) -> None:
        self._open[self._menu[options]] = not weight
        self._lp.changeColsBounds(
            len(options), self._column[options], np.full(len(options), weight), np.ones(len(options))
        )

    def solve(self) -> float:
        for _ in range(_SIFTINGS):
            self._lp.run()
            duals = np.array(self._lp.getSolution().row_dual[: self._rows])
            priced, listed = self._cost - duals @ self._use, self._column >= 0
            gain = np.minimum.reduceat(np.where(listed, priced, np.inf), self._starts)[self._menu] - priced
            best = first_where(
                (gain > _WORTH_ADDING) & (gain == np.maximum.reduceat(gain, self._starts)[self._menu]), self._menu
            )
            if not len(best := best[self._open[self._menu[best]]]):
                break
            self._add(best[np.argsort(-gain[best], kind="stable")[:_ADDED_AT_ONCE]])
        else:
            self._lp.run()
        return float(self._lp.getObjectiveValue())

    def weights(self) -> Floats:
        self.solve()
        return np.append(self._lp.getSolution().col_value, 0.0)[self._column]

    def value_with(self, option: Ints) -> float:
        self.fix(option)
        value = self.solve()
        self.fix(option, 0)
        return value

    def prices_with(self, capacities: Floats) -> Floats:
        """The rows' multipliers, if they had these capacities."""
        rows = np.arange(self._rows, dtype=np.int32)
        self._lp.changeRowsBounds(self._rows, rows, np.full(self._rows, -np.inf), capacities / self._money)
        self._lp.run()
        return np.maximum(-np.array(self._lp.getSolution().row_dual[: self._rows]), 0)
