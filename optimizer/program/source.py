"""Whatever makes menus: stock levels, spreads over a network, purchases over time, or any other kind of option."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from optimizer.arrays import Floats, Ints, Mask
from optimizer.program.knapsack import Row
from optimizer.program.menus import Menus

Prices = Mapping[str, Floats | float]
"""What a unit of each column costs, for all menus or for each."""


class Cut(NamedTuple):
    """Confines one of a menu's ``entries``."""

    menu: int
    entry: int
    least: int
    most: int

    def allows(self, entries: Ints) -> Mask:
        return (entries[:, self.entry] >= self.least) & (entries[:, self.entry] <= self.most)


class MenuSource(Protocol):
    """A source needs the first four. The rest are ways to a better plan or a closer bound, for those that have them."""

    @property
    def menus(self) -> Menus:
        """The options so far. Labels keep their meaning as the menus grow."""

    @property
    def complete(self) -> bool:
        """Whether the menus hold every option that could be best. If so, nothing more is asked of the source."""

    @property
    def exact(self) -> bool:
        """Whether its menus hold a choice that fits if any does, and so few rows bind that a proof is quick."""

    def offer_best(self, prices: Prices, deadline: float = math.inf) -> Floats:
        """Add the options that are best at these prices, as far as it can find them.

        Returns, per menu, a value that no option's priced columns add up to less than, be it listed or not. Past the
        deadline that may be rougher.
        """

    @property
    def least_gap(self) -> float:
        """A gap below this is not worth much work."""
        return 0.0

    def bound_at(self, prices: Prices, aim: float, share: float, deadline: float) -> Floats | None:
        """Closer values than those of ``offer_best``: ones that add up to ``aim``, if this share of its work does."""
        return None

    def offer_near(self, labels: Ints, prices: Prices, deadline: float) -> bool:
        """Add the options close to this choice, which mend what rounding leaves. False if there are none."""
        return False

    def offer_within(self, prices: Prices, margin: float, deadline: float = math.inf) -> bool:
        """Add every option that is this close to its menu's best at these prices. False if some were left out.

        One that another beats in every priced column is not needed, be its price 0.
        """
        return False

    def confine(self, cuts: Sequence[Cut], rows: Sequence[Row]) -> bool:
        """From now on, offer and bound only the options that are within the cuts, and break none of the rows by
        themselves. False if it cannot.
        """
        return False

    def can_keep_to(self, row: Row) -> bool:
        """Whether ``confine`` may be given this row."""
        return False

    def entries(self, menu: int, labels: Ints) -> Ints:
        """Options by the whole numbers that they are made of, such as a part's stock at a site."""
        return labels[:, None]

    def worth(self, menu: int) -> Floats:
        """Of one unit of each entry; 0 for those that cannot be cut."""
        return np.zeros(1)


@dataclass(frozen=True)
class Listed(MenuSource):
    """A source whose menus are all there."""

    listed: Menus
    complete = exact = True

    @property
    def menus(self) -> Menus:
        return self.listed

    def offer_best(self, prices: Prices, deadline: float = math.inf) -> Floats:
        return self.menus.least(self.menus.priced(prices))
