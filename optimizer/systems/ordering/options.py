"""A part's options as rules, and the columns of any rule."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, known, least_true
from optimizer.demand.ordering.rules import Left, Rules
from optimizer.model.measures import COST
from optimizer.systems.fleet.plain import Rule
from optimizer.systems.scope import Scores
from optimizer.systems.single_site import SingleSite

_LEVEL_BITS = 32
HIGHEST = 2**_LEVEL_BITS - 1
MOST_PACKS = 2**20 - 1
"""With these two a label is below 2⁵², and so exact as a float."""


def label_of(lowest: Ints, packs: Ints) -> Ints:
    """A rule by its lowest position, which is the reorder point + 1, and the packs that its lot has above the least."""
    return packs << _LEVEL_BITS | lowest


def lowest_of(labels: Ints) -> Ints:
    return labels & HIGHEST


def packs_of(labels: Ints) -> Ints:
    return labels >> _LEVEL_BITS


class Figures(NamedTuple):
    """All that an option's columns are made of."""

    stock: Ints
    left: Left
    held: Floats
    """The units that holding is paid on."""
    orders: Floats
    leaves: Rule
    """The rule that ``left`` is of."""


class Options:
    def __init__(self, system: SingleSite, line_weights: bool) -> None:
        self.system, self.parts, demand = system, system.parts, system.demand
        ordering, bought = self.parts.ordering, demand.rate * demand.window.bought_share > 0
        in_lots = bought & demand.has_streams
        self.least_lot, self.pack = np.where(in_lots, ordering.least_lot, 1), ordering.pack_size.astype(np.int64)
        self.free: Mask = in_lots & ~known(ordering.order_quantity) & np.isinf(demand.enough) & system.minimized.runs
        """The parts whose lot is to be chosen. For any other objective, the least lot is best."""
        had_lots = self.parts.previous.previous_order_quantity > 1
        self.adjustable: Mask = self.free | (in_lots & ~known(ordering.order_quantity) & had_lots)
        """Those whose lot may be other than the least: because it is chosen, or because it is in force."""
        delayed = in_lots & ((ordering.review_interval > 0) | (ordering.lead_time_sd > 0))
        self.rules = Rules(demand, self.adjustable | (self.least_lot > 1) | delayed | demand.comes_in_lines)
        self.rules.lots.list_visits(system.heads, self.least_lot)
        self._line_weights, self._by_position = line_weights, demand.window.bought_share < 1

    def lot(self, parts: Ints, packs: Ints) -> Ints:
        return self.least_lot[parts] + packs * self.pack[parts]

    def rule(self, parts: Ints, labels: Ints) -> tuple[Ints, Ints]:
        """The stock and the lot."""
        lot = self.lot(parts, packs_of(labels))
        return lowest_of(labels) + lot - 1, lot

    def held(self, parts: Ints, stock: Ints, lot: Ints, backorders: Floats) -> Floats:
        """A unit in repair is held too, so a repairable pays on its position."""
        shelf = self.rules.average_stock(parts, stock, lot, backorders)
        return np.where(self._by_position[parts], np.maximum(self.rules.mean_position(parts, stock, lot), 0), shelf)

    def figures(self, parts: Ints, stock: Ints, lot: Ints) -> Figures:
        left = self.rules.left(parts, stock, lot)
        return Figures(
            stock, left, self.held(parts, stock, lot, left.backorders), self.rules.orders(parts, lot), (stock, lot)
        )

    def rising(self, parts: Ints, figures: Figures, names: Collection[str] | None = None) -> Scores:
        """The columns, or the shares of them, that rise with the reorder point."""
        columns, running = self.system.spends(parts, figures.stock, names), self.system.running
        if running is None:
            return columns
        yearly = running.holding[parts] * figures.held + running.order[parts] * figures.orders + running.fixed[parts]
        cost = (
            columns[COST.name]
            if COST.name in columns
            else self.system.spends(parts, figures.stock, [COST.name])[COST.name]
        )
        return columns | running.columns(yearly, cost)

    def falling(self, parts: Ints, left: Left, rule: Rule, names: Collection[str] | None = None) -> Scores:
        """Likewise those that fall."""
        unfilled, running = left.lines_unfilled if self._line_weights else left.unfilled, self.system.running
        shortfall = self.system.shortfall(parts, left.risk, left.backorders, unfilled)
        columns = self.system.fleet.columns(parts, rule, shortfall, names)
        return columns if running is None else columns | running.columns(running.downtime[parts] * left.backorders)

    def columns(self, parts: Ints, figures: Figures, names: Collection[str] | None = None) -> Scores:
        """All of them, or at least those named."""
        rising, falling = self.rising(parts, figures, names), self.falling(parts, figures.left, figures.leaves, names)
        return rising | {name: values + rising[name] if name in rising else values for name, values in falling.items()}

    def scored(self, parts: Ints, labels: Ints) -> Scores:
        return self.columns(parts, self.figures(parts, *self.rule(parts, labels)))

    def least_lowest(self, parts: Ints, lot: Ints, risk: Floats) -> Ints:
        """With these lots, the least lowest position whose risk is within the given one."""

        def holds(rows: Ints, lowest: Ints) -> Mask:
            return self.rules.left(parts[rows], lowest + lot[rows] - 1, lot[rows]).risk <= risk[rows] * (1 + 1e-13)

        guess = self.rules.centre[parts] + self.rules.spread[parts] * np.sqrt(-np.log(np.clip(risk, 1e-20, 1)))
        return least_true(
            holds, np.zeros(len(parts), dtype=np.int64), np.full(len(parts), HIGHEST), guess.astype(np.int64)
        )
