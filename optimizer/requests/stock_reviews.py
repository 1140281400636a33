"""What a parts list's other columns say about which of them is the stock owned, and how much of that can be used."""

from collections import Counter

import numpy as np

from optimizer.language.vocabulary import words
from optimizer.notices import accepting, check, note
from optimizer.tables.cells import as_label
from optimizer.tables.choices import leave_out, read_as
from optimizer.tables.evidence import Evidence
from optimizer.tables.words import has_word, squeezed

_SAMPLE = 200
_PER_UNIT = (
    "failure_rate",
    "mtbf",
    "life",
    "survival",
    "observed_hours",
    "storage_failure_rate",
    "preventive_interval",
)


def _is_a_stores_list(file: Evidence) -> bool:
    places = (cells[:_SAMPLE] for one, cells in file.unread() if has_word(one.header, words("hints", "where")))
    return file.has_header("stores") or any(
        has_word(as_label(cell), words("hints", "store_names")) for cells in places for cell in cells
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
        if reading.field != "quantity" or not (table.changed("quantity").any() or "quantity" in table.unreadable):
            continue
        fleet_wide = not any(table.given(name).any() for name in _PER_UNIT)
        from_template = reading.is_own_name and table.headers.get("demand_rate", "demand_rate").startswith(
            "demand_rate"
        )
        if (fleet_wide and not from_template) or (not reading.is_own_name and _is_a_stores_list(file)):
            file.ask(
                reading,
                check(
                    "quantity_may_be_stock", as_stock, read_as(options, header, "quantity"), leave_out(options, header)
                ),
            )


def _bare_counts(file: Evidence) -> None:
    """An unread 'Units' or 'Count' counts something: the stock, or the units fitted."""
    free = [name for name in ("on_hand", "quantity") if name not in file.table.columns]
    for reading, cells in file.unread() if free else ():
        counts = file.numbers(cells) if squeezed(reading.header) in words("hints", "bare_count") else None
        if counts is not None and not (np.nan_to_num(counts) % 1).any() and np.nanmin(counts) >= 0:
            fields = [name for name in free if name == "on_hand" or np.nanmin(counts) >= 1]
            choices = [read_as(file.options, reading.header, name) for name in fields]
            if choices:
                ignore = leave_out(file.options, reading.header)
                file.ask(reading, check("column_could_be", *choices, ignore, fields=fields))


def _count_may_be_money(file: Evidence) -> None:
    prices = file.table["unit_cost"]
    for name in ("on_hand", "in_repair", "on_order", "owed"):
        if not (reading := file.unconfirmed(name)) or reading.is_own_name:
            continue
        held = file.table[name] > 0
        if held.sum() > 1 and (prices[held] > 1).all() and not (file.table[name][held] % prices[held]).any():
            choices = leave_out(file.options, reading.header), read_as(file.options, reading.header, name)
            file.ask(reading, check("count_may_be_money", *choices))


def _unusable_stock(file: Evidence) -> None:
    """A lot in quarantine is on the shelf, and meets no demand."""
    table, unusable = file.table, set(map(squeezed, words("values", "stock", "unusable")))
    for reading, cells in file.unread() if "on_hand" in table.columns else ():
        if not has_word(reading.header, words("hints", "condition")):
            continue
        kinds = np.array(list(map(as_label, cells)), dtype=object)
        out = np.array([squeezed(kind) in unusable for kind in kinds]) & (table["on_hand"] > 0)
        if out.any():
            table.columns["on_hand"] = np.where(out, 0, table["on_hand"])
            counts = [note("kind_count", kind=kind, rows=rows) for kind, rows in Counter(kinds[out].tolist()).items()]
            count_all = leave_out(file.options, reading.header)._replace(label=note("count_all"))
            as_it_is = accepting("stock_unusable")
            file.ask(reading, check("stock_unusable", as_it_is, count_all, kinds=counts))


def review_stock(file: Evidence) -> None:
    _quantity_may_be_stock(file)
    _bare_counts(file)
    _count_may_be_money(file)
    _unusable_stock(file)
