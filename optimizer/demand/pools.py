"""Superseded and interchangeable numbers share one stock, which the head of their chain holds."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, any_in_row, known, ratio, sum_by
from optimizer.demand.checks import rough_rate
from optimizer.demand.exposure import Exposure
from optimizer.demand.models.experience import FieldExperience
from optimizer.demand.models.history import History
from optimizer.demand.models.variance import VarianceRatio
from optimizer.model import Model, Parts
from optimizer.model.columns import Columnar

_Record = TypeVar("_Record", bound=Columnar)
_OF_THE_HEAD = ("unit_cost", "weight", "volume", "lead_time")
_OF_ITS_REPAIR = ("turnaround", "scrap_share", "scrap_is_assumed", "said_repairable", "said_consumable")


def _with(record: _Record, rows: Mask, **values: Floats | Ints | Mask | float) -> _Record:
    """These fields changed in the marked rows."""
    fields = {name: np.where(rows, value, getattr(record, name)) for name, value in values.items()}
    return replace(record, **fields)


class _Pools:
    def __init__(self, model: Model) -> None:
        parts, self.head = model.parts, model.parts.head
        self.is_member, self.inside = parts.successor >= 0, parts.pooled
        self.is_head = self.inside & ~self.is_member
        self.serves = parts.stands_in
        parts = _with(parts, self.is_member, **{name: getattr(parts, name)[self.head] for name in _OF_THE_HEAD})
        says_nothing = ~known(parts.turnaround) & ~parts.said_consumable & ~known(model.parts.lead_time)
        as_head = self.is_member & (~self.serves | says_nothing)
        self.parts = _with(parts, as_head, **{name: getattr(parts, name)[self.head] for name in _OF_ITS_REPAIR})
        self.exposure = Exposure(replace(model, parts=self.parts))
        self.rate = np.nan_to_num(rough_rate(self.exposure))

    def total(self, values: Floats | Ints | Mask) -> Floats:
        """Of each pool, at its head."""
        return sum_by(self.head, values, len(self.head))

    def mean(self, values: Floats, weights: Floats) -> Floats:
        """Where a pool has no weight, its head's own."""
        weights = np.where(known(values), weights, 0)
        return np.where(
            self.total(weights) > 0, ratio(self.total(np.nan_to_num(values) * weights), self.total(weights)), values
        )

    def _greatest(self, values: Floats | Ints) -> Floats:
        found = values.astype(float)
        np.fmax.at(found, self.head, values)
        return found

    def with_windows(self, parts: Parts) -> Parts:
        """Each number keeps its turnaround, so the pool's is their mean over repairs. Poisson means add exactly."""
        window, horizon = self.exposure.window, self.exposure.model.horizon or np.inf
        repairs = self.rate * (1 - window.bought_share)
        repaired, turnaround = self.total(repairs) > 0, np.minimum(parts.turnaround, horizon)
        costs = _with(parts.costs, self.is_head, repair_cost=self.mean(parts.costs.repair_cost, repairs))
        return _with(
            replace(parts, costs=costs),
            self.is_head & (self.total(self.rate) > 0),
            turnaround=np.where(repaired, self.mean(turnaround, repairs), np.nan),
            scrap_share=np.where(repaired, self.mean(window.bought_share, self.rate), 0),
            said_repairable=repaired,
            said_consumable=~repaired,
        )

    def with_demand(self, parts: Parts) -> Parts:
        """The head gets the rates, or the histories, of all. Variances add."""
        history, experience = parts.fields_of(History), parts.fields_of(FieldExperience)
        mean, lumpiness = self.rate * self.exposure.hours, parts.fields_of(VarianceRatio).variance_ratio
        doubt = np.nan_to_num(
            (experience.failures(self.exposure) * self.exposure.hours) ** 2 / experience.posterior(parts)[0]
        )
        variance = self.mean(lumpiness + ratio(doubt, mean), mean + 1e-9 * self.rate)
        recorded, seen = np.zeros((2, *history.history.shape))
        np.add.at(recorded, self.head, np.nan_to_num(history.history))
        np.add.at(seen, self.head, known(history.history))
        own = {
            replace(
                history,
                history=np.where(seen > 0, recorded, np.nan),
                history_period=self._greatest(history.history_period),
            ),
            VarianceRatio(np.where(self.is_member, 1, np.where(self.is_head, variance, lumpiness))),
            _with(experience, self.inside, observed_failures=np.nan, observed_hours=np.nan),
        }
        others = (one for one in parts.demand_models if type(one) not in map(type, own))
        by_rate = np.where(
            self.is_head & ~any_in_row(seen > 0), self.total(self.rate) / self.exposure.model.surge, np.nan
        )
        return _with(
            replace(parts, demand_models=(*others, *own)),
            self.inside,
            demand_rate=by_rate,
            failure_rate=np.nan,
            storage_failure_rate=0,
            preventive_interval=np.inf,
            quantity=np.maximum(self.total(parts.quantity * (self.rate > 0)), 1),
            fill_weight=self.mean(parts.fill_weight, self.rate),
        )

    def with_holdings(self, parts: Parts) -> Parts:
        """What is owed on a number goes to its head even if its units cannot."""
        moved = self.is_member * np.where(self.serves, parts.position, -parts.owed)
        scored = np.where(
            self.total(known(parts.stock)) > 0, self.total(np.nan_to_num(parts.stock) * self.serves), np.nan
        )
        floors = {name: self._greatest(getattr(parts, name)) for name in ("min_stock", "min_support_probability")}
        parts = _with(parts, self.inside, from_pool=self.total(moved) - moved, stock=scored, **floors)
        return _with(parts, self.is_member, max_stock=0, min_stock=0, min_support_probability=0)


def pooled(model: Model) -> Model:
    """Every row stays. A pool's other numbers are left with no demand, and are never stocked.

    >>> parts = Parts(["old", "new"], demand_rate=[0.01, 0.02], turnaround=[400, 100], on_hand=[3, 1])
    >>> one = pooled(Model(replace(parts, successor=[1, -1])))
    >>> Exposure(one).mean.round(6).tolist(), one.parts.position.tolist()
    ([0.0, 6.0], [0, 4])
    """
    if not model.parts.pooled.any():
        return model
    pools = _Pools(model)
    return replace(model, parts=pools.with_holdings(pools.with_demand(pools.with_windows(pools.parts))))
