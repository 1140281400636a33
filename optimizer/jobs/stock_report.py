"""Everything that a result says of a stock, from the distributions alone."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.arrays import Floats, Ints, Texts, exact_sum, numbered, ratio, sum_by
from optimizer.jobs.fleet_report import fleet_fields
from optimizer.jobs.forecast_report import forecast_column, forecast_report
from optimizer.jobs.tonight_report import TonightReport
from optimizer.model.measures import (
    COST,
    COUNT,
    MEAN_OVER_DEMAND,
    MEASURES,
    PER_DEMAND,
    PLACES,
    SUPPORT_PROBABILITY,
    Whole,
)
from optimizer.planning.allocation import allocate, allotted_risks
from optimizer.planning.fill_rates import fill_rates
from optimizer.planning.goal import Constraint, Constraints
from optimizer.planning.reasons import NextSpare, next_spare, surplus
from optimizer.results.columns import Column, Record, Rows, blanks_as_none, records
from optimizer.results.stock import ConstraintRow, FillRates, NextStep, StockResult, YearlyCosts
from optimizer.systems import running
from optimizer.systems.scope import Scores
from optimizer.systems.system import PartFigures, RuleFigures, Stock, System


def _money(values: Floats) -> Floats:
    return np.round(values, 6)


def yearly_totals(terms: running.YearlyCosts | None) -> YearlyCosts | None:
    return terms and YearlyCosts(**{name: round(exact_sum(values), 6) for name, values in terms._asdict().items()})


@dataclass(frozen=True)
class StockReport:
    system: System
    wanted: Constraints
    stock: Stock
    scores: Scores

    @cached_property
    def _figures(self) -> PartFigures:
        return self.system.part_figures(self.stock)

    @cached_property
    def _rules(self) -> RuleFigures | None:
        return self.system.rule_figures(self.stock)

    @cached_property
    def fill_rates(self) -> dict[str, float | None]:
        return fill_rates(self.system, self.stock, self._figures.fill_rate)

    @cached_property
    def _surplus(self) -> Ints:
        return surplus(self.system, self.wanted, self.stock, self.scores)

    @cached_property
    def tonight(self) -> TonightReport:
        return TonightReport(self.system, self.stock, self._surplus)

    def add_forecast(self, result: StockResult, planned: bool) -> None:
        result.forecast, notices = forecast_report(self.system, result.fill_rate or 0, self._figures.fill_rate, planned)
        result.tell(notices)

    def fields(self, multipliers: Mapping[Constraint, float] | None = None) -> dict[str, Any]:
        """Those of a ``StockResult``. Without multipliers, nothing is said of which constraints bind."""
        model, wanted, totals = self.system.model, self.wanted, self.system.totals(self.scores)
        grounding = model.parts.grounding
        fields: dict[str, Any] = totals | {
            "priced": model.parts.priced,
            "measure": wanted.lead.name,
            "target_support_probability": wanted.support_target,
            "meets": wanted.met(self.scores) and not wanted.out_of_reach if wanted.all or wanted.out_of_reach else None,
            "constraints": [self._constraint(constraint, multipliers) for constraint in wanted.all],
            "parts": self._parts(),
            "fill_rate_basis": model.goal.fill_basis,
            "fill_rates": FillRates(**self.fill_rates),
            "yearly_costs": yearly_totals(self.system.yearly_costs(self.stock)),
            "groups": self._rows_by("group", model.parts.group) if self.system.groups[0] != [""] else [],
            "essentialities": self._rows_by("essentiality", grounding.kind) if grounding.stated else [],
            "sites": self._sites() if model.sites.named else [],
            **self.tonight.fields(),
            **fleet_fields(self.system, self.stock, self.scores),
        }
        if self._rules and model.parts.priced and COST in self.system.per_unit:
            fields["order_value"] = float(_money(np.array(exact_sum(self._rules.order * model.parts.unit_cost))))
        if operations := model.goal.operations:
            fields["readiness"] = operations.readiness(totals[SUPPORT_PROBABILITY.name])
        return fields

    def _parts(self) -> Rows:
        system, stock, lead = self.system, self.stock, self.wanted.lead
        parts, held = system.parts, system.held(stock)
        buy, total = np.maximum(held - system.owned, 0), float(self.scores[lead.key].sum())
        columns: dict[str, Column] = {"part": parts.name}
        labels = {"description": parts.description, "group": parts.group}
        columns |= {name: blanks_as_none(texts) for name, texts in labels.items() if texts.any()}
        columns |= {"stock": held, "on_hand": system.owned - parts.incoming}
        columns |= (
            {"position": system.owned}
            if (parts.in_repair | parts.on_order | parts.owed | parts.from_pool).any()
            else {}
        )
        columns["buy"] = buy
        columns["surplus"] = self._surplus
        columns |= {"unit_cost": parts.unit_cost, "cost": _money(buy * COST.per_unit(parts))}
        columns |= self._figures._asdict() | (self._rules._asdict() if self._rules else {})
        if parts.pooled.any():
            columns["pool"] = np.where(parts.pooled, parts.name[parts.head], np.array(None))
        if system.model.is_network:
            columns["parent"] = np.where(parts.parent >= 0, parts.name[parts.parent], np.array(None))
        columns |= {"essentiality": parts.grounding.kind} if parts.grounding.stated else {}
        columns |= self._by_place()
        more, fewer = system.steps(stock, lead, system.whole)
        columns["risk_share"] = ratio(sum_by(system.heads, self.scores[lead.key], len(parts)), total)
        columns["one_more"] = system.whole.values(lead, total + more)
        columns["one_fewer"] = system.whole.values(lead, total + fewer)
        return Rows(columns | forecast_column(system) | self.tonight.part_columns())

    def _by_place(self) -> dict[str, Column]:
        if not (sites := self.system.model.sites).named:
            return {}
        return {
            "sites": [
                dict(zip(sites.name, row, strict=True)) for row in self.stock.reshape(len(self.stock), -1).tolist()
            ]
        }

    def _rows_by(self, key: str, labels: Texts) -> list[Record]:
        """A row for the parts of each label. A joint measure cannot be split among them."""
        system, (names, group) = self.system, numbered(labels[self.system.heads])
        columns: dict[str, Column] = {key: names}
        columns |= {spend.name: _money(sum_by(group, self.scores[spend.name])) for spend in system.per_unit}
        columns[COUNT.name] = sum_by(group, self.scores[COUNT.name]).astype(np.int64)
        for name, measure in MEASURES.items():
            total = np.maximum(sum_by(group, self.scores[measure.key]), 0)
            if measure.adds_up is MEAN_OVER_DEMAND:
                total = ratio(total, sum_by(group, system.demand_share))
            elif measure.adds_up is PER_DEMAND:
                total = ratio(total, sum_by(group, system.demand_rate) if system.resupplied else np.nan)
            columns[name] = measure.adds_up.value(total, Whole()) * (np.nan if name in system.joint else 1)
        return [row for row in records(columns) if row[key]]

    def _sites(self) -> list[Record]:
        system, sites = self.system, self.system.model.sites
        scores, by_site = system.score(self.stock, by_site=True), self.stock.reshape(len(self.stock), -1)
        rows, price = [], system.per_unit.get(COST)
        for index, (name, parent) in enumerate(zip(sites.name, sites.parent, strict=True)):
            scope, held = system.site_scope(index), by_site[:, index]
            row = Record(site=name, parent=sites.name[parent] if parent >= 0 else None)
            row |= {"fleet_size": int(sites.fleet_size[index]), "stock": int(held.sum())}
            row["value"] = None if price is None else float(_money(held @ price))
            operates = sites.fleet_size[index] > 0 or scope.demand_share > 0
            row |= dict.fromkeys(MEASURES) | (scope.measures(scores) if operates else {})
            rows.append(row)
        return rows

    def _next_spare(self, constraint: Constraint) -> NextSpare | None:
        return next_spare(self.system, constraint, self.wanted.lead, self.stock, self.scores)

    def _constraint(self, constraint: Constraint, multipliers: Mapping[Constraint, float] | None) -> ConstraintRow:
        scope, price = constraint.scope, None if multipliers is None else multipliers.get(constraint, 0.0)
        slope = scope.slope(constraint.quantity, constraint.required)
        step = self._next_spare(constraint)
        return ConstraintRow(
            name=constraint.setting,
            **{place: getattr(scope, place) for place in PLACES},
            required=constraint.required,
            achieved=constraint.achieved(self.scores),
            met=constraint.met(self.scores),
            binding=None if price is None else price > 0,
            shadow_price=price * slope if price is not None and self.wanted.targets else None,
            next_step=NextStep(**step._asdict()) if step else None,
        )

    def allocation(self, method: str) -> list[Record]:
        """Each level's share of the support probability, beside what it truly achieves."""
        system, shares = self.system, allocate(self.system, method)
        if (allotted := allotted_risks(system, self.wanted, shares)) is None:
            return []
        (whole, of_groups, of_parts), (names, group) = allotted, system.groups
        risk, named = self.scores[SUPPORT_PROBABILITY.name], np.array([bool(name) or len(names) > 1 for name in names])
        group_names = blanks_as_none(np.array(names, dtype=object))[named]
        return records(
            {
                "level": ["system"] + ["group"] * len(group_names) + ["part"] * len(group),
                "name": [None, *group_names, *system.parts.name[system.heads]],
                "score": np.concatenate(([np.nan], shares.group_score[named], shares.part_score)),
                "share": np.exp(-np.concatenate(([whole], of_groups[named], of_parts))),
                "achieved": np.exp(-np.concatenate(([risk.sum()], sum_by(group, risk)[named], risk))),
            }
        )
