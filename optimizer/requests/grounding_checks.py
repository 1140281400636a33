"""Faults in redundancy, essentiality and cannibalisation, and what is said of those fields."""

from collections.abc import Iterator

import numpy as np

from optimizer.arrays import Mask, depths, known
from optimizer.demand.models import demand_models
from optimizer.demand.windows import windows
from optimizer.errors import Fault, listed
from optimizer.limits import MAX_COUNTED_CELLS, MAX_HOLES
from optimizer.model import Model
from optimizer.model.fleet import GO, GO_IF, NO_GO
from optimizer.model.measures import AVAILABILITY
from optimizer.notices import Choice, Notice, accepting, assumption, caution, check, note
from optimizer.requests.flaws import no_joint_model
from optimizer.requests.fleet import CLASS_TARGETS, FLEET_SETTINGS, FleetRequest, StockRequest
from optimizer.requests.modelling import at_one_site, fleet_of, given_settings, parts_of
from optimizer.requests.parts import FLEET_FIELDS
from optimizer.systems.fleet.counted import can_count, has_too_many_holes
from optimizer.text import say, term


def is_asked(request: FleetRequest) -> bool:
    return bool(request.parts.columns.keys() & set(FLEET_FIELDS) or request.model_fields_set & set(FLEET_SETTINGS))


class _Checks:
    def __init__(self, request: StockRequest) -> None:
        self.request, self.table = request, request.parts
        self.model: Model = fleet_of(request)
        self.parts, self.own = self.model.parts, self.model.parts.grounding
        self.waits, self.redundant = known(self.own.wait), self.own.quantity_needed < self.parts.quantity

    def _at(self, rows: Mask, name: str, message: str) -> Iterator[Fault]:
        """At the rows that give the field, and once at the setting for those that take it from there."""
        rows = rows.copy()
        for field in (name, "mel_category") if name == "tolerated_wait" else (name,):
            yield from self.table.faults_at(rows & self.table.given(field), field, message)
            rows &= ~self.table.given(field)
        if rows.any():
            yield Fault(
                say("{message} It is set for {names}.", message=message, names=listed(self.parts.name[rows])),
                f"/{name}",
            )

    def own_fields(self) -> Iterator[Fault]:
        own, at = self.own, self.table.faults_at
        quantity = np.where(self.table.unreadable.get("quantity", False), np.nan, self.parts.quantity)
        needed, waits = own.quantity_needed, known(own.tolerated_wait)
        if self.request.types is None:
            yield from at(
                needed > quantity,
                "quantity_needed",
                lambda i: say("It cannot exceed the quantity of {quantity:.0f}.", quantity=quantity[i]),
            )
            message = say("With a tolerated_wait, quantity_needed must be below the quantity.")
            yield from self._at(self.waits & (needed == quantity), "tolerated_wait", message)
        yield from at(
            waits & (own.kind == NO_GO), "tolerated_wait", say("A no_go part tolerates no wait. Make it go_if.")
        )
        for name in ("quantity_needed", "tolerated_wait"):
            yield from at(
                self.table.given(name) & (own.kind == GO),
                name,
                say("A go part never grounds a system, so it has no {name}.", name=term(name)),
            )

    def missing_waits(self) -> list[Fault]:
        lacking = (self.own.kind == GO_IF) & ~self.waits & (not _is_from_a_file(self.request))
        return self.table.faults_at(
            lacking, "tolerated_wait", say("A go_if part needs a tolerated_wait: its own, or the setting.")
        )

    def with_demand(self) -> Iterator[Fault]:
        parts, own = self.parts, self.own
        uses = {"quantity_needed": self.redundant, "cannibalize": own.robbed, "essentiality": own.kind == GO}
        for one in demand_models(parts):
            refused = ({} if one.HAS_HOLES else uses) | ({} if one.KEEPS_POISSON else {"tolerated_wait": self.waits})
            for name, rows in refused.items():
                yield from self._at(rows & one.users(parts), name, no_joint_model(name, one.KEY))
        window, ordering = windows(parts, self.model.horizon), parts.ordering
        yield from self._at(
            self.waits & window.runs_to_horizon, "tolerated_wait", say("A tolerated_wait needs resupply.")
        )
        for name, values in (("review_interval", ordering.review_interval), ("lead_time_sd", ordering.lead_time_sd)):
            rows = self.waits & (values > 0) & (window.bought_share > 0)
            yield from self._at(rows, "tolerated_wait", no_joint_model("tolerated_wait", name))
        message = no_joint_model("cannibalize", "tolerated_wait") + say(" Give these parts a cannibalize of no.")
        yield from self._at(own.robbed & self.waits, "cannibalize", message)
        crowded = has_too_many_holes(self.model)
        for name, rows in (("quantity_needed", self.redundant), ("tolerated_wait", self.waits)):
            yield from self._at(
                rows & crowded,
                name,
                say(
                    "With {name}, the limit is {max_holes:,} holes of one part at a time.",
                    name=term(name),
                    max_holes=MAX_HOLES,
                ),
            )

    def with_others(self) -> Iterator[Fault]:
        request, parts, own = self.request, self.parts, self.own
        others = {say("a network"): request.is_network, "periods": request.periods is not None}
        for name, rows, more in (
            ("tolerated_wait", self.waits, {}),
            ("cannibalize", own.robbed, {"types": request.types}),
        ):
            for other in (other for other, used in (others | more).items() if used):
                yield from self._at(rows, name, no_joint_model(name, other))
        for name, rows in (("quantity_needed", self.redundant), ("tolerated_wait", self.waits)):
            yield from self._at(rows & parts.pooled, name, no_joint_model(name, "replaced_by"))
        if not self.table.faults and parts.pooled.any() and (depths(parts.successor) >= 0).all():
            for name, values in (("essentiality", own.kind), ("cannibalize", own.robbed)):
                differs = self.table.given(name) & (values != values[parts.head])
                yield from self.table.faults_at(
                    differs, name, say("A pool has one stock, so its numbers must agree in {name}.", name=term(name))
                )
        message = say("A sub-part grounds no system by itself, so quantity_needed belongs on its parent.")
        yield from self.table.faults_at(self.redundant & (parts.parent >= 0), "quantity_needed", message)

    def counting(self) -> Iterator[Fault]:
        request, robbed = self.request, self.own.robbed
        if not robbed.any() or request.is_network or request.periods or request.types:
            return
        if request.groups is not None and request.groups.given(AVAILABILITY.name).any():
            yield from self._at(
                robbed, "cannibalize", say("With cannibalize, a group has no availability of its own to aim at.")
            )
        if not can_count(self.model):
            message = say(
                "cannibalize counts whole systems. That takes no part with survival or shelf failures, and "
                "the limits are {max_holes:,} systems, as many holes of one part, and {max_counted_cells:,} "
                "parts × systems.",
                max_holes=MAX_HOLES,
                max_counted_cells=MAX_COUNTED_CELLS,
            )
            yield Fault(message, "/cannibalize")

    def targets(self) -> Iterator[Fault]:
        kinds = set(self.own.kind[self.parts.parent < 0])
        for name, (kind, _) in CLASS_TARGETS.items():
            if getattr(self.request, name) and not self.own.stated:
                yield Fault(say("The parts have no essentiality."), f"/{name}")
            elif getattr(self.request, name) and kind not in kinds and "essentiality" not in self.table.unreadable:
                yield Fault(say("No part is {kind}.", kind=kind), f"/{name}")


def _is_from_a_file(request: StockRequest) -> bool:
    return any(one.field in ("essentiality", "mel_category") for one in request.provenance().columns)


def table_faults(request: StockRequest) -> list[Fault]:
    """Those that no setting could mend."""
    return list(_Checks(request).own_fields()) if is_asked(request) else []


def faults(request: StockRequest, others: list[Fault]) -> list[Fault]:
    """``others`` are the request's faults so far."""
    if not is_asked(request):
        return []
    checks = _Checks(request if others or any(table.faults for table in request.tables()) else at_one_site(request))
    return [
        *checks.own_fields(),
        *checks.missing_waits(),
        *checks.with_demand(),
        *checks.with_others(),
        *checks.counting(),
        *checks.targets(),
    ]


def _without_a_wait(request: StockRequest, rows: Mask) -> list[Notice]:
    """It is a check where it could change the answer, and offers only the waits that would be accepted."""
    aims = request.availability or request.ready_units or request.objective == AVAILABILITY.name
    aims = aims or any(table.given(AVAILABILITY.name).any() for table in request.tables_with_targets)
    if not rows.any() or not (aims or vars(request)["kind"] in ("evaluate", "simulate")):
        return assumption("go_if_as_no_go").about(request.parts["part"], rows, "essentiality")
    possible = not faults(request.model_copy(update={"tolerated_wait": 1.0}), [])
    waits = [Choice(note("tolerate", days=days), {"tolerated_wait": f"{days} d"}) for days in (10, 3, 120)] * possible
    strict = accepting("go_if_without_wait", note("count_as_no_go"))
    return check("go_if_without_wait", *waits, strict).about(request.parts["part"], rows, "essentiality")


def doubts(request: FleetRequest) -> list[Notice]:
    """The request must be valid."""
    if not is_asked(request):
        return []
    table, parts = request.parts, parts_of(request.parts, given_settings(request))
    names, own, bought = parts.name, parts.grounding, parts.purchasing
    idle = ["purchase_lead_time"] * bool(
        (known(bought.purchase_lead_time) & (bought.purchase_lead_time != parts.lead_time)).any()
    )
    idle += ["last_order"] * bool(known(bought.last_order).any())
    if not isinstance(request, StockRequest):
        idle += [name for name in own.declared() if name in table.columns]
        return [note("fields_unused", kind="size").at(None, names=idle)] if idle else []
    standby = (own.quantity_needed > 0) & (own.quantity_needed < parts.quantity) & ~table.given("duty")
    no_taker = request.tolerated_wait is not None and not (own.kind == GO_IF).any()
    return [
        *_without_a_wait(request, (own.kind == GO_IF) & ~known(own.wait) & (parts.parent < 0)),
        *note("mel_category_unused").about(names, table.given("mel_category") & (own.kind != GO_IF), "mel_category"),
        *note("sub_part_essentiality").about(names, (own.kind != NO_GO) & (parts.parent >= 0), "essentiality"),
        *assumption("hot_standby").about(names, standby & known(parts.failure_rate), "duty"),
        *[note("no_go_if_parts")] * no_taker,
        *[caution("cannibalized")] * bool(own.robbed.any()),
        *[note("without_periods").at(None, names=idle)] * (bool(idle) and request.periods is None),
    ]
