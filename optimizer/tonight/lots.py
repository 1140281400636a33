"""Every unit in repair or on order, with the time that it is due."""

from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, known, or_else, run_starts, runs, sum_by
from optimizer.model import Model
from optimizer.model.tonight import DueIn
from optimizer.notices import Notice, assumption, caution

MOST_LOTS = 200
"""More undated lots of one kind at one store are taken in so many groups, each at its mean time."""


class Lots(NamedTuple):
    """A store is a part at a site, numbered as in a flattened matrix of parts by sites."""

    store: Ints
    due: Floats
    units: Ints
    ordered: Mask
    """Whether it is a purchase, and not a repair."""
    dated: Mask

    def take(self, entries: Ints | Mask) -> "Lots":
        return Lots(
            self.store[entries], self.due[entries], self.units[entries], self.ordered[entries], self.dated[entries]
        )


def units_before(store: Ints, units: Ints) -> Ints:
    """For lots in order of their store: the units of those before each at the same store."""
    before, first = np.cumsum(units) - units, run_starts(store)
    return before - np.repeat(before[first], np.diff(first, append=len(store)))


def _undated(out: Ints, size: Ints, window: Floats, ordered: bool) -> Lots:
    """Of n lots, the k-th is due at k/(n + 1) of its window.

    >>> lots = _undated(np.array([25]), np.array([10]), np.array([400.0]), ordered=True)
    >>> lots.due.tolist(), lots.units.tolist()
    ([100.0, 200.0, 300.0], [10, 10, 5])
    """
    count = -(-out // size)
    store, group = runs(np.minimum(count, MOST_LOTS))
    count, size = count[store], size[store]
    before, last = (step * count // np.minimum(count, MOST_LOTS) for step in (group, group + 1))
    due = (before + 1 + last) / 2 / (count + 1) * window[store]
    units = np.minimum(last * size, out[store]) - before * size
    return Lots(store, due, units, np.full(len(store), ordered), np.zeros(len(store), dtype=bool))


def _dated(model: Model, rows: DueIn, in_repair: Ints, repair_time: Floats) -> Lots:
    """A lot counts as repairs where it could be that by its size and its date, the soonest first."""
    store = rows.part * len(model.sites) + rows.site
    order = np.lexsort((rows.due, store))
    order = order[(rows.due[order] >= 0) & (rows.units[order] > 0)]
    store, due, units = store[order], rows.due[order], rows.units[order]
    could_be = (units <= in_repair[store]) & (due <= repair_time[store])
    repaired = could_be & (units_before(store, units * could_be) + units <= in_repair[store])
    return Lots(store, due, units, ~repaired, np.ones(len(store), dtype=bool))


def _windows(model: Model) -> tuple[Floats, Floats]:
    """Per store, how long a repair takes and how long a purchase. Each stands in where the other is not known."""
    parts, below = model.parts, np.arange(len(model.sites)) != model.sites.top
    local = or_else(model.part_sites.local_turnaround, parts.local_turnaround[:, None])
    repair = np.where(known(local) & (below | ~known(parts.turnaround)[:, None]), local, parts.turnaround[:, None])
    buy = np.broadcast_to(parts.lead_time[:, None], repair.shape)
    return or_else(or_else(repair, buy), np.inf).ravel(), or_else(or_else(buy, repair), np.inf).ravel()


def lots_out(model: Model, due_in: DueIn, lot_size: Ints) -> tuple[Lots, list[Notice]]:
    """``lot_size`` is each part's order quantity."""
    parts, sites = model.parts, len(model.sites)
    in_repair, on_order = model.by_site("in_repair").ravel(), model.by_site("on_order").ravel()
    repair_time, lead_time = _windows(model)
    dated = _dated(model, due_in, in_repair, repair_time)
    all_dated = sum_by(dated.store, dated.units, len(on_order)).astype(np.int64)
    orders = on_order - np.minimum(sum_by(dated.store, dated.units * dated.ordered, len(on_order)), on_order).astype(
        np.int64
    )
    repairs, size = in_repair + on_order - all_dated - orders, np.repeat(lot_size[parts.head], sites)
    pieces = dated, _undated(repairs, np.ones_like(size), repair_time, False), _undated(orders, size, lead_time, True)

    def parts_of(stores: Mask) -> Mask:
        return sum_by(np.arange(len(stores)) // sites, stores) > 0

    return Lots._make(map(np.concatenate, zip(*pieces, strict=True))), [
        *assumption("lots_undated").about(parts.name, parts_of((repairs + orders > 0) & np.isfinite(lead_time))),
        *caution("lots_never_due").about(parts.name, parts_of((repairs + orders > 0) & np.isinf(lead_time))),
        *assumption("lots_grouped", most=MOST_LOTS).about(
            parts.name, parts_of(np.maximum(repairs, orders / size) > MOST_LOTS)
        ),
    ]
