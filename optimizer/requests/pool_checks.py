"""Faults in the chains of superseded and interchangeable numbers."""

from dataclasses import replace

import numpy as np

from optimizer.arrays import Mask, depths, known, sum_by
from optimizer.demand.exposure import Exposure
from optimizer.demand.models import demand_models
from optimizer.demand.models.history import History
from optimizer.demand.pools import pooled
from optimizer.errors import Fault, shown
from optimizer.model import Model, Parts
from optimizer.model.measures import MEASURES
from optimizer.requests.demand_checks import has_own_demand
from optimizer.requests.flaws import no_joint_model
from optimizer.requests.fleet import StockRequest
from optimizer.requests.modelling import fleet_of
from optimizer.requests.network_checks import reference_faults
from optimizer.tables.table import Table
from optimizer.text import say

_FIELD = "replaced_by"


def _chain_faults(table: Table) -> list[Fault]:
    found, successor = reference_faults(table, _FIELD, table, "successor")
    return found + table.faults_at(
        depths(successor) < 0,
        _FIELD,
        lambda i: say("The successors of {part} run in a cycle.", part=shown(table["part"][i])),
    )


def _in_pools(parts: Parts, marks: Mask) -> Mask:
    """The replaced numbers of each pool that has a marked part."""
    return (sum_by(parts.head, marks, len(parts)) > 0)[parts.head] & (parts.successor >= 0)


def _mixture_faults(request: StockRequest, model: Model) -> list[Fault]:
    table, parts = request.parts, model.parts
    history, described = parts.fields_of(History), has_own_demand(table)
    recorded, longest = history.users(parts), np.zeros(len(parts))
    np.fmax.at(longest, parts.head, np.where(recorded, history.history_period, 0))
    at_a_rate = described & ~recorded & (parts.demand_rate != 0) & (parts.failure_rate != 0)
    refused = {
        no_joint_model(say("A pool"), one.KEY): _in_pools(parts, one.users(parts))
        for one in demand_models(parts)
        if not one.IN_POOLS
    }
    refused |= {
        say("A pool cannot mix histories with rates."): _in_pools(parts, recorded) & _in_pools(parts, at_a_rate),
        say("The histories of a pool must have the same history_period."): _in_pools(
            parts, recorded & (history.history_period < longest[parts.head])
        ),
        say("A pool cannot count planned replacements without resupply."): _in_pools(
            parts, Exposure(model).planned > 0
        ),
        say("No number of this pool has any demand."): ~_in_pools(parts, described) & (parts.successor >= 0),
    }
    if (groups := request.groups) is not None:
        aimed = np.isin(parts.group, groups["group"][np.any([groups.given(name) for name in MEASURES], axis=0)])
        crossing = (parts.group != parts.group[parts.head]) & (aimed | aimed[parts.head])
        refused[say("A pool has one stock, so it cannot reach across groups that have targets.")] = crossing
    return [fault for message, rows in refused.items() for fault in table.faults_at(rows, _FIELD, message)]


def faults(request: StockRequest) -> list[Fault]:
    table = request.parts
    if not table.given(_FIELD).any():
        return []
    if request.is_network:
        return table.faults_at(
            table.given(_FIELD), _FIELD, say("A network cannot pool numbers. Merge their rows instead.")
        )
    if found := _chain_faults(table):
        return found
    model = fleet_of(request)
    if (found := _mixture_faults(request, model)) or table.faults:
        return found
    timed = known(Exposure(pooled(model)).window.hours)
    never_bought = _in_pools(model.parts, ~timed & known(model.parts.turnaround)[model.parts.head])
    return table.faults_at(
        never_bought, _FIELD, say("Its scrapped units are replaced by its successor, which needs a lead_time.")
    )


def model_so_far(request: StockRequest) -> Model:
    """With its pools formed, if they are sound."""
    model = fleet_of(request)
    if request.parts.faults or faults(request):
        return replace(model, parts=replace(model.parts, successor=np.array(-1)))
    return pooled(model)
