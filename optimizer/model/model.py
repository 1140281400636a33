"""Parts, sites and a goal together."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from optimizer.arrays import Ints
from optimizer.model.fleet import Mix
from optimizer.model.goal import Goal, Method
from optimizer.model.parts import HOLDINGS, Parts
from optimizer.model.programme import Periods
from optimizer.model.sites import PartSites, Sites
from optimizer.model.tonight import Tonight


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
    relocate: bool = False
    """Whether the units that a site has may go to another."""
    tonight: Tonight | None = None
    """None if no actions are asked for."""
    mix: Mix | None = None
    """With several types, the parts and the site are those of all together."""
    periods: Periods | None = None

    def __post_init__(self) -> None:
        self.part_sites.spread_over(len(self.parts), len(self.sites))

    @cached_property
    def is_network(self) -> bool:
        """Whether it takes more than the model of one store and one level of parts."""
        repairs_locally = (self.parts.local_repair > 0).any() or (self.part_sites.local_repair > 0).any()
        return bool(len(self.sites) > 1 or repairs_locally or (self.parts.parent >= 0).any())

    def by_site(self, holding: str) -> Ints:
        """One of the ``HOLDINGS``, as parts by sites. What no site is said to have is at the top."""
        placed = np.nan_to_num(getattr(self.part_sites, holding)).astype(np.int64)
        placed[:, self.sites.top] += np.maximum(getattr(self.parts, holding) - placed.sum(axis=1), 0)
        return placed

    @property
    def placed(self) -> Ints:
        """Parts by sites: the position that each site is said to have, or 0 where it owes more than that."""
        on_hand, in_repair, on_order, owed = (np.nan_to_num(getattr(self.part_sites, name)) for name in HOLDINGS)
        return np.maximum(on_hand + in_repair + on_order - owed, 0).astype(np.int64)
