"""What a stock achieves and costs, in words: alone, beside the recommended quantities, and beside an earlier plan."""

from optimizer.model.measures import LIMITS
from optimizer.results.amounts import money
from optimizer.results.wording import Data, stated
from optimizer.text import joined, say, words


def by_basis(result: Data) -> str:
    bases = {"lines": say(" by lines"), "value": say(" by value"), "weighted": say(" by fill weight")}
    return bases.get(result.get("fill_rate_basis", "units"), "")


def achieved(measure: str, result: Data, figures: Data | None = None) -> str:
    """Such as "an availability of 98.00%". The ``figures`` are the result's own, unless given."""
    value = stated(measure, (figures or result)[measure], result)
    if measure == "backorders":
        return say("{value} expected backorders", value=value)
    if measure == "availability":
        return say("an availability of {value}", value=value)
    phrase = say("a {measure} of {value}", measure=words(measure), value=value)
    return phrase + by_basis(result) if measure == "fill_rate" else phrase


def beside_recommended(result: Data) -> str:
    if not (found := result.get("recommended")):
        return ""
    spend, scaled = "cost" if result["priced"] else "count", found["scaled"]
    told = say(
        "The recommended quantities take {cost}, and give {gain}.",
        cost=stated(spend, found[spend], result),
        gain=achieved(result["measure"], result, found),
    )
    has_target = result.get("min_support_probability") or any(
        row["name"] not in LIMITS for row in result["constraints"]
    )
    aim = say("meet the target") if has_target else say("do as well as this")
    if not scaled:
        return joined(" ", (told, say("No multiple of them would {aim}.", aim=aim)))
    fair = say(
        "Scaled by {factor:g} to just {aim}, they take {cost}.",
        factor=found["factor"],
        aim=aim,
        cost=stated(spend, scaled[spend], result),
    )
    return joined(" ", (told, fair))


def money_moved(change: float | None, currency: str | None) -> str:
    if not change:
        return ""
    by = money(abs(change), currency)
    return (
        say("The money to spend rose by {cost}.", cost=by)
        if change > 0
        else say("The money to spend fell by {cost}.", cost=by)
    )
