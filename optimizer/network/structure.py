"""A network's flows, as matrices of parts by sites. No probability is involved yet."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from optimizer.arrays import Array, Floats, Ints, Mask, any_in_row, ratio
from optimizer.demand.exposure import Exposure, windows

if TYPE_CHECKING:
    from optimizer.requests.stock import StockRequest

MAX_PIPELINE = 20_000


def positions(names: Array, among: Array) -> Ints:
    """Where each name is in a list; −1 if it is blank or unknown."""
    index = {name: position for position, name in enumerate(among.tolist()) if name}
    return np.array([index.get(name, -1) for name in names.tolist()], dtype=np.int64)


def depths(parent: Ints) -> Ints:
    """Each row's number of ancestors; −1 where they run in a cycle."""
    depth, above = (parent >= 0).astype(np.int64), parent.copy()
    for _ in range(len(parent).bit_length() + 1):
        going = above >= 0
        depth[going], above[going] = depth[going] + depth[above[going]], above[above[going]]
    return np.where(above >= 0, -1, depth)


def at_one_site(request: "StockRequest") -> "StockRequest":
    """The request with its lone site's figures and overrides moved into the settings and the parts."""
    sites, overrides, parts = request.sites, request.part_sites, request.parts
    if sites is None:
        return request
    update: dict[str, object] = {}
    for name, kind in (("fleet_size", int), ("utilization", float)):
        if sites.given(name)[0]:
            update[name] = kind(sites[name][0])
    if overrides is not None:
        row, columns = positions(overrides["part"], parts["part"]), {}
        for name in ("demand_rate", "quantity", "on_hand", "stock", "min_stock", "max_stock"):
            if (given := overrides.given(name)).any():
                columns[name] = parts.get(name, np.nan)
                merge = {"min_stock": np.fmax, "on_hand": np.fmax, "max_stock": np.fmin}.get(name, lambda _, own: own)
                columns[name][row[given]] = merge(columns[name][row[given]], overrides[name][given])
        for name in ("mtbf", "failure_rate") if "demand_rate" in columns else ():
            columns[name] = parts.get(name, np.nan)
            columns[name][row[overrides.given("demand_rate")]] = np.nan
        update["parts"] = parts.with_columns(**columns)
    return request.model_copy(update=update)


class Network:
    """Rates are per calendar hour and times in hours. Without ``sites`` there is one, unnamed."""

    def __init__(self, request: "StockRequest") -> None:
        self.request, self.parts = request, request.parts
        parts, sites = request.parts, request.sites
        self.names: list[str] = [""] if sites is None else sites["site"].tolist()
        self.shape = (parts.size, len(self.names))
        self.parent_site = np.array([-1]) if sites is None else positions(sites["parent"], sites["site"])
        self.site_depth = depths(self.parent_site)
        self.top = int(np.argmin(self.site_depth))
        self.parent_part = positions(parts["parent"], parts["part"])
        self.part_depth = depths(self.parent_part)
        stated = sites is not None and sites.given("fleet_size").any()
        self.fleet = sites["fleet_size"] if sites is not None and stated else np.array([float(request.fleet_size)])
        self.utilization = (
            np.array([request.utilization]) if sites is None else sites.get("utilization", request.utilization)
        )

        self.fitted = self.fleet * self.matrix("quantity", parts["quantity"][:, None])
        self.on_hand = self.matrix("on_hand", 0).astype(np.int64)
        self.least = self.matrix("min_stock", 0).astype(np.int64)
        self.most = self.matrix("max_stock", 2**30).astype(np.int64)
        self.window = windows(parts, request.horizon)
        self._trace_flows()

    @cached_property
    def _overridden(self) -> tuple[Ints, Ints]:
        overrides = self.request.part_sites
        assert overrides is not None
        return positions(overrides["part"], self.parts["part"]), positions(overrides["site"], np.array(self.names))

    def matrix(self, name: str, otherwise: Array | float) -> Floats:
        """A field of ``part_sites``, with ``otherwise`` where it is not given."""
        values = np.broadcast_to(np.asarray(otherwise, dtype=float), self.shape).copy()
        overrides = self.request.part_sites
        if overrides is not None and (given := overrides.given(name)).any():
            part, site = self._overridden
            values[part[given], site[given]] = overrides[name][given]
        return values

    def _own_removals(self) -> Floats:
        parts, surge = self.parts, self.request.surge
        in_use = self.utilization * parts["duty"][:, None]
        per_hour = np.nan_to_num(Exposure(self.request).stated_rate()) + 1 / parts.get("preventive_interval", np.inf)
        stored = parts["storage_failure_rate"] * parts["inspected_share"]
        rates = (
            self.fitted
            * parts["removal_factor"][:, None]
            * (in_use * per_hour[:, None] + np.maximum(0, 1 - in_use) * stored[:, None])
        )
        # A rate for the whole fleet is shared out by hours of use.
        use = self.fitted * (self.utilization if (self.fleet @ self.utilization) > 0 else 1)
        shared = ratio(use, use.sum(axis=1, keepdims=True)) * parts.get("demand_rate", 0)[:, None]
        return surge * self.matrix("demand_rate", np.where(parts.given("demand_rate")[:, None], shared, rates))

    def _trace_flows(self) -> None:
        parts, window, top = self.parts, self.window, self.top
        self.removals = self._own_removals()
        """Demand that arises at the site: from its systems or, for a sub-part, from its repair shop."""
        self.own_repair = np.repeat(parts.get("local_repair", 0)[:, None], self.shape[1], axis=1)
        if self.fleet[top] == 0:
            self.own_repair[:, top] = 0
        self.passing_repair = self.matrix("local_repair", 0)
        """The share repaired of the units that come from sites below."""
        self.own_repair = self.matrix("local_repair", self.own_repair)
        self.top_repair = np.where(window.repairable & parts.given("turnaround"), 1 - parts["scrap_share"], 0)
        self.arrivals, self.sent, self.repairs, local = (np.zeros(self.shape) for _ in range(4))
        for depth in range(int(self.part_depth.max()) + 1):
            rows = np.flatnonzero(self.part_depth == depth)
            if depth:
                self.removals[rows] = self.repairs[self.parent_part[rows]] * parts["cause_share"][rows, None]
                self.fitted[rows] = self.fitted[self.parent_part[rows]] * parts["quantity"][rows, None]
            for site in np.argsort(-self.site_depth, kind="stable").tolist():
                own, passing = self.removals[rows, site], self.arrivals[rows, site]
                kept, kept_passing = self.own_repair[rows, site], self.passing_repair[rows, site]
                local[rows, site] = own * kept + passing * kept_passing
                self.sent[rows, site] = own * (1 - kept) + passing * (1 - kept_passing)
                self.arrivals[rows, site] += own
                if site != top:
                    self.arrivals[rows, self.parent_site[site]] += self.sent[rows, site]
            self.repairs[rows] = local[rows]
            self.repairs[rows, top] += self.sent[rows, top] * self.top_repair[rows]

        sites = self.request.sites
        self.local_time = self.matrix("local_turnaround", parts["local_turnaround"][:, None])
        self.resupply_time = self.matrix("ship_time", np.nan if sites is None else sites["ship_time"])
        self.resupply_time[:, top] = np.where(window.runs_to_horizon, np.nan, window.hours)
        unknown = np.isnan(self.resupply_time) & (self.sent > 0)
        self.lacks_resupply: Mask = unknown[:, top]
        self.lacks_ship_time: Mask = unknown.any(axis=0) & (self.parent_site >= 0)
        self.lacks_local_time: Mask = any_in_row(np.isnan(self.local_time) & (local > 0))
        self.pipeline = local * np.nan_to_num(self.local_time) + self.sent * np.nan_to_num(self.resupply_time)
        """Mean units in repair, on order or in transit, before any wait for a spare."""
        self.own_share = ratio(self.removals, self.arrivals)
        self.parent_share = np.where(self.parent_site >= 0, ratio(self.sent, self.arrivals[:, self.parent_site]), 0)
