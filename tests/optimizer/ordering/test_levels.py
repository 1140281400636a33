"""The files that carry the levels out, and the buying list."""

import csv
import io

import openpyxl
import pytest

from tests.support.cases import DATA, ROOT
from tests.support.command import as_json, run

STORES = ROOT / "examples" / "stores.csv"
ASKED = ["--minimize", "yearly_cost", "--holding-rate", 0.22, "--order-cost", 45, "--support-probability", 0.8]
MIXED = """part,unit_cost,demand_rate (per year),lead_time (days),turnaround (days),pack_size,max_stock
007,40,60,30,,10,
=1+1,15,24,60,,,
rare,900,0.01,90,,,0
pump,5000,9,90,30,,
"""


def levels(*arguments, **options):
    outcome = run(*arguments, **options)
    assert outcome.exit_code == 0, outcome.stderr
    return list(csv.DictReader(io.StringIO(outcome.stdout.removeprefix("\ufeff")))), outcome.stderr


def odoo_orders(row, position):
    short = float(row["product_max_qty"]) - position if position < float(row["product_min_qty"]) else 0
    return short + -short % float(row["qty_multiple"])


def erpnext_orders(row, position):
    level, lot = (float(row[f"reorder_levels.warehouse_reorder_{name}"]) for name in ("level", "qty"))
    return max(lot, level - position) if position <= level else 0


@pytest.mark.parametrize(
    ("layout", "key", "orders"), [("odoo", "product_id", odoo_orders), ("erpnext", "ID", erpnext_orders)]
)
def test_by_its_own_rule_an_erp_orders_what_the_plan_does(layout, key, orders):
    plan = {part["part"]: part for part in as_json("plan", STORES, *ASKED)["parts"]}
    rows, warnings = levels("plan", STORES, *ASKED, "--format", layout, "--warehouse", "Main")
    assert len(rows) == 16 and "ST-1011" in warnings
    for row in rows:
        point, lot = (plan[row[key]][name] for name in ("reorder_point", "order_quantity"))
        assert [orders(row, point + 1), orders(row, point)] == [0, lot]


def test_what_each_layout_leaves_out_is_listed():
    def written(layout, *more):
        return levels("plan", "-", "--fill-rate", 0.9, "--format", layout, "--warehouse", "W/1", *more, input=MIXED)

    (odoo, said), (erpnext, told), (plain, _) = map(written, ("odoo", "erpnext", "levels"))
    assert [row["product_id"] for row in odoo] == ["007", "'=1+1", "rare"] and odoo[0]["qty_multiple"] == "10"
    assert all(words in said for words in ("never reordered: pump", "apostrophe", "set minimize to yearly_cost"))
    assert [row["ID"] for row in erpnext] == ["007", "'=1+1"] and "for them: rare" in told
    assert [row["part"] for row in plain] == ["007", "'=1+1", "rare", "pump"]
    assert [row["id"] for row in written("odoo", "--surge", 3)[0]] == [row["id"] for row in odoo]
    newer, warned = written("odoo19")
    assert "qty_multiple" not in newer[0] and "Multiple: 007" in warned


def test_a_network_has_plain_levels_by_site_and_an_erp_needs_a_warehouse(tmp_path):
    sites = tmp_path / "sites.csv"
    sites.write_text("site,parent,fleet_size,ship_time\ndepot,,0,\nbase,depot,4,48\n")
    asked = ["plan", DATA / "clean.csv", "--sites", sites, "--utilization", 0.2, "--availability", 0.9]
    assert [row["site"] for row in levels(*asked, "--format", "levels")[0]] == ["depot", "base"] * 5
    for more, words in ((["odoo", "--warehouse", "W"], "for one store"), (["erpnext"], "required for erpnext")):
        refusal = run(*asked, "--format", *more)
        assert refusal.exit_code == 2 and words in refusal.stderr


def test_a_suppliers_list_gives_orders_that_keep_to_every_minimum_and_pack(tmp_path):
    fleet = ["--fleet-size", 18, "--utilization", "2800 FH/year", "--support-probability", 0.95]
    plan = as_json("plan", DATA / "supplier-list.xlsx", *fleet, "--output", tmp_path / "plan.xlsx")
    terms = {row[0]: row[11:13] for row in openpyxl.load_workbook(DATA / "supplier-list.xlsx")["RSPL"].values}
    header, *rows = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Buying list"].values
    bought = [(row[header.index("buy")], *terms[row[0]]) for row in rows]
    assert sum(least > 1 for _, least, _ in bought) == 13 and not plan["checks"]
    assert all(units >= least and units % pack == 0 for units, least, pack in bought)
    assert sum(row[header.index("cost")] for row in rows) == pytest.approx(plan["order_value"])


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_an_exported_plan_is_scored_as_it_was_planned(suffix, tmp_path):
    plan = as_json("plan", STORES, *ASKED, "--output", tmp_path / f"plan.{suffix}")
    scored = as_json("evaluate", tmp_path / f"plan.{suffix}", *ASKED)
    assert scored["yearly_cost"] == pytest.approx(plan["yearly_cost"]) and not scored["checks"]
    assert [part["order"] for part in scored["parts"]] == [part["order"] for part in plan["parts"]]
