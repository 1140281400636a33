"""VARI-METRIC at one site, exactly for one stock, and from below for a box of stocks or uncertain inputs.

The model is not monotone: at a fixed variance − mean, a larger mean can lower the backorders far out in the tail. So
bounds rest on three properties, which are checked by tests/optimizer/network/test_properties.py and are not proved:

1. With variance/mean − 1 capped at 2 × mean/stock, backorders and their variance − mean rise with both inputs, and are
   never above those without the cap.
2. As the stock rises, the variance − mean of backorders rises and then falls.
3. At a fixed mean, as the variance rises, P(X > s) rises and then falls.
"""

import math

from optimizer.systems.network.search.compiling import inner
from optimizer.systems.network.search.layout import Family

Pipeline = tuple[float, float, float, float, float]
"""The least mean and variance − mean, the most of each, and 0 if they are exact."""

_SUMMED_LEVELS, _UNDERFLOW, _AS_POISSON = 50, -600.0, 1e-7
_ALL_DOWN, _STEEP = 1 - 1e-9, 10.0


@inner
def _far_out(mean: float, excess: float, level: int) -> tuple[float, float]:
    """From P(X = s), the terms on the shorter side are added up."""
    if excess < _AS_POISSON:
        excess, ways = 0.0, level * math.log(mean) - mean
    else:
        size = mean / excess
        ways = (
            math.lgamma(level + size)
            - math.lgamma(size)
            + level * math.log(excess)
            - (level + size) * math.log1p(excess)
        )
    mass = term = math.exp(ways - math.lgamma(level + 1.0))
    total, count = 0.0, level
    while term > 1e-17 * total and count > 0:
        if level < mean:
            term, count = term * (1 + excess) * count / (mean + (count - 1) * excess), count - 1
        else:
            term, count = term * (mean + count * excess) / ((1 + excess) * (count + 1)), count + 1
        total += term
    return 1 - total - mass if level < mean else total, mass


@inner
def tail_and_mass(mean: float, excess: float, level: int) -> tuple[float, float]:
    """P(X > s) and P(X = s), for a variance of (1 + excess) × mean."""
    if mean <= 0:
        return 0.0, 1.0 if level == 0 else 0.0
    none = -mean * (math.log1p(excess) / excess if excess > 1e-12 else 1.0)
    if level > _SUMMED_LEVELS or none < _UNDERFLOW:
        return _far_out(mean, excess, level)
    mass = below = math.exp(none)
    shrink = 1 / (1 + excess)
    for count in range(level):
        mass *= (mean + count * excess) * shrink / (count + 1)
        below += mass
    return max(1 - below, 0.0), mass


@inner
def backorders(mean: float, excess: float, level: int) -> tuple[float, float]:
    """Their mean, and their variance − mean."""
    if level == 0:
        return mean, mean * excess
    tail, mass = tail_and_mass(mean, excess, level)
    edge = (mean + level * excess) * mass
    first = max((mean - level) * tail + edge, 0.0)
    second = edge + mean * tail + excess * (first + level * tail) + (mean - level) * first
    return first, max(second - first * first - first, 0.0)


@inner
def least_backorders(mean: float, surplus: float, rough: bool, level: int) -> tuple[float, float]:
    """If ``rough``, for any inputs that are at least these."""
    if mean <= 0:
        return 0.0, 0.0
    return backorders(mean, min(surplus / mean, 2 * mean / level) if rough and level else surplus / mean, level)


@inner
def pipeline_of(family: Family, site: int, member: int) -> Pipeline:
    """From what the parent site and the member's own sub-parts leave."""
    cell, above = family.cells[site, member], family.cells[family.sites[site].parent, member]
    share, both = cell.from_above, family.whole[0].both_moments
    mean, most_mean = cell.pipeline + share * above.mean, cell.pipeline + share * above.most_mean
    surplus, most_surplus, rough = share**2 * above.surplus, share**2 * above.most_surplus, share * above.rough
    for other in range(member + 1, len(family.members)):
        if family.members[other].parent == member:
            sub = family.cells[site, other]
            mean, most_mean = mean + sub.to_parent * sub.mean, most_mean + sub.to_parent * sub.most_mean
            surplus += sub.to_parent**2 * sub.surplus
            most_surplus += sub.to_parent**2 * sub.most_surplus
            rough += sub.to_parent * sub.rough
    return mean, surplus * both, most_mean, most_surplus * both, rough


@inner
def pass_on(family: Family, site: int, member: int) -> None:
    """Works out what the member's box leaves at this site."""
    mean, surplus, most_mean, most_surplus, rough = pipeline_of(family, site, member)
    cell, whole, least, spread = family.cells[site, member], family.whole[0], 0.0, 0.0
    if cell.hi < cell.ample:
        least, spread = least_backorders(mean, surplus, rough > 0, cell.hi)
        if cell.lo < cell.hi:
            spread = min(spread, least_backorders(mean, surplus, rough > 0, cell.lo)[1])
        whole.work += 1
    cell.mean, cell.surplus, cell.most_mean, cell.most_surplus = least, spread, least, spread
    cell.rough = 1.0 if rough > 0 or cell.lo < cell.hi else 0.0
    if cell.rough and whole.has_tails:
        # Var[B] ≤ Var[X], and both E[B] and E[B(B − 1)] rise with the mean and with the variance ratio.
        most, widest = most_mean, most_mean + most_surplus - least
        if mean > 1e-3 * most_mean:
            most, pairs = backorders(most_mean, most_surplus / mean, cell.lo)
            widest = min(widest, pairs + most**2 - least**2)
        cell.most_mean, cell.most_surplus = most, max(widest, spread)


@inner
def log_loss(share: float) -> float:
    """−log(1 − share), carried on in a line where that is infinite. No plan that meets a target is out there."""
    return -math.log1p(-share) if share < _ALL_DOWN else -math.log1p(-_ALL_DOWN) + _STEEP * (share - _ALL_DOWN)


@inner
def _least_tails(family: Family, site: int, pipeline: Pipeline, level: int) -> tuple[float, float, float]:
    """P(X > s), P(X ≥ s), and the chance that a given system is down. Each tail is least at one end of the variance."""
    mean, surplus, most_mean, most_surplus, rough = pipeline
    if mean <= 0:
        return 0.0, 1.0 if level == 0 else 0.0, 0.0
    narrow, wide = (surplus / most_mean, most_surplus / mean) if rough else (surplus / mean, surplus / mean)
    one, mass = tail_and_mass(mean, narrow, level)
    other, other_mass = tail_and_mass(mean, wide, level) if rough else (one, mass)
    tail, reached, down = min(one, other), min(one + mass, other + other_mass), 0.0
    for holes in range(family.harm.shape[1]):
        if min(one, other) < 1e-15:
            break
        down, count = down + family.harm[site, holes] * min(one, other), level + holes
        mass *= (mean + count * narrow) / ((1 + narrow) * (count + 1))
        other_mass *= (mean + count * wide) / ((1 + wide) * (count + 1))
        one, other = one - mass, other - other_mass
    return tail, reached, down


@inner
def loss_at(family: Family, site: int, pipeline: Pipeline, level: int) -> tuple[float, float]:
    """Of the LRU, at this level or any lower: the site's priced loss, and its term of the fleet's share of holes."""
    if level >= family.cells[site, 0].ample:
        return 0.0, 0.0
    here, whole, (mean, surplus, _, _, rough) = family.sites[site], family.whole[0], pipeline
    whole.work += 1
    waiting = harm = least_backorders(mean, surplus, rough > 0, level)[0]
    loss = here.per_backorder * waiting
    if waiting > here.most_backorders:
        loss += whole.penalty * (1 + waiting - here.most_backorders)
    if whole.has_tails:
        tail, reached, down = _least_tails(family, site, pipeline, level)
        loss += here.per_risk * (log_loss(tail) + (tail >= _ALL_DOWN) * 1e-3 * waiting) + here.per_unfilled * reached
        harm = down if family.harm.shape[1] else harm
    if here.per_loss:
        loss += here.per_loss * log_loss(here.to_site * harm)
    return loss, here.to_fleet * harm
