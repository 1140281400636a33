"""What was assumed about the parts' demand, in words for the result's warnings."""

import numpy as np

from optimizer.arrays import Mask
from optimizer.demand.exposure import Windows
from optimizer.demand.life_parameters import wears
from optimizer.errors import listed
from optimizer.requests.stock import FleetRequest
from optimizer.tables.table import Table


def about(parts: Table, rows: Mask, statement: str) -> list[str]:
    """A warning that ends with the parts it concerns, or none if there are none."""
    return [f"{statement}: {listed(parts['part'][rows])}."] if rows.any() else []


def demand_warnings(request: FleetRequest, window: Windows) -> list[str]:
    parts = request.parts
    by_hours = parts.given("mtbf") | parts.given("failure_rate") | parts.given("observed_hours")
    wearing = wears(parts)
    found = []
    if (by_hours | wearing).any() and getattr(request, "sites", None) is None:
        defaults = {"fleet_size": "a fleet of 1", "utilization": "operation round the clock (utilization 1)"}
        assumed = [text for name, text in defaults.items() if name not in request.model_fields_set]
        found += [f"Assumed, since it was not given: {' and '.join(assumed)}."] if assumed else []
    if "quantity" in parts.columns:
        found += about(parts, ~parts.given("quantity") & (by_hours | wearing), "A blank quantity was taken as 1")
    elif (by_hours | wearing).any():
        found.append("The parts have no quantity, so one of each is taken to be fitted per system.")
    late = np.fmax(np.where(window.repairable, parts["turnaround"], np.nan), parts["lead_time"]) > (
        request.horizon or np.inf
    )
    idle = (request.utilization * parts["duty"] >= 1) & parts.changed("storage_failure_rate")
    return [
        *found,
        *about(parts, late & window.runs_to_horizon, "Resupply that takes longer than the horizon counts as none"),
        *about(
            parts,
            window.repairable & ~parts.given("turnaround") & ~window.resupplied & ~parts.given("local_repair"),
            "Repairable but with no turnaround, so stocked for the whole horizon",
        ),
        *about(
            parts,
            ~window.repairable & parts.given("turnaround"),
            "The turnaround of a part that is not repairable was not used",
        ),
        *about(
            parts,
            ~window.repairable & parts.changed("scrap_share") & (parts["scrap_share"] < 1),
            "A part that is not repairable is always scrapped, whatever its scrap_share",
        ),
        *about(
            parts,
            window.repairable & (window.basis == "turnaround") & parts.given("lead_time") & ~parts.given("scrap_share"),
            "No scrap_share was given, so every removal is taken to be repaired and the lead_time was not used",
        ),
        *about(
            parts,
            window.hours == 0,
            "Resupply takes no time, so no backorder lasts; "
            "for a fill rate, stock must still cover one demand, or one period's if there is a history",
        ),
        *about(
            parts,
            (parts["failure_rate"] == 0) | (parts["demand_rate"] == 0),
            "A rate of 0 was taken to mean that the part never fails in use",
        ),
        *about(
            parts,
            (parts["failure_rate"] >= 1) | (parts["mtbf"] <= 1),
            "These fail at least once an hour; check the unit of the rate",
        ),
        *about(
            parts,
            idle,
            "The storage_failure_rate has no effect on parts that are in use all the time; set the utilization",
        ),
        *about(
            parts,
            (parts["variance_ratio"] > 1) & window.resupplied,
            "The fill rate takes units to be demanded singly; "
            "if the variance comes from batches it is lower, so give a history instead",
        ),
        *about(
            parts, wearing & window.runs_to_horizon, "Wear-out parts are taken to be new at the start of the horizon"
        ),
        *about(
            parts,
            wearing & ~window.runs_to_horizon,
            "Wear-out parts with resupply are taken to be of mixed ages, as in a mature fleet",
        ),
        *about(parts, wearing & (request.surge != 1), "The surge runs the clock of wear-out lives faster"),
        *about(
            parts,
            (parts["life"] == "normal") & (parts["life_sd"] > parts["mean_life"] / 3),
            "The share of a normal life that lies below 0 counts as failing at once",
        ),
    ]
