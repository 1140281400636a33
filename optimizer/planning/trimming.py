"""Takes back the spares that a search within limits bought only because there was money left."""

import numpy as np

from optimizer.arrays import Mask
from optimizer.model.measures import Measure
from optimizer.systems.system import Stock, System

WORTHLESS = 1e-11
"""A spare that moves the measure by less than this is not bought."""
_MOST_ROUNDS = 300


def _one_fewer(system: System, measure: Measure, stock: Stock, idle: Mask, site: int) -> Stock:
    """At this site, and for one idle part of each menu, since the losses within a menu do not add up."""
    by_site, owned = stock.reshape(len(stock), -1).copy(), system.stock_on_hand().reshape(len(stock), -1)
    rows = np.flatnonzero(idle & (by_site[:, site] > owned[:, site]) & (system.held(stock) > system.owned))
    rows = rows[np.unique(system.menu_of_part[rows], return_index=True)[1]]
    by_site[rows, site] -= 1
    trial = by_site.reshape(stock.shape)
    missed = system.score(trial)[measure.key] - system.score(stock)[measure.key] >= WORTHLESS
    missed[system.menu_of_part[system.below_floors(trial) | system.outside_site_bounds(trial)]] = True
    by_site[rows, site] += missed[system.menu_of_part[rows]]
    return trial


def without_worthless_spares(system: System, measure: Measure, stock: Stock) -> Stock:
    """The very same array if it has none. Spares that cost nothing stay."""
    for _ in range(_MOST_ROUNDS):
        idle = (system.steps(stock, measure, system.whole).fewer < WORTHLESS) & (system.per_unit[system.minimized] > 0)
        fewer = stock
        for site in range(stock[0].size) if idle.any() else ():
            fewer = _one_fewer(system, measure, fewer, idle, site)
        if (fewer == stock).all():
            break
        stock = fewer
    return stock
