"""A result's main table, as flat rows."""

import heapq
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from optimizer.text import Text, joined, say, words

Row = dict[str, Any]
_SPREAD_OUT = {"sites": "stock at", "orders": "buy in"}
"""The keys of a part that become a column for each site or period."""


def heading(key: str, beside: Collection[str]) -> Text:
    """Of one of the columns below."""
    if key.startswith("stock at "):
        return say("stock at {site}", site=key.removeprefix("stock at "))
    if key.startswith("buy in "):
        return say("buy in {period}", period=key.removeprefix("buy in "))
    if key.startswith("resupply in "):
        return say("resupply in {unit}", unit=Text(key.removeprefix("resupply in ")))
    if key == "value" and ("setting" in beside or "method" in beside):
        return Text(key, say("its value"))  # elsewhere it is money
    side, _, name = key.replace(" ", "_").partition("_")
    is_compound = name and side in ("low", "high", "predicted", "plan")
    return joined(" ", (words(side), words(name))) if is_compound else words(key)


def _stock_rows(result: Mapping[str, Any]) -> list[Row]:
    rows = result["parts"]
    if not rows or not (key := next((key for key in _SPREAD_OUT if key in rows[0]), None)):
        return list(rows)
    return [
        {name: value for name, value in row.items() if name != key}
        | {f"{_SPREAD_OUT[key]} {place}": units for place, units in row[key].items()}
        for row in rows
    ]


def _size_rows(result: Mapping[str, Any]) -> list[Row]:
    return [
        {"part": part["part"], "model": part["model"], "mean_demand": part["mean_demand"], "method": name}
        | {key: method[key] for key in ("value", "stock", "support_probability")}
        for part in result["parts"]
        for name, method in part["methods"].items()
    ]


def without_hidden(result: Mapping[str, Any], rows: list[Row]) -> list[Row]:
    hidden = tuple(result.get("hidden_measures", ()))
    return (
        [{name: value for name, value in row.items() if not name.endswith(hidden)} for row in rows] if hidden else rows
    )


def _fit_rows(result: Mapping[str, Any]) -> list[Row]:
    if result.get("parts"):
        return list(result["parts"])
    return parameter_rows(result)


def parameter_rows(result: Mapping[str, Any]) -> list[Row]:
    """Of one fit: each parameter of each distribution."""
    rows = [
        {
            "distribution": name,
            "parameter": parameter,
            "estimate": fit[parameter],
            "low": low,
            "high": high,
            "aic": fit["aic"],
            "ks": fit["ks"],
        }
        for name in ("exponential", "weibull", "normal", "lognormal")
        if (fit := result[name])
        for parameter, (low, high) in fit["bounds"].items()
    ]
    return rows or [
        {"distribution": "exponential", "parameter": "mtbf", "estimate": None, "low": result["mtbf_lower_bound"]}
    ]


def _inspection_rows(result: Mapping[str, Any]) -> list[Row]:
    return [
        {"cohort": cohort["cohort"], **row, "handbook_interval": cohort["handbook_interval"]}
        for cohort in result["cohorts"]
        for row in cohort["schedule"]
    ]


def _simulated_rows(result: Mapping[str, Any]) -> list[Row]:
    rows = []
    for part in result["parts"]:
        row = {name: part[name] for name in ("part", "stock", "demands")}
        for name, (low, high) in part["intervals"].items():
            row |= {
                name: part[name],
                f"low_{name}": low,
                f"high_{name}": high,
                f"predicted_{name}": part["predicted"][name],
            }
        rows.append(row | {"disagrees": part["disagrees"]})
    return rows


def largest(rows: Sequence[Mapping[str, Any]], name: str, count: int) -> list[Mapping[str, Any]]:
    """Of the rows in which that figure is above 0."""
    return [row for row in heapq.nlargest(count, rows, key=lambda row: row.get(name) or 0) if (row.get(name) or 0) > 0]


def change_rows(result: Mapping[str, Any]) -> list[Row]:
    return [{**row, "causes": joined("; ", row["causes"])} for row in result["changes"]]


_MAKERS = {"size": _size_rows, "fit": _fit_rows, "inspection": _inspection_rows, "simulate": _simulated_rows}


def main_table(result: Mapping[str, Any]) -> list[Row]:
    """For an infeasible plan: the two nearest plans side by side."""
    if result["kind"] == "comparison":
        return change_rows(result)
    if result["kind"] == "plan" and not result["parts"]:
        nearest = {
            name: result[name]["parts"] for name in ("cheapest_for_target", "best_within_budget") if result[name]
        }
        rows = [
            {"part": parts[0]["part"]} | {name: part["stock"] for name, part in zip(nearest, parts, strict=True)}
            for parts in zip(*nearest.values(), strict=True)
        ]
        return rows or [{"status": result["status"], "reason": result["reason"]}]
    rows = _MAKERS.get(result["kind"], _stock_rows)(result)
    if (upper := result.get("upper")) and upper["parts"]:
        rows = [{**row, "upper_stock": other["stock"]} for row, other in zip(rows, upper["parts"], strict=True)]
    return rows or [{"status": result["status"], "reason": result["reason"]}]
