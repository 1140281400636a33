"""For targets per group: merge each group on its own, and let the integer program combine the groups.

This is Dantzig–Wolfe decomposition (1960) with integer subproblems. A block is the menus of one row, such as a group
with its own target. The rows that link the blocks are priced. Each block's exact optimum gives a far tighter bound than
the linear relaxation, which branching over twenty independent knapsacks would never reach.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints
from optimizer.program.core import Core, threshold_for
from optimizer.program.master import Master
from optimizer.program.recursion import Effort, merge
from optimizer.program.relaxation import Relaxation, row_scales
from optimizer.program.search import Search

_OPENED_PER_ROW = 300
"""Options of least excess to have listed before starting, since no placeholder is opened later."""
_FIRST_CORE = 60
_WIDTH, _WORK = 20_000, 2e7
"""The effort for one block in one round: about a second at most."""
_SHORTLIST = 24
"""Plans kept of each merge, so that the integer program has enough to fit the linking rows with."""
_GAP_SHARE = 1 / 8
"""The share of the allowed gap that all the blocks' merges together may use up."""
_LOOSE_OPTIONS = 150
"""Options from the menus in no block that the integer program may also move to."""
_COMBINE_NODES = 500
_COMBINE_IN_ROUNDS = (0, 2)
"""And in the last. Combining is the slow step, and the prices move most in the first rounds."""
_TRUST = 1.05
"""The factor by which a price may stray from the linear one in each round: the shortlists say little far from it."""
_NEW_PRICE = 1e-3
"""For a row that had no price: the share of the bound at which its whole room may then be priced."""


class _Plan(NamedTuple):
    """The options that differ from the base, with the difference in cost and in use."""

    moved: Ints
    cost: float
    use: Floats


@dataclass
class _Block:
    row: int | None
    """None for the menus that are in no block's row."""
    options: Ints
    core_size: int = _FIRST_CORE
    plans: dict[bytes, _Plan] = field(default_factory=dict)

    def record(self, relaxation: Relaxation, options: Ints) -> _Plan:
        problem = relaxation.problem
        anchors = relaxation.base[problem.menus.menu[options]]
        moved, anchors = options[options != anchors], anchors[options != anchors]
        cost = float((problem.cost[moved] - problem.cost[anchors]).sum())
        use = (problem.matrix(moved) - problem.matrix(anchors)).sum(axis=1)
        return self.plans.setdefault(moved.tobytes(), _Plan(moved, cost, use))


@dataclass(frozen=True)
class Blocks:
    rounds: int
    """Of pricing the linking rows."""

    def suits(self, search: Search) -> bool:
        rows = search.relaxation.problem.rows
        return len(search.binding) > 1 and any(rows[row].members is not None for row in search.binding)

    def run(self, search: Search) -> None:
        first = search.relaxation
        search.open_up_to(threshold_for(first.excess, len(first.base) + _OPENED_PER_ROW * len(first.multipliers)))
        blocks = _blocks(search.relaxation)
        if all(block.row is None for block in blocks):
            return
        links, multipliers = _LinkPrices(search.relaxation, blocks), search.relaxation.multipliers
        for number in range(self.rounds):
            plans = _solve_blocks(search, blocks, multipliers)
            if plans is None:
                return
            if number in (*_COMBINE_IN_ROUNDS, self.rounds - 1):
                _combine(search, blocks)
            moved = None if search.proved or not search.has_time() else links.after(plans, _TRUST ** (number + 1))
            if moved is None:
                return
            if np.allclose(moved, multipliers, rtol=1e-9, atol=0):
                _combine(search, blocks)
                return
            multipliers = moved


def _blocks(relaxation: Relaxation) -> list[_Block]:
    """Disjoint rows that bind, the narrow and the dear first; then the menus that are in none."""
    problem = relaxation.problem
    worth = relaxation.multipliers * problem.room
    taken = np.zeros(problem.menus.count, dtype=bool)
    blocks = []
    for index in sorted(np.flatnonzero(worth > 0).tolist(), key=lambda i: (problem.rows[i].members is None, -worth[i])):
        members = problem.rows[index].members
        members = np.ones_like(taken) if members is None else members
        if not (members & taken).any():
            taken |= members
            blocks.append(_Block(index, np.flatnonzero(members[problem.menus.menu])))
    return blocks + ([] if taken.all() else [_Block(None, np.flatnonzero(~taken[problem.menus.menu]))])


def _solve_blocks(search: Search, blocks: Sequence[_Block], multipliers: Floats) -> list[Ints] | None:
    """Raise the bound to the sum of the blocks' optima at these prices. Returns each one's best plan, if any."""
    priced = Relaxation.at(search.relaxation.problem, multipliers)
    if not priced.problem.menus.real[priced.base].all():
        return None
    tolerance = max(search.tolerance * _GAP_SHARE / len(blocks), search.noise)
    effort = Effort(tolerance, _WIDTH, _WORK, search.deadline, _SHORTLIST)
    solved = [_solve_block(block, search, priced, effort) for block in blocks]
    search.raise_bound(priced.bound + sum(lift for lift, _ in solved))
    return [plans[0] for _, plans in solved] if all(plans for _, plans in solved) else None


def _solve_block(block: _Block, search: Search, priced: Relaxation, effort: Effort) -> tuple[float, list[Ints]]:
    """How far the block's optimum lies above its linear bound, at least, and its best plans."""
    own = np.unique(priced.problem.menus.menu[block.options])
    if block.row is None:
        return 0.0, [priced.base[own]]
    while True:
        threshold = threshold_for(priced.excess[block.options], len(own) + block.core_size)
        core = Core.of(priced, threshold, block.options)
        lift, choices, exhausted = _merge_block(core, block.row, priced.multipliers, effort)
        if lift <= core.next_excess + effort.tolerance or exhausted or threshold == math.inf or not search.has_time():
            for choice in choices:
                block.record(search.relaxation, choice[own])
            return max(0.0, min(lift, core.next_excess)), [choice[own] for choice in choices]
        block.core_size = 2 * max(block.core_size, core.alternatives)


def _merge_block(core: Core, row: int, multipliers: Floats, effort: Effort) -> tuple[float, list[Ints], bool]:
    """Merge on the block's own row, with the use of the other rows counted as cost."""
    links, left = multipliers.copy(), float(core.capacities[row])
    own_price, links[row] = float(links[row]), 0
    if not len(core.options):
        return (own_price * left, [core.base], False) if left >= 0 else (math.inf, [], False)
    cost = core.cost + links @ core.use
    found = merge(core.menu, cost, core.use[[row]], np.array([left]), np.ones(1), math.inf, effort)
    return found.bound + own_price * left, [core.whole(plan) for plan in found.plans], found.exhausted


def _loose_lists(relaxation: Relaxation, loose: _Block) -> list[list[_Plan]]:
    """For each menu of least excess among those in no block, its options as plans."""
    size = len(np.unique(relaxation.problem.menus.menu[loose.options])) + _LOOSE_OPTIONS
    core = Core.of(relaxation, threshold_for(relaxation.excess[loose.options], size), loose.options)
    return [
        [_Plan(core.options[[i]], core.cost[i], core.use[:, i]) for i in np.flatnonzero(core.menu == menu)]
        for menu in range(len(core.free))
    ]


def _combine(search: Search, blocks: Sequence[_Block]) -> None:
    """Have the integer program pick one shortlisted plan per block."""
    relaxation, problem = search.relaxation, search.relaxation.problem
    lists = [list(block.plans.values()) for block in blocks if block.row is not None]
    lists += _loose_lists(relaxation, blocks[-1]) if blocks[-1].row is None else []
    if not all(lists):
        return
    plans = [plan for plans in lists for plan in plans]
    picked = search.pick(
        np.repeat(np.arange(len(lists)), [len(plans) for plans in lists]),
        np.array([plan.cost for plan in plans]),
        np.array([plan.use for plan in plans]).T,
        problem.capacities - problem.use(relaxation.base),
        search.value - float(problem.cost[relaxation.base].sum()),
        _COMBINE_NODES,
    )
    if picked is not None:
        chosen, moved = relaxation.base.copy(), np.concatenate([plans[index].moved for index in picked])
        chosen[problem.menus.menu[moved]] = moved
        search.offer(chosen)


class _LinkPrices:
    """Prices of the linking rows, from the linear program that mixes each block's plans so far."""

    def __init__(self, relaxation: Relaxation, blocks: Sequence[_Block]) -> None:
        self._relaxation, self._blocks = relaxation, blocks
        self._master: Master | None = None

    def after(self, best: Sequence[Ints], reach: float) -> Floats | None:
        """Given each block's newest plan: the next prices, within a factor ``reach`` of the linear ones."""
        relaxation, problem = self._relaxation, self._relaxation.problem
        newest = [block.record(relaxation, plan) for block, plan in zip(self._blocks, best, strict=True)]
        cost, use = np.array([plan.cost for plan in newest]), np.array([plan.use for plan in newest]).T
        if self._master is None:
            left = problem.capacities - problem.use(relaxation.base)
            self._master = Master(cost, use, left, row_scales(problem), abs(relaxation.bound) or 1.0)
        self._master.add(cost, use)
        for index, block in enumerate(self._blocks):
            for plan in block.plans.values():
                cost[index], use[:, index] = plan.cost, plan.use
                self._master.add(cost, use)
        if (solved := self._master.solve()) is None:
            return None
        linear, floor = relaxation.multipliers, _NEW_PRICE * abs(relaxation.bound) / row_scales(problem) * (reach - 1)
        moved = np.clip(solved.multipliers, linear / reach, linear * reach + floor)
        own = [block.row for block in self._blocks if block.row is not None]
        moved[own] = linear[own]
        return moved
