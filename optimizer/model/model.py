"""Parts, sites and a goal together."""

from dataclasses import dataclass, field

from optimizer.model.goal import Goal, Method
from optimizer.model.parts import Parts
from optimizer.model.sites import PartSites, Sites


@dataclass(frozen=True, eq=False)
class Model:
    parts: Parts
    sites: Sites = field(default_factory=Sites.one)
    goal: Goal = field(default_factory=Goal)
    method: Method = field(default_factory=Method)
    part_sites: PartSites = field(default_factory=PartSites)
    horizon: float | None = None
    """Hours to cover where there is no resupply. It also caps every resupply time."""
    surge: float = 1.0
    """A multiplier on all demand."""
    pipeline: str = "vari-metric"

    def __post_init__(self) -> None:
        self.part_sites.spread_over(len(self.parts), len(self.sites))

    @property
    def is_network(self) -> bool:
        """Whether it takes more than the model of one store and one level of parts."""
        repairs_locally = (self.parts.local_repair > 0).any() or (self.part_sites.local_repair > 0).any()
        return bool(len(self.sites) > 1 or repairs_locally or (self.parts.parent >= 0).any())
