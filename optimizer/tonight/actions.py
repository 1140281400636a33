"""What to move, expedite, order and give up, in that order, and ranked by the risk of running out."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, sum_by
from optimizer.model.tonight import Tonight
from optimizer.notices import caution, note
from optimizer.systems.system import Stock, System
from optimizer.tonight.remedies import Step, expedites, forwards, moves
from optimizer.tonight.shelves import MOVED, Shelves

ACTIONS = ("move", "expedite", "order", "surplus")
_MOVE, _EXPEDITE, _ORDER, _SURPLUS = range(4)
_MOST_WORK, _MOST_ROUNDS = 40_000_000, 5_000
"""Of stores and lots looked at, and of steps for one part. Either takes up to about a minute."""


class Actions(NamedTuple):
    """An entry for each. A site is −1 where there is none."""

    action: Ints
    part: Ints
    units: Ints
    site: Ints
    from_site: Ints
    runout_risk: Floats
    """Of the site, or for an order of the part, before any action."""
    shortage_hours: Floats
    risk_after: Floats
    due: Floats
    """For an expedite, when that lot was due; NaN if it had no date."""
    cancel: Ints
    """For a surplus, how many of the units are orders to cancel…"""
    in_repair: Ints
    """…and how many are in repair."""


class Advice:
    """``risk`` is that of each part's riskiest site, and ``hours`` those of all its sites, before any action."""

    def __init__(self, system: System, tonight: Tonight, stock: Stock, surplus: Ints | None) -> None:
        """Without a ``surplus`` the stock is no plan to go by, and nothing is ordered or given up."""
        rules, held = system.rule_figures(stock), system.held(stock)
        self._shelves = shelves = Shelves(system, tonight, rules.order_quantity if rules else np.ones_like(held))
        self.notices = shelves.notices
        self._risk, self._hours = shelves.now.risk.copy(), shelves.now.hours.copy()
        self.risk, self.hours = self._of_parts()
        lots_due = np.where(shelves.lots.dated, shelves.lots.due, np.nan)
        found = [self._sent(_MOVE, self._until_done(moves(shelves, tonight)))]
        found.append(self._expedites(self._until_done(expedites(shelves, tonight)), lots_due))
        found.append(self._sent(_EXPEDITE, self._until_done(forwards(shelves, tonight))))
        if surplus is not None:
            found.append(self._orders(rules.order if rules else np.maximum(held - system.owned, 0)))
            found.append(self._surpluses(surplus, stock if stock.ndim > 1 else held[:, None]))
        every = Actions(*map(np.concatenate, zip(*found, strict=True)))
        order = np.lexsort((every.part, -self.hours[every.part].round(9), -every.runout_risk.round(12)))
        self.actions = Actions._make(values[order] for values in every)
        self.notices += [note("move_time_unused")] * (tonight.move_time is not None and shelves.sites == 1)

    def _of_parts(self) -> tuple[Floats, Floats]:
        risk, hours = (values.reshape(-1, self._shelves.sites) for values in self._shelves.now[:2])
        return risk.max(axis=1), hours.sum(axis=1)

    def _until_done(self, steps: Iterator[Step]) -> Step:
        none = np.zeros(0, dtype=np.int64)
        taken, most = [Step(none, none, np.zeros(0))], self._shelves.work + _MOST_WORK
        for step in steps:
            taken.append(step)
            if self._shelves.work > most or len(taken) > _MOST_ROUNDS:
                self.notices.append(caution("actions_cut_short"))
                break
        return Step(*map(np.concatenate, zip(*taken, strict=True)))

    def _at(self, action: int, stores: Ints, units: Ints, risk_after: Floats) -> Actions:
        shelves, none = self._shelves, np.full(len(stores), -1)
        where, before = (shelves.site[stores], none), (self._risk[stores], self._hours[stores])
        blanks = none * np.nan, none * 0, none * 0
        return Actions(none * 0 + action, shelves.part[stores], units, *where, *before, risk_after, *blanks)

    def _merged(self, action: int, steps: Step, alike: Ints, units: Ints) -> tuple[Actions, Ints]:
        """One action for the steps of a store that are ``alike``, and the source of the last of them."""
        _, from_end, group = np.unique((steps.store + 1j * alike)[::-1], return_index=True, return_inverse=True)
        last, total = len(alike) - 1 - from_end, sum_by(group[::-1], units).astype(np.int64)
        order = np.argsort(last)
        last = last[order]
        return self._at(action, steps.store[last], total[order], steps.risk_after[last]), steps.source[last]

    def _sent(self, action: int, steps: Step) -> Actions:
        found, giver = self._merged(action, steps, steps.source, np.ones_like(steps.store))
        return found._replace(from_site=self._shelves.site[giver])

    def _expedites(self, steps: Step, due: Floats) -> Actions:
        lots = self._shelves.lots
        alike = np.where(lots.dated[steps.source], steps.source, -1 - self._shelves.part_of_lot[steps.source])
        found, lot = self._merged(_EXPEDITE, steps, alike, lots.units[steps.source])
        return found._replace(due=due[lot], part=self._shelves.part_of_lot[lot])

    def _orders(self, units: Ints) -> Actions:
        """They cannot arrive within H, so they leave the risk as the actions before them did."""
        part = np.flatnonzero(units)
        found = self._at(_ORDER, part * self._shelves.sites, units[part], self._of_parts()[0][part])
        return found._replace(site=found.from_site, runout_risk=self.risk[part], shortage_hours=self.hours[part])

    def _surpluses(self, surplus: Ints, levels: Ints) -> Actions:
        """A part's comes from the sites that are furthest above their level."""
        shelves = self._shelves
        above = np.maximum((shelves.shelf + shelves.coming[MOVED] + shelves.out()).reshape(levels.shape) - levels, 0)
        order = np.argsort(-above, axis=1, kind="stable")
        above = np.take_along_axis(above, order, axis=1)
        taken, units = np.clip(surplus[:, None] - (np.cumsum(above, axis=1) - above), 0, above), np.zeros_like(above)
        taken[:, 0] += surplus - taken.sum(axis=1)
        np.put_along_axis(units, order, taken, axis=1)
        (orders, repairs), stores = shelves.give_up(units.ravel()), np.flatnonzero(units)
        found = self._at(_SURPLUS, stores, units.ravel()[stores], shelves.now.risk[stores])
        return found._replace(cancel=orders[stores], in_repair=repairs[stores])
