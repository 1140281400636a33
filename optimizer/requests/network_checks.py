"""Faults in a network of sites and sub-parts."""

from typing import TYPE_CHECKING

import numpy as np

from optimizer.arrays import Ints, sum_by
from optimizer.demand.life_parameters import wears
from optimizer.errors import Fault, shown, suggestion
from optimizer.limits import MAX_PART_SITES, MAX_SITES
from optimizer.network.structure import MAX_PIPELINE, Network, at_one_site, depths, positions
from optimizer.requests import demand_checks
from optimizer.tables.table import Table

if TYPE_CHECKING:
    from optimizer.requests.stock import StockRequest

_NOT_CARRIED = (
    "life",
    "survival",
    "history",
    "observed_failures",
    "variance_ratio",
    "shelf_failure_rate",
    "reject_share",
)
_OWN_DEMAND = (
    "failure_rate",
    "mtbf",
    "demand_rate",
    "duty",
    "removal_factor",
    "storage_failure_rate",
    "preventive_interval",
)


def reroutes(request: "StockRequest") -> bool:
    return request.part_sites is not None and bool((request.part_sites.get("local_repair", 0) > 0).any())


def single_site_only(parts: Table, kind: str) -> list[Fault]:
    message = f"{kind} takes one part at a time, so it cannot use this. Use a plan instead."
    local = parts.get("local_repair", 0) > 0
    return parts.faults_at(parts.given("parent"), "parent", message) + parts.faults_at(local, "local_repair", message)


def _reference_faults(table: Table, name: str, known: Table, noun: str) -> tuple[list[Fault], Ints]:
    names = known[known.schema.key]
    found = positions(table[name], names)
    hints = 20  # looking for the nearest name is slow in a long list
    unknown = table.given(name) & (found < 0)
    hinted = set(np.flatnonzero(unknown)[:hints].tolist())
    return table.faults_at(
        unknown,
        name,
        lambda i: (
            f"Unknown {noun} {shown(table[name][i])}.{suggestion(table[name][i], names[:5000]) if i in hinted else ''}"
        ),
    ), found


def _tree_faults(table: Table, noun: str) -> list[Fault]:
    found, parent = _reference_faults(table, "parent", table, f"parent {noun}")
    names = table[table.schema.key]
    return found + table.faults_at(
        depths(parent) < 0,
        "parent",
        lambda i: f"The parents of {shown(names[i])} run in a cycle and never reach a top.",
    )


def _site_faults(request: "StockRequest", sites: Table) -> list[Fault]:
    found = _tree_faults(sites, "site")
    tops = ~sites.filled("parent")
    if tops.sum() > 1:
        top = shown(sites["site"][tops][0])
        found += sites.faults_at(
            tops & (np.cumsum(tops) > 1),
            "parent",
            f"A network has one top, and that is {top}. Give this site a parent.",
        )
    if len(sites) > MAX_SITES or len(sites) * len(request.parts) > MAX_PART_SITES:
        found.append(Fault(f"The limits are {MAX_SITES} sites and {MAX_PART_SITES:,} parts × sites.", "/sites"))
    total = int(sites["fleet_size"].sum())
    if sites.given("fleet_size").any() and request.fleet_size not in (1, total):
        found.append(
            Fault(f"The sites' fleets add up to {total}, not {request.fleet_size}. Leave this out.", "/fleet_size")
        )
    if total == 0 and (len(sites) > 1 or sites.given("fleet_size").any()) and "fleet_size" not in sites.unreadable:
        found.append(Fault("No site operates a system. Give each operating site its fleet_size.", "/sites"))
    return found


def _part_faults(parts: Table) -> list[Fault]:
    sub = parts.filled("parent")
    found = _tree_faults(parts, "part")
    for name in _NOT_CARRIED:
        uses = wears(parts) if name == "life" else parts.changed(name)
        found += parts.faults_at(uses, name, f"A network carries constant-rate demand only, so it cannot use {name}.")
    for name in _OWN_DEMAND:
        message = f"A sub-part's demand comes from its parent's repairs and its cause_share. Remove {name}."
        found += parts.faults_at(sub & parts.changed(name), name, message)
    found += parts.faults_at(sub & ~parts.filled("cause_share"), "cause_share", "A sub-part needs its cause_share.")
    message = "A sub-part has no support probability of its own. Use min_stock, or put the floor on its parent."
    found += parts.faults_at(sub & parts.given("min_support_probability"), "min_support_probability", message)
    parent = positions(parts["parent"], parts["part"])
    total = sum_by(parent[parent >= 0], parts.get("cause_share", 0)[parent >= 0], parts.size)
    return found + parts.faults_at(
        (parent >= 0) & (total[parent] > 1 + 1e-9),
        "cause_share",
        lambda i: (
            f"The cause shares under {shown(parts['parent'][i])} add up to {total[parent[i]]:g}, which is above 1."
        ),
    )


def _flow_faults(request: "StockRequest", network: Network) -> list[Fault]:
    parts = request.parts
    message = (
        "Units reach the top site, so it needs a turnaround or lead_time within the horizon: a network needs resupply."
    )
    found = parts.faults_at(network.lacks_resupply, "turnaround", message)
    found += parts.faults_at(
        network.lacks_local_time, "local_turnaround", "A local_repair share needs a local_turnaround."
    )
    message = "A part that is not repairable cannot be repaired locally, nor have sub-parts."
    has_subparts = np.isin(np.arange(parts.size), network.parent_part)
    repaired = network.repairs.sum(axis=1) > 0
    wrong = ((parts["repairable"] == 0) & repaired) | (has_subparts & ~repaired & (network.arrivals.sum(axis=1) > 0))
    found += parts.faults_at(wrong, "repairable", message)
    pipeline = network.pipeline.sum(axis=1)
    found += parts.faults_at(
        pipeline > MAX_PIPELINE,
        "part",
        lambda i: (
            f"The mean demand of {pipeline[i]:,.0f} is past a network's limit of {MAX_PIPELINE:,}. Check the units."
        ),
    )
    message = "The part's on_hand is less than the sum of its on_hand at the sites."
    found += parts.faults_at(
        parts.given("on_hand") & (parts["on_hand"] < network.on_hand.sum(axis=1)), "on_hand", message
    )
    message = "The part's min_stock and max_stock cannot be met together with those at the sites."
    clash = (network.least.sum(axis=1) > parts["max_stock"]) | (network.most.sum(axis=1) < parts["min_stock"])
    found += parts.faults_at(clash, "max_stock", message)
    if request.sites is not None:
        sub_parts = parts.given("parent")
        message = "A site with a parent needs its ship_time. Write 0 if it is next door."
        found += request.sites.faults_at(network.lacks_ship_time, "ship_time", message)
        for name in ("support_probability", "availability", "fill_rate", "backorders"):
            idle = request.sites.given(name) & (network.removals[~sub_parts].sum(axis=0) == 0) & (network.fleet == 0)
            found += request.sites.faults_at(idle, name, "Only a site that operates systems can have a target.")
    return found


def structure_faults(request: "StockRequest") -> list[Fault]:
    """The faults within and between the tables, whatever the settings."""
    parts, sites, overrides = request.parts, request.sites, request.part_sites
    found = parts.faults_at(
        parts.given("cause_share") & ~parts.filled("parent"), "parent", "A cause_share needs a parent."
    )
    if sites is not None and sites.size:
        found += _site_faults(request, sites)
    has_rates = np.zeros(parts.size, dtype=bool)
    if overrides is not None and overrides.size:
        unknown, part = _reference_faults(overrides, "part", parts, "part")
        if sites is None:
            unknown.append(Fault("part_sites needs the sites.", "/sites"))
        found += unknown + (_reference_faults(overrides, "site", sites, "site")[0] if sites else [])
        has_rates[part[(part >= 0) & overrides.filled("demand_rate")]] = True
        message = "A sub-part's demand comes from its parent's repairs. Remove its demand_rate."
        found += overrides.faults_at(
            (part >= 0) & parts.given("parent")[part] & overrides.given("demand_rate"), "demand_rate", message
        )
        found += overrides.faults_at(
            (overrides["quantity"] == 0) & (overrides["demand_rate"] > 0),
            "demand_rate",
            "A part that is not fitted at a site (quantity 0) has no demand there.",
        )
        found += overrides.faults_at(
            overrides["min_stock"] > overrides["max_stock"], "min_stock", "min_stock is above max_stock."
        )
    found += demand_checks.description_faults(parts, parts.filled("parent") | has_rates)
    return found + (_part_faults(parts) if request.is_network else [])


def faults(request: "StockRequest", unreadable: set[str]) -> list[Fault]:
    """The faults of demand, be it at one site or in a network."""
    found = structure_faults(request)
    if request.sites is None and not request.is_network:
        return found + demand_checks.setting_faults(request, unreadable)
    if found or any(table.faults for table in request.tables()):
        return found
    if request.is_network:
        return _flow_faults(request, Network(request))
    return demand_checks.faults(at_one_site(request), unreadable)
