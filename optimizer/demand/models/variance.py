"""Demand that varies more, or less, than at a constant rate."""

from collections.abc import Iterator
from dataclasses import dataclass

from optimizer.arrays import Floats, Ints, Mask
from optimizer.demand.counts import Binomial, NegativeBinomial
from optimizer.demand.distribution import Distribution
from optimizer.demand.exposure import Exposure
from optimizer.demand.models.base import RATE_OPTIONS, Case, DemandModel, Fitted
from optimizer.demand.streams import Streams
from optimizer.model import Parts
from optimizer.model.columns import number
from optimizer.notices import Notice, assumption
from optimizer.progress import Progress

_AS_POISSON = 1e-9
"""A ratio this close to 1 is rounding error."""


@dataclass(frozen=True, eq=False)
class VarianceRatio(DemandModel):
    """The constant rate's mean m, with variance q m: negative binomial for q above 1, and binomial below."""

    variance_ratio: Floats = number("number", "Variance ÷ mean of demand.", default=1, high=10_000, above_low=True)

    KEY = "variance_ratio"
    COMBINES_WITH = (*RATE_OPTIONS, "reject_share")
    IN_LOTS = IN_POOLS = True
    NOT_SIMULATED = None
    LISTED_AFTER = "removal_factor"

    def users(self, parts: Parts) -> Mask:
        return self.variance_ratio != 1

    def cases(self, exposure: Exposure, progress: Progress) -> Iterator[Case]:
        mean, excess = exposure.mean, self.variance_ratio - 1

        def fitted(distribution: Distribution, rows: Ints) -> Fitted:
            return Fitted(distribution, streams=lambda: Streams.steady(rows, exposure.rate[rows], excess[rows]))

        def lumpy(rows: Ints) -> Fitted:
            return fitted(NegativeBinomial(mean[rows], excess[rows]), rows)

        def steady(rows: Ints) -> Fitted:
            return fitted(Binomial.with_variance_ratio(mean[rows], 1 + excess[rows]), rows)

        yield Case("negative_binomial", excess > _AS_POISSON, lumpy)
        yield Case("binomial", excess < -_AS_POISSON, steady)

    def notices(self, exposure: Exposure) -> list[Notice]:
        lumpy = (self.variance_ratio > 1) & exposure.window.resupplied
        singly = lumpy & (not exposure.parts.ordering.batched_demand)
        return assumption("demanded_singly").about(exposure.parts.name, singly, self.KEY)
