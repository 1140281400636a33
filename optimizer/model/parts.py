"""The parts list."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, Texts, known, roots
from optimizer.model.columns import Columnar, floats, ints, marks, texts
from optimizer.model.fleet import Grounding
from optimizer.model.ordering import Ordering, RunningCosts
from optimizer.model.programme import Purchasing
from optimizer.model.tonight import Previous

NO_LIMIT = 2**40
"""The max_stock of a part that has none."""
GRADES = ("low", "medium", "high")
HOLDINGS = ("on_hand", "in_repair", "on_order", "owed")
"""The fields that make up a position."""

_Fields = TypeVar("_Fields", bound=Columnar)


@dataclass(frozen=True, eq=False)
class Parts(Columnar):
    """Times are in hours, and rates per hour. docs/tables.md says what each field means to a planner."""

    name: Texts = texts()
    description: Texts = texts()
    group: Texts = texts()
    unit_cost: Floats = floats()
    weight: Floats = floats()
    volume: Floats = floats()

    quantity: Floats = floats(1)
    """Fitted per system."""
    failure_rate: Floats = floats()
    """Per operating hour of one fitted unit, whether it was given as a rate or as an MTBF."""
    demand_rate: Floats = floats()
    """Per calendar hour of the whole fleet."""
    duty: Floats = floats(1)
    removal_factor: Floats = floats(1)
    storage_failure_rate: Floats = floats(0)
    inspected_share: Floats = floats(1)
    preventive_interval: Floats = floats(np.inf)
    demand_models: tuple[Columnar, ...] = ()
    """The fields of each demand model that some part uses; see ``fields_of``."""

    said_repairable: Mask = marks()
    said_consumable: Mask = marks()
    turnaround: Floats = floats()
    lead_time: Floats = floats()
    scrap_share: Floats = floats(0)
    scrap_is_assumed: Mask = marks()

    on_hand: Ints = ints(0)
    """The serviceable shelf. It and the next three are of all sites together."""
    in_repair: Ints = ints(0)
    on_order: Ints = ints(0)
    owed: Ints = ints(0)
    from_pool: Ints = ints(0)
    """The position that a pool's head takes over from its other numbers, and that each of those gives up."""
    min_stock: Ints = ints(0)
    max_stock: Ints = ints(NO_LIMIT)
    min_support_probability: Floats = floats(0)
    stock: Floats = floats()
    """A level to score."""
    criticality: Texts = texts()
    demand_grade: Texts = texts()

    fill_weight: Floats = floats(1)
    ordering: Ordering = field(default_factory=Ordering)
    costs: RunningCosts = field(default_factory=RunningCosts)
    previous: Previous = field(default_factory=Previous)
    grounding: Grounding = field(default_factory=Grounding)
    purchasing: Purchasing = field(default_factory=Purchasing)

    successor: Ints = ints(-1)
    """The row of the number that replaces it."""
    interchangeable: Mask = marks(True)

    parent: Ints = ints(-1)
    """For a sub-part, the row of the part whose repairs need it."""
    cause_share: Floats = floats(0)
    local_repair: Floats = floats(0)
    local_turnaround: Floats = floats()

    def __post_init__(self) -> None:
        for record in (
            self,
            self.ordering,
            self.costs,
            self.previous,
            self.grounding,
            self.purchasing,
            *self.demand_models,
        ):
            record.spread_over(len(self.name))

    def __len__(self) -> int:
        return len(self.name)

    def fields_of(self, demand_model: type[_Fields]) -> _Fields:
        """A demand model's fields for all parts, blank where a part does not use it."""
        for fields in self.demand_models:
            if isinstance(fields, demand_model):
                return fields
        blank = demand_model()
        blank.spread_over(len(self))
        return blank

    @cached_property
    def repairable(self) -> Mask:
        """As the list says or, where it does not say, if the part has a turnaround."""
        return self.said_repairable | (known(self.turnaround) & ~self.said_consumable)

    @cached_property
    def incoming(self) -> Ints:
        return self.in_repair + self.on_order - self.owed + self.from_pool

    @cached_property
    def position(self) -> Ints:
        """What counts as owned. It may be negative.

        >>> Parts(["pump"], on_hand=2, in_repair=4, on_order=1, owed=3).position.tolist()
        [4]
        """
        return self.on_hand + self.incoming

    @cached_property
    def head(self) -> Ints:
        """The row at the end of each part's chain of successors, which must not run in a cycle.

        >>> Parts(["a", "b", "c", "d"], successor=[1, 2, -1, -1]).head.tolist()
        [2, 2, 2, 3]
        """
        return roots(self.successor)

    @cached_property
    def stands_in(self) -> Mask:
        """Whether its units can serve as its head's: every step of its chain must allow that."""
        allowed, above = self.interchangeable | (self.successor < 0), self.successor.copy()
        serves = allowed.copy()
        while (going := above >= 0).any():
            serves[going] &= allowed[above[going]]
            above[going] = self.successor[above[going]]
        return serves

    @cached_property
    def pooled(self) -> Mask:
        """The parts that replace another, or are replaced."""
        pooled = self.successor >= 0
        pooled[self.successor[pooled]] = True
        return pooled

    @cached_property
    def priced(self) -> bool:
        return bool(known(self.unit_cost).any())

    def everyone(self) -> Mask:
        return np.ones(len(self), dtype=bool)
