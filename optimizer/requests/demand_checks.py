"""Faults in how a part's demand is described. What has no sound model is refused, never half applied.

The rules of each demand model are in its own file. Here they are run, beside those that hold for every part.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optimizer.arrays import Mask
from optimizer.demand.checks import misfits
from optimizer.demand.models import DEMAND_MODELS, demand_models
from optimizer.demand.models.base import RATE_OPTIONS, DemandModel
from optimizer.errors import Fault
from optimizer.model import Parts
from optimizer.notices import Flaw
from optimizer.requests.flaws import as_faults, no_joint_model
from optimizer.requests.fleet import FleetRequest
from optimizer.requests.modelling import fleet_of, parts_of
from optimizer.requests.parts import EVIDENCE, SOURCES
from optimizer.tables.table import Table
from optimizer.text import joined, say, term

_RATES_AGREE = 0.01
"""A failure rate and an MTBF may both be given if they are this close, as when one was rounded."""
_PERIODS_AGREE = 0.05
"""Likewise a history's own period and the setting: a month may be 28 days."""


def _as_written(table: Table) -> Parts:
    """With a stand-in for each cell that could not be read, so that it is not also called missing."""
    columns = {}
    for name, unreadable in table.unreadable.items():
        values = table[name] if name not in table.columns else table.columns[name]
        if values.ndim > 1:
            columns[name] = np.column_stack((values, np.where(unreadable, 1.0, np.nan)))
        else:
            columns[name] = np.where(unreadable, "?" if values.dtype == object else 1.0, values)
    return parts_of(table.with_columns(**columns))


def _sources(table: Table, written: Parts) -> dict[str, Mask]:
    """For each field that can describe demand, the rows that use it."""
    users = {one.KEY: one.users(written) for one in demand_models(written)}
    return {name: users[name] if name in users else table.filled(name) for name in (*SOURCES, *EVIDENCE)}


def has_own_demand(table: Table) -> Mask:
    return np.asarray(np.any(list(_sources(table, _as_written(table)).values()), axis=0))


def _source_faults(parts: Table, written: Parts, exempt: Mask) -> list[Fault]:
    rate, mtbf, uses = parts["failure_rate"], parts["mtbf"], _sources(parts, written)
    found = parts.faults_at(
        np.abs(rate * mtbf - 1) > _RATES_AGREE,
        "failure_rate",
        lambda i: say(
            "failure_rate {rate:g} per hour and mtbf {mtbf:g} hours conflict: that mtbf is a rate of "
            "{implied:g}. Keep one, or state the rate's unit, such as 'per million hours'.",
            rate=rate[i],
            mtbf=mtbf[i],
            implied=1 / mtbf[i],
        ),
    )
    for index, name in enumerate(SOURCES):
        for earlier in SOURCES[: index if name != "mtbf" else 0]:
            message = say(
                "Both {earlier} and {name} describe the demand. Keep one.", earlier=term(earlier), name=term(name)
            )
            found += parts.faults_at(uses[name] & uses[earlier], name, message)
    attempts = [one.attempted(written) for one in demand_models(written) if one.ROLE != "refinement"]
    rates_alone = parts.changed("storage_failure_rate") | parts.filled("preventive_interval")
    missing = ~np.any([*uses.values(), *attempts, rates_alone, exempt], axis=0)
    *others, last = "mtbf", *(name for name in uses if name != "mtbf")
    advice = say("Give {names} or {last}.", names=joined(", ", map(term, others)), last=term(last))
    if missing.all() and not any(name in parts.columns for name in SOURCES):
        return [*found, Fault(say("No column describes the demand. {advice}", advice=advice), "/parts")]
    return found + parts.faults_at(
        missing, _source_column(parts, "mtbf"), say("The part has no demand. {advice}", advice=advice)
    )


def _source_column(parts: Table, otherwise: str) -> str:
    return next((name for name in SOURCES if name in parts.columns), otherwise)


def _refused_with(one: DemandModel) -> Iterator[type[DemandModel] | str]:
    """The options that it does not honour, and the later models that neither it nor they allow. Two sources have a
    fault of their own.
    """
    yield from (name for name in RATE_OPTIONS if name not in one.COMBINES_WITH)
    for other in DEMAND_MODELS[DEMAND_MODELS.index(type(one)) + 1 :]:
        if not (other.KEY in one.COMBINES_WITH or one.KEY in other.COMBINES_WITH or one.ROLE == other.ROLE == "source"):
            yield other


def _combination_faults(table: Table, parts: Parts) -> list[Fault]:
    found = []
    for one in demand_models(parts):
        users = one.users(parts)
        for other in _refused_with(one) if users.any() else ():
            name = other if isinstance(other, str) else other.KEY
            uses = table.changed(other) if isinstance(other, str) else parts.fields_of(other).users(parts)
            message = no_joint_model(name, one.KEY) + say(" Remove one.")
            found += table.faults_at(users & uses, name, message)
    return found


def description_faults(table: Table, exempt: Mask) -> list[Fault]:
    """The faults that need no setting. ``exempt`` rows get their demand from elsewhere."""
    parts = parts_of(table)
    exempt = exempt | parts.pooled | table.filled("replaced_by")
    written = _as_written(table) if table.unreadable else parts
    flaws = [flaw for one in demand_models(written) for flaw in one.omissions(written)]
    flaws += [flaw for one in demand_models(parts) for flaw in one.flaws(parts)]
    return [*_source_faults(table, written, exempt), *_combination_faults(table, parts), *as_faults(flaws, [table])]


def _window_faults(request: FleetRequest, unreadable: set[str], sizing: bool) -> list[Fault]:
    parts, found = request.parts, []
    turnaround, lead_time = parts.filled("turnaround"), parts.filled("lead_time")
    needs = ~np.any([parts.filled(one.KEY) for one in DEMAND_MODELS if not one.NEEDS_WINDOW], axis=0)
    repairable = parts.get("repairable", turnaround) == 1
    own = needs & ~parts.filled("replaced_by")  # a replaced number is bought as its successor
    if request.horizon is None and "horizon" not in unreadable and getattr(request, "periods", None) is None:
        none = own & ~turnaround & ~lead_time
        message = say(
            "There is no turnaround or lead_time, and no horizon. One of them must say how long stock has to last."
        )
        if none.all() and "turnaround" not in parts.columns and "lead_time" not in parts.columns:
            return [Fault(message, "/horizon")]
        found += parts.faults_at(none, "turnaround" if "turnaround" in parts.columns else "lead_time", message)
        never_bought = own & turnaround & ~lead_time
        message = say("A part that is not repairable needs a lead_time or a horizon.")
        found += parts.faults_at(never_bought & ~repairable, "lead_time", message)
        message = say("Scrapped units must be replaced: give a lead_time or a horizon.")
        found += parts.faults_at(never_bought & repairable & parts.changed("scrap_share"), "lead_time", message)
    message = say("A repairable part needs a turnaround. If it is bought new instead, set repairable to no.")
    return found + parts.faults_at(needs & repairable & ~turnaround & lead_time & (not sizing), "turnaround", message)


def _period_faults(request: FleetRequest) -> list[Fault]:
    message = say("The part's own history_period, or the dates of its history, differ from the setting history_period.")
    differs = np.abs(request.parts["history_period"] / (request.history_period or np.nan) - 1) > _PERIODS_AGREE
    return request.parts.faults_at(differs, "history_period", message)[:1]


def _still_open(flaw: Flaw, table: Table) -> Flaw:
    """Without the cells that have a fault already."""
    return flaw if flaw.rows is None else replace(flaw, rows=flaw.rows & ~table.unreadable.get(flaw.field, np.False_))


def setting_faults(request: FleetRequest, unreadable: set[str], sizing: bool = False) -> list[Fault]:
    parts = request.parts
    flaws = misfits(fleet_of(request), _source_column(parts, "part"))
    flaws = (_still_open(flaw, parts) for flaw in flaws if flaw.field not in unreadable)
    return [*_window_faults(request, unreadable, sizing), *_period_faults(request), *as_faults(flaws, [parts])]


def faults(request: FleetRequest, unreadable: set[str], sizing: bool = False) -> list[Fault]:
    nobody = np.zeros(request.parts.size, dtype=bool)
    return description_faults(request.parts, nobody) + setting_faults(request, unreadable, sizing)


def simulation_faults(table: Table) -> list[Fault]:
    parts = parts_of(table)
    refused = (Flaw(one.NOT_SIMULATED, one.users(parts), one.KEY) for one in demand_models(parts) if one.NOT_SIMULATED)
    return as_faults(refused, [table])
