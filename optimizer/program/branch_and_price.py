"""For a short list, whose relaxation is far below any true choice: branch and price (Barnhart and others, 1998).

The relaxation mixes options of one menu that differ in some entry. Cut that entry's range in two, and price each half
on its own, the lowest first. The search goes by the options that the source can find. Only then are the leaves given
true bounds, each no closer than the lowest needs.
"""

import heapq
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import highspy
import numpy as np

from optimizer.arrays import Floats, Ints, Mask
from optimizer.program.knapsack import Knapsack
from optimizer.program.question import Question, among
from optimizer.program.solve import Solution, Start
from optimizer.program.source import Cut, MenuSource, Prices

_MOST_MENUS = 40
_NODE_MENUS, _MOST_NODES, _MORE_NODES, _WORTH_MORE_NODES = 4_500, 600, 3, 2.5e-3
"""Nodes × menus, and nodes, that the search may take. Past a third of them it goes on only while the gap is this wide.
"""
_ROUNDS, _SETTLED = 25, 1e-4
_CLOSE_ENOUGH = 1e-3
"""The gap between the search's lowest node and the best choice at which it ends, past its first nodes."""
_FIRST_NODES, _CHOICES_AT = 15, (32, 128, 300)
"""And the counts of nodes at which the integer program is tried on all options so far."""
_REPRICINGS, _SLACK_OF_A_GAP = 3, 0.1
_PENALTY = 30.0
"""On exceeding a row by all of its capacity, in units of the whole objective."""
_SEARCH_TIME, _LEAVES_SHARE = 0.4, 1.0
"""Of the time left, and of the source's work on bounds."""
_MORE_WORK, _MOST_SHARE = 5, 0.3
_WHOLE = 1e-6


@dataclass(order=True)
class _Node:
    value: float
    cuts: tuple[Cut, ...] = field(compare=False)
    prices: Prices = field(compare=False)
    room: float = field(compare=False)
    weights: Floats = field(compare=False)
    """Of the options that the program had."""
    bound: float = field(compare=False, default=-math.inf)


class _Master:
    """The linear program over the listed options, kept from node to node. A row may be exceeded, at a penalty."""

    def __init__(self, source: MenuSource, question: Question, money: float) -> None:
        self._source, self._question, self._money = source, question, money
        self._problem = problem = Knapsack.of(source.menus, question.objective, question.rows)
        self._scales, rows, count = np.maximum(problem.capacities, 1e-12), len(question.rows), source.menus.count
        self._lp = lp = highspy.Highs()
        for option, value in (("output_flag", False), ("threads", 1), ("presolve", "off")):
            lp.setOptionValue(option, value)
        nothing = np.zeros(0, dtype=np.int32)
        lower, upper = (
            np.append(np.full(rows, -np.inf), np.ones(count)),
            np.append(problem.capacities / self._scales, np.ones(count)),
        )
        lp.addRows(rows + count, lower, upper, 0, nothing, nothing, np.zeros(0))
        for row in range(rows + count):
            sign = -1.0 if row < rows else 1.0
            lp.addCol(
                _PENALTY * (1 if row < rows else 1e3), 0, np.inf, 1, np.array([row], dtype=np.int32), np.array([sign])
            )
        self.kept_to = [row for row in question.rows if source.can_keep_to(row)]
        self._first, self._known = rows + count, 0
        self.menu, self.label = np.zeros((2, 0), dtype=np.int64)
        self._breaks = np.zeros(0, dtype=bool)
        """The options that break such a row by themselves."""
        self._entries: dict[int, Ints] = {}
        self.take_in()

    def take_in(self) -> None:
        """The options that are new since the last time. Labels must grow with time."""
        problem = Knapsack.of(self._source.menus, self._question.objective, self._question.rows)
        new = np.flatnonzero(problem.menus.label >= self._known)
        use = problem.matrix(new) / self._scales[:, None]
        usable = (use <= _PENALTY).all(axis=0) & (problem.cost[new] <= _PENALTY * self._money)
        new, matrix = new[usable], np.vstack((use[:, usable], np.ones(usable.sum()))).T
        menu, label, self._known = problem.menus.menu[new], problem.menus.label[new], int(problem.menus.label.max()) + 1
        is_kept_to = np.array([self._source.can_keep_to(row) for row in self._question.rows], dtype=bool)
        column, row = np.nonzero(matrix > 1e-9)
        indices = np.where(row == len(use), len(use) + menu[column], row).astype(np.int32)
        entries = (
            len(column),
            np.searchsorted(column, np.arange(len(new))).astype(np.int32),
            indices,
            matrix[column, row],
        )
        self._lp.addCols(
            len(new), problem.cost[new] / self._money, np.zeros(len(new)), np.full(len(new), np.inf), *entries
        )
        self.menu, self.label = np.append(self.menu, menu), np.append(self.label, label)
        self._breaks = np.append(self._breaks, (use[is_kept_to][:, usable] > 1 + 1e-9).any(axis=0))
        for one in np.unique(menu).tolist():
            own = self._source.entries(one, label[menu == one])
            self._entries[one] = np.vstack((self._entries.get(one, own[:0]), own))

    def _allowed(self, cuts: Sequence[Cut]) -> Mask:
        allowed = ~self._breaks
        for cut in cuts:
            allowed[self.menu == cut.menu] &= cut.allows(self._entries[cut.menu])
        return allowed

    def gain_at(self, node: _Node) -> float:
        """The most by which the options that came after it was solved could lower its value."""
        menus, least = self._source.menus, np.full(self._source.menus.count, np.inf)
        order, allowed = np.argsort(menus.label), self._allowed(node.cuts)
        options = order[np.searchsorted(menus.label, self.label[allowed], sorter=order)]
        np.minimum.at(least, self.menu[allowed], menus.priced(node.prices)[options])
        return node.value + node.room - float(least.sum())

    def solve(self, cuts: Sequence[Cut]) -> _Node:
        allowed, rows = self._allowed(cuts), len(self._scales)
        columns = self._first + np.arange(len(allowed), dtype=np.int32)
        self._lp.changeColsBounds(len(allowed), columns, np.zeros(len(allowed)), np.where(allowed, np.inf, 0))
        self._lp.run()
        solution, objective = self._lp.getSolution(), self._question.objective
        duals = np.array(solution.row_dual) * self._money
        multipliers = np.maximum(-duals[:rows], 0) / self._scales
        prices = self._problem.prices(multipliers)
        prices[objective] = prices.get(objective, 0.0) + 1.0
        value, weights = self._lp.getObjectiveValue() * self._money, np.array(solution.col_value[self._first :])
        return _Node(value, tuple(cuts), prices, float(multipliers @ self._problem.capacities), weights)

    def choice(self, node: _Node) -> Ints | None:
        """The labels, if the node mixes nothing."""
        chosen = np.flatnonzero(node.weights > 1 - _WHOLE)
        return self.label[chosen[np.argsort(self.menu[chosen])]] if len(chosen) == self._source.menus.count else None

    def halves(self, node: _Node) -> list[Cut]:
        """Of the entry with the greatest worth × spread."""
        best, halves, weights = 0.0, [], np.pad(node.weights, (0, len(self.menu) - len(node.weights)))
        for menu, entries in self._entries.items():
            own = weights[self.menu == menu]
            if (used := own > _WHOLE).sum() > 1:
                mean = own[used] @ entries[used] / own[used].sum()
                scores = (own[used] @ np.abs(entries[used] - mean)) * self._source.worth(menu)
                if scores[entry := int(scores.argmax())] > best:
                    best, last = float(scores[entry]), min(int(mean[entry]), int(entries[used, entry].max()) - 1)
                    halves = [Cut(menu, entry, 0, last), Cut(menu, entry, last + 1, 2**40)]
        return halves


class _Tree:
    def __init__(self, source: MenuSource, question: Question, found: Solution, money: float) -> None:
        self._source, self._question, self.found = source, question, found
        self._master, self._rough = (
            _Master(source, question, money),
            replace(question, gap=max(question.gap, source.least_gap) / 2),
        )
        self._nodes, self._most_nodes = 1, min(_NODE_MENUS // source.menus.count, _MOST_NODES)
        self.leaves = [self._priced((), question.deadline)]
        """A heap."""

    def _priced(self, cuts: Sequence[Cut], deadline: float) -> _Node:
        self._source.confine(cuts, self._master.kept_to)
        node = self._master.solve(cuts)
        for _ in range(_ROUNDS):
            size = len(self._source.menus)
            self._source.offer_best(node.prices, deadline)
            if len(self._source.menus) == size:
                break
            self._master.take_in()
            if self._master.gain_at(node) <= _SETTLED * node.value:
                break
            node = self._master.solve(cuts)
        self._take(self._master.choice(node))
        return node

    def _take(self, labels: Ints | None) -> None:
        problem = Knapsack.of(self._source.menus, self._question.objective, self._question.rows)
        options = None if labels is None else problem.menus.find(labels)
        if (
            options is not None
            and problem.fits(options)
            and (value := float(problem.cost[options].sum())) < self.found.value
        ):
            self.found = replace(self.found, labels=labels, value=value, proved=True)

    def _choose_anew(self) -> None:
        starts = [] if self.found.labels is None else [Start(self.found.labels, self.found.value)]
        if not self._question.out_of_time():
            self._take(among(self._source.menus, self._rough, starts, quick=True).labels)

    def grow(self, deadline: float) -> bool:
        """Splits the lowest leaves while that is worth it. False if it split none."""
        question, before, unsplit = self._question, self._nodes, []
        while self.leaves and self._nodes < self._most_nodes and time.monotonic() < deadline:
            gap = question.gap if self._nodes < _FIRST_NODES else max(question.gap, _CLOSE_ENOUGH)
            gap = max(gap, _WORTH_MORE_NODES) if self._nodes > self._most_nodes / _MORE_NODES else gap
            if self.leaves[0].value >= self.found.value - gap * question.gap_scale(self.leaves[0].value):
                break
            node = heapq.heappop(self.leaves)
            unsplit += [] if (halves := self._master.halves(node)) else [node]
            for cut in halves:
                heapq.heappush(self.leaves, self._priced((*node.cuts, cut), deadline))
                self._nodes += 1
                if self._nodes in _CHOICES_AT:
                    self._choose_anew()
        self.leaves = sorted([*self.leaves, *unsplit])
        self._choose_anew()
        return self._nodes > before

    def _bounded(self, leaf: _Node, aim: float) -> _Node:
        """The bound's search may come upon options that the leaf's pricing missed. It is then priced again.

        The lowest bound is that of all, so a leaf that falls well short gets more than its share of the work.
        """
        source, deadline, share = self._source, self._question.deadline, _LEAVES_SHARE / len(self.leaves)
        for _ in range(_REPRICINGS):
            if leaf.bound >= aim:
                break
            size = len(source.menus)
            source.confine(leaf.cuts, self._master.kept_to)
            bounds = source.bound_at(leaf.prices, aim + leaf.room, share, deadline)
            leaf.bound = max(leaf.bound, -math.inf if bounds is None else float(bounds.sum()) - leaf.room)
            is_far = leaf.bound < aim * (1 - _CLOSE_ENOUGH) and share < _MOST_SHARE
            share = min(share * _MORE_WORK, _MOST_SHARE) if is_far else share
            if (
                (len(source.menus) == size and not is_far)
                or leaf.bound >= aim * (1 - _SETTLED)
                or self._question.out_of_time()
            ):
                break
            if len(source.menus) > size:
                self._master.take_in()
                leaf = replace(self._priced(leaf.cuts, deadline), bound=leaf.bound)
        return leaf

    def bound(self, known: float) -> float:
        """The lowest leaf comes first. No other need come closer than it did."""
        question, lowest = self._question, min(self.leaves[0].value, self.found.value)
        aim = lowest - max(
            question.gap_scale(lowest) * max(question.gap, self._source.least_gap) / 2,
            _SLACK_OF_A_GAP * (min(self.found.value, 1.01 * lowest) - lowest),
        )
        for index, leaf in enumerate(self.leaves):
            self.leaves[index] = leaf = self._bounded(leaf, aim)
            if (aim := min(aim, leaf.bound)) <= known:
                break
        self.leaves.sort()
        return max(known, min(leaf.bound for leaf in self.leaves))


def branched(source: MenuSource, question: Question, found: Solution, bound: float) -> Solution:
    """``found`` may have no choice yet. ``bound`` is the one that is known."""
    if source.menus.count > _MOST_MENUS or question.out_of_time() or not source.confine((), ()):
        return found
    try:
        tree = _Tree(source, question, found, (found.value if found.labels is not None else bound) or 1.0)
        for turn in range(_REPRICINGS):
            if not tree.grow(question.partway(_SEARCH_TIME)) and turn:
                break
            bound = tree.bound(bound)
    finally:
        source.confine((), ())
    return tree.found if tree.found.labels is None else replace(tree.found, bound=min(bound, tree.found.value))
