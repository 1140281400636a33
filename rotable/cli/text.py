"""A result as text for a terminal."""

import textwrap
from collections.abc import Sequence
from typing import Any

from rich.cells import cell_len

from optimizer.exports.delimited import headers_of
from optimizer.results.headlines import headline
from optimizer.results.outcomes import beside_recommended
from optimizer.results.tabular import Row, heading, largest, main_table
from optimizer.results.what_if import MOST_RANKED, VALUES, scenario_rows, spend_compared, stress_rows
from optimizer.results.wording import (
    RULES,
    Data,
    action_in_words,
    figure,
    in_brief,
    percent,
    shown_measures,
    stated,
    steadiness,
)
from optimizer.text import joined, say, words
from rotable.cli import printable

_MOST_ROWS = 500
_STOCK_COLUMNS = (
    "part",
    "stock",
    "reorder_point",
    "order_quantity",
    "upper_stock",
    "position",
    "buy",
    "order",
    "surplus",
    "cost",
    "forecast",
    "mean_demand",
    "support_probability",
    "fill_rate",
)
_BREAKDOWNS = {
    "periods": ("period", "fleet_size", "buy", "spend", "budget"),
    "types": ("type", "fleet_size"),
    "essentialities": ("essentiality", "cost"),
    "groups": ("group", "cost"),
    "sites": ("site", "stock", "value"),
}
_SIMULATED_COLUMNS = (
    "part",
    "stock",
    "demands",
    "backorders",
    "predicted_backorders",
    "fill_rate",
    "predicted_fill_rate",
    "disagrees",
)


def _paragraph(text: str) -> str:
    return textwrap.fill(printable(text), 100)


def _table(rows: Sequence[Row], names: Sequence[str] | None = None) -> str:
    names = [name for name in names or headers_of(rows) if any(name in row for row in rows[:_MOST_ROWS])]
    lines = [[printable(heading(name, names)) for name in names]]
    lines += [[printable(figure(name, row.get(name))) for name in names] for row in rows[:_MOST_ROWS]]
    if "cost" in names and any("." in line[names.index("cost")] for line in lines):
        for line, row in zip(lines[1:], rows, strict=False):
            line[names.index("cost")] = "–" if row["cost"] is None else f"{row['cost']:,.2f}"
    widths = [max(cell_len(line[index]) for line in lines) for index in range(len(names))]
    is_text = [any(isinstance(row.get(name), str) for row in rows[:5]) for name in names]

    def padded(cell: str, width: int, left: bool) -> str:
        space = " " * (width - cell_len(cell))
        return cell + space if left else space + cell

    text = ["  ".join(map(padded, line, widths, is_text)).rstrip() for line in lines]
    if len(rows) > _MOST_ROWS:
        text.append(
            printable(
                say("… and {count:,} more rows. Use --output or --json for all of them.", count=len(rows) - _MOST_ROWS)
            )
        )
    return "\n".join(text)


def _tonight_sections(result: Data) -> list[str]:
    sections = [_paragraph(text)] if (text := steadiness(result)) else []
    if (actions := result["actions"]) is not None:
        rows = [{**row, "action": action_in_words(row)} for row in actions]
        sections.append(
            _table(rows, ("action", "runout_risk", "risk_after", "shortage_hours"))
            if rows
            else _paragraph(say("Nothing to do."))
        )
    return sections + ([_table(result["transfers"])] if result["transfers"] else [])


def _comparison_sections(result: Data) -> list[str]:
    names = [name for name, value in result["before"].items() if None not in (value, result["after"][name])]
    totals = [
        {"": words(name)} | {side: figure(name, result[side][name]) for side in ("before", "after")} for name in names
    ]
    inputs = joined("; ", result["change_summary"]["inputs"][:20])
    sections = [_table(totals), *[_paragraph(say("In the inputs: {inputs}.", inputs=inputs))] * bool(inputs)]
    return ([_table(main_table(result))] if result["changes"] else []) + sections


def _stock_sections(result: Data) -> list[str]:
    rows = main_table(result)
    if not result["parts"]:
        return [*_tonight_sections(result), *[_table(rows)] * ("part" in rows[0])]
    hidden = {name for name in ("surplus", "on_hand") if not any(row[name] for row in rows)}
    hidden |= {"buy"} if "on_hand" in hidden and "position" not in rows[0] else set()
    hidden |= set() if result["priced"] else {"cost"}
    at_sites = [name for name in rows[0] if name.startswith(("stock at ", "buy in "))]
    names = [name for name in _STOCK_COLUMNS if name not in hidden]
    sections = [*_tonight_sections(result), _table(rows, names[:-3] + at_sites if 1 < len(at_sites) <= 8 else names)]
    for key, first in _BREAKDOWNS.items():
        if result.get(key):
            sections.append(_table(result[key], (*first, *shown_measures(result))))
    levels = [row for row in result.get("allocation", []) if row["level"] != "part" or len(rows) <= 50]
    sections += [_table(levels)] if levels else []
    plans: dict[str, Any] = {say("this plan") if result["kind"] == "plan" else say("this stock"): result}
    plans |= {say("higher readiness"): result["upper"]} if result.get("upper") else {}
    plans |= {say("without cannibalisation"): plain} if (plain := result.get("without_cannibalize")) else {}
    plans |= {RULES[name]: rule for name, rule in result.get("baselines", {}).items()}
    plans |= {say("the recommended quantities"): found} if (found := result.get("recommended")) else {}
    return [
        *sections,
        _table(
            [{"": name, **plan} for name, plan in plans.items()],
            ("", spend_compared(result), *shown_measures(result), "meets"),
        ),
        _paragraph(beside_recommended(result)),
        _breakdowns(result),
        *_what_if_sections(result),
    ]


def _what_if_sections(result: Data) -> list[str]:
    tables = [stress_rows(result), scenario_rows(result)]
    ranked = ((name, largest(result["parts"], name, MOST_RANKED)) for name in VALUES)
    tables += [[{"part": row["part"], name: row[name]} for row in rows] for name, rows in ranked]
    return [_table(rows) for rows in tables if rows]


def _breakdowns(result: Data, prefix: str = "") -> str:
    lines, when = [], words(prefix.strip("_"))
    if rates := result.get(f"{prefix}fill_rates"):
        lines.append(joined(" ", (when, say("fill rate by {rates}", rates=in_brief(rates, "fill_rate")))))
    if costs := result.get(f"{prefix}yearly_costs"):
        lines.append(joined(" ", (when, say("yearly cost of {costs}", costs=in_brief(costs, "cost")))))
    if (wait := result.get(f"{prefix}waiting_time")) is not None:
        lines.append(say("mean wait {time}", time=stated("waiting_time", wait, result)))
    if (handbook := result.get(f"{prefix}handbook_ready_probability")) is not None:
        lines.append(
            say("the handbook's formula puts the chance that enough are ready at {value}", value=percent(handbook))
        )
    return "\n".join(printable(say("{text}.", text=line.capitalize())) for line in lines)


def _simulated_sections(result: Data) -> list[str]:
    rows = [
        {
            "measure": words(name),
            "predicted": figure(name, result["predicted"][name]),
            "simulated": figure(name, result[name]),
        }
        | {"95% range": joined(" to ", (figure(name, end) for end in result["intervals"][name]))}
        for name in result["intervals"]
        if name not in result["hidden_measures"]
    ]
    places = [
        _table(
            [
                {
                    key: row[key],
                    "predicted_availability": row["predicted"]["availability"],
                    "availability": row["availability"],
                }
                for row in own
            ]
        )
        for key in ("type", "period")
        if (own := result.get(f"{key}s"))
    ]
    return [_table(rows), *places, _table(main_table(result), _SIMULATED_COLUMNS), _breakdowns(result)]


def _inspection_sections(result: Data) -> list[str]:
    names = ("cohort", "fit_from", "fit_to", "intercept", "slope", "correlation", "significant", "handbook_interval")
    return [_table(result["cohorts"], names), _table(main_table(result), ("cohort", "age", "interval", "extrapolated"))]


def checks_as_text(checks: Sequence[Data]) -> str:
    lines = []
    for check in checks:
        lines.append(printable(say("Check: {question}", question=check["question"])))
        labels = [printable(choice["label"]) for choice in check["choices"]]
        width = max(map(cell_len, labels))
        for text, choice in zip(labels, check["choices"], strict=True):
            lines.append(f"  {text}{' ' * (width - cell_len(text))}  {printable(choice['option'])}")
    return "\n".join(lines)


def as_text(result: Data) -> str:
    makers = {
        "comparison": _comparison_sections,
        "plan": _stock_sections,
        "evaluate": _stock_sections,
        "simulate": _simulated_sections,
        "inspection": _inspection_sections,
        "backtest": lambda result: (
            [_table(result["periods"]), *(_breakdowns(result, one) for one in ("promised_", "delivered_"))]
            if result["periods"]
            else []
        ),
    }
    sections = makers.get(result["kind"], lambda result: [_table(main_table(result))])(result)
    return "\n\n".join([_paragraph(headline(result)), *filter(None, sections)])
