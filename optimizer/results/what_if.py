"""A result's answers to what if, as flat rows and in words."""

from collections.abc import Iterable

from optimizer.model.measures import SPENDS
from optimizer.results.tabular import Row
from optimizer.results.wording import Data, figure, shown_measures
from optimizer.text import joined, say, words

VALUES = {
    "turnaround_value": say("a day less of turnaround"),
    "lead_time_value": say("a day less of lead time"),
    "mtbf_value": say("10% more MTBF"),
}
MOST_RANKED = 10
_FACTORS = {
    "use_factor": say("use"),
    "mtbf_factor": say("MTBFs"),
    "turnaround_factor": say("turnarounds"),
    "lead_time_factor": say("lead times"),
    "price_factor": say("prices"),
}


def changes_in_words(rows: Iterable[Data]) -> str:
    """
    >>> changes_in_words([{"use_factor": 1.2, "group": "Avionics"}, {"price_factor": 0.95, "budget": 5e5}])
    'use +20% for Avionics; prices −5%, budget 500,000'
    """

    def of(row: Data) -> str:
        changes = [
            joined(" ", (what, f"{100 * (row[name] - 1):+.4g}%".replace("-", "−")))
            for name, what in _FACTORS.items()
            if name in row
        ]
        changes += [joined(" ", (words("budget"), figure("budget", row["budget"])))] if "budget" in row else []
        told = joined(", ", changes)
        return say("{changes} for {group}", changes=told, group=row["group"]) if "group" in row else told

    return joined("; ", map(of, rows))


def spend_compared(result: Data) -> str:
    return str(result["objective"]) if result.get("objective") in SPENDS else "cost"


def stress_rows(result: Data) -> list[Row]:
    if not (stressed := result.get("stressed")):
        return []
    cases = {say("each wrong on its own"): stressed["independent"], say("all wrong the same way"): stressed["common"]}
    return [{"mtbfs": case} | {name: own[name] for name in shown_measures(result)} for case, own in cases.items()]


def scenario_rows(result: Data) -> list[Row]:
    """A row for each stock of each scenario."""
    names = (spend_compared(result), *shown_measures(result), "meets")
    return [
        {"scenario": one["scenario"], "stock": label} | {name: one[key][name] for name in names}
        for one in result.get("scenarios", ())
        for key, label in (
            ("same_stock", say("unchanged")),
            ("replanned", say("best within the limits") if one["status"] == "infeasible" else say("replanned")),
            ("cheapest_for_target", say("to keep the target")),
        )
        if one[key]
    ]
