"""A rate of removals for the whole fleet. It is Poisson like any constant rate, but says nothing of units or use."""

from dataclasses import dataclass

from optimizer.arrays import Mask, known
from optimizer.demand.models.base import DemandModel
from optimizer.model import Parts


@dataclass(frozen=True, eq=False)
class FleetRate(DemandModel):
    """Its field is one of ``Parts``, since a network shares it out over the sites."""

    KEY = "demand_rate"
    ROLE = "source"
    COMBINES_WITH = ("scrap_share", "shelf_failure_rate", "variance_ratio", "reject_share")
    IN_NETWORKS = IN_LOTS = IN_POOLS = True
    KEEPS_POISSON = True
    NOT_SIMULATED = None

    def users(self, parts: Parts) -> Mask:
        return known(parts.demand_rate)
