"""Where systems operate and spares are kept."""

from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, Texts
from optimizer.model.columns import Columnar, floats, ints, marks, texts


@dataclass(frozen=True, eq=False)
class Sites(Columnar):
    """A tree. A request without sites has one, whose name is blank."""

    name: Texts = texts()
    parent: Ints = ints(-1)
    """The row of the site that supplies it."""
    fleet_size: Floats = floats(0)
    utilization: Floats = floats(1)
    """Operating hours per calendar hour."""
    utilization_is_assumed: Mask = marks()
    ship_time: Floats = floats()
    """Hours to order and ship a unit from the parent."""

    def __post_init__(self) -> None:
        self.spread_over(len(self.name))

    def __len__(self) -> int:
        return len(self.name)

    @classmethod
    def one(cls, fleet_size: int = 1, utilization: float = 1.0) -> "Sites":
        return cls(
            np.array([""], dtype=object),
            fleet_size=np.array([fleet_size], dtype=float),
            utilization=np.array([utilization]),
        )

    @property
    def named(self) -> bool:
        return bool(self.name[0])

    @property
    def top(self) -> int:
        return int(np.argmin(self.parent))

    @property
    def systems(self) -> int:
        """In the whole fleet."""
        return max(1, int(self.fleet_size.sum()))


@dataclass(frozen=True, eq=False)
class PartSites(Columnar):
    """Parts by sites: a part's own figures at a site of a network. With NaN, the part's or the site's figure holds."""

    demand_rate: Floats = floats()
    quantity: Floats = floats()
    local_repair: Floats = floats()
    local_turnaround: Floats = floats()
    ship_time: Floats = floats()
    stock: Floats = floats()
    previous_stock: Floats = floats()
    on_hand: Floats = floats()
    in_repair: Floats = floats()
    on_order: Floats = floats()
    owed: Floats = floats()
    min_stock: Floats = floats()
    max_stock: Floats = floats()
