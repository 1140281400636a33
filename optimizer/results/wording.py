"""A result in words and figures, the same on a page, in a terminal and in a workbook."""

import math
from collections.abc import Mapping
from typing import Any

from optimizer.errors import counted
from optimizer.model.hours import DAY
from optimizer.model.measures import LIMITS, MEASURES, PLACES, SPENDS
from optimizer.results.amounts import duration, money
from optimizer.tables.units import TIME_UNITS
from optimizer.text import Text, joined, say, words

Data = Mapping[str, Any]
KINDS = {
    "plan": say("Plan"),
    "evaluate": say("Stock score"),
    "size": say("Handbook sizing"),
    "fit": say("Life fit"),
    "inspection": say("Inspection intervals"),
    "simulate": say("Simulation"),
    "backtest": say("Backtest"),
    "comparison": say("Comparison"),
}
RULES = {
    "optimal": say("the optimum"),
    "marginal": say("marginal analysis"),
    "uniform": say("one probability for every part"),
    "equal": say("equal allocation"),
    "weighted": say("weighted allocation"),
    "weighted_handbook": say("the handbook's weighted allocation"),
    "proportional": say("proportional sparing"),
    "site_by_site": say("planning each site on its own"),
}
SHARE_MEASURES = tuple(name for name, measure in MEASURES.items() if measure.is_share)
_SHARES = ("risk_share", "runout_risk", "risk_after", "overspend", "share", "achieved", "systems_up")
UNITS = {name: spend.unit for spend in SPENDS.values() if spend.unit for name in (spend.name, spend.limit)}
TELLING_GAP = 0.3
"""A wider gap says more of the bound than of the plan."""
RUNNING = ("yearly_cost", "life_cycle_cost")
_MONEY = ("cost", "budget", "saving", "_value", "spend")
"""How the keys that hold money end."""
_LABELS = {
    "mtbf": say("MTBF"),
    "count": say("spares to buy"),
    "no_go": say("no-go"),
    "go_if": say("go-if"),
    "first_stage": say("first stage in which it is bought"),
    "vari-metric": say("with the spread of depot shortages (VARI-METRIC)"),
    "metric": say("by mean depot shortages alone (METRIC)"),
}


def label(name: str) -> Text:
    """A name of ours as a heading."""
    return _LABELS.get(name, words(name)).capitalize()


def is_money(name: str) -> bool:
    return name.endswith(_MONEY)


def is_share(name: str) -> bool:
    return name in _SHARES or name.endswith((*SHARE_MEASURES, "readiness", "ready_probability"))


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
        return say("yes") if value else say("no")
    if isinstance(value, str):
        return value
    if is_share(name):
        return percent(value) if value >= 0 else f"{value:.2%}"
    if isinstance(value, int) or name in UNITS or name.endswith("count") or is_money(name):
        return (f"{value:,.3f}".rstrip("0").rstrip(".") if name in UNITS else amount(value)) + UNITS.get(name, "")
    return digits(value) + " h" * name.endswith("waiting_time")


def stated(name: str, value: Any, result: Data) -> str:
    """As ``figure``, for a sentence: money rounded and in its currency, and a wait in the unit of its target, or of the
    parts' times.
    """
    if value is not None and is_money(name) and result.get("priced", True):
        return money(value, result.get("currency"))
    if value is not None and name == "waiting_time":
        units = result.get("units", {})
        usual = (one for one in ("turnaround", "lead_time") if one in units and value >= TIME_UNITS[units[one]])
        if like := name if name in units else next(usual, None):
            return duration(value, like, units)
    return figure(name, value)


def headed(heading: str, result: Data) -> str:
    """The heading of a column of money."""
    currency = result.get("currency") if result.get("priced", True) else None
    return say("{heading}, {unit}", heading=heading, unit=Text(currency)) if currency else heading


def resupply(part: Data, result: Data) -> str:
    """A part's window, in the unit of the time that it comes from."""
    if part["window"] is None or (basis := part["window_basis"]) == "network":
        return ""
    time = duration(part["window"], basis.split()[0], result.get("units", {}))
    return say("{subject}: {text}", subject=say("mean resupply") if " and " in basis else words(basis), text=time)


def model_in_words(name: str) -> str:
    """A part's demand model. In a network that is the pipeline's."""
    if name.endswith("metric"):
        return say("supplied through the network")
    return joined(" + ", map(words, name.split("+")))


def change(name: str, after: float | None, before: float) -> str:
    """How far a measure moves: in percentage points, or in its own units."""
    if after is None:
        return "–"
    moved = (after - before) * (100 if is_share(name) else 1)
    places = min(max(2, 1 - math.floor(math.log10(abs(moved)))), 6) if moved else 2
    return f"{moved:+,.{places}f}".replace("-", "−") if round(moved, places) else "0"


def in_brief(figures: Data, name: str) -> str:
    """Such as the fill rate by each basis. ``name`` is a key that has the same unit."""
    shown = {key: value for key, value in figures.items() if key != "weighted" or value != figures["units"]}
    return joined(
        ", ", (joined(" ", (words(key), figure(name, value))) for key, value in shown.items() if value is not None)
    )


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
        is_close = summary.get("gap", 1) < TELLING_GAP
        return say("within {gap}", gap=gap_in_words(summary["gap"])) if is_close else say("not proved")
    proved = say("proved as read") if summary.get("checks") else say("proved")
    return {"optimal": proved, "succeeded": say("done")}.get(state, words(state))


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
    named = ((place, constraint.get(place)) for place in PLACES)
    return joined(", ", (words(name) if place == "essentiality" else name for place, name in named if name))


def action_in_words(row: Data) -> str:
    """
    >>> action_in_words({"action": "move", "part": "pump", "units": 2, "site": "Coast", "from_site": "Depot"})
    'Move 2 × pump from Depot to Coast'
    """
    what, site, source = f"{row['units']:,} × {row['part']}", row["site"], row["from_site"]
    at = say(" at {site}", site=site) if site else ""
    if row["action"] == "move":
        return say("Move {what} from {source} to {site}", what=what, source=source, site=site)
    if row["action"] == "expedite" and source:
        return say("Expedite {what} at {source}, for {site}", what=what, source=source, site=site)
    if row["action"] == "expedite":
        due = "" if row["due"] is None else say(", due in {days} d", days=digits(row["due"] / DAY))
        return say("Expedite {what}{at}{due}", what=what, at=at, due=due)
    if row["action"] == "order":
        return say("Order {what}", what=what)
    ways = [say("cancel orders for {units:,}", units=row["cancel"])] * bool(row["cancel"])
    ways += [say("{units:,} when back from repair", units=row["in_repair"])] * bool(row["in_repair"])
    how = say(" ({figure})", figure=joined(", ", ways)) if ways else ""
    return say("Surplus: {what}{at}{how}", what=what, at=at, how=how)


def steadiness(result: Data) -> str:
    """What keeping to the levels in force has done; nothing if there were none."""
    if not (found := result.get("stability")):
        return ""
    changed, without, objective = found["changed"], found["changed_without"], result["objective"]
    left = (
        say("{parts} left the level in force", parts=counted(changed, "part"))
        if changed
        else say("Every part keeps its level")
    )
    if changed == without and not found["extra_cost"]:
        return say("{left}, as in the best plan.", left=left)
    cost = (
        say("{value} of {measure}", value=digits(found["extra_cost"]), measure=words(objective))
        if objective in MEASURES
        else stated(objective, found["extra_cost"], result)
    )
    return say(
        "{left}. The best plan would change {count:,}, and keeping steady costs {cost}.",
        left=left,
        count=without,
        cost=cost,
    )
