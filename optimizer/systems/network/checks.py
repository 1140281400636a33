"""What is wrong with a network, found by following its flows."""

from collections.abc import Iterator

import numpy as np

from optimizer.limits import MAX_PIPELINE
from optimizer.model import Model
from optimizer.model.parts import HOLDINGS
from optimizer.notices import Flaw
from optimizer.systems.network.flows import Network


def misfits(model: Model) -> Iterator[Flaw]:
    network = Network(model)
    yield from _part_misfits(network)
    yield from _site_misfits(network)


def _part_misfits(network: Network) -> Iterator[Flaw]:
    parts = network.parts
    yield Flaw("network_without_resupply", network.lacks_resupply_time[:, network.top], "turnaround")
    yield Flaw("local_repair_without_time", network.lacks_local_time, "local_turnaround")
    has_sub_parts, repaired = np.isin(np.arange(len(parts)), parts.parent), network.repairs.sum(axis=1) > 0
    never_opened = has_sub_parts & ~repaired & (network.arrivals.sum(axis=1) > 0)
    yield Flaw("repairs_of_a_consumable", (parts.said_consumable & repaired) | never_opened, "repairable")
    pipeline = network.pipeline.sum(axis=1)
    yield Flaw("pipeline_too_large", pipeline > MAX_PIPELINE, "part", {"mean": pipeline, "limit": MAX_PIPELINE})
    own = network.model.part_sites
    for name in HOLDINGS:
        yield Flaw("total_below_sites", getattr(parts, name) < np.nansum(getattr(own, name), axis=1), name)
    clash = (network.least.sum(axis=1) > parts.max_stock) | (network.most.sum(axis=1) < parts.min_stock)
    yield Flaw("bounds_clash_with_sites", clash, "max_stock")


def _site_misfits(network: Network) -> Iterator[Flaw]:
    unshipped = network.lacks_resupply_time.any(axis=0) & (network.parent_site >= 0)
    yield Flaw("site_without_ship_time", unshipped, "ship_time", table="sites")
    idle = (network.removals[network.parent_part < 0].sum(axis=0) == 0) & (network.fleet == 0)
    for target in network.model.goal.targets:
        if target.site is not None and idle[target.site]:
            yield Flaw("target_at_a_store", np.arange(len(idle)) == target.site, target.measure.name, table="sites")
