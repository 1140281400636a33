"""Each kind of result in one plain sentence."""

import re

from optimizer.errors import counted, listed
from optimizer.model.measures import LIMITS, MEASURES, SPENDS
from optimizer.results.wording import (
    RULES,
    RUNNING,
    TELLING_GAP,
    UNITS,
    Data,
    amount,
    digits,
    figure,
    gap_in_words,
    percent,
    words,
)


def _proof(result: Data) -> str:
    best = "the best" if result["objective"] in MEASURES else SPENDS[result["objective"]].least
    if (result.get("stability") or {}).get("extra_cost"):
        best += " once changes are counted"
    if result["status"] == "optimal":
        return f"proved {best}" + (" for the data as read" if result.get("checks") else "")
    if result["gap"] >= TELLING_GAP:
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
    if result["objective"] in UNITS:
        what += f" ({figure(result['objective'], result[result['objective']])})"
    if result["objective"] in RUNNING:
        what += f" ({RUNNING[result['objective']].format(amount(result[result['objective']]))})"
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
