"""Demand that is forecast from its own history."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, Texts, any_in_row, known, or_else
from optimizer.demand.exposure import Exposure
from optimizer.demand.forecast.batches import Batches
from optimizer.demand.forecast.calibration import LEAST_PERIODS, calibrate
from optimizer.demand.forecast.cleaning import net_of_returns
from optimizer.demand.forecast.pooling import forecast
from optimizer.demand.models.base import Case, DemandModel, Fitted
from optimizer.limits import MAX_COUNT
from optimizer.model import Parts
from optimizer.model.columns import number
from optimizer.notices import Flaw, Notice, assumption, caution, note
from optimizer.progress import Progress

_ENOUGH_PARTS = 30
"""With fewer, neither calibration nor a change in the list's demand can be told from chance."""
_NOTABLE_CAUTION = 0.25
_NOTABLE_CHANGE = 0.25


@dataclass(frozen=True, eq=False)
class History(DemandModel):
    """Parts whose periods are equally long are forecast together, and learn from each other."""

    history: Floats = number(
        "series", "Instead: units demanded per period, oldest first; null where not recorded.", high=MAX_COUNT
    )
    history_period: Floats = number(
        "duration", "The length of one period of the history.", above_low=True, from_setting=True
    )

    KEY = "history"
    ROLE = "source"
    COMBINES_WITH = ("scrap_share",)
    IN_LOTS = IN_POOLS = True
    NOT_SIMULATED = "history_not_simulated"

    @cached_property
    def _recorded(self) -> Mask:
        return any_in_row(known(self.history))

    def users(self, parts: Parts) -> Mask:
        return self._recorded

    def cases(self, exposure: Exposure, progress: Progress) -> Iterator[Case]:
        def fit(rows: Ints) -> Fitted:
            progress(0.3, "Learning from the history")
            return self._forecast(exposure, rows)

        for length in np.unique(self.history_period[self._recorded]):
            yield Case("history", self._recorded & (self.history_period == length), fit)

    def _forecast(self, exposure: Exposure, rows: Ints) -> Fitted:
        names, length, given = exposure.parts.name[rows], float(self.history_period[rows[0]]), self.history[rows]
        given = given[:, np.argmax(known(given).any(axis=0)) :]
        history, price = net_of_returns(given), or_else(exposure.parts.unit_cost[rows], 0)
        lead = exposure.hours[rows] / length
        found = forecast(history, price)
        widening = calibrate(history, np.minimum(lead, history.shape[1]), price)
        found = found._replace(mean=found.mean * exposure.model.surge)
        notices = [*_cleaning_notices(names, given, history), *_trust_notices(history, widening)]
        batches = Batches(found, lead, widening)
        return Fitted(batches, found.mean / length, notices, lambda: batches.streams(rows, length))

    def rough_rate(self, exposure: Exposure, rate: Floats) -> Floats:
        per_period = np.nansum(np.maximum(self.history, 0), axis=1) / np.maximum(1, known(self.history).sum(axis=1))
        return np.where(self._recorded, exposure.model.surge * per_period / self.history_period, rate)

    def misfits(self, exposure: Exposure) -> Iterator[Flaw]:
        yield Flaw("history_without_period", self._recorded & ~known(self.history_period), "history_period")


def _cleaning_notices(names: Texts, given: Floats, history: Floats) -> list[Notice]:
    return [
        *assumption("returns").about(names, any_in_row(given < 0), "history"),
        *assumption("periods_not_recorded").about(names, any_in_row(np.isnan(given)), "history"),
        *assumption("no_demand_yet").about(names, ~any_in_row(history > 0), "history"),
    ]


def _trust_notices(history: Floats, widening: float) -> Iterator[Notice]:
    count, periods = history.shape
    if periods < LEAST_PERIODS or count < _ENOUGH_PARTS:
        yield caution("history_too_short")
    elif widening > _NOTABLE_CAUTION:
        yield note("demand_widened", factor=float(np.exp(widening)))
    earlier, recent = (
        float(np.nansum(block) / max(1, known(block).sum()))
        for block in np.split(history, [-max(1, periods // 4)], axis=1)
    )
    if count >= _ENOUGH_PARTS and earlier and not 1 - _NOTABLE_CHANGE < recent / earlier < 1 + _NOTABLE_CHANGE:
        yield caution("demand_changing", share=recent / earlier)
