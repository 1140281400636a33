"""Several types of system that draw on one stock. Their removals add up to those of one fleet."""

from dataclasses import replace

import numpy as np

from optimizer.arrays import or_else, ratio
from optimizer.demand.exposure import Exposure
from optimizer.model import Model, Sites
from optimizer.model.fleet import Mix, PartTypes, Types


def of_one_type(model: Model, types: Types, own: PartTypes, index: int) -> Model:
    parts = model.parts
    parts = replace(
        parts,
        quantity=or_else(own.quantity[:, index], parts.quantity),
        failure_rate=or_else(own.failure_rate[:, index], parts.failure_rate),
        duty=or_else(own.duty[:, index], parts.duty),
    )
    return replace(model, parts=parts, sites=Sites.one(int(types.fleet_size[index]), float(types.utilization[index])))


def mixed(model: Model, types: Types, own: PartTypes) -> Model:
    """One fleet with the removals of all types, and with its ``mix``.

    >>> from optimizer.model import Parts
    >>> model = Model(Parts(["pump"], quantity=2, failure_rate=1 / 2000, turnaround=720))
    >>> both = mixed(model, Types(["old", "new"], fleet_size=[10, 6], utilization=[0.25, 0.5]), PartTypes([[2, 1]]))
    >>> both.parts.demand_rate.round(6).tolist(), both.mix.share.round(6).tolist()
    ([0.004], [[0.625, 0.375]])
    """
    own.spread_over(len(model.parts), len(types))
    each = [of_one_type(model, types, own, index) for index in range(len(types))]
    rates, quantity = (
        np.transpose([Exposure(one).rate for one in each]),
        np.transpose([one.parts.quantity for one in each]),
    )
    spare = [
        model.parts.grounding.spare_positions(*pair) for pair in zip(quantity.T, own.quantity_needed.T, strict=True)
    ]
    rate, systems = rates.sum(axis=1), types.fleet_size.sum()
    parts = replace(
        model.parts,
        demand_rate=rate / model.surge,
        failure_rate=np.array(np.nan),
        storage_failure_rate=np.array(0.0),
        preventive_interval=np.array(np.inf),
        quantity=quantity @ types.fleet_size / systems,
    )
    sites = Sites.one(int(systems), float(types.fleet_size @ types.utilization / systems))
    return replace(
        model, parts=parts, sites=sites, mix=Mix(types, quantity, np.transpose(spare), ratio(rates, rate[:, None]))
    )
