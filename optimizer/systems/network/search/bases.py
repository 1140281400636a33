"""The best stock of a family at one base, given what the site above leaves, by a search in depth over its members."""

from optimizer.systems.network.search.compiling import inner
from optimizer.systems.network.search.layout import Family
from optimizer.systems.network.search.shortage import loss_at, pass_on, pipeline_of

_MOST_NODES = 4_000
"""Reached only with many sub-parts that are repaired at the base."""


@inner
def _best_level(family: Family, site: int, cutoff: float) -> float:
    """Of the LRU, for the sub-parts as they stand: up from the last best, and then down. It is left in ``lo``."""
    pipeline, cell, price = pipeline_of(family, site, 0), family.cells[site, 0], family.members[0].price
    start = min(max(cell.lo, cell.low), cell.high)
    level, step, at_start, best = start, 1, 0.0, cutoff
    while level >= cell.low:
        lost = 0.0
        if level <= cell.high and price * level < best:
            loss, holes = loss_at(family, site, pipeline, level)
            lost = loss + family.whole[0].slope * holes
            if price * level + lost < best:
                best, cell.lo = price * level + lost, level
        at_start = lost if level == start else at_start
        if step > 0 and lost <= price:
            level, step, lost = start, -1, at_start
        if step < 0 and price * cell.low + lost >= best:
            break
        level += step
    return best


@inner
def _set(family: Family, site: int, member: int, lo: int, hi: int) -> None:
    family.cells[site, member].lo, family.cells[site, member].hi = lo, hi
    while member > 0:
        pass_on(family, site, member)
        member = family.members[member].parent


@inner
def best_at_base(family: Family, site: int, cutoff: float) -> float:
    """The least value, or the ``cutoff`` if there is none below it. A stock that is below it is left in ``best``.

    A sub-part that has no level yet costs its least, and leaves the backorders of its most.
    """
    members, cells, spent, best = family.members, family.cells[site], 0.0, cutoff
    for member in range(len(members) - 1, 0, -1):
        cells[member].lo, cells[member].hi = cells[member].low, cells[member].high
        pass_on(family, site, member)
        spent += members[member].price * cells[member].low
    member, level, value = len(members), 0, _best_level(family, site, cutoff - spent)
    at_least = spent + value
    for _ in range(_MOST_NODES):
        if value < best - spent and member > 1:
            member -= 1
            members[member].spent, members[member].below, level = spent, value, cells[member].low
        else:
            if value < best - spent:
                best = spent + value
                for one in range(len(members)):
                    members[one].best = cells[one].lo
            while member < len(members):
                own, cell, level = members[member], cells[member], cells[member].lo + 1
                if level <= cell.high and own.spent + own.price * (level - cell.low) + own.below < best:
                    break
                _set(family, site, member, cell.low, cell.high)
                member += 1
            if member == len(members):
                return best
        _set(family, site, member, level, level)
        spent = members[member].spent + members[member].price * (level - cells[member].low)
        value = _best_level(family, site, best - spent)
    return at_least
