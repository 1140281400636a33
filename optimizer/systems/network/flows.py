"""A network's flows, as matrices of parts by sites. No probability is involved yet."""

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, any_in_row, depths, known, or_else, ratio
from optimizer.demand.windows import soonest_return, windows
from optimizer.model import Model

MOST_AT_A_SITE = 2**30
"""The max_stock where none is given: above any that can be, and small enough to add up over the sites."""


class Network:
    """Rates are per calendar hour and times in hours.

    A site's pipeline is the mean number of units that it waits for, before any wait for a spare:

        pipeline = repaired here × local_turnaround + sent on × (ship_time or, at the top, the part's window)

    A base with 0.02 removals an hour repairs a quarter itself in 40 hours, and the depot the rest in 400:

    >>> from optimizer.model import Parts, Sites
    >>> parts = Parts(["pump"], demand_rate=0.02, turnaround=400, local_repair=0.25, local_turnaround=40)
    >>> sites = Sites(["depot", "base"], parent=[-1, 0], fleet_size=[0, 5], ship_time=20)
    >>> Network(Model(parts, sites)).pipeline.round(6).tolist()
    [[6.0, 0.5]]
    """

    def __init__(self, model: Model) -> None:
        self.model, self.parts = model, model.parts
        parts, sites, own = model.parts, model.sites, model.part_sites
        self.shape = (len(parts), len(sites))
        self.fleet, self.parent_site, self.parent_part = sites.fleet_size.copy(), sites.parent, parts.parent
        self.site_depth, self.part_depth = depths(sites.parent), depths(parts.parent)
        self.top = sites.top
        self.window = windows(parts, model.horizon)
        self.fitted = self.fleet * or_else(own.quantity, parts.quantity[:, None])
        self.on_hand, self.least = model.placed, _whole(own.min_stock, 0)
        self.most = _whole(own.max_stock, MOST_AT_A_SITE)

        self.removals = self._own_removals()
        """Demand that arises at the site: from its systems or, for a sub-part, from its repair shop."""
        at_sites = np.repeat(parts.local_repair[:, None], len(sites), axis=1)
        at_sites[:, self.top] *= self.fleet[self.top] > 0
        self.own_repair = or_else(own.local_repair, at_sites)
        """The share of a site's own removals that it repairs."""
        self.passing_repair = or_else(own.local_repair, 0)
        """The share repaired of the units that come from sites below."""
        self.top_repair = np.where(parts.repairable & known(parts.turnaround), 1 - parts.scrap_share, 0)
        self.arrivals, self.sent, self.repairs, self._repaired_here = (np.zeros(self.shape) for _ in range(4))
        for depth in range(int(self.part_depth.max()) + 1):
            self._trace(np.flatnonzero(self.part_depth == depth), are_sub_parts=depth > 0)

        self.local_time = or_else(own.local_turnaround, parts.local_turnaround[:, None])
        self.resupply_time = or_else(own.ship_time, sites.ship_time)
        self.resupply_time[:, self.top] = np.where(self.window.runs_to_horizon, np.nan, self.window.hours)
        in_repair = self._repaired_here * np.nan_to_num(self.local_time)
        self.pipeline = in_repair + self.sent * np.nan_to_num(self.resupply_time)
        self.own_share = ratio(self.removals, self.arrivals)
        """Of the demand on a site's store, the share that is its own…"""
        self.parent_share = np.where(self.parent_site >= 0, ratio(self.sent, self.arrivals[:, self.parent_site]), 0)
        """…and of that on its parent's, the share that it sends."""

    def _own_removals(self) -> Floats:
        parts, utilization = self.parts, self.model.sites.utilization.copy()
        in_use = utilization * parts.duty[:, None]
        per_hour = np.nan_to_num(parts.failure_rate) + 1 / parts.preventive_interval
        stored = parts.storage_failure_rate * parts.inspected_share
        per_unit = in_use * per_hour[:, None] + np.maximum(0, 1 - in_use) * stored[:, None]
        rates = self.fitted * parts.removal_factor[:, None] * per_unit
        # A rate for the whole fleet is shared out by hours of use.
        use = self.fitted * (utilization if (self.fleet @ utilization) > 0 else 1)
        shared = ratio(use, use.sum(axis=1, keepdims=True)) * parts.demand_rate[:, None]
        return self.model.surge * or_else(self.model.part_sites.demand_rate, or_else(shared, rates))

    def _trace(self, rows: Ints, are_sub_parts: bool) -> None:
        """Follow these parts' removals up the tree, from the lowest sites, to where they are repaired or scrapped."""
        if are_sub_parts:
            self.removals[rows] = self.repairs[self.parent_part[rows]] * self.parts.cause_share[rows, None]
            self.fitted[rows] = self.fitted[self.parent_part[rows]] * self.parts.quantity[rows, None]
        for site in np.argsort(-self.site_depth, kind="stable").tolist():
            own, passing = self.removals[rows, site], self.arrivals[rows, site]
            kept, kept_passing = self.own_repair[rows, site], self.passing_repair[rows, site]
            self._repaired_here[rows, site] = own * kept + passing * kept_passing
            self.sent[rows, site] = own * (1 - kept) + passing * (1 - kept_passing)
            self.arrivals[rows, site] += own
            if site != self.top:
                self.arrivals[rows, self.parent_site[site]] += self.sent[rows, site]
        self.repairs[rows] = self._repaired_here[rows]
        self.repairs[rows, self.top] += self.sent[rows, self.top] * self.top_repair[rows]

    def soonest_return(self, bare_for: Floats) -> Floats:
        """Of a fresh removal or order. It waits for the parent's own, or for as long as the parent's shelf is bare."""
        hours = np.nan_to_num(self.resupply_time, nan=np.inf)
        hours[:, self.top] = soonest_return(self.parts)
        repairs = np.where(self._repaired_here > 0, self.local_time, np.inf)
        for site in np.argsort(self.site_depth, kind="stable").tolist():
            if (parent := self.parent_site[site]) >= 0:
                hours[:, site] += np.minimum(bare_for[:, parent], hours[:, parent])
            hours[:, site] = np.fmin(hours[:, site], repairs[:, site])
        return hours

    def hours_from_top(self) -> Floats:
        hours = np.zeros(self.shape)
        for site in np.argsort(self.site_depth, kind="stable")[1:].tolist():
            hours[:, site] = hours[:, self.parent_site[site]] + or_else(self.resupply_time[:, site], np.inf)
        return hours

    @property
    def lacks_resupply_time(self) -> Mask:
        return np.isnan(self.resupply_time) & (self.sent > 0)

    @property
    def lacks_local_time(self) -> Mask:
        return any_in_row(np.isnan(self.local_time) & (self._repaired_here > 0))


def _whole(values: Floats, otherwise: int) -> Ints:
    return or_else(values, otherwise).astype(np.int64)
