"""Demand that is forecast from its own history."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, Texts, any_in_row, known
from optimizer.demand.exposure import Exposure
from optimizer.demand.forecast import surprises
from optimizer.demand.forecast.batches import Batches
from optimizer.demand.forecast.cleaning import net_of_returns
from optimizer.demand.forecast.combining import LEAST_PERIODS, Forecasted, Listing, combined
from optimizer.demand.models.base import Case, DemandModel, Fitted
from optimizer.limits import MAX_COUNT
from optimizer.model import Parts
from optimizer.model.columns import number
from optimizer.notices import Choice, Flaw, Notice, accepting, assumption, caution, check, note
from optimizer.progress import Progress
from optimizer.text import say

_ENOUGH_PARTS = 30
"""With fewer, neither calibration nor a fall in the list's demand can be told from chance."""
_NOTABLE_CAUTION = 0.25
_NOTABLE_FALL = 0.75


@dataclass(frozen=True, eq=False)
class History(DemandModel):
    """Parts whose periods are equally long are forecast together, and learn from each other."""

    history: Floats = number(
        "series", "Instead: units demanded per period, oldest first; null where not recorded.", high=MAX_COUNT
    )
    history_period: Floats = number(
        "duration", "The length of one period of the history.", above_low=True, from_setting=True
    )
    max_undemanded_stock: Floats = number(
        "integer", "The most to hold if its history has no demand at all.", high=MAX_COUNT, from_setting=True
    )
    leave_out_one_offs: Floats = number(
        "boolean", "Whether to leave out the issues of its history that look like one-off projects.", from_setting=True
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
            progress(0.3, say("Learning from the history"))
            return self._forecast(exposure, rows)

        for length in np.unique(self.history_period[self._recorded]):
            yield Case("history", self._recorded & (self.history_period == length), fit)

    def _forecast(self, exposure: Exposure, rows: Ints) -> Fitted:
        names, length, surge = exposure.parts.name[rows], float(self.history_period[rows[0]]), exposure.model.surge
        periods = np.flatnonzero(known(self.history[rows]).any(axis=0))  # one that nobody recorded never was
        given = self.history[rows][:, periods]
        whole, leaves_out = net_of_returns(given), self.leave_out_one_offs[rows] == 1
        odd = surprises.one_offs(whole)
        history = np.where(odd & leaves_out[:, None], np.nan, whole)
        listing = Listing(
            history,
            exposure.hours[rows] / length,
            _prices(exposure.parts.unit_cost[rows]),
            self.max_undemanded_stock[rows],
        )
        found = combined(listing)
        mixture = found.mixture._replace(mean=found.mixture.mean * surge)
        notices = [
            *_cleaning_notices(names, given, history),
            *assumption("one_offs_left_out").about(names, any_in_row(odd) & leaves_out, "history"),
            *_trust_notices(history, found.caution),
            *_dominance_checks(names, history, bool(odd[~leaves_out].any())),
            *_growth_checks(history, found.mixture.per_period, surge),
        ]
        batches, about = (
            Batches(mixture, listing.lead),
            Forecasted(rows, periods, whole * np.where(odd, 1, 0), listing, found),
        )
        return Fitted(batches, mixture.per_period / length, notices, lambda: batches.streams(rows, length), about)

    def notices(self, exposure: Exposure) -> list[Notice]:
        names, own = exposure.parts.name, known(self.max_undemanded_stock) | (self.leave_out_one_offs == 1)
        return [] if self._recorded.any() else note("history_fields_unused").about(names, own)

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


def _prices(price: Floats) -> Floats:
    """For learning from, one that is blank or 0 is the median."""
    return np.where(price > 0, price, np.median(price[price > 0]) if (price > 0).any() else 1)


def _trust_notices(history: Floats, widening: float) -> Iterator[Notice]:
    count, periods = history.shape
    if periods < LEAST_PERIODS or count < _ENOUGH_PARTS:
        yield caution("history_too_short")
    elif widening > _NOTABLE_CAUTION:
        yield note("demand_widened", factor=float(np.exp(widening)))
    if count >= _ENOUGH_PARTS and (share := surprises.lately(history)[0]) < _NOTABLE_FALL:
        yield caution("demand_falling", share=share)


def _accept(code: str) -> Choice:
    return accepting(code, note("plan_all_the_same"))


def _dominance_checks(names: Texts, history: Floats, has_one_offs: bool) -> Iterator[Notice]:
    if few := surprises.dominant_issues(history):
        without = [Choice(note("without_one_offs"), {"leave_out_one_offs": True, "accept": ["issues_dominate"]})]
        found = check("issues_dominate", _accept("issues_dominate"), *without * has_one_offs, share=few.share)
        yield found.at("parts", None, names[few.parts])
    elif few := surprises.dominant_parts(history):
        yield check("parts_dominate", _accept("parts_dominate"), share=few.share).at("parts", None, names[few.parts])


def _growth_checks(history: Floats, forecast: Floats, surge: float) -> Iterator[Notice]:
    """The surge offered lifts the forecast to the next quarter's demand, should the growth go on."""
    factor, growing = surprises.lately(history)
    if growing and surge <= 1:
        last = surprises.last_quarter(history)
        ahead = np.sqrt(factor) * np.nansum(last) / (forecast @ known(last).sum(axis=1))
        more = round(float(np.clip(ahead - 1, 0.05, 9)), 2)
        raised = Choice(note("more_demand", share=more), {"surge": f"+{100 * more:.0f}%"})
        yield check("demand_growing", raised, _accept("demand_growing"), more=factor - 1)
