"""Two plans side by side: what moved, what that costs, and why."""

import time
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from optimizer.arrays import Ints
from optimizer.errors import InputError
from optimizer.jobs.causes import Causes
from optimizer.model.goal import Method
from optimizer.notices import caution, note
from optimizer.requests.differences import Data, Differences
from optimizer.results.columns import Record
from optimizer.results.stock import ChangeSummary, Comparison, Totals
from optimizer.text import say


class Side(NamedTuple):
    """A plan or a scored stock as ``to_dict`` gives it, and likewise its request, if that is known."""

    result: Data
    request: Data | None = None


def _levels(row: Mapping[str, Any]) -> Ints:
    """As ``System.levels`` has them."""
    lot = [row["order_quantity"]] if "order_quantity" in row else []
    return np.array([*row["sites"].values()] if row.get("sites") and not lot else [row["stock"], *lot])


def _state(row: Mapping[str, Any]) -> tuple[Any, ...]:
    return (
        row.get("stock"),
        row.get("order_quantity", 1),
        {site: level for site, level in (row.get("sites") or {}).items() if level},
    )


def _row(name: str, was: Data, now: Data, causes: list[str], priced: bool) -> Record:
    lots, price = (
        (was.get("order_quantity", 1), now.get("order_quantity", 1)),
        (now or was)["unit_cost"] if priced else 1,
    )
    if was and now:
        causes = causes + [say("its lot went from {before} to {after}", before=lots[0], after=lots[1])] * (
            lots[0] != lots[1]
        )
        causes += [say("it is spread otherwise over the sites")] * (was["stock"] == now["stock"] and lots[0] == lots[1])
    cost = None if price is None else round((now.get("stock", 0) - was.get("stock", 0)) * price, 6)
    return Record(part=name, before=was.get("stock"), after=now.get("stock"), cost=cost, causes=causes)


def compare(before: Side, after: Side, seconds: float | None = None) -> Comparison:
    """Rows are for the parts whose level moved, dearest first. The causes get ``seconds``, or the later time limit."""
    old, new = ({row["part"]: row for row in side.result["parts"]} for side in (before, after))
    moved = [name for name in {**new, **old} if old and new and _state(old.get(name, {})) != _state(new.get(name, {}))]
    found = Comparison(
        before=Totals.model_validate(before.result),
        after=Totals.model_validate(after.result),
        name=after.result["name"],
        currency=after.result.get("currency"),
    )
    differences = Differences(before.request, after.request) if before.request and after.request else None
    planned, causes = before.result["kind"] == after.result["kind"] == "plan", None
    if differences and planned and any(name in old and name in new for name in moved):
        seconds = seconds or differences.after.get("time_limit", Method.time_limit)
        causes = Causes(
            differences, time.monotonic() + seconds, bool((before.result.get("stability") or {}).get("extra_cost"))
        )
        found.tell([] if causes.is_complete else [caution("causes_cut_short")])
    for name, side in ((say("earlier"), before), (say("later"), after)):
        questions = [one["question"] for one in side.result.get("checks", ())]
        found.tell([caution("compared_with_checks", side=name, questions=questions)] if questions else [])
    found.tell([] if differences else [note("compared_without_inputs")])

    def why(name: str) -> list[str]:
        if name not in old or name not in new:
            return [say("new part") if name in new else say("part removed")]
        if causes is None:
            return [] if planned else [say("the stock was given, not planned")]
        return causes.of(
            name, _levels(old[name]), _levels(new[name]), int(np.sign(new[name]["stock"] - old[name]["stock"]))
        )

    rows = (_row(name, old.get(name, {}), new.get(name, {}), why(name), after.result["priced"]) for name in moved)
    found.changes = sorted(rows, key=lambda row: -abs(row["cost"] or 0))
    costs = before.result["cost"], after.result["cost"]
    found.change_summary = ChangeSummary(
        cost_before=costs[0],
        cost_after=costs[1],
        cost_change=None if None in costs else round(costs[1] - costs[0], 6),
        inputs=[text for one in differences.each for text in one.summary] if differences else [],
        added=differences.added if differences else [name for name in new if name not in old],
        removed=differences.removed if differences else [name for name in old if name not in new],
    )
    return found


def require_stock(result: Any, pointer: str) -> None:
    is_stock = isinstance(result, Mapping) and result.get("kind") in ("plan", "evaluate")
    rows = result.get("parts") if is_stock and {"name", "priced", "cost"} <= result.keys() else None
    if not (
        isinstance(rows, list)
        and rows
        and all(isinstance(row, Mapping) and {"part", "stock", "unit_cost"} <= row.keys() for row in rows)
    ):
        raise InputError.at(
            pointer, say("It holds no stock. Only plans that are feasible, and scored stocks, can be compared.")
        )
