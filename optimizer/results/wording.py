"""A result in words and figures, the same on a page, in a terminal and in a workbook."""

import math
import re
from collections.abc import Mapping
from typing import Any

from optimizer.errors import counted, listed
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
_UNITS = {name: spend.unit for spend in SPENDS.values() if spend.unit for name in (spend.name, spend.limit)}
_TELLING_GAP = 0.3
"""A wider gap says more of the bound than of the plan."""
_RUNNING = {"yearly_cost": "{} a year to run", "life_cycle_cost": "{} over its life"}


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
        or name in _UNITS
        or name.endswith(("cost", "count", "budget", "saving", "_value", "spend"))
    ):
        return (f"{value:,.3f}".rstrip("0").rstrip(".") if name in _UNITS else amount(value)) + _UNITS.get(name, "")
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
    if result["objective"] in (*_UNITS, *_RUNNING) or (result["objective"] == "count" and result["curve"]):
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
        return f"within {gap_in_words(summary['gap'])}" if summary.get("gap", 1) < _TELLING_GAP else "not proved"
    return {"optimal": "proved" + " as read" * bool(summary.get("checks")), "succeeded": "done"}.get(state, state)


def _proof(result: Data) -> str:
    best = "the best" if result["objective"] in MEASURES else SPENDS[result["objective"]].least
    if (result.get("stability") or {}).get("extra_cost"):
        best += " once changes are counted"
    if result["status"] == "optimal":
        return f"proved {best}" + (" for the data as read" if result.get("checks") else "")
    if result["gap"] >= _TELLING_GAP:
        return f"not proved {best}"
    return f"within {gap_in_words(result['gap'])} of the {best.removeprefix('the ')} possible"


def _in_words(reason: str) -> str:
    settings = "|".join((*MEASURES, *LIMITS, "ready_units"))
    return re.sub(rf"\b(?:{settings})\b", lambda name: words(name[0]), reason)


def _no_plan(result: Data) -> str:
    cheapest, best = result["cheapest_for_target"], result["best_within_budget"]
    if result["parts"]:
        return str(result["reason"])
    if not result["proved_impossible"]:
        return f"No plan was found. {_in_words(result['reason'])}"
    if cheapest and best and len(result["conflicts"]) == 2 and result["conflicts"][1].startswith("budget"):
        budget, value = result["conflicts"][1].split()[-1], figure(best["measure"], best[best["measure"]])
        found, at_most = (" found" * (best["status"] != "optimal"), "at most " * (cheapest["status"] != "optimal"))
        reached = f"the best {words(best['measure'])}{found} within the budget of {budget} is {value}"
        return f"No plan meets this request: the target would cost {at_most}{amount(cheapest['cost'])}, and {reached}."
    return f"No plan meets this request. {_in_words(result['reason'])}"


def _by_basis(result: Data) -> str:
    return {"units": "", "weighted": " by fill weight"}.get(
        basis := result.get("fill_rate_basis", "units"), f" by {basis}"
    )


def _range(result: Data) -> str:
    low, high = (result.get("forecast") or {}).get("fill_rate_range") or (None, None)
    return "" if low is None else f" Its own backtests support a fill rate of {low:.1%} to {high:.1%}."


def _of_the_worst_type(result: Data) -> bool:
    return len(result.get("types", ())) > 1 and result["measure"] == "availability"


def _unrobbed(result: Data) -> str:
    if not (plain := result.get("without_cannibalize")):
        return ""
    ready = plain["ready_probability"]
    chance = "" if ready is None else f", and a chance of {percent(ready)} that enough are ready"
    return f" Without cannibalisation the same stock gives an availability of {percent(plain['availability'])}{chance}."


def _plan(result: Data) -> str:
    if result["status"] == "infeasible":
        return _no_plan(result)
    spares = counted(result["count"], "spare")
    priced = result["priced"] and result["cost"] is not None
    what = (
        "Buy nothing"
        if not result["count"]
        else f"Spend {amount(result['cost'])} on {spares}"
        if priced
        else f"Buy {spares}"
    )
    if result["objective"] in _UNITS:
        what += f" ({figure(result['objective'], result[result['objective']])})"
    if result["objective"] in _RUNNING:
        what += f" ({_RUNNING[result['objective']].format(amount(result[result['objective']]))})"
    if result.get("periods"):
        now = f", {amount(result['present_cost'])} at today's value," * (result["present_cost"] != result["cost"])
        what += f" over {counted(len(result['periods']), 'period')}{now}"
    measure = result["measure"]
    gain = MEASURES[measure].phrase.format(words=words(measure), value=figure(measure, result[measure]))
    gain += _by_basis(result) * (measure == "fill_rate")
    gain += " in the worst period" if result.get("periods") else " in the worst type" * _of_the_worst_type(result)
    if result["readiness"] is not None:
        gain += f" and a readiness of {percent(result['readiness'])}"
    if result["ready_probability"] is not None:
        gain += f" and a chance of {percent(result['ready_probability'])} that enough systems are ready"
    rivals = {
        name: rule for name, rule in result["baselines"].items() if rule["meets_targets"] and (rule["saving"] or 0) > 0
    }
    saved = [
        f"{figure(result['objective'], rivals[name]['saving'])} "
        f"{'fewer' if result['objective'] == 'count' else 'less'} than {RULES[name]}, "
        f"which gives {figure(measure, rivals[name][measure])}"
        for name in ("uniform", "marginal")
        if name in rivals
    ][:1]
    if result["method"] != "optimal":
        what = f"By {RULES[result['method']]}, {what[0].lower()}{what[1:]}"
    now = result.get("order_value")
    orders = f" Its rules order {amount(now)} now." if now is not None and now != result["cost"] else ""
    return (
        f"{what} for {gain}: " + (f"{saved[0]}, and " if saved else "") + f"{_proof(result)}.{orders}{_range(result)}"
    ) + _unrobbed(result)


def _evaluate(result: Data) -> str:
    verdict = {True: " It meets the request.", False: " It does not meet the request.", None: ""}[result["meets"]]
    counts = (
        result.get("essentialities")
        or result.get("without_cannibalize")
        or result.get("types")
        or result.get("periods")
    )
    up = f"an availability of {percent(result['availability'])}, " if counts and not result["hidden_measures"] else ""
    return (
        f"{'In its worst period, this' if result.get('periods') else 'This'} stock gives {up}a support probability of "
        f"{percent(result['support_probability'])}, a fill rate of {percent(result['fill_rate'])}{_by_basis(result)} "
        f"and {digits(result['backorders'])} expected backorders.{verdict}{_unrobbed(result)}"
    )


def _size(result: Data) -> str:
    total, count = sum(part["stock"] for part in result["parts"]), len(result["parts"])
    each = f"each of {count:,} parts" if count > 1 else "the part"
    return (
        f"By the exact distributions, {total:,} spares give {each} a support probability of "
        f"{percent(result['target_support_probability'])}."
    )


def fit_name(fit: Data) -> str:
    return ", ".join(filter(None, (fit["part"], fit["mode"])))


def _parameters(fit: Data, joint: str = ", ") -> str:
    fields = fit[fit["best"]]["part_fields"].items()
    return fit["best"] + joint + ", ".join(f"{words(name)} {digits(value)}" for name, value in fields if name != "life")


def _fit(result: Data) -> str:
    seen = f"{counted(result['failures'], 'failure')} and {result['suspensions']:,} suspensions"
    if fits := result.get("fits"):
        each = "; ".join(f"{fit_name(one)}: {_parameters(one) if one['best'] else 'none'}" for one in fits[:3])
        return f"From {seen}, {counted(len(fits), 'fit')}. {each}{' …' if len(fits) > 3 else '.'}"
    if not result["best"]:
        return f"With {seen} nothing can be fitted; the MTBF is at least {digits(result['mtbf_lower_bound'])} hours."
    return f"The best fit to {seen} is {_parameters(result, ': ')}."


def _inspection(result: Data) -> str:
    intervals = [row["interval"] for cohort in result["cohorts"] for row in cohort["schedule"]]
    return (
        f"To keep readiness at {percent(result['readiness'])}, inspect every {min(intervals):.1f} to "
        f"{max(intervals):.1f} months, by cohort and age."
    )


def _simulate(result: Data) -> str:
    low, high = result["intervals"]["backorders"]
    flagged = len(result["disagreements"])
    verdict = (
        f"They disagree on {counted(flagged, 'part')}." if flagged else "No part disagrees by more than chance or 5%."
    )
    return (
        f"Over {result['demands']:,} simulated demands, backorders were {digits(result['backorders'])} "
        f"({digits(low)} to {digits(high)}); the formulas predict {digits(result['predicted']['backorders'])}. "
        f"{verdict}"
    )


def _backtest(result: Data) -> str:
    if result["promised_fill_rate"] is None:
        return f"No plan meets this request. {result['reason']}"
    delivered = (
        "met no demand"
        if result["delivered_fill_rate"] is None
        else f"delivered {percent(result['delivered_fill_rate'])}"
    )
    return (
        f"A plan made from the first {result['planned_from']} periods promised a fill rate of "
        f"{percent(result['promised_fill_rate'])}{_by_basis(result)}, and {delivered} in the last {result['holdout']}."
        f"{_range(result)}"
    )


def _comparison(result: Data) -> str:
    summary = result["change_summary"]
    came, went, moved = len(summary["added"]), len(summary["removed"]), summary["cost_change"]
    stayed = sum(row["before"] is not None and row["after"] is not None for row in result["changes"])
    counts = [f"{counted(stayed, 'part')} moved", *[f"{came:,} came"] * bool(came), *[f"{went:,} went"] * bool(went)]
    money = f" The money to spend {'rose' if moved > 0 else 'fell'} by {amount(abs(moved))}." if moved else ""
    return f"{listed(counts)}.{money}"


_HEADLINES = {
    "comparison": _comparison,
    "plan": _plan,
    "evaluate": _evaluate,
    "size": _size,
    "fit": _fit,
    "inspection": _inspection,
    "simulate": _simulate,
    "backtest": _backtest,
}


def headline(result: Data) -> str:
    """The result in one plain sentence."""
    open_checks = len(result.get("checks", ()))
    doubt = f" {counted(open_checks, 'check')} could change this." if open_checks else ""
    return _HEADLINES[result["kind"]](result) + doubt


def key_figures(result: Data) -> dict[str, Any]:
    """The few numbers that stand for a result in a list or a trend."""
    names = (
        "status",
        "cost",
        "count",
        "weight",
        "volume",
        *_RUNNING,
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
