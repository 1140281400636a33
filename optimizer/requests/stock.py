"""The requests that start from a parts list, each with the checks of its kind."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from optimizer.errors import Fault
from optimizer.notices import Notice
from optimizer.requests import (
    demand_checks,
    doubts,
    grounding_checks,
    network_checks,
    ordering_checks,
    stock_checks,
    tonight_checks,
    variety_checks,
    what_if_checks,
)
from optimizer.requests.fleet import FleetRequest, StockRequest
from optimizer.requests.modelling import parts_of
from optimizer.requests.values import Count, Probability, Reads


def _stock_faults(
    request: StockRequest, unreadable: set[str], scoring: bool = False, own: Sequence[Fault] = ()
) -> list[Fault]:
    """``own`` are those of the kind of job, which come last."""
    ordering = ordering_checks.faults(request, unreadable, scoring)
    found = [*network_checks.faults(request, unreadable), *stock_checks.faults(request, unreadable), *ordering]
    found += grounding_checks.faults(request, found)
    found += variety_checks.faults(request, found)
    found += tonight_checks.faults(request, found)
    return [*found, *what_if_checks.faults(request, [*found, *own]), *own]


class _Doubting:
    def doubts(self) -> list[Notice]:
        assert isinstance(self, FleetRequest)
        return doubts.doubts(self) + grounding_checks.doubts(self)


class SizeRequest(_Doubting, FleetRequest):
    """Size each part on its own, by every handbook formula that applies."""

    kind: Literal["size"] = "size"
    support_probability: Probability = Field(description="The chance that each part's stock covers its demand.")

    def cross_faults(self, unreadable: set[str]) -> list[Fault]:
        own = network_checks.single_site_only(self.parts, "size")
        own += ordering_checks.one_for_one_only(self.parts, parts_of(self.parts))
        return demand_checks.faults(self, unreadable, sizing=True) + own


class PlanRequest(_Doubting, StockRequest):
    """Find the stock of least cost that meets the targets, or the best stock within the limits."""

    kind: Literal["plan"] = "plan"

    def cross_faults(self, unreadable: set[str]) -> list[Fault]:
        return _stock_faults(self, unreadable, own=stock_checks.plan_faults(self, unreadable))


class EvaluateRequest(_Doubting, StockRequest):
    """Score a given stock: each part's ``stock``, or failing that its ``on_hand``."""

    kind: Literal["evaluate"] = "evaluate"

    def cross_faults(self, unreadable: set[str]) -> list[Fault]:
        return _stock_faults(self, unreadable, scoring=True, own=stock_checks.given_stock_faults(self))


class SimulateRequest(_Doubting, StockRequest):
    """Play a given stock through failures, repairs and shipments, and compare with the formulas."""

    kind: Literal["simulate"] = "simulate"
    seed: Annotated[int, Reads("integer")] = Field(default=0, description="The same seed gives the same run.")
    precision: Annotated[float, Reads("share", high=1, above_low=True, below_high=True, is_margin=True)] = Field(
        default=0.01, description="Stop when the range of backorders is within this share of them."
    )
    times: Literal["fixed", "exponential"] = Field(default="fixed", description="Repair, lead and shipping times.")

    def cross_faults(self, unreadable: set[str]) -> list[Fault]:
        own = stock_checks.given_stock_faults(self) + demand_checks.simulation_faults(self.parts)
        return _stock_faults(self, unreadable, scoring=True, own=own)


class BacktestRequest(_Doubting, StockRequest):
    """Plan from the earlier part of each history, and replay the rest against that stock."""

    kind: Literal["backtest"] = "backtest"
    holdout: Count | None = Field(
        default=None, description="The last periods, kept from the plan. A quarter if not given."
    )

    def cross_faults(self, unreadable: set[str]) -> list[Fault]:
        own = stock_checks.plan_faults(self, unreadable) + stock_checks.backtest_faults(self, self.holdout)
        return _stock_faults(self, unreadable, own=own)
