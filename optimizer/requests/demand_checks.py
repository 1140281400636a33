"""Faults in how a part's demand is described. What has no sound model is refused, never half applied."""

from typing import TYPE_CHECKING

import numpy as np

from optimizer.arrays import Mask, ratio
from optimizer.demand.exposure import Exposure, Windows, windows
from optimizer.demand.life_parameters import life_parameters, wears
from optimizer.errors import Fault
from optimizer.limits import MAX_MEAN_DEMAND, MAX_MEAN_LIVES
from optimizer.tables.table import Table

if TYPE_CHECKING:
    from optimizer.requests.stock import FleetRequest

SOURCES = ("failure_rate", "mtbf", "demand_rate", "life", "survival", "history")
_STORAGE = ("storage_failure_rate", "inspected_share")
_SPREAD = ("variance_ratio", "observed_failures", "shelf_failure_rate")
_CANNOT_COMBINE = {
    "demand_rate": ("duty", "removal_factor", "preventive_interval", "observed_failures", *_STORAGE),
    "life": ("removal_factor", *_STORAGE, *_SPREAD),
    "survival": ("duty", "removal_factor", "preventive_interval", "scrap_share", *_STORAGE, *_SPREAD),
    "history": ("duty", "removal_factor", "preventive_interval", "reject_share", *_STORAGE, *_SPREAD),
    "observed_failures": ("variance_ratio", "shelf_failure_rate"),
    "shelf_failure_rate": ("variance_ratio", "preventive_interval"),
}
LIFE_FIELDS = ("shape", "scale", "location", "mean_life", "life_sd")


def has_source(parts: Table, name: str) -> Mask:
    return wears(parts) if name == "life" else parts.filled(name)


def _source_faults(parts: Table, exempt: Mask) -> list[Fault]:
    found = []
    rate, mtbf = parts["failure_rate"], parts["mtbf"]
    found += parts.faults_at(
        np.abs(rate * mtbf - 1) > 0.01,
        "failure_rate",
        lambda i: (
            f"failure_rate {rate[i]:g} per hour and mtbf {mtbf[i]:g} hours conflict: that mtbf is a rate of "
            f"{1 / mtbf[i]:g}. Keep one, or state the rate's unit, such as 'per million hours'."
        ),
    )
    for index, name in enumerate(SOURCES):
        for earlier in SOURCES[: index if name != "mtbf" else 0]:
            both = has_source(parts, name) & has_source(parts, earlier)
            found += parts.faults_at(both, name, f"Both {earlier} and {name} describe the demand. Keep one.")
    described = np.any([has_source(parts, name) for name in SOURCES], axis=0) | parts.filled("observed_failures")
    described |= parts.changed("storage_failure_rate") | parts.filled("preventive_interval")
    missing = ~described & ~exempt & ~np.any([parts.filled(name) for name in LIFE_FIELDS], axis=0)
    advice = "Give mtbf, failure_rate, demand_rate, life, survival, history or observed_failures."
    if missing.all() and not any(name in parts.columns for name in SOURCES):
        return [*found, Fault(f"No column describes the demand. {advice}", "/parts")]
    column = next((name for name in SOURCES if name in parts.columns), "mtbf")
    return found + parts.faults_at(missing, column, f"The part has no demand. {advice}")


def _combination_faults(parts: Table) -> list[Fault]:
    found = []
    for name, others in _CANNOT_COMBINE.items():
        uses = wears(parts) if name == "life" else parts.changed(name)
        for other in others if uses.any() else ():
            message = f"{other} cannot be combined with {name}: there is no sound model of both. Remove one."
            found += parts.faults_at(uses & parts.changed(other), other, message)
    for name, other in (("observed_failures", "observed_hours"), ("observed_hours", "observed_failures")):
        found += parts.faults_at(parts.filled(name) & ~parts.filled(other), other, f"{name} needs {other}.")
    stated = parts.filled("mtbf") | (parts["failure_rate"] > 0)
    empty = (parts["observed_hours"] == 0) & (~stated | (parts["observed_failures"] > 0))
    found += parts.faults_at(empty, "observed_hours", "No rate can be had from 0 hours of experience.")
    zero = parts.given("observed_failures") & (parts["failure_rate"] == 0)
    return found + parts.faults_at(zero, "failure_rate", "A rate of 0 cannot be updated by experience. Leave it blank.")


def _life_faults(parts: Table) -> list[Fault]:
    if not any(name in parts.columns for name in ("life", "life_clock", *LIFE_FIELDS)):
        return []
    found, life = [], parts["life"]
    has = {name: parts.changed(name) | parts.unreadable.get(name, False) for name in LIFE_FIELDS}
    for name in LIFE_FIELDS:
        found += parts.faults_at(has[name] & ~wears(parts), name, f"{name} needs a life: weibull, normal or lognormal.")
    calendar = parts["life_clock"] == "calendar"
    found += parts.faults_at(calendar & ~wears(parts), "life_clock", "A calendar life_clock needs a wear-out life.")
    found += parts.faults_at(calendar & parts.changed("duty"), "duty", "duty has no meaning on a calendar life_clock.")
    given = sum(has[name].astype(int) for name in ("shape", "scale", "mean_life", "life_sd"))
    by_moments = has["mean_life"] & has["life_sd"]
    by_shape = has["shape"] & (has["scale"] | has["mean_life"])
    skewed = (life == "weibull") | (life == "lognormal")
    message = "This life needs shape and scale, or mean_life and life_sd, and not both."
    found += parts.faults_at(skewed & ~((by_moments | by_shape) & (given == 2)), "life", message)
    wrong = (life == "normal") & (~by_moments | (given != 2) | has["location"])
    found += parts.faults_at(wrong, "life", "A normal life takes mean_life and life_sd only.")
    message = "A normal life with life_sd above half its mean would often be negative. Use weibull or lognormal."
    found += parts.faults_at((life == "normal") & (parts["life_sd"] > parts["mean_life"] / 2), "life_sd", message)
    found += parts.faults_at(parts["mean_life"] <= parts["location"], "location", "location must be below mean_life.")
    lives = life_parameters(parts)
    message = "The life's sd must be between 0.01 and 50 times its mean."
    return found + parts.faults_at((lives.sd < 0.00999 * lives.mean) | (lives.sd > 50 * lives.mean), "life", message)


def _window_faults(request: "FleetRequest", unreadable: set[str], sizing: bool) -> list[Fault]:
    parts = request.parts
    turnaround, lead_time = parts.filled("turnaround"), parts.filled("lead_time")
    horizon = request.horizon is not None or "horizon" in unreadable
    needs = ~parts.filled("survival")
    repairable = parts.get("repairable", turnaround) == 1
    found = []
    if not horizon:
        none = needs & ~turnaround & ~lead_time
        message = (
            "There is no turnaround or lead_time, and no horizon. One of them must say how long stock has to last."
        )
        if none.all() and "turnaround" not in parts.columns and "lead_time" not in parts.columns:
            return [Fault(message, "/horizon")]
        found += parts.faults_at(none, "turnaround" if "turnaround" in parts.columns else "lead_time", message)
        message = "A part that is not repairable needs a lead_time or a horizon."
        found += parts.faults_at(needs & ~repairable & turnaround & ~lead_time, "lead_time", message)
        message = "Scrapped units must be replaced: give a lead_time or a horizon."
        found += parts.faults_at(
            needs & repairable & turnaround & parts.changed("scrap_share") & ~lead_time, "lead_time", message
        )
    message = "A repairable part needs a turnaround. If it is bought new instead, set repairable to no."
    return found + parts.faults_at(needs & repairable & ~turnaround & lead_time & (not sizing), "turnaround", message)


def _resupply_faults(request: "FleetRequest", unreadable: set[str], window: Windows) -> list[Fault]:
    parts, found = request.parts, []
    message = "Shelf failures are modelled only without resupply. Remove it, or the turnaround and lead_time."
    found += parts.faults_at(parts.changed("shelf_failure_rate") & window.resupplied, "shelf_failure_rate", message)
    message = "More than 999 of 1,000 spares would fail on the shelf, which is past the limit. Check the units."
    found += parts.faults_at(parts["shelf_failure_rate"] * window.hours > 7, "shelf_failure_rate", message)
    one_shot = parts.given("survival")
    message = "survival is for parts with no resupply. Remove the turnaround and lead_time."
    found += parts.faults_at(one_shot & window.resupplied, "survival", message)
    if request.surge != 1:
        message = "surge cannot be combined with survival. Give the survival under that surge instead."
        found += parts.faults_at(one_shot, "survival", message)
    if request.horizon is None and "horizon" not in unreadable and one_shot.any() and not one_shot.all():
        found.append(Fault("Parts with a survival need a horizon, to be weighed against the others.", "/horizon"))
    message = "A wear-out life cannot have both a preventive_interval and a scrap_share with its own resupply time."
    found += parts.faults_at(wears(parts) & parts.given("preventive_interval") & window.split, "scrap_share", message)
    if request.history_period is not None:
        message = "The part's own history_period, or the dates of its history, differ from the setting history_period."
        found += parts.faults_at(
            np.abs(parts["history_period"] / request.history_period - 1) > 0.05, "history_period", message
        )[:1]
    if request.history_period is None and "history_period" not in unreadable:
        message = "A history needs a history_period, such as '1 month'."
        found += parts.faults_at(parts.filled("history") & ~parts.filled("history_period"), "history_period", message)
    return found


def _size_faults(request: "FleetRequest", window: Windows) -> list[Fault]:
    parts, exposure = request.parts, Exposure(request)
    mean = exposure.rough_rate() * window.hours
    growth = np.minimum(parts["shelf_failure_rate"] * window.hours, 50)
    mean = mean * ratio(np.expm1(growth), growth, 1.0)
    mean = np.where(parts.given("survival"), exposure.fitted * (1 / parts["survival"] - 1), mean)
    mean = mean / (1 - parts["reject_share"])
    column = next((name for name in SOURCES if name in parts.columns), "part")
    found = parts.faults_at(
        mean > MAX_MEAN_DEMAND,
        column,
        lambda i: f"The mean demand of {mean[i]:,.0f} is past the limit of {MAX_MEAN_DEMAND:,}. Check the units.",
    )
    if wears(parts).any():
        lives = exposure.life_pace() * np.fmax(window.hours, window.longer) / exposure.rough_life()
        found += parts.faults_at(
            lives > MAX_MEAN_LIVES,
            "life",
            lambda i: f"The window spans {lives[i]:,.0f} mean lives, past the limit of {MAX_MEAN_LIVES:,}.",
        )
    return found


def description_faults(parts: Table, exempt: Mask) -> list[Fault]:
    """The faults that need no setting. ``exempt`` rows get their demand from elsewhere."""
    return [*_source_faults(parts, exempt), *_combination_faults(parts), *_life_faults(parts)]


def setting_faults(request: "FleetRequest", unreadable: set[str], sizing: bool = False) -> list[Fault]:
    window = windows(request.parts, request.horizon)
    return (
        _window_faults(request, unreadable, sizing)
        + _resupply_faults(request, unreadable, window)
        + _size_faults(request, window)
    )


def faults(request: "FleetRequest", unreadable: set[str], sizing: bool = False) -> list[Fault]:
    nobody = np.zeros(request.parts.size, dtype=bool)
    return description_faults(request.parts, nobody) + setting_faults(request, unreadable, sizing)
