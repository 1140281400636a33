"""Faults in a network of sites and sub-parts."""

import numpy as np

from optimizer.arrays import Ints, depths, positions, sum_by
from optimizer.demand.models import demand_models
from optimizer.errors import Fault, shown, suggestion
from optimizer.limits import MAX_PART_SITES, MAX_SITES
from optimizer.requests import demand_checks
from optimizer.requests.flaws import as_faults
from optimizer.requests.fleet import StockRequest
from optimizer.requests.modelling import at_one_site, model_of, parts_of
from optimizer.systems.network.checks import misfits
from optimizer.tables.table import Table
from optimizer.text import Text, say, term, words

_OWN_DEMAND = (
    "failure_rate",
    "mtbf",
    "demand_rate",
    "duty",
    "removal_factor",
    "storage_failure_rate",
    "preventive_interval",
)


def single_site_only(parts: Table, kind: str) -> list[Fault]:
    message = say("{kind} takes one part at a time, so it cannot use this. Use a plan instead.", kind=kind)
    local = parts.get("local_repair", 0) > 0
    return parts.faults_at(parts.given("parent"), "parent", message) + parts.faults_at(local, "local_repair", message)


def reference_faults(table: Table, name: str, known: Table, noun: str) -> tuple[list[Fault], Ints]:
    names = known[known.schema.key]
    found = positions(table[name], names)
    hints = 20  # looking for the nearest name is slow in a long list
    unknown = table.given(name) & (found < 0)
    hinted = set(np.flatnonzero(unknown)[:hints].tolist())
    return table.faults_at(
        unknown,
        name,
        lambda i: say(
            "Unknown {noun} {name}.{hint}",
            noun=noun if isinstance(noun, Text) else words(noun),
            name=shown(table[name][i]),
            hint=suggestion(table[name][i], names[:5000]) if i in hinted else "",
        ),
    ), found


def _tree_faults(table: Table, noun: str) -> list[Fault]:
    found, parent = reference_faults(table, "parent", table, say("parent {noun}", noun=words(noun)))
    names = table[table.schema.key]
    return found + table.faults_at(
        depths(parent) < 0,
        "parent",
        lambda i: say("The parents of {name} run in a cycle and never reach a top.", name=shown(names[i])),
    )


def _site_faults(request: StockRequest, sites: Table) -> list[Fault]:
    found = _tree_faults(sites, "site")
    tops = ~sites.filled("parent")
    if tops.sum() > 1:
        top = shown(sites["site"][tops][0])
        found += sites.faults_at(
            tops & (np.cumsum(tops) > 1),
            "parent",
            say("A network has one top, and that is {top}. Give this site a parent.", top=top),
        )
    if len(sites) > MAX_SITES or len(sites) * len(request.parts) > MAX_PART_SITES:
        found.append(
            Fault(
                say(
                    "The limits are {max_sites} sites and {max_part_sites:,} parts × sites.",
                    max_sites=MAX_SITES,
                    max_part_sites=MAX_PART_SITES,
                ),
                "/sites",
            )
        )
    total = int(sites["fleet_size"].sum())
    if sites.given("fleet_size").any() and request.fleet_size not in (1, total):
        found.append(
            Fault(
                say(
                    "The sites' fleets add up to {total}, not {fleet_size}. Leave this out.",
                    total=total,
                    fleet_size=request.fleet_size,
                ),
                "/fleet_size",
            )
        )
    if total == 0 and (len(sites) > 1 or sites.given("fleet_size").any()) and "fleet_size" not in sites.unreadable:
        found.append(Fault(say("No site operates a system. Give each operating site its fleet_size."), "/sites"))
    return found


def _part_faults(parts: Table) -> list[Fault]:
    sub = parts.filled("parent")
    found = _tree_faults(parts, "part")
    model = parts_of(parts)
    for one in (one for one in demand_models(model) if not one.IN_NETWORKS):
        message = say("A network carries constant-rate demand only, so it cannot use {key}.", key=term(one.KEY))
        found += parts.faults_at(one.users(model), one.KEY, message)
    for name in _OWN_DEMAND:
        message = say(
            "A sub-part's demand comes from its parent's repairs and its cause_share. Remove {name}.", name=term(name)
        )
        found += parts.faults_at(sub & parts.changed(name), name, message)
    found += parts.faults_at(
        sub & ~parts.filled("cause_share"), "cause_share", say("A sub-part needs its cause_share.")
    )
    message = say("A sub-part has no support probability of its own. Use min_stock, or put the floor on its parent.")
    found += parts.faults_at(sub & parts.given("min_support_probability"), "min_support_probability", message)
    parent = positions(parts["parent"], parts["part"])
    total = sum_by(parent[parent >= 0], parts.get("cause_share", 0)[parent >= 0], parts.size)
    return found + parts.faults_at(
        (parent >= 0) & (total[parent] > 1 + 1e-9),
        "cause_share",
        lambda i: say(
            "The cause shares under {parent} add up to {total:g}, which is above 1.",
            parent=shown(parts["parent"][i]),
            total=total[parent[i]],
        ),
    )


def structure_faults(request: StockRequest) -> list[Fault]:
    """The faults within and between the tables, whatever the settings."""
    parts, sites, overrides = request.parts, request.sites, request.part_sites
    found = parts.faults_at(
        parts.given("cause_share") & ~parts.filled("parent"), "parent", say("A cause_share needs a parent.")
    )
    if sites is not None and sites.size:
        found += _site_faults(request, sites)
    has_rates = np.zeros(parts.size, dtype=bool)
    if overrides is not None and overrides.size:
        unknown, part = reference_faults(overrides, "part", parts, "part")
        if sites is None:
            unknown.append(Fault(say("part_sites needs the sites."), "/sites"))
        found += unknown + (reference_faults(overrides, "site", sites, "site")[0] if sites else [])
        has_rates[part[(part >= 0) & overrides.filled("demand_rate")]] = True
        message = say("A sub-part's demand comes from its parent's repairs. Remove its demand_rate.")
        found += overrides.faults_at(
            (part >= 0) & parts.given("parent")[part] & overrides.given("demand_rate"), "demand_rate", message
        )
        found += overrides.faults_at(
            (overrides["quantity"] == 0) & (overrides["demand_rate"] > 0),
            "demand_rate",
            say("A part that is not fitted at a site (quantity 0) has no demand there."),
        )
        found += overrides.faults_at(
            overrides["min_stock"] > overrides["max_stock"], "min_stock", say("min_stock is above max_stock.")
        )
    if (by_type := request.part_types) is not None:
        has_rates |= np.isin(parts["part"], by_type["part"][by_type.filled("mtbf") | by_type.filled("failure_rate")])
    found += demand_checks.description_faults(parts, parts.filled("parent") | has_rates)
    return found + (_part_faults(parts) if request.is_network else [])


def faults(request: StockRequest, unreadable: set[str]) -> list[Fault]:
    """The faults of demand, be it at one site or in a network."""
    found = structure_faults(request)
    if request.sites is None and not request.is_network:
        return found + demand_checks.setting_faults(request, unreadable)
    if found or any(table.faults for table in request.tables()):
        return found
    if request.is_network:
        return as_faults(misfits(model_of(request)), request.tables())
    return demand_checks.faults(at_one_site(request), unreadable)
