"""A request with some of its figures changed, part by part. Factors and hours have an entry for each part."""

from collections.abc import Callable, Iterator, Mapping
from typing import Self

import numpy as np

from optimizer.arrays import Floats, positions, roots
from optimizer.requests.fleet import StockRequest
from optimizer.requests.scenarios import FACTORS
from optimizer.tables.table import Table

_Change = Callable[[Floats, Floats], Floats]
"""From a column's values, and the part's figure for each row."""
_LIVES = ("mtbf", "scale", "location", "mean_life", "life_sd", "observed_hours")
_PRICES = ("unit_cost", "repair_cost")


class Adjusted:
    """Each step changes the parts list, and the same fields where a site or a type overrides them."""

    def __init__(self, request: StockRequest) -> None:
        self.request = request

    def _change(self, figures: Floats, changes: Mapping[str, _Change]) -> Self:
        request, tables = self.request, dict[str, Table]()
        for table in filter(None, (request.parts, request.part_sites, request.part_types)):
            if own := {name: change for name, change in changes.items() if name in table.columns}:
                by_row = figures if table is request.parts else figures[positions(table["part"], request.parts["part"])]
                columns = {name: change(table.columns[name], by_row) for name, change in own.items()}
                tables[table.schema.name] = table.with_columns(**columns)
        self.request = request.model_copy(update=tables)
        return self

    def failing(self, times: Floats) -> Self:
        """So many times as often. A history stays as it is."""
        rates: dict[str, _Change] = {"failure_rate": np.multiply, "demand_rate": np.multiply, "survival": np.power}
        return self._change(times, dict.fromkeys(_LIVES, np.divide) | rates)

    def used(self, times: Floats) -> Self:
        """A history has no hours of use, so where all parts change alike and one has a history, this is a surge."""
        request, parts = self.request, self.request.parts
        if parts.given("history").any() and (times == times[0]).all():
            self.request = request.model_copy(update={"surge": request.surge * float(times[0])})
            return self
        by_the_hour = ~(
            parts.given("demand_rate") | parts.given("history") | parts.given("survival") | parts.given("parent")
        )
        self.request = request.model_copy(
            update={"parts": parts.with_columns(duty=parts.get("duty", np.where(by_the_hour, 1, np.nan)))}
        )
        return self._change(times, {"duty": np.multiply, "demand_rate": np.multiply, "survival": np.power})

    def scaled(self, times: Floats, *fields: str) -> Self:
        return self._change(times, dict.fromkeys(fields, np.multiply))

    def sooner(self, hours: Floats, field: str) -> Self:
        """Or at once, where it takes less than that."""
        return self._change(hours, {field: lambda times, less: np.maximum(times - less, 0)})


def factors_of(request: StockRequest, table: Table) -> dict[str, Floats]:
    """By factor, the product of these rows of ``scenarios`` for each part. A sub-part is in its unit's group."""
    parts, asked = request.parts, table["group"][:, None]
    members = (asked == "") | (asked == parts["group"][roots(positions(parts["parent"], parts["part"]))])
    return {name: np.where(members, table[name][:, None], 1).prod(axis=0) for name in FACTORS}


def rows_by_scenario(request: StockRequest) -> Iterator[tuple[str, Table]]:
    if (table := request.scenarios) is not None:
        yield from ((name, table.take(table["scenario"] == name)) for name in dict.fromkeys(table["scenario"]))


def in_scenario(request: StockRequest, rows: Table) -> StockRequest:
    """It asks for the plan alone, with no question of what if."""
    adjusted = Adjusted(
        request.model_copy(update={"scenarios": None, "sensitivity": False, "source": request.provenance()})
    )
    steps: dict[str, Callable[[Floats], Adjusted]] = {
        "use_factor": adjusted.used,
        "mtbf_factor": lambda times: adjusted.failing(1 / times),
        "turnaround_factor": lambda times: adjusted.scaled(times, "turnaround", "local_turnaround"),
        "lead_time_factor": lambda times: adjusted.scaled(times, "lead_time", "lead_time_sd", "purchase_lead_time"),
        "price_factor": lambda times: adjusted.scaled(times, *_PRICES),
    }
    for name, times in factors_of(request, rows).items():
        if (times != 1).any():
            steps[name](times)
    budgets = rows["budget"][rows.given("budget")]
    return adjusted.request.model_copy(update={"budget": float(budgets[-1])} if len(budgets) else {})
