"""How fast parts are removed, and for how long each removal leaves a hole in the stock."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from optimizer.arrays import Array, Floats, Mask
from optimizer.demand.life_parameters import life_parameters
from optimizer.tables.table import Table

if TYPE_CHECKING:
    from optimizer.requests.stock import FleetRequest


@dataclass(frozen=True)
class Windows:
    """In hours. A share of removals comes back after ``shorter`` and the rest after ``longer``."""

    hours: Floats
    """The mean over all removals; NaN where the part has no window."""
    shorter: Floats
    longer: Floats
    longer_share: Floats
    repairable: Mask
    resupplied: Mask
    runs_to_horizon: Mask
    """Some removals never come back, so the fleet is followed from new."""
    basis: Array

    @property
    def split(self) -> Mask:
        return (self.longer_share > 0) & (self.longer_share < 1) & (self.longer > self.shorter)


def windows(parts: Table, horizon: float | None) -> Windows:
    turnaround, lead_time = parts["turnaround"], parts["lead_time"]
    repairable = parts.get("repairable", parts.given("turnaround")) == 1
    cap = np.nan if horizon is None else horizon
    scrap = np.where(repairable & parts.given("turnaround"), parts["scrap_share"], 1.0)
    repair, buy = np.fmin(turnaround, cap), np.fmin(lead_time, cap)
    repair, buy = np.where(scrap < 1, repair, buy), np.where(scrap > 0, buy, repair)
    repaired = (scrap < 1) & ~(turnaround > cap)
    bought = (scrap > 0) & parts.given("lead_time") & ~(lead_time > cap)
    names = np.array(
        [
            "horizon",
            "turnaround",
            "lead_time",
            "turnaround and lead_time",
            "turnaround and horizon",
            "lead_time and horizon",
        ],
        dtype=object,
    )
    lost = ((scrap < 1) & ~repaired) | ((scrap > 0) & ~bought)
    code = repaired + 2 * bought
    return Windows(
        hours=(1 - scrap) * repair + scrap * buy,
        shorter=np.minimum(repair, buy),
        longer=np.maximum(repair, buy),
        longer_share=np.where(buy >= repair, scrap, 1 - scrap),
        repairable=repairable,
        resupplied=repaired | bought,
        runs_to_horizon=lost,
        basis=names[code + 3 * (lost & (code > 0))],
    )


class Exposure:
    """The terms of a part's removal rate per calendar hour, whole fleet:

    surge × fitted × removal_factor × (w × failure_rate + max(0, 1 − w) × storage_failure_rate × inspected_share)

    where w = utilization × duty.
    """

    def __init__(self, request: "FleetRequest") -> None:
        self.request = request
        self.parts = parts = request.parts
        self.fitted = request.fleet_size * parts["quantity"]
        self.in_use = request.utilization * parts["duty"]
        self.units = request.surge * self.fitted * parts["removal_factor"]

    def stated_rate(self) -> Floats:
        """Failures per operating hour of one unit; NaN where none is stated."""
        return self.parts.get("failure_rate", 1 / self.parts["mtbf"])

    def posterior(self) -> tuple[Floats, Floats]:
        """Shape and rate of the gamma distribution of the failure rate, after field experience."""
        stated = self.stated_rate()
        known = stated > 0
        prior_hours = np.where(known, 1 / np.where(known, stated, 1), 0)
        return self.parts["observed_failures"] + np.where(known, 1, 0.5), self.parts["observed_hours"] + prior_hours

    def failures(self) -> Floats:
        """Removals per calendar hour for failures in use."""
        parts, per_unit = self.parts, np.nan_to_num(self.stated_rate())
        if parts.given("observed_failures").any():
            shape, hours = self.posterior()
            per_unit = np.where(hours > 0, shape / np.where(hours > 0, hours, 1), per_unit)
        direct = self.request.surge * parts["demand_rate"]
        return np.where(parts.given("demand_rate"), direct, self.units * self.in_use * per_unit)

    def storage(self) -> Floats:
        """Removals per calendar hour for failures found in idle units."""
        idle = np.maximum(0, 1 - self.in_use)
        return self.units * idle * self.parts["storage_failure_rate"] * self.parts["inspected_share"]

    def preventive(self) -> Floats:
        """Planned removals per calendar hour, in the long run."""
        return self.units * self.in_use / self.parts.get("preventive_interval", np.inf)

    def planned_count(self, horizon: Floats) -> Floats:
        """Planned removals that fall due within the horizon, starting from new."""
        due = np.floor(self.in_use * horizon / self.parts.get("preventive_interval", np.inf) + 1e-9)
        return np.ceil(self.units * due - 1e-9) + 0.0

    def life_pace(self) -> Floats:
        """Hours on a wear-out life's clock per calendar hour. A surge runs the clock faster."""
        return self.request.surge * np.where(self.parts["life_clock"] == "calendar", 1.0, self.in_use)

    def rough_life(self) -> Floats:
        return np.fmin(life_parameters(self.parts).mean, self.parts["preventive_interval"])

    def history_period(self) -> Floats:
        return self.parts.get("history_period", self.request.history_period or np.nan)

    def rough_rate(self) -> Floats:
        """Removals per calendar hour under any model, near enough to check against a limit."""
        parts, rate = self.parts, self.failures() + self.storage() + self.preventive()
        if parts.given("life").any():
            worn = self.fitted * self.life_pace() / self.rough_life()
            rate = np.where(np.isnan(worn), rate, np.fmax(worn, rate))
        if parts.given("history").any():
            history = np.maximum(parts["history"], 0)
            per_period = np.nansum(history, axis=1) / np.maximum(1, (~np.isnan(history)).sum(axis=1))
            rate = np.where(parts.given("history"), self.request.surge * per_period / self.history_period(), rate)
        return rate
