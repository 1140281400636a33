"""Faults in the ordering rules, the running costs, and the measures that weigh or time demand."""

from collections.abc import Iterator

import numpy as np

from optimizer.arrays import Mask, known, ratio
from optimizer.demand.checks import rough_rate
from optimizer.demand.exposure import Exposure
from optimizer.demand.models import demand_models
from optimizer.demand.models.history import History
from optimizer.demand.windows import Windows, windows
from optimizer.errors import Fault, listed
from optimizer.limits import MAX_REVIEW_PERIODS
from optimizer.model import Parts
from optimizer.model.measures import SPENDS, WAITING_TIME
from optimizer.requests import pool_checks
from optimizer.requests.flaws import no_joint_model
from optimizer.requests.fleet import StockRequest
from optimizer.requests.modelling import at_one_site
from optimizer.requests.stock_checks import needs_column
from optimizer.tables.table import Table
from optimizer.text import joined, say, term

_WHOLE_PERIODS = 0.05
"""A review of 30 days is one month."""


def rules_in_use(parts: Parts) -> dict[str, Mask]:
    """By field, the parts that it takes off buying one for one."""
    ordering = parts.ordering
    return {
        "min_order": ordering.min_order > 1,
        "pack_size": ordering.pack_size > 1,
        "order_quantity": ordering.order_quantity > 1,
        "review_interval": ordering.review_interval > 0,
        "lead_time_sd": ordering.lead_time_sd > 0,
        "order_cost": parts.costs.order_cost > 0,
    }


class _Checks:
    def __init__(self, request: StockRequest, unreadable: set[str]) -> None:
        self.request, self.table, self.unreadable = request, request.parts, unreadable
        self.model = pool_checks.model_so_far(request)
        self.parts = parts = self.model.parts
        self.window: Windows = windows(parts, request.horizon)
        self.own = ~self.table.filled("replaced_by")
        self.bought = self.own & (self.window.bought_share > 0)
        idle = (
            (rough_rate(Exposure(self.model)) == 0) & (request.types is None) & ~parts.fields_of(History).users(parts)
        )
        self.in_lots = self.bought & ~idle & (not request.is_network)
        untimed = self.table.unreadable.keys() & {"turnaround", "lead_time"} or "horizon" in unreadable
        self.lost = self.own & self.window.runs_to_horizon & (not untimed)

    def _at(self, rows: Mask, name: str, message: str) -> list[Fault]:
        """At the rows that give the field, and once at the setting for the purchased parts that take it from there."""
        given = self.table.given(name)
        found, by_setting = self.table.faults_at(rows & given, name, message), rows & ~given & self.bought
        advice = say(
            "Give these parts their own {name} of 0: {names}.",
            name=term(name),
            names=listed(self.parts.name[by_setting]),
        )
        return found + [Fault(joined(" ", (message, advice)), f"/{name}")] * bool(by_setting.any())

    def combinations(self) -> Iterator[Fault]:
        request, parts = self.request, self.parts
        for name, rows in rules_in_use(parts).items():
            if request.is_network:
                yield from self._at(
                    rows, name, say("A network is resupplied one for one, so it cannot use {name}.", name=term(name))
                )
                continue
            for one in (one for one in demand_models(parts) if not one.IN_LOTS):
                message = no_joint_model(name, one.KEY)
                yield from self._at(rows & self.own & one.users(parts) & ~self.lost, name, message)
            yield from self._at(
                rows & self.lost, name, say("{name} needs resupply: a lead_time within the horizon.", name=term(name))
            )
        for name, used in (("policy", request.policy != "batch"), ("batched_demand", request.batched_demand)):
            if used and request.is_network:
                yield Fault(
                    say("A network is resupplied one for one, so it cannot use {name}.", name=term(name)), f"/{name}"
                )

    def lots(self) -> Iterator[Fault]:
        table, ordering, bought = self.table, self.parts.ordering, self.in_lots
        fixed, least = ordering.order_quantity, ordering.least_lot
        yield from table.faults_at(
            bought & ((fixed < ordering.min_order) | (fixed % ordering.pack_size > 0)),
            "order_quantity",
            lambda i: say(
                "It must be at least the min_order of {min_order:.0f}, and a multiple of the pack_size of "
                "{pack_size:.0f}.",
                min_order=ordering.min_order[i],
                pack_size=ordering.pack_size[i],
            ),
        )
        if ordering.up_to_stock:
            message = say("The policy min_max orders any number of units, so it cannot keep to a pack_size.")
            yield from table.faults_at(bought & (ordering.pack_size > 1), "pack_size", message)
        too_low, pinned = self.parts.max_stock < least - 1, table.given("pinned_stock")
        yield from self.below_the_lot(too_low & pinned, "pinned_stock")
        yield from self.below_the_lot(too_low & ~pinned, "max_stock")
        timeless = bought & (ordering.lead_time_sd > 0) & (self.parts.lead_time == 0)
        yield from table.faults_at(timeless, "lead_time_sd", say("A lead_time of 0 cannot vary."))

    def below_the_lot(self, rows: Mask, name: str) -> list[Fault]:
        least, fixed = self.parts.ordering.least_lot, known(self.parts.ordering.order_quantity)
        return self.table.faults_at(
            self.in_lots & rows,
            name,
            lambda i: say(
                "The {name} of {part} is below {least}: by its {fields} a lot is {lot}, and all but one of those come "
                "to the shelf.",
                name=term(name),
                part=self.parts.name[i],
                least=least[i] - 1,
                fields=term("order_quantity") if fixed[i] else say("min_order and pack_size"),
                lot=least[i],
            ),
        )

    def reviews(self) -> list[Fault]:
        history = self.parts.fields_of(History)
        periods = ratio(self.parts.ordering.review_interval, history.history_period)
        broken = (np.abs(periods - np.rint(periods)) > _WHOLE_PERIODS) | ((periods > 0) & (periods < 0.5))
        message = say(
            "A history can be reviewed only in whole periods, up to {max_review_periods}.",
            max_review_periods=MAX_REVIEW_PERIODS,
        )
        return self._at(
            self.bought & history.users(self.parts) & (broken | (periods > MAX_REVIEW_PERIODS)),
            "review_interval",
            message,
        )

    def _needs_resupply(self, setting: str, what: str) -> list[Fault]:
        message = say(
            "{what} needs every part to be resupplied, and these are not: {names}.",
            what=what,
            names=listed(self.parts.name[self.lost]),
        )
        return [Fault(message, f"/{setting}")] * bool(self.lost.any())

    def running_costs(self) -> Iterator[Fault]:
        request, least = self.request, self.request.least

        def lacks(name: str) -> bool:
            return getattr(request, name) is None and name not in self.unreadable

        if lacks("service_life") and (least == "life_cycle_cost" or request.discount_rate) and request.periods is None:
            yield Fault(
                say("It is required with {name}.", name=term("discount_rate" if request.discount_rate else least)),
                "/service_life",
            )
        if not SPENDS[least].runs:
            return
        yield from needs_column(request, "unit_cost", "minimize", say("which {least} needs", least=term(least)))
        yield from self._needs_resupply("minimize", least)
        message = say(
            "{least} needs a holding_rate above 0, such as 20%. Without one, more stock is always better.",
            least=term(least),
        )
        if (free := self.own & ~(self.parts.costs.holding_rate > 0)).any() and "holding_rate" not in self.unreadable:
            if "holding_rate" in self.table.columns:
                yield from self.table.faults_at(
                    free & ~self.table.unreadable.get("holding_rate", np.False_), "holding_rate", message
                )
            else:
                yield Fault(message, "/holding_rate")

    def measures(self) -> Iterator[Fault]:
        request, table = self.request, self.table
        if (
            request.waiting_time
            or request.objective == WAITING_TIME.name
            or any(one.given("waiting_time").any() for one in request.tables_with_targets)
        ):
            yield from self._needs_resupply("waiting_time", say("A waiting_time"))
        if request.fill_rate_basis == "value":
            yield from needs_column(request, "unit_cost", "fill_rate_basis", say("which a fill rate by value needs"))
            if (table["unit_cost"] == 0).all():
                yield Fault(say("Every price is 0, so there is no value to fill."), "/fill_rate_basis")
        if (table["fill_weight"] == 0).all():
            yield Fault(
                say("Every fill_weight is 0. Some part must count."),
                "/parts",
                column=table.headers.get("fill_weight", "fill_weight"),
            )


def faults(request: StockRequest, unreadable: set[str], scoring: bool = False) -> list[Fault]:
    """``scoring`` is for a request that gives the stock."""
    found = pool_checks.faults(request)
    if not request.goes_past_one_for_one:
        return found
    sound = not found and not any(table.faults for table in request.tables())
    checks = _Checks(at_one_site(request) if sound and request.part_sites is None else request, unreadable)
    if request.periods is not None:
        return [*found, *checks.measures()]
    found += [*checks.combinations(), *checks.lots(), *checks.reviews(), *checks.running_costs(), *checks.measures()]
    if scoring and not request.is_network:
        parts = checks.parts
        name, level = ("stock", parts.stock) if known(parts.stock).any() else ("on_hand", np.maximum(parts.position, 0))
        found += checks.below_the_lot(level < parts.ordering.least_lot - 1, name)
    return found


def one_for_one_only(table: Table, parts: Parts) -> list[Fault]:
    """For ``size``."""
    used = rules_in_use(parts) | {"replaced_by": table.given("replaced_by")}
    return [
        fault
        for name, rows in used.items()
        for fault in table.faults_at(
            rows,
            name,
            say(
                "size takes one part at a time, bought one for one, so it cannot use {name}. Use a plan instead.",
                name=term(name),
            ),
        )
    ]
