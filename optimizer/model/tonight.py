"""What is due in, what can be done about a shortage, and the levels in force. See docs/actions.md."""

from dataclasses import dataclass, field

import numpy as np

from optimizer.arrays import Floats, Ints
from optimizer.limits import MAX_COUNT
from optimizer.model.columns import Columnar, floats, ints, number
from optimizer.model.hours import DAY


@dataclass(frozen=True, eq=False)
class DueIn(Columnar):
    """Dated lots, which are among their part's units in repair or on order."""

    part: Ints = ints(0)
    site: Ints = ints(0)
    units: Ints = ints(1)
    due: Floats = floats()
    """Hours from now. Below 0 it is overdue."""

    def __post_init__(self) -> None:
        self.spread_over(len(self.part))


@dataclass(frozen=True)
class Tonight:
    """Times are in hours. Without its time, no move or expedite is proposed."""

    due_in: DueIn = field(default_factory=lambda: DueIn(np.zeros(0, dtype=np.int64)))
    look_ahead: float = 30 * DAY
    risk_limit: float = 0.05
    move_time: float | None = None
    expedite_time: float | None = None


@dataclass(frozen=True, eq=False)
class Previous(Columnar):
    """The levels in force, and what it costs to leave them."""

    previous_stock: Floats = number("integer", "The level in force, which change_cost keeps to.", high=MAX_COUNT)
    previous_order_quantity: Floats = number("integer", "The lot in force.", low=1, high=MAX_COUNT)
    change_cost: Floats = number("money", "What a change of its level must save.", default=0, from_setting=True)
