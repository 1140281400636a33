"""The handbooks' advice on what to stock, as warnings."""

import numpy as np

from optimizer.arrays import Ints
from optimizer.demand.assumptions import about
from optimizer.demand.life_parameters import life_parameters
from optimizer.demand.model import Demand

_ON_SITE_HOURS = 72


def stocking_advice(demand: Demand, stock: Ints) -> list[str]:
    parts, exposure, window = demand.parts, demand.exposure, demand.window
    horizon = exposure.request.horizon
    service = horizon or 10 * 8760
    lifetime = np.where(window.resupplied, demand.rate * service, demand.mean)
    life = np.fmin(life_parameters(parts).mean, 1 / np.maximum(exposure.stated_rate(), 1e-300))
    bare = (stock == 0) & (demand.rate > 0)
    short_lived = (life < exposure.life_pace() * service) | parts.given("life") | parts.given("preventive_interval")
    price = parts["unit_cost"]
    known = price[parts.given("unit_cost")]
    costly = price >= (min(5 * np.median(known), known.max()) if len(known) and known.max() > 0 else np.inf)
    on_site = window.repairable & (parts["turnaround"] <= _ON_SITE_HOURS)
    slow = window.repairable & (parts["turnaround"] * exposure.life_pace() > life / 10)
    return [
        *about(parts, bare & short_lived, "Short-lived, yet left with no spare"),
        *about(parts, bare & ~window.repairable, "Not repairable, yet left with no spare"),
        *about(
            parts,
            costly & (stock > 0) & (demand.mean < 0.2),
            "Costly with almost no demand, yet stocked; consider a shared or contractor's spare",
        ),
        *about(
            parts,
            np.maximum(stock, parts["on_hand"]) > 3 * lifetime + 2,
            f"Stock is far above the demand of {'the whole horizon' if horizon else 'ten years'}",
        ),
        *about(
            parts,
            bare & on_site,
            f"Repaired on site (within {_ON_SITE_HOURS} hours) with no spare to swap in, so the system waits "
            "for each repair",
        ),
        *about(
            parts,
            slow & (on_site | (parts["turnaround"] * exposure.life_pace() > life / 2)),
            "The repair time is not well below the MTBF, so repair may not keep up with failures",
        ),
    ]
