"""Spares that turn out to be unusable."""

from collections.abc import Iterator
from dataclasses import dataclass

from optimizer.arrays import Floats, Mask
from optimizer.demand.exposure import Exposure
from optimizer.demand.mixtures import Rejects
from optimizer.demand.models.base import RATE_OPTIONS, DemandModel, Layer
from optimizer.model import Parts
from optimizer.model.columns import number


@dataclass(frozen=True, eq=False)
class RejectedSpares(DemandModel):
    reject_share: Floats = number("share", "The share of spares found unusable.", default=0, high=0.99)

    KEY = "reject_share"
    COMBINES_WITH = RATE_OPTIONS
    NOT_SIMULATED = None
    LISTED_AFTER = "preventive_interval"

    def users(self, parts: Parts) -> Mask:
        return self.reject_share > 0

    def layers(self) -> Iterator[Layer]:
        yield Layer("rejects", self.reject_share > 0, lambda inner, rows: Rejects(inner, self.reject_share[rows]))

    def rough_spares(self, exposure: Exposure, spares: Floats) -> Floats:
        return spares / (1 - self.reject_share)
