"""What a missing unit does to a system, and fleets of several types. docs/fleets.md says what each field means."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.arrays import Floats, Mask, Texts, known, or_else
from optimizer.model.columns import Columnar, choice, floats, number, texts
from optimizer.model.hours import DAY

NO_GO, GO_IF, GO = ESSENTIALITIES = ("no_go", "go_if", "go")
_MEL_WAITS = {"A": np.nan, "B": 3 * DAY, "C": 10 * DAY, "D": 120 * DAY}
"""Category A has no interval of its own."""


@dataclass(frozen=True, eq=False)
class Grounding(Columnar):
    """
    >>> parts = Grounding(essentiality=["", "go_if", "go", ""], mel_category=["", "", "D", "C"])
    >>> parts.spread_over(4)
    >>> parts.kind.tolist(), parts.wait.tolist(), parts.spare_positions(np.full(4, 2.0)).tolist()
    (['no_go', 'go_if', 'go', 'go_if'], [nan, nan, nan, 240.0], [0.0, 0.0, 2.0, 2.0])
    """

    essentiality: Texts = choice("Whether a system may go without it.", *ESSENTIALITIES)
    quantity_needed: Floats = number("integer", "A system with fewer fitted is down.", high=1_000_000)
    tolerated_wait: Floats = number("duration", "A unit that has been missing for longer grounds its system.")
    mel_category: Texts = choice("Instead: B, C and D tolerate 3, 10 and 120 days.", *_MEL_WAITS)
    cannibalize: Floats = number(
        "boolean", "Whether its units are taken from systems that are down.", from_setting=True
    )

    usual_wait: float = np.nan
    """For the go_if parts that have none of their own."""

    @cached_property
    def stated(self) -> bool:
        """Whether any part says anything of essentiality or redundancy. A column that is not there takes no time."""
        words = (one.any() if one.strides[0] else one[0] for one in (self.essentiality, self.mel_category))
        return any(words) or any(known(one).any() for one in (self.quantity_needed, self.tolerated_wait))

    @cached_property
    def kind(self) -> Texts:
        implied = np.where(known(self.tolerated_wait) | self.mel_category.astype(bool), GO_IF, NO_GO)
        return np.where(self.essentiality.astype(bool), self.essentiality, implied.astype(object))

    @cached_property
    def wait(self) -> Floats:
        """NaN unless the part is go_if. One that has no wait even so counts as no_go."""
        listed = np.select([self.mel_category == name for name in _MEL_WAITS], list(_MEL_WAITS.values()), np.nan)
        return np.where(self.kind == GO_IF, or_else(self.tolerated_wait, or_else(listed, self.usual_wait)), np.nan)

    @property
    def robbed(self) -> Mask:
        return np.asarray(self.cannibalize == 1)

    def spare_positions(self, quantity: Floats, needed: Floats | float = np.nan) -> Floats:
        """n − k: how many of its positions a system can do without. ``needed`` goes before the part's own."""
        usual = np.where(known(self.wait) | (self.kind == GO), 0, quantity)
        return np.maximum(quantity - or_else(np.asarray(needed), or_else(self.quantity_needed, usual)), 0)


@dataclass(frozen=True, eq=False)
class PartTypes(Columnar):
    """Parts by types. With NaN, the part's own figure holds."""

    quantity: Floats = floats()
    failure_rate: Floats = floats()
    duty: Floats = floats()
    quantity_needed: Floats = floats()


@dataclass(frozen=True, eq=False)
class Types(Columnar):
    name: Texts = texts()
    fleet_size: Floats = floats(1)
    utilization: Floats = floats(1)

    def __post_init__(self) -> None:
        self.spread_over(len(self.name))

    def __len__(self) -> int:
        return len(self.name)


@dataclass(frozen=True, eq=False)
class Mix:
    """Types that share one stock. The arrays are parts by types."""

    types: Types
    quantity: Floats
    spare_positions: Floats
    share: Floats
    """Of the part's removals."""
