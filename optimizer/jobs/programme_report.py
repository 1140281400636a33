"""What a result says of a programme: each period, and the orders."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.arrays import Texts
from optimizer.jobs.stock_report import StockReport
from optimizer.model.measures import COST, FILL_BASES
from optimizer.planning.fill_rates import weighed
from optimizer.planning.goal import Constraint, Constraints
from optimizer.planning.reasons import NextSpare
from optimizer.results.columns import Column, Record, Rows, blanks_as_none
from optimizer.systems.programme.programme import Programme
from optimizer.systems.scope import Scores
from optimizer.systems.system import Stock, System


@dataclass(frozen=True)
class ProgrammeReport(StockReport):
    """What belongs to one moment is left out: the figures of groups, and the next spare."""

    system: Programme

    def fields(self, multipliers: Mapping[Constraint, float] | None = None) -> dict[str, Any]:
        own = {"periods": self._periods(), "orders": self._orders()}
        return super().fields(multipliers) | own

    @cached_property
    def fill_rates(self) -> dict[str, float | None]:
        """Each in its own worst period."""
        system, periods = (
            self.system,
            list(zip(self.system.outlook.rate.T, self.system.filled(self.stock).T, strict=True)),
        )
        each = {basis: [weighed(rate * system.unit_worth(basis), own) for rate, own in periods] for basis in FILL_BASES}
        return {basis: min((one for one in rates if one is not None), default=None) for basis, rates in each.items()}

    def _rows_by(self, key: str, labels: Texts) -> list[Record]:
        return []

    def _next_spare(self, constraint: Constraint) -> NextSpare | None:
        return None

    def _by_place(self) -> dict[str, Column]:
        return {"orders": [dict(zip(self.system.periods.name, row, strict=True)) for row in self.stock.tolist()]}

    def _periods(self) -> list[Record]:
        system, periods, rows = self.system, self.system.periods, []
        budgets = {limit.period: limit.most for limit in system.model.goal.limits}
        for index, held in enumerate(system.delivered(system.heads, self.stock).sum(axis=0).tolist()):
            scope, buy = system.period_scope(index), int(self.stock[:, index].sum())
            row = Record(period=scope.period, start=float(periods.edges[index]), length=float(periods.length[index]))
            row |= {
                "fleet_size": int(periods.fleet_size[index]),
                "budget": budgets.get(index),
                "buy": buy,
                "stock": held,
            }
            row["spend"] = scope.achieved(COST, self.scores) if COST in system.per_unit else None
            row |= scope.measures(self.scores)
            rows.append(row)
        return rows

    def _orders(self) -> Rows:
        system, parts, (period, part) = self.system, self.system.parts, np.nonzero(self.stock.T)
        names, buy = np.append(system.periods.name, ""), self.stock[part, period]
        columns: dict[str, Column] = {"part": parts.name[part], "period": names[period], "buy": buy}
        columns |= {"description": blanks_as_none(parts.description[part])} if parts.description.any() else {}
        arrives = (system.outlook.delivered[part] < period[:, None]).sum(axis=1)
        return Rows(
            columns | {"cost": np.round(buy * COST.per_unit(parts)[part], 6), "arrives": blanks_as_none(names[arrives])}
        )


def report_of(system: System, wanted: Constraints, stock: Stock, scores: Scores) -> StockReport:
    if isinstance(system, Programme):
        return ProgrammeReport(system, wanted, stock, scores)
    return StockReport(system, wanted, stock, scores)
