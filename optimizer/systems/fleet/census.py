"""The exact number of systems down for a whole stock, with cannibalisation, and how that turns on each part.

Parts that are not cannibalised ground U systems between them. A cannibalised part with n fitted and k needed can
then keep all but D systems going as long as its holes B are at most N(n − k) + Dk:

    P(down ≤ D) = P(U ≤ D) × Π P(B ≤ N(n − k) + Dk)

A measure is a weighted sum of these: one of them for ready units, and their mean over D < N for availability.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimizer import special
from optimizer.arrays import Floats, Ints, Mask
from optimizer.demand.holes.counting import AllCauses, binomial, grounded_by, joined, padded, worth_before
from optimizer.demand.holes.harm import Block, Harm, alike
from optimizer.demand.holes.tails import Holes
from optimizer.limits import MAX_HOLES
from optimizer.model.measures import loss_of
from optimizer.systems.fleet.plain import Fleet, Rule


class Tally(NamedTuple):
    """Rows by D, for some parts together: P(U = D), and the log of the product over those that are cannibalised."""

    down: Floats
    log_enough: Floats

    def take(self, rows: Ints | Mask) -> "Tally":
        return Tally(self.down[rows], self.log_enough[rows])


class Column(NamedTuple):
    """A sum over parts: −log(1 − mean harm), for each of some harms."""

    harms: list[tuple[Harm, Holes]]
    scale: float = 1.0

    def __call__(self, parts: Ints, rule: Rule, backorders: Floats) -> Floats:
        losses = (loss_of(harm.mean(holes, parts, *rule), backorders) for harm, holes in self.harms)
        return self.scale * sum(losses, np.zeros(len(parts)))


class _Cause:
    """Holes of some parts that ground a system once it has more than ``spare`` of them."""

    def __init__(self, fleet: Fleet, holes: Holes, wanted: Mask, spare: Floats, width: int) -> None:
        systems, quantity = fleet.model.sites.systems, fleet.parts.quantity
        self.holes, self.parts, self._width = holes, np.flatnonzero(wanted), width
        too_many = np.minimum(systems * spare + width * (quantity - spare), systems * quantity)
        longest = np.minimum(np.minimum(holes.reach, too_many), MAX_HOLES).astype(np.int64)
        self._set, self._tables = np.full(len(wanted), -1), list[Floats]()
        for own, most in alike(self.parts, longest, quantity, spare):
            self._set[own] = len(self._tables)
            self._tables.append(grounded_by(systems, int(quantity[own[0]]), int(spare[own[0]]), most, width))

    def _by_set(self, parts: Ints) -> Iterator[tuple[Ints, Floats]]:
        found = ((np.flatnonzero(self._set[parts] == index), table) for index, table in enumerate(self._tables))
        return ((rows, table) for rows, table in found if len(rows))

    def grounded(self, parts: Ints, rule: Rule) -> Floats:
        """Entries by the number of systems that each grounds."""
        found = np.zeros((len(parts), max((table.shape[1] for table in self._tables), default=1)))
        found[:, 0] = 1
        for rows, table in self._by_set(parts):
            entry, count = np.repeat(rows, len(table) - 1), np.tile(np.arange(len(table) - 1), len(rows))
            tails = self.holes.beyond(parts[entry], rule[0][entry], rule[1][entry], count).reshape(len(rows), -1)
            found[rows, : table.shape[1]] = np.maximum(-np.diff(tails, axis=1, prepend=1, append=0), 0) @ table
        return found

    def harm(self, worth: Floats) -> Harm:
        """From the worth of each number that it grounds, which is 1 for none. One row may stand for all its parts."""
        blocks = (
            Block.of(self.parts[rows], 1 - worth[rows if len(worth) > 1 else [0], : table.shape[1]] @ table.T)
            for rows, table in self._by_set(self.parts)
        )
        return Harm.of(len(self._set), blocks)


class Census:
    """Up to ``width`` − 1 systems down. ``weights`` are by D.

    A tolerated wait is a cause of its own, beside that of the quantity needed. Taking the two as independent errs low.
    """

    def __init__(self, fleet: Fleet, width: int) -> None:
        parts, self.width, self.systems = fleet.parts, width, fleet.model.sites.systems
        grounds, robbed = fleet.spare < parts.quantity, parts.grounding.robbed
        self._holes, self._robbed, self._every = fleet.holes, grounds & robbed, np.arange(len(parts))
        self._first = (self.systems * fleet.spare).astype(np.int64)
        self._needed = (parts.quantity - fleet.spare).astype(np.int64)
        self._causes = [_Cause(fleet, fleet.holes, grounds & ~robbed, fleet.spare, width)]
        if fleet.waits.any():
            self._causes.append(_Cause(fleet, fleet.overdue, fleet.waits, np.zeros(len(parts)), width))
        self.at_best = Tally(
            binomial(self.systems, 1 - fleet.model.goal.base_availability, width)[None], np.zeros((1, width))
        )
        """With spares always at hand."""

    def _log_enough(self, parts: Ints, rule: Rule) -> Floats:
        entry = np.repeat(np.arange(len(parts)), self.width)
        most = (self._first[parts, None] + self._needed[parts, None] * np.arange(self.width)).ravel()
        beyond = self._holes.beyond(parts[entry], rule[0][entry], rule[1][entry], most).reshape(len(parts), self.width)
        return -loss_of(beyond, np.zeros(1))

    def of_options(self, parts: Ints, rule: Rule) -> Tally:
        """A row for each."""
        down = self._causes[0].grounded(parts, rule)
        for cause in self._causes[1:]:
            down = joined(down, cause.grounded(parts, rule), self.systems, self.width)
        return Tally(down, self._log_enough(parts, rule) * self._robbed[parts, None])

    def together(self, one: Tally, other: Tally) -> Tally:
        rows = max(len(one.down), len(other.down))
        first, second = (np.broadcast_to(down, (rows, down.shape[1])) for down in (one.down, other.down))
        return Tally(joined(first, second, self.systems, self.width), one.log_enough + other.log_enough)

    def value(self, tally: Tally, weights: Floats) -> Floats:
        return np.minimum((np.cumsum(padded(tally.down, self.width), axis=1) * np.exp(tally.log_enough)) @ weights, 1)

    def _counted(self, rule: Rule) -> tuple[AllCauses, Floats, Tally]:
        each = [cause.grounded(cause.parts, (rule[0][cause.parts], rule[1][cause.parts])) for cause in self._causes]
        widest, robbed = max(one.shape[1] for one in each), self._every[self._robbed]
        causes = AllCauses(np.vstack([padded(one, widest) for one in each]), self.systems, self.width)
        enough = self._log_enough(robbed, (rule[0][robbed], rule[1][robbed]))
        return causes, enough, self.together(self.at_best, Tally(causes.down, enough.sum(axis=0)[None]))

    def of_stock(self, rule: Rule) -> Tally:
        return self._counted(rule)[2]

    def column(self, worth: Floats, weights: Floats) -> Column:
        """``worth`` is causes by the systems that they ground, and ``weights`` the cannibalised parts by D."""
        ends, robbed = np.cumsum([len(cause.parts) for cause in self._causes])[:-1], self._every[self._robbed]
        worths = np.split(worth, ends) if len(worth) > 1 else [worth] * len(self._causes)
        harms = [
            (cause.harm(own), cause.holes) for cause, own in zip(self._causes, worths, strict=True) if len(cause.parts)
        ]
        blocks = [Block(robbed, weights, self._first[robbed], self._needed[robbed])] if len(robbed) else []
        return Column([*harms, (Harm.of(len(self._every), blocks), self._holes)])

    def tangent(self, rule: Rule, weights: Floats) -> Column:
        """By how much the log of a measure changes when any one part leaves this stock, exactly."""
        causes, enough, tally = self._counted(rule)
        with np.errstate(divide="ignore"):
            logs = np.log(weights) + tally.log_enough[0]
        worth = np.cumsum(special.softmax(logs)[::-1])[::-1][None]
        worth = causes.worth_by_cause(worth_before(worth, self.at_best.down, self.systems))
        few_enough = np.log(np.maximum(np.cumsum(padded(tally.down, self.width)), 1e-300))
        others = special.softmax(logs + few_enough - enough, axis=1) if len(enough) else enough
        return self.column(worth / np.maximum(worth[:, :1], 1e-300), others)
