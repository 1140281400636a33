"""Improves a family's stock by moves at its upper sites, after each of which the bases below are solved afresh."""

from optimizer.arrays import Floats, Ints
from optimizer.systems.network.search.bases import best_at_base
from optimizer.systems.network.search.compiling import entry, inner
from optimizer.systems.network.search.layout import Family
from optimizer.systems.network.search.shortage import log_loss, loss_at, pass_on, pipeline_of

_SWEEPS, _BETTER = 30, 1 - 1e-10
_STEEPEST = 0.9
"""The fleet's share of holes beyond which its tangent gets no steeper."""
_NONE = -1


@inner
def _score(family: Family, site: int) -> float:
    """One site, at the members' ``price``."""
    spent = 0.0
    for member in range(len(family.members) - 1, -1, -1):
        family.cells[site, member].lo = family.cells[site, member].hi = family.cells[site, member].stock
        spent += family.members[member].price * family.cells[site, member].stock
        if member or family.sites[site].end > site + 1:
            pass_on(family, site, member)
    loss, holes = loss_at(family, site, pipeline_of(family, site, 0), family.cells[site, 0].stock)
    family.sites[site].loss, family.sites[site].holes = loss, holes
    return spent + loss + family.whole[0].slope * holes


@inner
def _total(family: Family, member: int) -> int:
    total = 0
    for site in range(len(family.sites)):
        total += family.cells[site, member].stock
    return total


@inner
def _spend(family: Family, member: int, total: int) -> float:
    beyond = max(total - family.members[member].most, 0.0) + max(family.members[member].least - total, 0.0)
    bought = family.members[member].bought * max(total - family.members[member].owned, 0.0)
    return family.members[member].held * total + bought + family.whole[0].penalty * beyond


@inner
def _refresh(family: Family, top: int, solve_bases: bool) -> float:
    """After a change in this site's subtree. Returns the family's true value."""
    for site in range(top, family.sites[top].end):
        now = _score(family, site)
        if solve_bases and family.sites[site].end == site + 1:
            family.members[0].best = _NONE
            best_at_base(family, site, now * _BETTER)
            for member in range(len(family.members) if family.members[0].best != _NONE else 0):
                family.cells[site, member].stock = family.members[member].best
            _score(family, site)
    value = holes = 0.0
    for site in range(len(family.sites)):
        value, holes = value + family.sites[site].loss, holes + family.sites[site].holes
    for member in range(len(family.members)):
        value += _spend(family, member, _total(family, member))
    return value + family.whole[0].per_loss * log_loss(holes)


@inner
def _keep(family: Family, top: int, for_long: bool) -> None:
    """The stock of a subtree, to go back to. A trial that makes trials of its own keeps it ``for_long``."""
    for site in range(top, family.sites[top].end):
        for cell in family.cells[site]:
            cell.kept, cell.saved = cell.stock, cell.stock if for_long else cell.saved


@inner
def _go_back(family: Family, top: int, from_long: bool) -> float:
    for site in range(top, family.sites[top].end):
        for cell in family.cells[site]:
            cell.stock = cell.saved if from_long else cell.kept
    return _refresh(family, top, False)


@inner
def _allows(family: Family, site: int, member: int, step: int) -> bool:
    return bool(
        family.cells[site, member].low <= family.cells[site, member].stock + step <= family.cells[site, member].high
    )


@inner
def _try(
    family: Family, value: float, one: tuple[int, int, int], other: tuple[int, int, int], solve_bases: bool
) -> float:
    """One or two steps, each a site, a member and a number of units. They are kept if they lower the value."""
    if not (_allows(family, one[0], one[1], one[2]) and _allows(family, other[0], other[1], other[2])):
        return value
    top = one[0]
    while not top <= other[0] < family.sites[top].end:
        top = family.sites[top].parent
    _keep(family, top, False)
    family.cells[one[0], one[1]].stock += one[2]
    family.cells[other[0], other[1]].stock += other[2]
    found = _refresh(family, top, solve_bases)
    if found < value * _BETTER:
        return found
    _go_back(family, top, False)
    return value


@inner
def _sweep(family: Family, value: float, solve_bases: bool) -> float:
    """Each level up and down, in strides that double. Unless the bases are solved, they get their turn too."""
    for site in range(len(family.sites)):
        for member in range(len(family.members) if family.sites[site].end > site + 1 or not solve_bases else 0):
            step, start = 1, value
            while step:
                before = value
                value = _try(family, value, (site, member, step), (site, member, 0), solve_bases)
                step = 2 * step if value < before else -1 if step == 1 and value == start else 0
    return value


@inner
def _settle(family: Family, value: float) -> float:
    for _ in range(_SWEEPS):
        before, value = value, _sweep(family, value, True)
        if value >= before:
            break
    return value


@inner
def _trade(family: Family, value: float) -> float:
    """A unit for one of the site above, or a sub-part for one of its parent or of a sibling."""
    members = len(family.members)
    for site in range(len(family.sites)):
        for member in range(members if family.sites[site].end > site + 1 else 0):
            for step in range(-1, 2, 2):
                if site:
                    above = family.sites[site].parent, member, -step
                    value = _try(family, value, above, (site, member, step), True)
                if member:
                    parent = site, family.members[member].parent, -step
                    value = _try(family, value, parent, (site, member, step), True)
    return value


@inner
def _forced(family: Family, site: int, member: int, step: int, settle: bool) -> float:
    """The value with one level moved and held, and the rest left to follow."""
    low, high, level = (
        family.cells[site, member].low,
        family.cells[site, member].high,
        family.cells[site, member].stock + step,
    )
    family.cells[site, member].low = family.cells[site, member].high = family.cells[site, member].stock = level
    value = _refresh(family, site, True)
    value = _settle(family, value) if settle else value
    family.cells[site, member].low, family.cells[site, member].high = low, high
    return value


@inner
def _force(family: Family, value: float) -> float:
    """The LRU's best level at an upper site often lies beyond a worse one."""
    sites = len(family.sites)
    for site in range(sites):
        for step in range(-2, 3):
            if step and family.sites[site].end > site + 1 and _allows(family, site, 0, step):
                _keep(family, 0, True)
                found = _forced(family, site, 0, step, abs(step) == 1)
                value = found if found < value * _BETTER else _go_back(family, 0, True)
    return value


@inner
def _margin(family: Family, value: float, member: int, step: int) -> tuple[float, int]:
    """Of a unit more or fewer, the least change in the losses, and its site."""
    total, best, where = _total(family, member), family.whole[0].penalty, _NONE
    spend = _spend(family, member, total + step) - _spend(family, member, total)
    for site in range(len(family.sites)):
        if _allows(family, site, member, step):
            family.cells[site, member].stock += step
            change = _refresh(family, site, False) - value - spend
            family.cells[site, member].stock -= step
            _refresh(family, site, False)
            if change < best or where == _NONE:
                best, where = change, site
    return best, where


@inner
def _with_totals(family: Family, value: float) -> float:
    """Units owned, floors and ceilings tie the sites together. So move single units, and find what one is worth."""
    value = _sweep(family, value, False)
    for member in range(len(family.members)):
        total = _total(family, member)
        less = (
            _spend(family, member, total) - _spend(family, member, total - 1) if total else family.members[member].held
        )
        more = _spend(family, member, total + 1) - _spend(family, member, total)
        family.members[member].price = max(more, 0.0)
        if more > less + 1e-9 * abs(more):
            (loss, giver), (gain, taker) = (
                _margin(family, value, member, -1),
                _margin(family, value, member, 1),
            )
            if giver != _NONE and taker != _NONE and giver != taker:
                value = _try(family, value, (giver, member, -1), (taker, member, 1), False)
            worth = -gain if giver == _NONE else loss if taker == _NONE else (loss - gain) / 2
            family.members[member].price = min(max(worth, less, 0.0), more)
    return value


@inner
def _has_totals(family: Family) -> bool:
    found = False
    for member in range(len(family.members)):
        low = high = 0
        for site in range(len(family.sites)):
            low, high = low + family.cells[site, member].low, high + family.cells[site, member].high
        own = family.members[member]
        found |= own.least > low or own.most < high or (own.bought > 0 and own.owned > low)
    return found


@inner
def _tangent(family: Family) -> None:
    holes = 0.0
    for site in range(len(family.sites)):
        holes += family.sites[site].holes
    family.whole[0].slope = family.whole[0].per_loss / (1 - min(holes, _STEEPEST))


@entry
def descend(family: Family, effort: int) -> float:
    """From the family's stock, which it improves. It leaves the ``price`` and ``slope`` that suit the new one.

    With an ``effort`` of 1 it trades units too, and with 2 it also forces the LRU's levels.
    With −1 it only scores.
    """
    has_totals = _has_totals(family)
    value = _refresh(family, 0, False)
    for _ in range(_SWEEPS if effort >= 0 else 0):
        before = value
        _tangent(family)
        value = _with_totals(family, value) if has_totals else value
        value = _settle(family, _try(family, value, (0, 0, 0), (0, 0, 0), True))
        value = _trade(family, value) if effort > 0 else value
        value = _force(family, value) if effort > 1 and value >= before else value
        if value >= before or not (effort or has_totals):
            break
    _tangent(family)
    return value


@entry
def neighbours(family: Family, stocks: Ints, values: Floats) -> int:
    """Fills in the stock with each level in turn one higher or lower, and the bases solved. Returns how many."""
    sites, count = len(family.sites), 0
    _refresh(family, 0, False)
    _keep(family, 0, True)
    for site in range(sites):
        for member in range(len(family.members)):
            for step in range(-1, 2, 2):
                if _allows(family, site, member, step):
                    values[count] = _forced(family, site, member, step, False)
                    for place in range(sites):
                        for one in range(len(family.members)):
                            stocks[count, place, one] = family.cells[place, one].stock
                    _go_back(family, site, True)
                    count += 1
    return count
