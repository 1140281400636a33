"""A plan's request, changed in the ways that are one click away."""

from collections.abc import Collection, Mapping
from typing import Any

from optimizer.model.measures import LIMITS, MEASURES, SPENDS
from optimizer.requests.fleet import TABLES_WITH_TARGETS, TARGETS
from optimizer.results.wording import spend_of

Data = Mapping[str, Any]


def _without_targets(request: Data) -> dict[str, Any]:
    changed = {
        name: value
        for name, value in request.items()
        if name not in (*TARGETS, "min_support_probability", "confidence", "method")
    }
    if SPENDS[changed.get("minimize", "cost")].runs and not request.get("downtime_cost"):
        del changed["minimize"]  # running costs would be least with no stock at all
    for table in TABLES_WITH_TARGETS:
        if request.get(table):
            changed[table] = [
                {name: value for name, value in row.items() if name not in MEASURES} for row in request[table]
            ]
    return changed


def at_point(request: Data, result: Data, point: Data) -> dict[str, Any]:
    """The best plan for what a point of the curve spends, within the other limits."""
    measure, spend = result["measure"], spend_of(result)
    changed = {name: value for name, value in _without_targets(request).items() if name != SPENDS[spend].limit}
    if (limit := SPENDS[spend].limit) is None:  # there is no limit on a count, so ask for what the point achieves
        value = (
            min(max(point[measure] * (1 - 1e-12), 1e-30), 1 - 1e-12)
            if MEASURES[measure].is_share
            else point[measure] * (1 + 1e-12) + 1e-15
        )
        return changed | {measure: value} | ({"minimize": spend} if SPENDS[spend].runs else {})
    return changed | {"objective": measure, limit: point[spend]}


def keeping_target(request: Data, result: Data) -> dict[str, Any]:
    """With the limits raised to what the target needs."""
    nearest = result["cheapest_for_target"]
    raised = {
        name: max(request[name], nearest[spend.name]) for name, spend in LIMITS.items() if request.get(name) is not None
    }
    if request.get("periods"):
        pairs = zip(request["periods"], nearest["periods"], strict=True)
        raised["periods"] = [
            row | ({"budget": max(row["budget"], own["spend"])} if "budget" in row else {}) for row, own in pairs
        ]
    return {**request, **raised, "method": "optimal"}


def keeping_limits(request: Data, result: Data) -> dict[str, Any]:
    """With the targets given up, for the best that can be had."""
    nearest = result["best_within_budget"]
    measure = nearest["measure"]
    if any(request.get(name) is not None for name in LIMITS):
        return _without_targets(request) | {"objective": measure}
    # With no limit to spend up to, aim a little short of the ceiling: the last digits would cost the most.
    value = max(nearest[measure] * 0.999, 1e-30) if MEASURES[measure].is_share else nearest[measure] * 1.01 + 1e-3
    return _without_targets(request) | {measure: float(f"{value:.6g}")}


def leaving_out(request: Data, shown: Collection[str], chosen: Collection[str]) -> dict[str, Any]:
    """With the one-off issues of the chosen parts left out, and those of the others that were shown put back."""
    shown, chosen = set(shown), set(chosen)
    parts = [
        row | ({"leave_out_one_offs": row["part"] in chosen} if row["part"] in shown else {})
        for row in request["parts"]
    ]
    return {**request, "parts": parts}
