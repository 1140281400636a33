"""A network in which no site's stock serves another's systems."""

from dataclasses import fields, replace

import numpy as np

from optimizer.arrays import Floats
from optimizer.model import Model, PartSites, Sites

_OF_THE_STORE = ("ship_time", "local_repair", "local_turnaround")


def apart(model: Model) -> Model:
    """Each site that both operates and supplies others becomes a base, right beside a new pure store in its place.

    The base keeps the site's row, and so its targets and its stock.

    >>> from optimizer.model import Parts
    >>> sites = apart(Model(Parts(["pump"]), Sites(["hub", "base"], parent=[-1, 0], fleet_size=4, ship_time=20))).sites
    >>> sites.parent.tolist(), sites.fleet_size.tolist(), sites.ship_time.tolist()
    ([2, 2, -1], [4.0, 4.0, 0.0], [0.0, 20.0, 20.0])
    """
    sites, own = model.sites, model.part_sites
    hubs = np.flatnonzero((sites.fleet_size > 0) & np.isin(np.arange(len(sites)), sites.parent))
    if not len(hubs):
        return model
    store, is_hub = np.append(np.arange(len(sites)), -1), np.isin(np.arange(len(sites)), hubs)
    store[hubs] = len(sites) + np.arange(len(hubs))
    parent, rows = store[sites.parent], np.append(np.arange(len(sites)), hubs)
    split = Sites(
        sites.name[rows],
        np.append(np.where(is_hub, store[:-1], parent), parent[hubs]),
        np.append(sites.fleet_size, np.zeros(len(hubs))),
        sites.utilization[rows],
        ship_time=np.append(np.where(is_hub, 0, sites.ship_time), sites.ship_time[hubs]),
    )

    def shared(name: str) -> Floats:
        """Where a hub repairs a share of all that reaches it, the store does that for the base too."""
        values = getattr(own, name)[:, rows].copy()
        if name not in _OF_THE_STORE:
            values[:, len(sites) :] = np.nan
        elif name != "local_turnaround":
            values[:, hubs] *= 0
        return np.asarray(values)

    return replace(
        model, sites=split, part_sites=PartSites(**{field.name: shared(field.name) for field in fields(PartSites)})
    )
