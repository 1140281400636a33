"""Everything that can be said of a stock, from the distributions alone."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from optimizer.arrays import Floats, Ints, ratio, sum_by
from optimizer.planning.allocation import allocate
from optimizer.planning.goal import Constraint, Goal, ready_probability
from optimizer.planning.surplus import surplus
from optimizer.requests.stock_checks import fleet_total
from optimizer.results.base import Record, records
from optimizer.results.stock import ConstraintRow, NextStep
from optimizer.systems.measures import MEASURES, SPENDS, Scope
from optimizer.systems.multi_site import MultiSite
from optimizer.systems.system import NO_LIMIT, Scores, Stock, System


def _money(values: Floats) -> Floats:
    return np.round(values, 6)


def _per_part(system: System, per_menu: Floats) -> Floats:
    values = np.zeros(system.parts.size)
    values[system.heads] = per_menu
    return values


def _parts(system: System, goal: Goal, stock: Stock, scores: Scores) -> list[Record]:
    parts, held, whole = system.parts, system.held(stock), system.whole
    buy = np.maximum(held - system.owned, 0)
    price = parts["unit_cost"] if system.request.priced else np.ones(parts.size)
    total = float(scores[goal.lead].sum())
    more, fewer = system.steps(stock, goal.lead)
    labels = {name: parts.values(name) for name in ("part", "description", "group") if parts.given(name).any()}
    return records(
        labels
        | {"stock": held, "on_hand": system.owned, "buy": buy, "surplus": surplus(system, goal, stock, scores)}
        | {"unit_cost": parts["unit_cost"], "cost": _money(buy * price)}
        | system.describe(stock)
        | {"risk_share": ratio(_per_part(system, scores[goal.lead]), total)}
        | {"one_more": whole.values(goal.lead, total + more), "one_fewer": whole.values(goal.lead, total + fewer)}
    )


def _groups(system: System, scores: Scores) -> list[Record]:
    names, group = system.groups
    if names == [""]:
        return []
    sums = {name: sum_by(group, values) for name, values in scores.items() if name in (*SPENDS, *MEASURES)}
    sums["fill_rate"] = ratio(sums["fill_rate"], sum_by(group, system.demand_share))
    columns = {name: _money(total) if name in SPENDS else Scope().values(name, total) for name, total in sums.items()}
    rows = records({"group": names, **columns, "count": sums["count"].astype(np.int64)})
    return [row for row in rows if row["group"]]


def _sites(system: System, stock: Stock) -> list[Record]:
    sites = system.request.sites
    if sites is None:
        return []
    scores, by_site = system.score(stock, by_site=True), stock.reshape(len(stock), -1)
    fleets = system.network.fleet if isinstance(system, MultiSite) else [system.request.fleet_size]
    rows = []
    for index, name in enumerate(sites["site"].tolist()):
        scope = system.site_scope(index)
        operates = fleets[index] > 0 or scope.demand_share > 0
        value = float(_money(by_site[:, index] @ system.per_unit["cost"])) if "cost" in system.per_unit else None
        rows.append(
            Record(site=name, parent=sites["parent"][index] or None, fleet_size=int(fleets[index]))
            | {"stock": int(by_site[:, index].sum()), "value": value}
            | {measure: scope.measure(measure, scores) if operates else None for measure in MEASURES}
        )
    return [Record(row) for row in rows]


def _next_step(system: System, measure: str, scope: Scope, spend: str, stock: Stock, scores: Scores) -> NextStep | None:
    held: Ints = system.held(stock)
    gain = -system.steps(stock, scope.column(measure))[0]
    useful = (gain > 0) & (held < system.parts.get("max_stock", NO_LIMIT))
    if scope.members is not None:
        useful &= scope.members[system.families.family] if isinstance(system, MultiSite) else scope.members
    if not useful.any() or spend not in system.per_unit:
        return None
    part = int(np.argmin(np.where(useful, ratio(system.per_unit[spend], np.maximum(gain, 1e-200)), np.inf)))
    price = system.per_unit.get("cost")
    return NextStep(
        part=system.parts["part"][part],
        cost=None if price is None else float(price[part]) * bool(held[part] >= system.owned[part]),
        measure=measure,
        achieved=scope.value(measure, scope.total(measure, scores) - float(gain[part])),
    )


def _constraints(
    system: System, goal: Goal, stock: Stock, scores: Scores, multipliers: Mapping[Constraint, float] | None
) -> list[ConstraintRow]:
    rows = []
    for constraint in goal.constraints:
        scope, price = constraint.scope, None if multipliers is None else multipliers.get(constraint, 0.0)
        step = (
            (constraint.measure, scope, system.minimized)
            if constraint.is_target
            else (goal.lead, scope, constraint.measure)
        )
        shadow = (
            price * scope.slope(constraint.measure, constraint.required) if price is not None and goal.targets else None
        )
        rows.append(
            ConstraintRow(
                name=constraint.measure if constraint.is_target else constraint.name,
                group=scope.group,
                site=scope.site,
                required=constraint.required,
                achieved=constraint.achieved(scores),
                met=constraint.met(scores),
                binding=None if price is None else price > 0,
                shadow_price=shadow,
                next_step=_next_step(system, *step, stock, scores),
            )
        )
    return rows


def describe(
    system: System, goal: Goal, stock: Stock, scores: Scores, multipliers: Mapping[Constraint, float] | None = None
) -> dict[str, Any]:
    """The fields of a ``StockResult``."""
    request, totals = system.request, system.totals(scores)
    fields = totals | {
        "priced": request.priced,
        "measure": goal.lead,
        "target_support_probability": goal.support_target,
        "meets": goal.met(scores) and not goal.out_of_reach if goal.constraints or goal.out_of_reach else None,
        "constraints": _constraints(system, goal, stock, scores, multipliers),
        "parts": _parts(system, goal, stock, scores),
        "groups": _groups(system, scores),
        "sites": _sites(system, stock),
    }
    if request.operations:
        fields["readiness"] = request.operations.readiness(totals["support_probability"])
    if request.ready_units:
        fields["ready_probability"] = ready_probability(
            request.ready_units, fleet_total(request), totals["availability"]
        )
    return fields


def allocation_rows(system: System, goal: Goal, method: str, scores: Scores) -> list[Record]:
    """Each level's share of the support probability, beside what it truly achieves."""
    targets = [target for target in goal.targets if target.measure == MEASURES[0]]
    if not targets:
        return []
    shares, (names, group), risk = allocate(system, method), system.groups, scores[MEASURES[0]]
    whole = min((target.capacity for target in targets if not target.scope.group), default=np.inf)
    of_group = whole * shares.group_exponent
    for target in targets:
        if target.scope.group:
            index = names.index(target.scope.group)
            of_group[index] = min(of_group[index], target.capacity)
    named = np.array([bool(name) or len(names) > 1 for name in names])
    return records(
        {
            "level": ["system"] + ["group"] * int(named.sum()) + ["part"] * len(group),
            "name": [
                None,
                *(name or None for name in np.array(names, dtype=object)[named]),
                *system.parts["part"][system.heads],
            ],
            "score": np.concatenate(([np.nan], shares.group_score[named], shares.part_score)),
            "share": np.exp(-np.concatenate(([whole], of_group[named], of_group[group] * shares.part_exponent))),
            "achieved": np.exp(-np.concatenate(([risk.sum()], sum_by(group, risk)[named], risk))),
        }
    )
