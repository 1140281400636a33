"""What the prices of a network's columns make of each unit held, and of each site's shortage."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, ratio, sum_by
from optimizer.model.measures import AVAILABILITY, BACKORDERS, SPENDS
from optimizer.program.knapsack import Row
from optimizer.program.source import Prices
from optimizer.systems.network.scoring import Scoring
from optimizer.systems.scope import suffix_of


class Tariff(NamedTuple):
    """Fields of ``search.layout``: of a member by part, and of a site by family and site. The rest are by family."""

    members: dict[str, Floats]
    sites: dict[str, Floats]
    per_fleet_loss: Floats
    fixed: Floats


def unit_prices(scoring: Scoring, prices: Prices) -> tuple[Floats, Floats, Floats]:
    """Per part, the price of a unit held and of one bought. Per family, what no stock changes."""
    families, every, owned = scoring.families, np.arange(len(scoring.owned)), np.maximum(scoring.owned, 0)

    def priced(held: Floats) -> Floats:
        spends = scoring.spends(every, held.astype(np.int64))
        each = (
            np.broadcast_to(price, len(families.heads))[families.family] * spends[name]
            for name, price in prices.items()
            if name in SPENDS
        )
        return sum(each, np.zeros(len(every)))

    none, all_owned = priced(0.0 * owned), priced(1.0 * owned)
    above, below = priced(owned + 1.0) - all_owned, ratio(all_owned - none, owned)
    held = np.where(owned > 0, np.minimum(below, above), above)
    return held, above - held, sum_by(families.family, none)


def _most_backorders(scoring: Scoring, rows: Sequence[Row], quantity: Floats) -> Floats:
    """Families by sites: the most of its own backorders with which an LRU breaks no row by itself.

    The rows are on a site's backorders or availability.
    """
    most, fitted = np.full(quantity.shape, np.inf), scoring.network.fitted[scoring.families.heads]
    for row in rows:
        name, _, index = row.column.partition("@")
        site, capacity = int(index), row.capacity * (1 + 1e-9)
        share = -np.expm1(-ratio(np.full(len(most), capacity), quantity[:, site], np.inf))
        own = capacity if name == BACKORDERS.name else np.where(share < 1, share * fitted[:, site], np.inf)
        most[:, site] = np.minimum(most[:, site], own)
    return most


def tariff_of(scoring: Scoring, prices: Prices, rows: Sequence[Row] = ()) -> Tariff:
    network, families, heads = scoring.network, scoring.families, scoring.families.heads
    held, bought, fixed = unit_prices(scoring, prices)
    members = {"held": held, "bought": bought, "owned": np.maximum(scoring.owned, 0.0)}
    members |= {"least": families.least * 1.0, "most": families.most * 1.0}
    linear = scoring.weights({name: price for name, price in prices.items() if not name.startswith(AVAILABILITY.name)})
    fitted, own, redundant = network.fitted[heads], network.own_share[heads], scoring.redundant[:, None]
    quantity, per_loss, systems = ratio(fitted, network.fleet), np.zeros(fitted.shape), network.fleet.sum()
    for site in range(network.shape[1]):
        per_loss[:, site] = prices.get(AVAILABILITY.name + suffix_of(site), 0.0)
    sites = {
        "per_risk": linear.risk[heads],
        "per_backorder": linear.backorders[heads],
        "per_unfilled": linear.unfilled[heads],
        "per_loss": per_loss * np.where(redundant, 1, quantity),
        "to_site": np.where(redundant, 1, ratio(own, fitted)),
        "to_fleet": np.where(redundant, network.fleet / systems, ratio(own, fitted.sum(axis=1)[:, None])),
        "most_backorders": ratio(_most_backorders(scoring, rows, quantity), own, np.inf),
    }
    power = np.where(scoring.redundant, 1, fitted.sum(axis=1) / systems)
    return Tariff(members, sites, prices.get(AVAILABILITY.name, 0.0) * power, fixed)
