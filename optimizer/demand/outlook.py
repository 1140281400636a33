"""Removals over a programme, and the most units of each part that are away in each period."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, known, or_else, ratio
from optimizer.demand.exposure import Exposure
from optimizer.model import Model, Sites
from optimizer.model.programme import Periods

_AN_INSTANT = 1e-6
"""In hours, so that twelve months are a year whatever the rounding."""


class Outlook:
    """With Λ(t) removals expected from 0 to t, of which a share σ is scrapped, the units away are Poisson with the mean

        m(t) = Λ(t) − (1 − σ) Λ(t − turnaround) − σ Λ(min(t − lead_time, last_order))

    That is linear between its corners. A fleet that doubles for half a turnaround has half as many again away:

    >>> from optimizer.model import Parts
    >>> periods = Periods(["usual", "surge"], length=[8760, 50], surge=[1, 2])
    >>> Outlook(Model(Parts(["pump"], demand_rate=0.01, turnaround=100)), periods).peak.round(9).tolist()
    [[1.0, 1.5]]
    """

    def __init__(self, model: Model, periods: Periods) -> None:
        self.model, self.parts, self.periods = model, model.parts, periods
        parts = self.parts
        self.scrapped = np.where(parts.repairable & known(parts.turnaround), parts.scrap_share, 1.0)
        self.turnaround, self.lead_time = np.nan_to_num(parts.turnaround), np.nan_to_num(parts.lead_time)
        self.never_reordered: Mask = (self.scrapped > 0) & ~known(parts.lead_time)
        self.no_resupply: Mask = self.never_reordered & (self.scrapped == 1)
        self.last_purchase = or_else(parts.purchasing.last_order, np.where(self.no_resupply, 0, np.inf))
        self.last_reorder = np.where(self.never_reordered, 0, self.last_purchase)

    def _rate_in(self, index: int) -> Floats:
        model, periods = self.model, self.periods
        systems, utilization = int(periods.fleet_size[index]), float(periods.utilization[index])
        rate = Exposure(replace(model, sites=Sites.one(systems, utilization), surge=float(periods.surge[index]))).rate
        hours = float(model.sites.fleet_size @ model.sites.utilization)
        scale = ratio(np.array(systems * utilization), hours) if periods.scales_demand_rates else systems > 0
        return np.where(known(self.parts.demand_rate), rate * scale, rate)

    @cached_property
    def rate(self) -> Floats:
        """Parts by periods, an hour."""
        return np.transpose([self._rate_in(index) for index in range(len(self.periods))])

    @cached_property
    def _before(self) -> Floats:
        return np.cumsum(self.rate * self.periods.length, axis=1) - self.rate * self.periods.length

    def _removals(self, times: Floats) -> Floats:
        """Λ, for a row of times per part."""
        starts = self.periods.edges[:-1]
        index = np.maximum(np.searchsorted(starts, times, side="right") - 1, 0)
        before, rate = (np.take_along_axis(values, index, axis=1) for values in (self._before, self.rate))
        return before + rate * (times - starts[index])

    def away(self, times: Floats) -> Floats:
        repaired = self._removals(times - self.turnaround[:, None])
        bought = self._removals(np.minimum(times - self.lead_time[:, None], self.last_reorder[:, None]))
        return np.maximum(self._removals(times) - repaired + self.scrapped[:, None] * (repaired - bought), 0)

    @cached_property
    def peak(self) -> Floats:
        """Parts by periods: the greatest m, ends included. A period of no systems asks for nothing."""
        edges, peak = self.periods.edges, np.zeros(self.rate.shape)
        shifted = (edges + delay[:, None] for delay in (self.turnaround, self.lead_time))
        corners = np.column_stack((*shifted, self.last_reorder + self.lead_time))
        for index in np.flatnonzero(self.periods.fleet_size).tolist():
            start, end = edges[index : index + 2]
            inside = corners[:, ((corners > start) & (corners < end)).any(axis=0)]
            peak[:, index] = self.away(
                np.column_stack((np.clip(inside, start, end), np.tile([start, end], (len(peak), 1))))
            ).max(axis=1)
        return peak

    @cached_property
    def can_buy(self) -> Mask:
        """Parts by periods."""
        return np.asarray(self.periods.edges[:-1] <= self.last_purchase[:, None] + _AN_INSTANT)

    @cached_property
    def delivered(self) -> Ints:
        """Parts by periods: the last period whose purchases have come by its start, or −1."""
        starts = self.periods.edges[:-1]
        since = starts - np.nan_to_num(self.parts.purchasing.purchase_lead_time)[:, None]
        return np.searchsorted(starts, since + _AN_INSTANT, side="right") - 1
