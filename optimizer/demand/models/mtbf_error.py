"""A quoted MTBF that may be wrong."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, known, runs, sum_by
from optimizer.demand.distribution import Distribution
from optimizer.demand.exposure import Exposure
from optimizer.demand.mixtures import PlusPoisson, UnknownRate
from optimizer.demand.models.base import RATE_OPTIONS, Case, DemandModel, Fitted
from optimizer.demand.models.experience import FieldExperience
from optimizer.demand.models.history import History
from optimizer.demand.poisson_lognormal import PoissonLognormal
from optimizer.demand.streams import Streams
from optimizer.model import Parts
from optimizer.model.columns import number
from optimizer.progress import Progress

MOST_ERROR = 10
_NINE_IN_TEN = 1.6448536269514722
"""Standard deviations either way."""
_REACH, _STEPS = 6, (0.02, 0.5)
"""Likewise, of the streams; and the least and most between two."""


def _streams(exposure: Exposure, rows: Ints, sigma: Floats) -> Streams:
    """The nodes of the trapezoid rule, which must lie the closer the busier the part is."""
    step = np.clip(1 / (sigma * np.sqrt(3 * exposure.mean[rows] + 1)), *_STEPS)
    half = np.ceil(_REACH / step).astype(np.int64)
    own, index = runs(2 * half + 1)
    node, part = (index - half[own]) * step[own], rows[own]
    chance = np.exp(-(node**2) / 2)
    rate = exposure.rate[part] + exposure.failures[part] * np.expm1(sigma[own] * node)
    return Streams.steady(part, rate)._replace(chance=chance / sum_by(own, chance)[own])


@dataclass(frozen=True, eq=False)
class MtbfError(DemandModel):
    """Nine true rates in ten lie within a factor k of the quoted one: it is that times a lognormal z, with σ = ln
    k/1.645.

    The error alone changes no plan. It shapes demand only if the plan is to be ``robust``.
    """

    mtbf_error: Floats = number(
        "number",
        "Nine true MTBFs in ten lie within this factor of the quoted one.",
        low=1,
        high=MOST_ERROR,
        from_setting=True,
    )
    robust: bool = False

    KEY = "mtbf_error"
    SETTINGS = ("robust",)
    COMBINES_WITH = (*RATE_OPTIONS, "demand_rate", "reject_share")
    IN_LOTS = True
    NOT_SIMULATED = None
    LISTED_AFTER = "removal_factor"

    def sigma(self, parts: Parts) -> Floats:
        """0 for histories and field experience, which carry their own doubt, and for sub-parts, which have no rate.

        >>> parts = Parts(["pump", "seal"], demand_models=(MtbfError([2, np.nan]),))
        >>> parts.fields_of(MtbfError).sigma(parts).round(4).tolist()
        [0.4214, 0.0]
        """
        own = (
            parts.fields_of(History).users(parts) | parts.fields_of(FieldExperience).users(parts) | (parts.parent >= 0)
        )
        return np.where(known(self.mtbf_error) & ~own, np.log(self.mtbf_error) / _NINE_IN_TEN, 0)

    def users(self, parts: Parts) -> Mask:
        return self.sigma(parts) > 0 if self.robust else ~parts.everyone()

    def cases(self, exposure: Exposure, progress: Progress) -> Iterator[Case]:
        uncertain, steady = exposure.failures * exposure.hours, exposure.other_random * exposure.hours
        sigma, rate = self.sigma(exposure.parts), self.rough_rate(exposure, exposure.rate)

        def fit(rows: Ints) -> Fitted:
            count: Distribution = PoissonLognormal(uncertain[rows], sigma[rows])
            count = UnknownRate(PlusPoisson(count, steady[rows])) if steady[rows].any() else count
            return Fitted(count, rate[rows], streams=lambda: _streams(exposure, rows, sigma[rows]))

        for with_others in (True, False):
            yield Case("poisson_lognormal", self.users(exposure.parts) & ((steady > 0) == with_others), fit)

    def rough_rate(self, exposure: Exposure, rate: Floats) -> Floats:
        return rate + self.users(exposure.parts) * exposure.failures * np.expm1(self.sigma(exposure.parts) ** 2 / 2)
