"""One printed page for whoever holds the budget, as HTML that needs no other file."""

from datetime import date
from functools import cache
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, FileSystemLoader

from optimizer import __version__
from optimizer.errors import listed
from optimizer.exports import drawing
from optimizer.exports.delimited import width_of
from optimizer.exports.templating import speak
from optimizer.language.translation import translated
from optimizer.model.hours import YEAR
from optimizer.model.measures import MEASURES
from optimizer.results.amounts import rounded
from optimizer.results.headlines import headline
from optimizer.results.outcomes import beside_recommended
from optimizer.results.tabular import largest
from optimizer.results.wording import RULES, Data, digits, label, percent, place_of, spend_of, stated
from optimizer.text import joined, say

_WEIGHTS = ("check", "caution", "assumption", "note")
_MOST_LINES, _LETTERS_A_LINE = 24, 115
"""What a page holds of small print in a wide font, if it had no headline and no table of stocks."""
_FEW_UP = 0.8
"""Below this availability it matters that the models go on flying the systems that wait."""


class Beside(NamedTuple):
    """What a report says that the result does not hold: ``jobs.yardsticks`` works it out."""

    fleet: int
    days_lost: Data
    """By the key of each of the result's stocks, of which its own is ``own``."""
    today: Data
    owns_any: bool
    listed: Data | None
    """The column ``stock`` of a plan's list, which the plan does not count as owned."""


class Stock(NamedTuple):
    name: str
    figures: Data
    is_own: bool = False


@cache
def _environment() -> Environment:
    return speak(Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True))


def _use(request: Data) -> str:
    if any("utilization" in row for table in ("sites", "types", "periods") for row in request.get(table, ())):
        return say("as its tables give it")
    return say("{hours} hours a year each", hours=digits(round(request.get("utilization", 1) * YEAR, 6)))


def _asked(result: Data) -> str:
    """Each target and limit, by its value if that is the same wherever it is set."""
    plans, rows = (result, result.get("cheapest_for_target"), result.get("best_within_budget")), dict[str, list[Data]]()
    for row in (row for plan in plans if plan for row in plan["constraints"]):
        rows.setdefault(row["name"], []).append(row)
    told = []
    for name, own in rows.items():
        places, values = {place_of(row) for row in own} - {""}, sorted({row["required"] for row in own})
        span = joined(" to ", dict.fromkeys(stated(name, value, result) for value in (values[0], values[-1])))
        told.append(
            joined(" ", (label(name), span)) + (say(" ({figure})", figure=listed(sorted(places), 2)) if places else "")
        )
    if floor := result.get("min_support_probability"):
        told.append(joined(" ", (say("Protection level of each part"), percent(floor))))
    return joined("; ", told)


def _stocks(result: Data, beside: Beside) -> list[Stock]:
    def of(key: str, figures: Data | None, **changes: object) -> Data:
        return (
            {**figures, "days_lost": beside.days_lost.get(key), **changes}
            if figures and figures.get("parts", True)
            else {}
        )

    recommended, factor = result.get("recommended") or {}, (result.get("recommended") or {}).get("factor")
    stocks = [
        Stock(
            say("This plan") if result["kind"] == "plan" else say("This stock"),
            of("own", result, meets=result["meets"] is not False),
            is_own=True,
        ),
        Stock(say("Higher readiness"), of("upper", result.get("upper"))),
        Stock(
            say("Keep the target"),
            of("cheapest_for_target", result.get("cheapest_for_target"), meets=bool(result["parts"])),
        ),
        Stock(say("Keep the limits"), of("best_within_budget", result.get("best_within_budget"), meets=False)),
        Stock(say("The recommended quantities"), recommended),
        Stock(say("Those × {factor:g}", factor=factor or 0), recommended.get("scaled") or {}),
        Stock(RULES["uniform"].capitalize(), of("uniform", result.get("baselines", {}).get("uniform"))),
        Stock(say("The list's column stock"), beside.listed or {}),
        Stock(
            say("Today's stock") if beside.owns_any else say("No spares: none is on hand"),
            {**beside.today, "cost": 0, "count": 0},
        ),
    ]
    return [stock for stock in stocks if stock.figures]


def _curve(result: Data, stocks: list[Stock]) -> drawing.Drawing | None:
    """A stock far off the curve would flatten it, and is left to the table."""
    if not result.get("curve"):
        return None
    spend, measure = spend_of(result), result["measure"]
    curve = [(point[spend], point[measure]) for point in result["curve"]]
    marks = {
        str(number): (stock.figures[spend], stock.figures[measure])
        for number, stock in enumerate(stocks, start=1)
        if None not in (stock.figures[spend], stock.figures[measure]) and stock.figures[spend] <= 2 * curve[-1][0]
    }
    return drawing.drawn(
        curve, marks, rounded, (lambda y: f"{100 * y:.10g}%") if MEASURES[measure].is_share else digits
    )


def _assumptions(result: Data, room: float) -> tuple[list[str], list[str], int]:
    """The open checks, the weightiest warnings that there is room for, and how many are left out."""
    questions = {check["message"]: check["question"] for check in result.get("checks", ())}
    weights = {one["message"]: _WEIGHTS.index(one["weight"]) for one in result.get("notices", ())}
    texts = sorted(result["warnings"], key=lambda text: -1 if text in questions else weights.get(text, 1))
    checks, warnings, lines = list[str](), list[str](), 0
    for text in texts:
        lines += 1 + width_of(translated(questions.get(text, text))) // _LETTERS_A_LINE
        if lines <= room:
            (checks if text in questions else warnings).append(questions.get(text, text))
    return checks, warnings, len(texts) - len(checks) - len(warnings)


def report(result: Data, request: Data, beside: Beside, made: date, links: Data | None = None) -> str:
    """``request`` is in the form that ``to_dict`` gives. ``links`` are for a report that is served."""
    stocks, lost_today = _stocks(result, beside), beside.today["days_lost"]
    lost, told = beside.days_lost.get("own"), joined(" ", (headline(result), beside_recommended(result)))
    checks, warnings, left_out = _assumptions(
        result, _MOST_LINES - 1.5 * len(stocks) - 2 * width_of(translated(told)) / _LETTERS_A_LINE
    )
    is_plan, objective = result["kind"] == "plan", result.get("objective", "cost")
    figures = {
        "result": result,
        "beside": beside,
        "headline": told,
        "use": _use(request),
        "has_fleet": "fleet_size" in request or "availability" not in result.get("hidden_measures", ()),
        "asked": _asked(result),
        "parts": len(request["parts"]),
        "stocks": stocks,
        "running": objective if objective.endswith("_cost") and result[objective] != result["cost"] else None,
        "days_won": None if lost is None or lost_today is None else lost_today - lost,
        "is_overstated": lost_today is not None and beside.today["availability"] < _FEW_UP,
        "dearest": largest(result["parts"], "cost", 4) if is_plan else [],
        "curve": _curve(result, stocks),
        "spend": spend_of(result) if is_plan else "cost",
    }
    page = _environment().get_template("report.html")
    return page.render(
        figures,
        checks=checks,
        warnings=warnings,
        left_out=left_out,
        frame=drawing,
        made=made,
        links=links,
        version=__version__,
    )
