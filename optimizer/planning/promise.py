"""What a plan from history can be held to: the range that its own backtests support, and the demand left outside."""

from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, ratio
from optimizer.demand.forecast.combining import Forecasted
from optimizer.demand.models.history import History
from optimizer.notices import Choice, Notice, accepting, assumption, check, note
from optimizer.systems.system import System

NOTABLE = 0.02
"""Of the fill rate."""
_ERRORS = 1.5
"""How many standard errors the range reaches beyond the worst and the best backtest."""


class Backtest(NamedTuple):
    """Of one stretch: the plan's fill rate, moved by as much as a like plan from the periods before missed its own."""

    planned_from: int
    periods: int
    delivered: float
    error: float


class Promise:
    """``fill_rate`` is the plan's on the goal's basis, and ``fills`` are each part's by units."""

    def __init__(self, system: System, fill_rate: float, fills: Floats) -> None:
        self._system, self._fill_rate, self._fills = system, fill_rate, fills
        self._worth = system.unit_worth(system.model.goal.fill_basis)
        self._shares = ratio(self._worth * system.demand_rate, float(self._worth @ system.demand_rate))

    def _backtests_of(self, forecast: Forecasted) -> list[Backtest]:
        tried, share = forecast.combined.tried, self._shares[forecast.rows]
        promise, found = float(ratio(share @ self._fills[forecast.rows], share.sum())), []
        for trial in forecast.combined.trials:
            ((allowed, missed, asked),) = trial.replayed(
                [promise], forecast.listing.price[tried], self._worth[forecast.rows[tried]]
            )
            if (asked > 0).any():
                miss = float(missed.sum() / asked.sum())
                error = np.hypot(
                    np.linalg.norm(missed - miss * asked) / asked.sum(), allowed / np.sqrt((trial.demand > 0).sum())
                )
                delivered = float(np.clip(self._fill_rate + share.sum() * (allowed - miss), 0, 1))
                found.append(Backtest(trial.start, trial.demand.shape[1], delivered, float(error * share.sum())))
        return found

    def backtests(self) -> list[Backtest]:
        """Without resupply there is nothing to replay."""
        return [
            one
            for forecast in self._system.forecasts
            if self._system.resupplied
            for one in self._backtests_of(forecast)
        ]

    def unpromised(self) -> float:
        """The points of fill rate that are lost if the demand beyond the ceilings comes as forecast."""
        period = self._system.parts.fields_of(History).history_period
        beyond = sum(
            float(self._worth[one.rows] @ (one.combined.unpromised / period[one.rows]))
            for one in self._system.forecasts
        )
        beyond = float(
            ratio(np.array(beyond * self._system.model.surge), float(self._worth @ self._system.demand_rate))
        )
        return self._fill_rate * beyond / (1 + beyond)


def supported_range(backtests: list[Backtest]) -> list[float] | None:
    if not backtests:
        return None
    low, high = (
        pick(one.delivered + sign * _ERRORS * one.error for one in backtests) for pick, sign in ((min, -1), (max, 1))
    )
    return [max(low, 0.0), min(high, 1.0)]


def range_notices(fill_rate: float, backtests: list[Backtest]) -> list[Notice]:
    """A check if the backtests fall short on average, by more than chance explains."""
    if not backtests:
        return [note("no_backtests")]
    mean, error = (
        np.mean([one.delivered for one in backtests]),
        np.linalg.norm([one.error for one in backtests]) / len(backtests),
    )
    if fill_rate - mean < max(NOTABLE, 2 * error):
        return []
    accept = accepting("promise_in_doubt", note("plan_all_the_same"))
    return [check("promise_in_doubt", accept, promised=fill_rate, delivered=float(mean))]


def ceiling_notices(system: System, lost: float) -> list[Notice]:
    ceiling = np.full(len(system.parts), np.inf)
    for one in system.forecasts:
        ceiling[one.rows] = one.combined.ceiling
    if not (bound := np.isfinite(ceiling)).any():
        return []
    most = int(ceiling[bound].max())
    if lost < NOTABLE:
        return assumption("undemanded_capped", most=most, lost=100 * lost).about(system.parts.name, bound)
    allow = Choice(
        note("allow_more", most=10 * max(most, 1)),
        {"max_undemanded_stock": 10 * max(most, 1), "accept": ["undemanded_unfilled"]},
    )
    accept = accepting("undemanded_unfilled", note("plan_all_the_same"))
    return check("undemanded_unfilled", accept, allow, most=most, lost=100 * lost).about(system.parts.name, bound)
