"""How fast parts are removed at a constant rate, which every demand model starts from."""

from functools import cached_property

import numpy as np

from optimizer.arrays import Floats, known
from optimizer.demand.windows import windows
from optimizer.model import Model


class Exposure:
    """The parts of a fleet at one site. Rates are removals per calendar hour of the whole fleet:

        surge × N × n × removal_factor × (w λ + max(0, 1 − w) × storage_failure_rate × inspected_share + w/I)

    for N systems with n fitted each, which are in use a share w = utilization × duty of the time, fail at λ per
    operating hour, and are replaced as planned every I operating hours.

    Twelve systems with two pumps each, in use a quarter of the time:

    >>> from optimizer.model import Parts, Sites
    >>> pumps = Parts(["pump"], quantity=2, failure_rate=1 / 4000, turnaround=720)
    >>> exposure = Exposure(Model(pumps, Sites.one(fleet_size=12, utilization=0.25)))
    >>> exposure.rate.tolist(), exposure.mean.round(6).tolist()
    ([0.0015], [1.08])
    """

    def __init__(self, model: Model) -> None:
        self.model, self.parts = model, model.parts
        self.window = windows(model.parts, model.horizon)
        self.hours = np.nan_to_num(self.window.hours)
        self.fitted = model.sites.fleet_size[0] * self.parts.quantity
        self.in_use = model.sites.utilization[0] * self.parts.duty
        self._units = model.surge * self.fitted * self.parts.removal_factor

    def failures_at(self, failure_rate: Floats) -> Floats:
        """The rate of removals for failures in use, if each unit failed so often per operating hour."""
        return self._units * self.in_use * failure_rate

    @cached_property
    def failures(self) -> Floats:
        parts = self.parts
        by_units = self.failures_at(np.nan_to_num(parts.failure_rate))
        return np.where(known(parts.demand_rate), self.model.surge * parts.demand_rate, by_units)

    @cached_property
    def storage(self) -> Floats:
        """The rate of removals for failures found in idle units."""
        idle = np.maximum(0, 1 - self.in_use)
        return self._units * idle * self.parts.storage_failure_rate * self.parts.inspected_share

    @cached_property
    def preventive(self) -> Floats:
        """The rate of planned removals, in the long run."""
        return self._units * self.in_use / self.parts.preventive_interval

    @property
    def rate(self) -> Floats:
        return self.failures + self.storage + self.preventive

    @property
    def other_random(self) -> Floats:
        """The rate of random removals besides failures in use. With resupply ages are mixed, so planned ones count."""
        return self.storage + np.where(self.window.resupplied, self.preventive, 0)

    @cached_property
    def mean(self) -> Floats:
        """Mean random removals in the window."""
        return self.failures * self.hours + self.other_random * self.hours

    @cached_property
    def planned(self) -> Floats:
        """Without resupply, the known number of planned removals that fall due in the window, starting from new."""
        due = np.floor(self.in_use * self.hours / self.parts.preventive_interval + 1e-9)
        return np.where(self.window.resupplied, 0, np.ceil(self._units * due - 1e-9) + 0.0)
