"""What is read, what is refused, and what is left out with a check."""

import pytest
from pytest import approx

import rotable
from optimizer.requests.reuse import based_on
from optimizer.requests.standalone import check_standalone
from optimizer.tables.reader import TableFile

YEAR = 8760
SEAL = {"part": "seal", "unit_cost": 40, "demand_rate": 60 / YEAR, "lead_time": 730}
BARE = {"part": "seal", "unit_cost": 40, "lead_time": 730}
WEARING = BARE | {"life": "weibull", "shape": 2, "scale": 900}
RECORDED = BARE | {"history": [3, 0, 5, 1], "history_period": 730}
SITES = [{"site": "depot"}, {"site": "base", "parent": "depot", "fleet_size": 3, "ship_time": 48}]
TARGET, YEARLY = {"support_probability": 0.9}, {"minimize": "yearly_cost", "holding_rate": 0.2}
FLEET = {"fleet_size": 4, "utilization": 0.3, **TARGET}
OLD = SEAL | {"part": "old", "replaced_by": "seal"}
LIST = "Part,Price,Annual usage,Lead time (days),{}\nseal,40,60,30,{}\nhose,9,20,30,{}\n"


def faults(parts, **settings):
    with pytest.raises(rotable.InputError) as refusal:
        rotable.request({"parts": parts, **settings})
    return refusal.value.faults


@pytest.mark.parametrize(
    ("parts", "settings", "pointer", "words"),
    [
        ([SEAL | {"order_quantity": 15, "pack_size": 10}], TARGET, "/parts/0/order_quantity", "multiple"),
        ([SEAL | {"order_quantity": 4, "min_order": 5}], TARGET, "/parts/0/order_quantity", "at least"),
        ([SEAL | {"min_order": 25, "max_stock": 23}], TARGET, "/parts/0/max_stock", "below 24"),
        ([SEAL | {"pack_size": 5}], TARGET | {"policy": "min_max"}, "/parts/0/pack_size", "min_max"),
        ([RECORDED], TARGET | {"review_interval": "1 week"}, "/review_interval", "whole periods"),
        ([SEAL | {"lead_time": None, "min_order": 5}], TARGET | {"horizon": 900}, "/parts/0/min_order", "resupply"),
        ([WEARING | {"pack_size": 5}], TARGET, "/parts/0/pack_size", "life"),
        ([WEARING], TARGET | {"order_cost": 5}, "/order_cost", "own order_cost of 0: seal"),
        (
            [BARE | {"observed_failures": 3, "observed_hours": 9e3, "lead_time_sd": 9}],
            TARGET,
            "/parts/0/lead_time_sd",
            "observed",
        ),
        ([SEAL | {"min_order": 5}], TARGET | {"sites": SITES}, "/parts/0/min_order", "network"),
        ([SEAL | {"min_order": 9, "stock": 7}], {"kind": "evaluate"}, "/parts/0/stock", "below 8"),
        ([SEAL | {"min_order": 5}], TARGET | {"kind": "size"}, "/parts/0/min_order", "size"),
        ([SEAL], TARGET | {"minimize": "yearly_cost"}, "/holding_rate", "above 0"),
        ([SEAL | {"holding_rate": 0}], TARGET | YEARLY, "/parts/0/holding_rate", "above 0"),
        ([SEAL | {"unit_cost": None}], TARGET | YEARLY, "/minimize", "unit_cost"),
        ([SEAL], TARGET | YEARLY | {"minimize": "life_cycle_cost"}, "/service_life", "required"),
        ([SEAL], TARGET | YEARLY | {"horizon": 500}, "/minimize", "resupplied"),
        ([SEAL], YEARLY | {"budget": 900}, "/support_probability", "downtime_cost"),
        ([SEAL], {"waiting_time": 5, "horizon": 500}, "/waiting_time", "resupplied"),
        ([SEAL | {"unit_cost": None}], {"fill_rate": 0.9, "fill_rate_basis": "value"}, "/fill_rate_basis", "unit_cost"),
        ([SEAL | {"fill_weight": 0}], TARGET, "/parts", "fill_weight"),
        ([SEAL | {"fill_weight": -1}], TARGET, "/parts/0/fill_weight", "-1"),
        ([OLD], TARGET, "/parts/0/replaced_by", "Unknown successor"),
        ([SEAL | {"replaced_by": "seal"}], TARGET, "/parts/0/replaced_by", "cycle"),
        ([OLD, WEARING], TARGET, "/parts/0/replaced_by", "life"),
        ([OLD, RECORDED], TARGET, "/parts/0/replaced_by", "histories with rates"),
        ([OLD, SEAL], TARGET | {"sites": SITES}, "/parts/0/replaced_by", "network"),
        ([OLD | {"demand_rate": None}, BARE], TARGET, "/parts/0/replaced_by", "any demand"),
        ([OLD, SEAL | {"lead_time": None, "turnaround": 99}], TARGET, "/parts/0/replaced_by", "needs a lead_time"),
        (
            [OLD | {"group": "a"}, SEAL | {"group": "b"}],
            {"groups": [{"group": "a", "fill_rate": 0.9}]},
            "/parts/0/replaced_by",
            "groups",
        ),
    ],
)
def test_what_has_no_sound_model_is_refused_by_name(parts, settings, pointer, words):
    (fault,) = faults(parts, **settings)
    assert fault.pointer == pointer and words in fault.message


def test_bad_values_come_all_at_once():
    parts = TableFile(LIST.format("MOQ,SPQ,Superseded By", "-5,2.5,", "few,1,hose 2"))
    found = faults(parts, **TARGET, order_cost="dear", review_interval=-1)
    assert [(fault.row, fault.column or fault.pointer) for fault in found] == [
        (None, "/order_cost"),
        (None, "/review_interval"),
        *[(2, "MOQ"), (2, "SPQ"), (3, "MOQ"), (3, "Superseded By")],
    ]


@pytest.mark.parametrize(
    ("header", "field"),
    [
        *[(name, "min_order") for name in ("MOQ", "Min order qty", "Minimum order quantity", "最小订货量", "BSTMI")],
        *[(name, "pack_size") for name in ("SPQ", "Pack qty", "Order Multiple", "包装数量")],
    ],
)
def test_the_trades_headers_and_its_zero_for_none(header, field):
    result = rotable.plan(TableFile(LIST.format(header, 12, 0)), **TARGET)
    assert (result.columns[-1].field, result.warnings) == (field, [])
    assert [part.order_quantity for part in result.parts] == [12, 1]


@pytest.mark.parametrize(
    ("header", "cells", "settings"),
    [
        ("MOQ", ("5", "on request"), {}),
        ("MOQ", (5, 5), {"sites": SITES}),
        ("SPQ", (5, 5), {"horizon": "1 week"}),
        ("Superseded By", ("seal 2", ""), {}),
        ("Order Quantity", (7, 7), {}),
    ],
)
def test_a_file_that_planned_without_a_column_still_does_from_the_store_too(header, cells, settings):
    text = LIST.format(header, *cells)
    ignored = rotable.plan(TableFile(text), **TARGET, **settings, columns={header: "ignore"})
    tables, source = check_standalone(TableFile(text), {})
    stored = rotable.run(tables | {"source": source.model_dump()} | TARGET | settings)
    for result in (rotable.plan(TableFile(text), **TARGET, **settings), stored):
        assert (result.cost, [check.column for check in result.checks]) == (ignored.cost, [header])


def test_a_chain_with_a_number_that_is_not_interchangeable():
    parts = [
        {"part": "a", "mtbf": 2000, "turnaround": 900, "on_hand": 2, "replaced_by": "b", "max_stock": 0},
        {"part": "b", "mtbf": 3000, "quantity": 2, "turnaround": 600, "on_hand": 4, "owed": 1, "replaced_by": "c"},
        {"part": "c", "unit_cost": 100, "turnaround": 300, "on_hand": 1},
    ]
    same = rotable.plan(parts, **FLEET)
    assert same.parts[2].mean_demand == approx(1.2 * (900 / 2000 + 2 * 600 / 3000)) and same.parts[2].position == 6
    parts[1]["interchangeable"] = False
    result = rotable.plan(parts, **FLEET)
    assert result.parts[2].mean_demand == approx(1.2 * 300 * (1 / 2000 + 2 / 3000))
    assert [(part.pool, part.position, part.surplus) for part in result.parts] == [
        ("c", 2, 2),
        ("c", 4, 4),
        ("c", 0, 0),
    ]
    whole = {
        "part": "c",
        "unit_cost": 100,
        "quantity": 3,
        "demand_rate": 1.2 * (1 / 2000 + 2 / 3000),
        "turnaround": 300,
    }
    assert result.availability == approx(rotable.plan([whole], **FLEET).availability)


def test_pooled_variances_and_histories_add():
    (_, head), whole = (
        rotable.plan(parts, **TARGET).parts
        for parts in ([OLD | {"variance_ratio": 3}, SEAL], [SEAL | {"demand_rate": 120 / YEAR, "variance_ratio": 2}])
    )
    assert (head.stock, head.backorders) == (whole[0].stock, approx(whole[0].backorders))
    old = {"part": "old", "history": [4, 6, 2, None, None, None], "history_period": 730, "replaced_by": "seal"}
    apart, added = [old, RECORDED | {"history": [None, None, 1, 5, 3, 4]}], [RECORDED | {"history": [4, 6, 3, 5, 3, 4]}]
    for kind in ("plan", "backtest"):
        pooled, single = (rotable.run({"kind": kind, "parts": parts, **TARGET}) for parts in (apart, added))
        assert (pooled.cost, pooled.get("demand")) == (single.cost, single.get("demand"))
        assert pooled.parts[1].stock == single.parts[0].stock and not pooled.parts[0].stock


def test_waiting_time_for_a_group_and_a_site():
    parts = [SEAL | {"group": "a"}, SEAL | {"part": "hose", "group": "b", "demand_rate": 9 / YEAR}]
    by_group = rotable.plan(parts, groups=[{"group": "b", "waiting_time": "1 d"}])
    assert by_group.groups[1].waiting_time == approx(by_group.parts[1].backorders / (9 / YEAR))
    assert by_group.cost == rotable.plan(parts[1:], backorders=24 * 9 / YEAR).cost
    by_site = rotable.plan(parts, sites=[SITES[0], SITES[1] | {"waiting_time": 12}])
    assert by_site.cost == rotable.plan(parts, sites=SITES, backorders=12 * 69 / YEAR).cost
    assert by_site.sites[1].waiting_time == approx(by_site.waiting_time) and by_site.waiting_time <= 12


def test_a_fill_rate_by_weight_or_value_in_a_network():
    parts = [
        SEAL | {"fill_weight": 0.1},
        SEAL | {"part": "pump", "unit_cost": 900, "fill_weight": 5, "demand_rate": 9 / YEAR},
    ]
    for basis, weights in (("weighted", (6, 45)), ("value", (2400, 8100))):
        result = rotable.plan(parts, sites=SITES, fill_rate=0.9, fill_rate_basis=basis)
        by_hand = sum(weight * part.fill_rate for weight, part in zip(weights, result.parts, strict=True)) / sum(
            weights
        )
        assert result.fill_rate == approx(by_hand) == result.fill_rates[basis] and by_hand >= 0.9


def test_a_plans_rules_go_on_to_be_scored():
    asked = rotable.request({"parts": [SEAL | {"on_hand": 90}, OLD], "order_cost": 80, **YEARLY, **TARGET})
    plan = rotable.run(asked)
    assert plan.parts[0].stock < 90 and plan.parts[0].surplus == 90 - plan.parts[0].stock
    scored = rotable.run(based_on(asked.to_dict(), plan.to_dict(), {"kind": "evaluate"}))
    assert (scored.yearly_cost, scored.support_probability) == approx((plan.yearly_cost, plan.support_probability))
