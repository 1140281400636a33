"""The chance that holes ground a given system, where it can do without some units, or without them for a while.

A fleet has M positions for a part, n of them in each system, which can do with r of those empty. Holes fall at random
among the positions.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimizer import special
from optimizer.arrays import Floats, Ints, Mask, ratio
from optimizer.demand.holes.harm import Block, Harm, alike
from optimizer.limits import MAX_HOLES


class Positions(NamedTuple):
    """Per part: M, n and r, and the ``share`` of its holes that are in this fleet."""

    fitted: Floats
    quantity: Floats
    spare: Floats
    share: Floats


def log_ways(total: Floats | float, chosen: Floats | float) -> Floats:
    """log C(total, chosen), which stays accurate for a total of billions. −∞ where there is no way."""
    rest = np.asarray(total - chosen, dtype=float)
    ways = -np.log1p(np.maximum(total, 0)) - special.betaln(np.maximum(rest, 0) + 1, np.maximum(chosen, 0) + 1)
    return np.where((rest >= 0) & (np.asarray(chosen) >= 0), ways, -np.inf)


def chance_down(fitted: Floats, quantity: float, spare: float, most: int) -> Floats:
    """For each M, and 0 to ``most`` holes. Hole j + 1 grounds the system if it has just r of the j, and gets this one:

        C(n, r) C(M − n, j − r)/C(M, j) × (n − r)/(M − j)

    Two systems of two, each of which needs one. Two holes are both in the first once in six times:

    >>> chance_down(np.array([4.0]), quantity=2, spare=1, most=4).round(4).tolist()
    [[0.0, 0.0, 0.1667, 0.5, 1.0]]
    """
    holes, fitted = np.arange(most, dtype=float), fitted[:, None]
    ways = log_ways(quantity, spare) + log_ways(fitted - quantity, holes - spare)
    steps = np.exp(ways - log_ways(fitted, np.minimum(holes, fitted))) * ratio(
        np.array(quantity - spare), fitted - holes
    )
    return np.minimum(np.cumsum(np.pad(np.maximum(steps, 0), ((0, 0), (1, 0))), axis=1), 1)


def thinned(harm: Floats, share: Floats) -> Floats:
    """The harm by holes in all, where each is in this fleet with a chance ``share``, so that those are binomial.

    >>> thinned(np.array([[0.0, 1, 1]]), np.array([0.5])).tolist()
    [[0.0, 0.5, 0.75]]
    """
    if (share == 1).all():
        return harm
    found = np.empty((len(share), harm.shape[1]))
    for holes in range(harm.shape[1]):
        found[:, holes] = harm[:, 0]
        harm = harm[:, :-1] + share[:, None] * np.diff(harm, axis=1)
    return found


def _poisson(mean: Floats, most: int) -> Floats:
    count = np.arange(most + 1)
    return np.exp(special.xlogy(count, mean[:, None]) - mean[:, None] - special.gammaln(count + 1))


def _with_recent(parts: Ints, shape: tuple[float, float, float], share: Floats, most: int, recent: Floats) -> Block:
    """By the overdue holes O, or below 0 by the spares that the older removals have left for the recent ones Z.

    A system is up with the chance H(0; M, O) × H(r; M − O, Z), for H the chance of at most so many holes in it.
    """
    (fitted, quantity, spare), overdue = shape, np.arange(most + 1)
    late = chance_down(np.array([fitted]), quantity, 0, most)
    if spare >= quantity:
        return Block.of(parts, thinned(late, share))
    reach = int(min(recent.max() + 9 * np.sqrt(recent.max()) + 12, MAX_HOLES))
    given_overdue = chance_down(np.maximum(fitted - overdue, quantity), quantity, spare, reach)
    after = thinned(late + (1 - late) * (_poisson(recent * share, reach) @ given_overdue.T), share)
    chances, alone = _poisson(recent, reach), thinned(given_overdue[:1], share)
    before = [(chances[:, left:] * alone[:, : reach + 1 - left]).sum(axis=1) for left in range(reach, 0, -1)]
    return Block.of(parts, np.column_stack((*before, after)), first=-reach)


def systems_down(positions: Positions, wanted: Mask, reach: Ints, recent: Floats | None = None) -> Harm:
    """The chance that a given system is down. With ``recent``, the mean removals that are still tolerated, it goes by
    the overdue holes.

    Three computers, of which two are needed, in each of ten systems. The mean is 2.7 and the stock 1:

    >>> from optimizer.demand.holes.tails import Holes
    >>> one, holes = np.ones(1, dtype=np.int64), Holes.poisson(np.array([2.7]), np.array([True]))
    >>> down = systems_down(Positions(*np.array([[30.0], [3], [1], [1]])), one > 0, holes.reach)
    >>> (1 - down.mean(holes, one - 1, one, one)).round(4).tolist()
    [0.9877]
    """
    fitted, quantity, spare, share = positions
    longest = np.minimum(np.where(share == 1, np.minimum(reach, fitted), reach), MAX_HOLES).astype(np.int64)

    def blocks() -> Iterator[Block]:
        for parts, most in alike(np.flatnonzero(wanted & (quantity > 0)), longest, fitted, quantity, spare):
            shape = (float(fitted[parts[0]]), float(quantity[parts[0]]), float(spare[parts[0]]))
            if recent is None:
                yield Block.of(parts, thinned(chance_down(np.array(shape[:1]), *shape[1:], most), share[parts]))
            else:
                yield _with_recent(parts, shape, share[parts], most, recent[parts])

    return Harm.of(len(fitted), blocks())


def any_hole(share: Floats, reach: Ints) -> Harm:
    """The chance that a fleet with this share f of the holes has any: 1 − E[(1 − f)^B]."""
    longest = np.minimum(reach, np.ceil(ratio(np.array(40.0), share))).astype(np.int64)
    sets = alike(np.flatnonzero(share > 0), longest)
    return Harm.of(
        len(share), (Block(own, share[own, None] * (1 - share[own, None]) ** np.arange(most)) for own, most in sets)
    )
