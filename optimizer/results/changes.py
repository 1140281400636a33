"""What moved between two plans, what it costs, and which inputs caused it."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from optimizer.errors import counted
from optimizer.requests.parts import PARTS
from optimizer.requests.places import PART_SITES, SITES
from optimizer.results.columns import Record
from optimizer.results.stock import ChangeSummary

Data = Mapping[str, Any]
_TABLES = ("parts", "part_sites", "sites", "groups")
_HOURS = {
    "horizon",
    "waiting_time",
    *(column.name for schema in (PARTS, SITES, PART_SITES) for column in schema.columns if column.kind == "duration"),
}
_NO_EFFECT = ("name", "source", "kind", "description", "stock", "warehouse")


def _text(value: Any) -> str:
    return "blank" if value is None else f"{value:,.10g}" if type(value) in (int, float) else str(value)


def _differences(before: Data, after: Data, prefix: str = "") -> list[str]:
    found = []
    for name in {**before, **after}:
        old, new = before.get(name), after.get(name)
        if old != new and name not in (*_NO_EFFECT, *_TABLES, "part", "site"):
            if isinstance(old or new, dict):
                found += _differences(old or {}, new or {}, f"{name}.")
            else:
                found.append(
                    "history changed"
                    if name == "history"
                    else f"{prefix}{name} {_text(old)} → {_text(new)}{' h' * (name in _HOURS and new is not None)}"
                )
    return found


def _row_differences(before: Data, after: Data, table: str, *keys: str) -> dict[tuple[str, ...], list[str]]:
    old, new = (
        {tuple(row[key] for key in keys): row for row in request.get(table) or []} for request in (before, after)
    )
    changed = (
        key
        for key in {**old, **new}
        if old.get(key) != new.get(key) and (table != "parts" or (key in old and key in new))
    )
    return {key: found for key in changed if (found := _differences(old.get(key, {}), new.get(key, {})))}


def compare(request_before: Data, before: Data, request_after: Data, after: Data) -> tuple[list[Record], ChangeSummary]:
    """Requests are in the form that ``to_dict`` gives. Rows are for the parts whose stock moved, dearest first."""
    shared = _differences(request_before, request_after)
    for table, key in (("sites", "site"), ("groups", "group")):
        for (name,), found in _row_differences(request_before, request_after, table, key).items():
            shared += [f"{key} {name}: {text}" for text in found]
    own = {name: found for (name,), found in _row_differences(request_before, request_after, "parts", "part").items()}
    fields = Counter(text.split()[0] for found in own.values() for text in found)
    for (name, site), found in _row_differences(request_before, request_after, "part_sites", "part", "site").items():
        own.setdefault(name, []).extend(f"{text} at {site}" for text in found)
        fields.update({f"{text.split()[0]} at a site" for text in found})

    parents = {row["part"]: row.get("parent") for row in request_after["parts"]}

    def inherited(name: str) -> list[str]:
        while name := parents.get(name) or "":
            if name in own:
                return [f"{name}: {text}" for text in own[name]]
        return []

    old, new = ({row["part"]: row for row in result["parts"]} for result in (before, after))
    rows = []
    for name in {**new, **old} if old and new else ():
        was, now = old.get(name, {}), new.get(name, {})
        lots = was.get("order_quantity", 1), now.get("order_quantity", 1)
        if (was.get("stock"), was.get("sites"), lots[0]) == (now.get("stock"), now.get("sites"), lots[1]):
            continue
        causes = (
            ["new part"]
            if not was
            else ["part removed"]
            if not now
            else own.get(name) or inherited(name) or shared[:3] or ["rebalanced, as other parts changed"]
        )
        causes = causes + [f"its lot went from {lots[0]} to {lots[1]}"] * bool(was and now and lots[0] != lots[1])
        price = (now or was)["unit_cost"] if after["priced"] else 1
        cost = None if price is None else round((now.get("stock", 0) - was.get("stock", 0)) * price, 6)
        rows.append(Record(part=name, before=was.get("stock"), after=now.get("stock"), cost=cost, causes=causes))
    rows.sort(key=lambda row: -abs(row["cost"] or 0))

    inputs = [*shared, *(f"{field} changed for {counted(count, 'part')}" for field, count in fields.most_common())]
    names = [{row["part"] for row in request["parts"]} for request in (request_before, request_after)]
    inputs += [
        f"{counted(len(gone), 'part')} {what}"
        for what, gone in (("added", names[1] - names[0]), ("removed", names[0] - names[1]))
        if gone
    ]
    costs = before["cost"], after["cost"]
    change = None if None in costs else round(costs[1] - costs[0], 6)
    return rows, ChangeSummary(cost_before=costs[0], cost_after=costs[1], cost_change=change, inputs=inputs)
