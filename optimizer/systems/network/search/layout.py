"""What the compiled loops are given, and the room that they work in. Few arrays of records make for quick calls."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.arrays import Floats, Ints, depths

Records = NDArray[np.void]


def _record(whole: str, real: str) -> np.dtype[np.void]:
    return np.dtype([*((name, np.int64) for name in whole.split()), *((name, np.float64) for name in real.split())])


CELL = _record(
    "low high ample stock kept saved lo hi", "pipeline from_above to_parent mean surplus most_mean most_surplus rough"
)
"""A member at a site. A stock of ``ample`` is taken to leave no backorders. ``from_above`` is its share of the parent
site's backorders, and ``to_parent`` the share of its own that holds up its parent's repairs here. ``kept`` and
``saved`` are stocks to go back to. The box from ``lo`` to ``hi`` leaves backorders whose mean, and variance − mean, lie
between the least and the most given. ``rough`` is 0 if those are exact.
"""
WEIGHTS = ("per_risk", "per_backorder", "per_unfilled", "per_loss")
SITE = _record("parent end", f"{' '.join(WEIGHTS)} to_site to_fleet most_backorders loss holes")
"""``end`` is that of its subtree. Its LRU's backorders, or the chance that they ground a system, become shares of holes
by ``to_site`` and ``to_fleet``. ``per_loss`` prices −log(1 − the site's share). The last two are of the current stock.
"""
MEMBER = _record("parent best", "held bought owned least most price spent below")
"""The prices of a unit held and of one bought, and three totals over the sites. Where sites are taken one by one, a
unit costs ``price``. The others are for the search of a base.
"""
WHOLE = _record("work", "per_loss slope penalty both_moments has_tails")
"""``slope`` is that of a tangent to the fleet's loss, ``penalty`` the price of a unit beyond any limit, and ``work`` a
count of the distributions worked out."""
FRAME = _record("first room used open current next_child site", "cutoff tolerance own")
"""The boxes of one site: their slots, the length of their heap, the one being bounded, and its value at that site."""
BOX = _record("", "bound solved_at")
"""``solved_at`` is its spread when its children were last bounded, or −1 if that is due."""

_ROOT_CELLS, _INNER_BOXES = 2_000_000, 1_500


class Family(NamedTuple):
    """``cells`` is sites by members, and has a last row of nothing, which is the top's parent."""

    cells: Records
    sites: Records
    members: Records
    whole: Records
    harm: Floats
    """Sites by holes: what each further one adds to the chance of a system down. No columns if any hole grounds it."""

    @classmethod
    def blank(cls, parent_member: Ints, parent_site: Ints, end: Ints, harm: Floats) -> "Family":
        sites, members = np.zeros(len(parent_site), SITE), np.zeros(len(parent_member), MEMBER)
        sites["parent"], sites["end"] = np.where(parent_site < 0, len(sites), parent_site), end
        members["parent"] = parent_member
        return cls(np.zeros((len(sites) + 1, len(members)), CELL), sites, members, np.zeros(1, WHOLE), harm)

    def copy(self) -> "Family":
        return Family._make(values.copy() for values in self)


class Boxes(NamedTuple):
    """One frame for each depth of sites, with its own slots and its own heap."""

    children: Ints
    """Sites by their children, bases first, and −1 after the last."""
    frames: Records
    slots: Records
    corners: Ints
    """Slots by (lo, hi) by members."""
    below: Floats
    """Slots by children: their bounds."""
    heap: Ints

    @classmethod
    def on(cls, family: Family) -> "Boxes":
        sites, members, parent = len(family.sites), len(family.members), family.sites["parent"]
        order = np.argsort(2 * parent[1:] + (family.sites["end"][1:] > np.arange(2, sites + 1)), kind="stable") + 1
        counts = np.bincount(parent[1:], minlength=sites)
        children = np.full((sites, counts.max() + 1), -1)
        children[parent[order], np.arange(sites - 1) - (np.cumsum(counts) - counts)[parent[order]]] = order
        frames = np.zeros(depths(np.append(-1, parent[1:])).max() + 1, FRAME)
        frames["room"] = _INNER_BOXES
        frames["room"][0] = max(_ROOT_CELLS // (2 * members + children.shape[1]), _INNER_BOXES)
        frames["first"], slots = np.cumsum(frames["room"]) - frames["room"], int(frames["room"].sum())
        corners, below = np.empty((slots, 2, members), dtype=np.int64), np.empty((slots, children.shape[1]))
        return cls(children, frames, np.empty(slots, BOX), corners, below, np.empty(slots, dtype=np.int64))
