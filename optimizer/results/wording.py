"""A result in words and figures, the same on a page, in a terminal and in a workbook."""

import math
from collections.abc import Mapping
from typing import Any

from optimizer.errors import counted
from optimizer.model.hours import DAY
from optimizer.model.measures import LIMITS, MEASURES, PLACES, SPENDS

Data = Mapping[str, Any]
KINDS = {
    "plan": "Plan",
    "evaluate": "Stock score",
    "size": "Handbook sizing",
    "fit": "Life fit",
    "inspection": "Inspection intervals",
    "simulate": "Simulation",
    "backtest": "Backtest",
    "comparison": "Comparison",
}
RULES = {
    "optimal": "the optimum",
    "marginal": "marginal analysis",
    "uniform": "one probability for every part",
    "equal": "equal allocation",
    "weighted": "weighted allocation",
    "weighted_handbook": "the handbook's weighted allocation",
    "proportional": "proportional sparing",
    "site_by_site": "planning each site on its own",
}
SHARE_MEASURES = tuple(name for name, measure in MEASURES.items() if measure.is_share)
_SHARES = {
    *SHARE_MEASURES,
    "readiness",
    "risk_share",
    "runout_risk",
    "risk_after",
    "overspend",
    "share",
    "achieved",
    "systems_up",
    "ready_probability",
    "handbook_ready_probability",
}
UNITS = {name: spend.unit for spend in SPENDS.values() if spend.unit for name in (spend.name, spend.limit)}
TELLING_GAP = 0.3
"""A wider gap says more of the bound than of the plan."""
RUNNING = {"yearly_cost": "{} a year to run", "life_cycle_cost": "{} over its life"}


def words(name: str) -> str:
    return name.replace("_", " ")


def percent(share: float) -> str:
    """Rounded down, so that a near miss never looks like a hit, and with more digits close to 100%."""
    places = 2 if share >= 1 else min(max(2, int(-math.log10(1 - share))), 6)
    return f"{math.floor(share * 10 ** (places + 2) + 1e-6) / 10**places:.{places}f}%"


def amount(value: float) -> str:
    """Money or a count."""
    return f"{value:,.2f}".removesuffix(".00")


def digits(value: float) -> str:
    if abs(value) >= 1e15:
        return f"{value:.3g}"
    return (
        f"{value:,.0f}"
        if abs(value) >= 10_000
        else f"{value:,.4g}"
        if abs(value) < 1000
        else f"{value:,.1f}".removesuffix(".0")
    )


def figure(name: str, value: Any) -> str:
    """Any value of a result, by the name of its key."""
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    if name in _SHARES or name.endswith(SHARE_MEASURES):
        return percent(value) if value >= 0 else f"{value:.2%}"
    if (
        isinstance(value, int)
        or name in UNITS
        or name.endswith(("cost", "count", "budget", "saving", "_value", "spend"))
    ):
        return (f"{value:,.3f}".rstrip("0").rstrip(".") if name in UNITS else amount(value)) + UNITS.get(name, "")
    return digits(value) + " h" * name.endswith("waiting_time")


def change(name: str, after: float | None, before: float) -> str:
    """How far a measure moves: in percentage points, or in its own units."""
    if after is None:
        return "–"
    moved = (after - before) * (100 if name in _SHARES else 1)
    places = min(max(2, 1 - math.floor(math.log10(abs(moved)))), 6) if moved else 2
    return f"{moved:+,.{places}f}".replace("-", "−") if round(moved, places) else "0"


def in_brief(figures: Data, name: str) -> str:
    """Such as the fill rate by each basis. ``name`` is a key that has the same unit."""
    shown = {key: value for key, value in figures.items() if key != "weighted" or value != figures["units"]}
    return ", ".join(f"{words(key)} {figure(name, value)}" for key, value in shown.items() if value is not None)


def spend_of(result: Data) -> str:
    """What the cost curve is drawn against."""
    if result["objective"] in (*UNITS, *RUNNING) or (result["objective"] == "count" and result["curve"]):
        return str(result["objective"])
    limits = [LIMITS[row["name"]].name for row in result["constraints"] if row["name"] in LIMITS]
    if result["objective"] in MEASURES and limits and "cost" not in limits:
        return limits[0]
    return "cost" if result["priced"] and result["curve"] and "cost" in result["curve"][0] else "count"


def shown_measures(result: Data) -> list[str]:
    """One that only restates another is shown where it was asked for."""
    asked = {result.get("measure"), *(row["name"] for row in result.get("constraints", ()))}
    hidden = result.get("hidden_measures", ())
    return [name for name, one in MEASURES.items() if name not in hidden and (name in asked or not one.shares_column)]


def gap_in_words(gap: float) -> str:
    """Rounded up.

    >>> gap_in_words(0.00123), gap_in_words(0.154), gap_in_words(3e-6)
    ('0.13%', '16%', '0.001%')
    """
    places = min(1 - math.floor(math.log10(100 * max(gap, 1e-5))), 3)
    return f"{math.ceil(100 * max(gap, 1e-5) * 10**places - 1e-9) / 10**places:g}%"


def standing(summary: Data, state: str) -> str:
    """A job in a word or two, from its key figures."""
    if state == "feasible":
        return f"within {gap_in_words(summary['gap'])}" if summary.get("gap", 1) < TELLING_GAP else "not proved"
    return {"optimal": "proved" + " as read" * bool(summary.get("checks")), "succeeded": "done"}.get(state, state)


def key_figures(result: Data) -> dict[str, Any]:
    """The few numbers that stand for a result in a list or a trend."""
    names = (
        "status",
        "cost",
        "count",
        "weight",
        "volume",
        *RUNNING,
        "present_cost",
        "order_value",
        *shown_measures(result),
        "readiness",
        "ready_probability",
        "bound",
        "gap",
        "promised_fill_rate",
        "delivered_fill_rate",
    )
    return {
        name: result[name]
        for name in names
        if result.get(name) is not None and (name != "status" or result["kind"] == "plan")
    }


def place_of(constraint: Data) -> str:
    """What a target or limit is confined to; nothing for the whole system."""
    return ", ".join(
        words(name) if place == "essentiality" else name for place in PLACES if (name := constraint.get(place))
    )


def action_in_words(row: Data) -> str:
    """
    >>> action_in_words({"action": "move", "part": "pump", "units": 2, "site": "Coast", "from_site": "Depot"})
    'Move 2 × pump from Depot to Coast'
    """
    what, at = f"{row['units']:,} × {row['part']}", f" at {row['site']}" if row["site"] else ""
    if row["action"] == "move":
        return f"Move {what} from {row['from_site']} to {row['site']}"
    if row["action"] == "expedite" and row["from_site"]:
        return f"Expedite {what} at {row['from_site']}, for {row['site']}"
    if row["action"] == "expedite":
        return f"Expedite {what}{at}" + ("" if row["due"] is None else f", due in {digits(row['due'] / DAY)} d")
    if row["action"] == "order":
        return f"Order {what}"
    ways = {"cancel orders for {:,}": row["cancel"], "{:,} when back from repair": row["in_repair"]}
    how = ", ".join(way.format(units) for way, units in ways.items() if units)
    return f"Surplus: {what}{at}" + f" ({how})" * bool(how)


def steadiness(result: Data) -> str:
    """What keeping to the levels in force has done; nothing if there were none."""
    if not (found := result.get("stability")):
        return ""
    changed, without, objective = found["changed"], found["changed_without"], result["objective"]
    left = f"{counted(changed, 'part')} left the level in force" if changed else "Every part keeps its level"
    if changed == without and not found["extra_cost"]:
        return f"{left}, as in the best plan."
    cost = (
        f"{digits(found['extra_cost'])} of {words(objective)}"
        if objective in MEASURES
        else figure(objective, found["extra_cost"])
    )
    return f"{left}. The best plan would change {without:,}, and keeping steady costs {cost}."
