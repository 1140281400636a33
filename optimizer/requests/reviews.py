"""Headers that mean one thing here and another in many an export. Each is trusted only if something confirms it.

A field's exact name is taken at its word, and so is a column that the user has mapped.
"""

from collections import defaultdict

import numpy as np

from optimizer.notices import Choice, assumption, check, note
from optimizer.requests.stock_reviews import review_stock
from optimizer.tables.choices import leave_out, read_as
from optimizer.tables.evidence import Evidence
from optimizer.tables.words import has_word

_HIGHEST_TARIFF = 0.4
_SAME_PRICE = 1.25
"""The most by which one part's prices are likely to differ between rows."""


def _duty_may_be_a_tariff(file: Evidence) -> None:
    reading, table = file.unconfirmed("duty"), file.table
    if not reading or reading.is_own_name or has_word(reading.header, ["cycle", "factor", "运行比", "占空比"]):
        return
    if not _HIGHEST_TARIFF < np.nanmax(table.columns["duty"]) <= 1 or file.has_header("customs"):
        in_use = read_as(file.options, reading.header, "duty")._replace(label=note("share_in_use"))
        file.ask(reading, check("duty_may_be_a_tariff", leave_out(file.options, reading.header), in_use))


def _cost_may_be_a_total(file: Evidence) -> None:
    """A loose 'Cost' that is some other column times the units is the row's total."""
    reading, table = file.unconfirmed("unit_cost"), file.table
    counts = [table[name] for name in ("quantity", "on_hand") if (table[name] > 1).any()]
    for other, cells in file.unread() if reading and reading.rank > 1 and counts else ():
        each = file.numbers(cells)
        if (
            reading
            and each is not None
            and any(np.allclose(each * count, table["unit_cost"], 1e-3) for count in counts)
        ):
            use_other = read_as(file.options, other.header, "unit_cost")._replace(
                label=note("use_column", header=other.header)
            )
            as_it_is = read_as(file.options, reading.header, "unit_cost")
            file.ask(reading, check("cost_may_be_a_total", use_other, as_it_is, other=other.header))


def review_stock_limits(file: Evidence) -> None:
    """A planner sets a floor or a ceiling for a few parts. An ERP has a minimum and a maximum for most."""
    found = {name: file.unconfirmed(name) for name in ("min_stock", "max_stock")}
    doubted = {
        name: reading
        for name, reading in found.items()
        if reading and not reading.is_own_name and file.table.given(name).mean() > 0.5
    }
    neither = leave_out(file.options, *(reading.header for reading in doubted.values()))
    for name, reading in doubted.items():
        file.ask(
            reading, check("limits_may_be_levels", neither, read_as(file.options, reading.header, name), field=name)
        )


def _no_turnaround_written_as_zero(file: Evidence) -> None:
    table = file.table
    unsaid = np.isnan(table["repairable"]) | (table["repairable"] == 0)
    bought = (table["turnaround"] == 0) & (table["lead_time"] > 0) & unsaid
    if bought.any():
        table.columns["turnaround"] = np.where(bought, np.nan, table["turnaround"])
        table.tell(assumption("zero_turnaround"), table.headers["turnaround"], table["part"][bought])


def _resupply_written_as_zero(file: Evidence) -> None:
    """An ERP writes 0 where nobody has filled in a time."""
    table = file.table
    for name, other in (("turnaround", "lead_time"), ("lead_time", "turnaround")):
        reading, at_once = file.unconfirmed(name), (table[name] == 0) & ~(table[other] > 0)
        if name == "turnaround":
            at_once &= table["repairable"] != 0
        if reading and not reading.is_own_name and at_once.any():
            as_it_is = read_as(file.options, reading.header, name)._replace(label=note("as_it_is"))
            table.tell(check("resupply_at_once", as_it_is), reading.header, table["part"][at_once])


def _one_part_in_several_groups(file: Evidence) -> None:
    """Two groups may each have their own 'pump'. Under a part number, or at one price, it is likelier the same."""
    table = file.table
    if file.options.repeats or not (table.given("group") | table.given("subgroup")).any():
        return
    places, prices = defaultdict(set), defaultdict(set)
    for part, *place, price in zip(
        *(table[name] for name in ("part", "group", "subgroup")), table.get("unit_cost", -1), strict=True
    ):
        places[part].add(tuple(place))
        prices[part].add(price)
    header = table.headers.get("part", "")
    is_sure = any(one.field == "part" and one.rank == 1 for one in file.readings)
    numbered = is_sure and not has_word(header, ["name", "description", "名称"])
    if same := [
        part
        for part in places
        if len(places[part]) > 1
        and (
            max(prices[part]) <= _SAME_PRICE * abs(min(prices[part]))
            if numbered
            else len(prices[part]) == 1 and min(prices[part]) > 0
        )
    ]:
        choices = (
            Choice(note("one_stock"), {"repeats": "positions"}),
            Choice(note("different_parts"), {"repeats": "apart"}),
        )
        table.tell(check("part_in_several_groups", *choices), header, same)


def _lot_may_be_an_order(file: Evidence) -> None:
    """Spelled as a person would, it is as likely to be what is on order, or the very level that is to be planned."""
    reading = file.unconfirmed("order_quantity")
    if reading and reading.rank == 0 and not reading.is_own_name:
        choices = [
            read_as(file.options, reading.header, name)
            for name in ("order_quantity", "on_order")
            if name == reading.field or name not in file.table.columns
        ]
        file.drop(reading)
        file.ask(
            reading,
            check(
                "column_ignored_for_default", leave_out(file.options, reading.header), *choices, field="order_quantity"
            ),
        )


def _one_column_for_two_fields(file: Evidence) -> None:
    for reading in (one for one in file.readings if one.also and one.column and one.rank >= 0):
        file.table.columns.setdefault(reading.also, file.table[str(reading.field)].copy())


def review_parts(file: Evidence) -> None:
    _one_column_for_two_fields(file)
    _lot_may_be_an_order(file)
    review_stock(file)
    _duty_may_be_a_tariff(file)
    _cost_may_be_a_total(file)
    review_stock_limits(file)
    _no_turnaround_written_as_zero(file)
    _resupply_written_as_zero(file)
    _one_part_in_several_groups(file)
