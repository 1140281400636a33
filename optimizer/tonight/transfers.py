"""The moves that take the units from where they are to where a plan wants them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Ints


class Transfer(NamedTuple):
    part: int
    from_site: int
    site: int
    units: int


def _of_part(spare: Ints, lacking: Ints, units: int) -> Iterator[tuple[int, int, int]]:
    """Greedily: a site that has just what another lacks, and otherwise the largest of both."""
    while units:
        exact = np.argwhere((spare[:, None] == lacking) & (lacking > 0) & (lacking <= units))
        giver, taker = int(spare.argmax()), int(lacking.argmax())
        if len(exact) and min(spare[giver], lacking[taker]) < units:
            giver, taker = exact[lacking[exact[:, 1]].argmax()].tolist()
        moved = int(min(spare[giver], lacking[taker], units))
        spare[giver], lacking[taker], units = spare[giver] - moved, lacking[taker] - moved, units - moved
        yield giver, taker, moved


def transfers(there: Ints, stock: Ints, owned: Ints) -> Iterator[Transfer]:
    """``there`` and ``stock`` are parts by sites. Purchases, and units that have no site, go straight to their place.

    So no fewer units could move. A site has all 5, and the plan wants 1, 3 and 2:

    >>> [tuple(one) for one in transfers(np.array([[5, 0, 0]]), np.array([[1, 3, 2]]), np.array([5]))]
    [(0, 0, 1, 3), (0, 0, 2, 1)]
    """
    spare, lacking = np.maximum(there - stock, 0), np.maximum(stock - there, 0)
    free = np.maximum(np.maximum(stock.sum(axis=1), owned) - there.sum(axis=1), 0)
    units = np.minimum(lacking.sum(axis=1) - free, spare.sum(axis=1))
    for part in np.flatnonzero(units > 0).tolist():
        yield from (Transfer(part, *move) for move in _of_part(spare[part], lacking[part], int(units[part])))
