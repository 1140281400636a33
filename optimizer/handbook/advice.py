"""The handbooks' advice on what to stock."""

import numpy as np

from optimizer.arrays import Ints, known
from optimizer.demand.models.wear_out import WearOut
from optimizer.demand.parts_demand import Demand
from optimizer.model.hours import YEAR
from optimizer.notices import Notice, note

_ON_SITE_HOURS = 72
"""A repair this quick is taken to be done on site."""
_SERVICE_LIFE = 10 * YEAR
"""Where there is no horizon."""
_COSTLY, _HARDLY_ANY_DEMAND = 5, 0.2
"""Times the median price, and a mean demand in the window."""


def stocking_advice(demand: Demand, stock: Ints) -> list[Notice]:
    exposure, parts, names = demand.exposure, demand.exposure.parts, demand.exposure.parts.name
    wear, horizon = parts.fields_of(WearOut), exposure.model.horizon
    service, pace = horizon or _SERVICE_LIFE, wear.pace(exposure)
    lifetime = np.where(demand.window.resupplied, demand.rate * service, demand.mean)
    life = np.fmin(wear.parameters.mean, 1 / np.maximum(parts.failure_rate, 1e-300))
    bare = (stock == 0) & (demand.rate > 0)
    short_lived = (life < pace * service) | (wear.life != "") | np.isfinite(parts.preventive_interval)
    prices = parts.unit_cost[known(parts.unit_cost)]
    costly = parts.unit_cost >= (min(_COSTLY * np.median(prices), prices.max()) if prices.any() else np.inf)
    on_site = parts.repairable & (parts.turnaround <= _ON_SITE_HOURS)
    slow = parts.repairable & (parts.turnaround * pace > life / np.where(on_site, 10, 2))
    too_many = np.maximum(stock, parts.position) > 3 * lifetime + 2
    return [
        *note("short_lived_without_spare").about(names, bare & short_lived),
        *note("consumable_without_spare").about(names, bare & ~parts.repairable),
        *note("costly_and_idle").about(names, costly & (stock > 0) & (demand.mean < _HARDLY_ANY_DEMAND)),
        *note("stock_past_horizon" if horizon else "stock_past_ten_years").about(names, too_many),
        *note("on_site_repair_without_spare", hours=_ON_SITE_HOURS).about(names, bare & on_site),
        *note("repair_too_slow").about(names, slow),
    ]
