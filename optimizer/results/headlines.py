"""Each kind of result in one plain sentence."""

import re

from optimizer.errors import counted, listed
from optimizer.model.measures import LIMITS, MEASURES
from optimizer.results.amounts import in_currency, money, whole
from optimizer.results.outcomes import achieved, by_basis, money_moved
from optimizer.results.wording import RULES, TELLING_GAP, UNITS, Data, digits, figure, gap_in_words, percent, stated
from optimizer.text import Text, joined, say, words

_LEAST = {
    "count": say("fewest"),
    "weight": say("lightest"),
    "volume": say("smallest"),
    "yearly_cost": say("cheapest to run"),
    "life_cycle_cost": say("cheapest over its life"),
}


def _proof(result: Data) -> str:
    is_measure, steadied = result["objective"] in MEASURES, (result.get("stability") or {}).get("extra_cost")
    least = say("best") if is_measure else _LEAST.get(result["objective"], say("cheapest"))
    least += say(" once changes are counted") if steadied else ""
    best = say("the {best}", best=least) if is_measure else least
    if result["status"] == "optimal":
        return (
            say("proved {best} for the data as read", best=best)
            if result.get("checks")
            else say("proved {best}", best=best)
        )
    if result["gap"] >= TELLING_GAP:
        return say("not proved {best}", best=best)
    return say("within {gap} of the {best} possible", gap=gap_in_words(result["gap"]), best=least)


def _in_words(reason: str) -> str:
    settings = "|".join((*MEASURES, *LIMITS, "ready_units"))
    english = re.sub(rf"\b(?:{settings})\b", lambda name: words(name[0]), reason)
    return Text(english, reason.template, reason.figures) if isinstance(reason, Text) else english


def _no_plan(result: Data) -> str:
    cheapest, best, currency = result["cheapest_for_target"], result["best_within_budget"], result.get("currency")
    if result["parts"]:
        return str(result["reason"])
    if not result["proved_impossible"]:
        return say("No plan was found. {reason}", reason=_in_words(result["reason"]))
    if not (cheapest and best and len(result["conflicts"]) == 2 and result["conflicts"][1].startswith("budget")):
        return say("No plan meets this request. {reason}", reason=_in_words(result["reason"]))
    cost = in_currency(whole(cheapest["cost"]), currency)  # in millions it might look like the budget
    return say(
        "No plan meets this request: the target would cost {cost}, and the best {measure}{found} within the budget of "
        "{budget} is {value}.",
        cost=cost if cheapest["status"] == "optimal" else say("at most {cost}", cost=cost),
        measure=words(best["measure"]),
        found="" if best["status"] == "optimal" else say(" found"),
        budget=in_currency(result["conflicts"][1].split()[-1], currency),
        value=stated(best["measure"], best[best["measure"]], result),
    )


def _range(result: Data) -> str:
    low, high = (result.get("forecast") or {}).get("fill_rate_range") or (None, None)
    return (
        ""
        if low is None
        else say("Its own backtests support a fill rate of {low:.1%} to {high:.1%}.", low=low, high=high)
    )


def _unrobbed(result: Data) -> str:
    if not (plain := result.get("without_cannibalize")):
        return ""
    ready = plain["ready_probability"]
    return say(
        "Without cannibalisation the same stock gives an availability of {value}{chance}.",
        value=percent(plain["availability"]),
        chance="" if ready is None else say(", and a chance of {value} that enough are ready", value=percent(ready)),
    )


def _purchase(result: Data) -> Text:
    spares, objective, currency = counted(result["count"], "spare"), result["objective"], result.get("currency")
    if not result["count"]:
        what = say("buy nothing")
    elif result["priced"] and result["cost"] is not None:
        what = say("spend {cost} on {spares}", cost=money(result["cost"], currency), spares=spares)
    else:
        what = say("buy {spares}", spares=spares)
    if objective in UNITS:
        what += say(" ({figure})", figure=figure(objective, result[objective]))
    elif objective == "yearly_cost":
        what += say(" ({cost} a year to run)", cost=money(result[objective], currency))
    elif objective == "life_cycle_cost":
        what += say(" ({cost} over its life)", cost=money(result[objective], currency))
    if result.get("periods"):
        what = say("{what} over {periods}", what=what, periods=counted(len(result["periods"]), "period"))
        if result["present_cost"] != result["cost"]:
            what += say(", {cost} at today's value,", cost=money(result["present_cost"], currency))
    if result["method"] == "optimal":
        return what.capitalize()
    return say("By {method}, {what}", method=RULES[result["method"]], what=what)


def _gain(result: Data) -> str:
    gain = achieved(result["measure"], result)
    if result.get("periods"):
        gain = say("{gain} in the worst period", gain=gain)
    elif len(result.get("types", ())) > 1 and result["measure"] == "availability":
        gain = say("{gain} in the worst type", gain=gain)
    floor = result.get("min_support_probability")
    gains = [say("a protection level of {value} for each part", value=percent(floor)), gain] if floor else [gain]
    if result["readiness"] is not None:
        gains.append(say("a readiness of {value}", value=percent(result["readiness"])))
    if result["ready_probability"] is not None:
        gains.append(
            say("a chance of {value} that enough systems are ready", value=percent(result["ready_probability"]))
        )
    return joined(" and ", gains)


def _spent(objective: str, value: float, result: Data) -> str:
    """Money that is not the outlay says so."""
    cost = stated(objective, value, result)
    others = {
        "yearly_cost": say("{cost} a year", cost=cost),
        "life_cycle_cost": say("{cost} over its life", cost=cost),
        "present_cost": say("{cost} at today's value", cost=cost)
        if result.get("present_cost") != result["cost"]
        else cost,
    }
    return others.get(objective, cost)


def _saving(result: Data) -> str:
    """Against the first of the usual rules that meets the targets and takes more."""
    objective, measure = result["objective"], result["measure"]
    for name in ("uniform", "marginal"):
        if (rule := result["baselines"].get(name)) and rule["meets_targets"] and (rule["saving"] or 0) > 0:
            figures = {
                "saving": _spent(objective, rule["saving"], result),
                "rule": RULES[name],
                "value": stated(measure, rule[measure], result),
            }
            if objective == "count":
                return say("{saving} fewer than {rule}, which gives {value}, and ", **figures)
            return say("{saving} less than {rule}, which gives {value}, and ", **figures)
    return ""


def _plan(result: Data) -> str:
    if result["status"] == "infeasible":
        return _no_plan(result)
    plan = say(
        "{what} for {gain}: {saving}{proof}.",
        what=_purchase(result),
        gain=_gain(result),
        saving=_saving(result),
        proof=_proof(result),
    )
    now = result.get("order_value")
    orders = (
        say("Its rules order {cost} now.", cost=money(now, result.get("currency")))
        if now not in (None, result["cost"])
        else ""
    )
    return joined(" ", (plan, orders, _range(result), _unrobbed(result)))


def _evaluate(result: Data) -> str:
    verdict = {True: say("It meets the request."), False: say("It does not meet the request."), None: ""}
    counts = result["measure"] == "availability" or any(
        result.get(key) for key in ("essentialities", "without_cannibalize", "types", "periods")
    )
    names = ["availability"] * (counts and not result["hidden_measures"]) + ["support_probability", "fill_rate"]
    gains = joined(" and ", (joined(", ", (achieved(name, result) for name in names)), achieved("backorders", result)))
    gives = (
        say("In its worst period, this stock gives {gains}.", gains=gains)
        if result.get("periods")
        else say("This stock gives {gains}.", gains=gains)
    )
    return joined(" ", (gives, verdict[result["meets"]], _unrobbed(result)))


def _size(result: Data) -> str:
    total, count = sum(part["stock"] for part in result["parts"]), len(result["parts"])
    return say(
        "By the exact distributions, {total:,} spares give {each} a support probability of {value}.",
        total=total,
        each=say("each of {count:,} parts", count=count) if count > 1 else say("the part"),
        value=percent(result["target_support_probability"]),
    )


def fit_name(fit: Data) -> str:
    return ", ".join(filter(None, (fit["part"], fit["mode"])))


def _parameters(fit: Data) -> str:
    fields = fit[fit["best"]]["part_fields"].items()
    return joined(", ", (joined(" ", (words(name), digits(value))) for name, value in fields if name != "life"))


def _fit(result: Data) -> str:
    seen = say(
        "{failures} and {count:,} suspensions",
        failures=counted(result["failures"], "failure"),
        count=result["suspensions"],
    )
    if fits := result.get("fits"):
        each = (
            say(
                "{subject}: {text}",
                subject=fit_name(one),
                text=joined(", ", (words(one["best"]), _parameters(one))) if one["best"] else say("none"),
            )
            for one in fits[:3]
        )
        told = {"seen": seen, "fits": counted(len(fits), "fit"), "each": joined("; ", each)}
        return (
            say("From {seen}, {fits}. {each} …", **told)
            if len(fits) > 3
            else say("From {seen}, {fits}. {each}.", **told)
        )
    if not result["best"]:
        return say(
            "With {seen} nothing can be fitted; the MTBF is at least {hours} hours.",
            seen=seen,
            hours=digits(result["mtbf_lower_bound"]),
        )
    return say(
        "The best fit to {seen} is {life}: {parameters}.",
        seen=seen,
        life=words(result["best"]),
        parameters=_parameters(result),
    )


def _inspection(result: Data) -> str:
    intervals = [row["interval"] for cohort in result["cohorts"] for row in cohort["schedule"]]
    return say(
        "To keep readiness at {value}, inspect every {low:.1f} to {high:.1f} months, by cohort and age.",
        value=percent(result["readiness"]),
        low=min(intervals),
        high=max(intervals),
    )


def _simulate(result: Data) -> str:
    (low, high), flagged = result["intervals"]["backorders"], len(result["disagreements"])
    seen = say(
        "Over {demands:,} simulated demands, backorders were {value} ({low} to {high}); the formulas "
        "predict {predicted}.",
        demands=result["demands"],
        value=digits(result["backorders"]),
        low=digits(low),
        high=digits(high),
        predicted=digits(result["predicted"]["backorders"]),
    )
    verdict = (
        say("They disagree on {parts}.", parts=counted(flagged, "part"))
        if flagged
        else say("No part disagrees by more than chance or 5%.")
    )
    return joined(" ", (seen, verdict))


def _backtest(result: Data) -> str:
    if result["promised_fill_rate"] is None:
        return say("No plan meets this request. {reason}", reason=result["reason"])
    rate = result["delivered_fill_rate"]
    told = say(
        "A plan made from the first {periods} periods promised a fill rate of {value}{basis}, "
        "and {delivered} in the last {holdout}.",
        periods=result["planned_from"],
        value=percent(result["promised_fill_rate"]),
        basis=by_basis(result),
        delivered=say("met no demand") if rate is None else say("delivered {value}", value=percent(rate)),
        holdout=result["holdout"],
    )
    return joined(" ", (told, _range(result)))


def _comparison(result: Data) -> str:
    summary = result["change_summary"]
    came, went = len(summary["added"]), len(summary["removed"])
    stayed = sum(row["before"] is not None and row["after"] is not None for row in result["changes"])
    counts = [say("{parts} moved", parts=counted(stayed, "part"))]
    counts += [say("{count:,} came", count=came)] * bool(came) + [say("{count:,} went", count=went)] * bool(went)
    return joined(
        " ", (say("{text}.", text=listed(counts)), money_moved(summary["cost_change"], result.get("currency")))
    )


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
    doubt = say("{checks} could change this.", checks=counted(open_checks, "check")) if open_checks else ""
    return joined(" ", (_HEADLINES[result["kind"]](result), doubt))
