"""What a result says of a forecast from history."""

from typing import Annotated

from pydantic import Field

from optimizer.results.base import Figures, RowsOf
from optimizer.results.columns import Record


class RollingBacktest(Figures):
    planned_from: int = Field(description="The number of recorded periods that its plan saw.")
    periods: int
    delivered_fill_rate: float = Field(description="By a least-cost plan with the same promise as this one.")


class OneOffRow(Figures):
    part: str
    period: int = Field(description="From 1, for the oldest.")
    units: int
    left_out: bool


class ForecastFigures(Figures):
    fill_rate_range: list[float] | None = Field(description="What the backtests support. Null if there are none.")
    backtests: list[RollingBacktest]
    learned_weight: float = Field(description="The share of the forecast that was learned across the parts.")
    undemanded: int = Field(description="The parts that have never been demanded.")
    undemanded_fill_lost: float = Field(description="What their ceilings take off the fill rate, outside the promise.")
    one_offs: Annotated[list[Record], RowsOf(OneOffRow)] = Field(description="The largest first.")
