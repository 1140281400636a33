"""Headers that mean one thing here and another in many an export. Each is trusted only if something confirms it.

A field's exact name is taken at its word, and so is a column that the user has mapped.
"""

from collections import defaultdict

import numpy as np

from optimizer.notices import Choice, assumption, check, note
from optimizer.tables.cells import looks_like_serial_numbers
from optimizer.tables.choices import leave_out, read_as
from optimizer.tables.evidence import Evidence
from optimizer.tables.numbers import scaled
from optimizer.tables.words import has_word, squeezed

_HIGHEST_TARIFF = 0.4
_PER_UNIT = (
    "failure_rate",
    "mtbf",
    "life",
    "survival",
    "observed_hours",
    "storage_failure_rate",
    "preventive_interval",
)


def _quantity_may_be_stock(file: Evidence) -> None:
    """A failure rate is per fitted unit, so it confirms a quantity fitted. Annual usage and a bin do not."""
    table, options = file.table, file.options
    if "on_hand" in table.columns:
        return
    for reading in file.readings:
        if reading.rank < 0 or squeezed(reading.header) not in ("quantity", "qty", "数量", "menge", "anzahl"):
            continue
        header, as_stock = reading.header, read_as(options, reading.header, "on_hand")
        if reading.note and reading.note.code == "column_gave_way":
            file.ask(
                reading, check("column_ignored_for_default", as_stock, leave_out(options, header), field="on_hand")
            )
        if reading is not file.unconfirmed("quantity") or (table["quantity"] == 1).all():
            continue
        fleet_wide = not any(table.given(name).any() for name in _PER_UNIT)
        from_template = reading.is_own_name and table.headers.get("demand_rate", "demand_rate").startswith(
            "demand_rate"
        )
        if (fleet_wide and not from_template) or (file.has_header("stores") and not reading.is_own_name):
            file.ask(
                reading,
                check(
                    "quantity_may_be_stock", as_stock, read_as(options, header, "quantity"), leave_out(options, header)
                ),
            )


def _duty_may_be_a_tariff(file: Evidence) -> None:
    reading, table = file.unconfirmed("duty"), file.table
    if not reading or reading.is_own_name or has_word(reading.header, ["cycle", "factor", "运行比", "占空比"]):
        return
    if np.nanmax(table.columns["duty"]) <= _HIGHEST_TARIFF or file.has_header("customs"):
        in_use = read_as(file.options, reading.header, "duty")._replace(label=note("share_in_use"))
        file.ask(reading, check("duty_may_be_a_tariff", leave_out(file.options, reading.header), in_use))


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
    numbered = header != "part" and not has_word(header, ["name", "description", "名称"])
    if same := [
        part
        for part in places
        if len(places[part]) > 1 and len(prices[part]) == 1 and (numbered or min(prices[part]) > 0)
    ]:
        choices = (
            Choice(note("one_stock"), {"repeats": "positions"}),
            Choice(note("different_parts"), {"repeats": "apart"}),
        )
        table.tell(check("part_in_several_groups", *choices), header, same)


def review_parts(file: Evidence) -> None:
    _quantity_may_be_stock(file)
    _duty_may_be_a_tariff(file)
    review_stock_limits(file)
    _no_turnaround_written_as_zero(file)
    _one_part_in_several_groups(file)


def _share_the_unit_of_time(file: Evidence) -> None:
    """Beside 'Days', a bare 'Entry' is in days too."""
    time = next((one for one in file.readings if one.field == "time"), None)
    for reading in (one for one in file.readings if one.field in ("entry", "last_good") and not one.unit):
        if time and time.factor != 1 and reading.field in file.table.columns and file.is_bare(reading):
            file.table.columns[reading.field] = np.array(
                [scaled(one, time.factor) for one in file.table.columns[reading.field].tolist()]
            )
            reading.unit = time.unit
            file.table.tell(assumption("unit_shared", unit=time.unit, other=time.header), reading.header)


def review_lives(file: Evidence) -> None:
    _share_the_unit_of_time(file)
    _count_may_be_a_serial(file)


def _count_may_be_a_serial(file: Evidence) -> None:
    """Counts of units repeat, and most are 1. Serial numbers never do."""
    reading, table = file.unconfirmed("count"), file.table
    if not reading or reading.rank == 0 or reading.tentative:
        return
    counts, ignore = table["count"], leave_out(file.options, reading.header)
    unique = reading.rank > 1 and len(set(counts.tolist())) == table.size > 2
    if looks_like_serial_numbers(counts.tolist()) or (
        unique and (counts.min() > table.size or (np.diff(counts) > 0).all())
    ):
        file.ask(reading, check("count_is_a_serial", ignore))
        file.drop(reading)
    elif unique:
        file.ask(reading, check("count_unconfirmed", ignore, read_as(file.options, reading.header, "count")))
