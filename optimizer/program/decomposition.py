"""The search when several rows bind: merge block by block, and let the integer program combine the blocks.

A block is the menus of one row, such as a group with its own target. The rows that link the blocks are
priced. Each block's exact optimum gives a far tighter bound than the linear relaxation, which branching
over twenty independent knapsacks would never reach.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from optimizer.arrays import Floats, Ints
from optimizer.program.core import Core, threshold_for
from optimizer.program.master import Master
from optimizer.program.recursion import Effort, merge
from optimizer.program.relaxation import Relaxation, row_scales
from optimizer.program.search import Search

_LOOSE_MENUS = 150


@dataclass
class _Block:
    row: int | None
    options: Ints
    size: int = 60
    plans: dict[bytes, tuple[Ints, float, Floats]] = field(default_factory=dict)
    """The options that differ from the base, with the difference in cost and in use."""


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


def _record(block: _Block, relaxation: Relaxation, options: Ints) -> tuple[float, Floats]:
    problem = relaxation.problem
    anchors = relaxation.base[problem.menus.menu[options]]
    moved, anchors = options[options != anchors], anchors[options != anchors]
    cost = float((problem.cost[moved] - problem.cost[anchors]).sum())
    use = (problem.matrix(moved) - problem.matrix(anchors)).sum(axis=1)
    return block.plans.setdefault(moved.tobytes(), (moved, cost, use))[1:]


def _solve_block(block: _Block, search: Search, priced: Relaxation, effort: Effort) -> tuple[float, Ints | None]:
    """How far the block's optimum lies above its linear bound, at least, and its best plan."""
    problem = priced.problem
    base = priced.base[np.unique(problem.menus.menu[block.options])]
    if block.row is None:
        return 0.0, base
    links = priced.multipliers.copy()
    own_price, links[block.row] = links[block.row], 0
    while True:
        threshold = threshold_for(priced.excess[block.options], len(base) + block.size)
        core = Core.of(priced, threshold, block.options)
        left = float(core.capacities[block.row])
        lift, plans, exhausted = ((own_price * left if left >= 0 else math.inf), [base] if left >= 0 else [], False)
        if len(core.options):
            found = merge(
                core.menu,
                core.cost + links @ core.use,
                core.use[[block.row]],
                np.array([left]),
                np.ones(1),
                math.inf,
                effort,
            )
            lift, exhausted = found.bound + own_price * left, found.exhausted
            plans = [core.whole(plan)[problem.menus.menu[base]] for plan in found.plans]
        if lift <= core.next_excess + effort.tolerance or exhausted or threshold == math.inf or not search.has_time():
            for plan in plans:
                _record(block, search.relaxation, plan)
            return max(0.0, min(lift, core.next_excess)), plans[0] if plans else None
        block.size = 2 * max(block.size, len(core.options) - len(core.free))


def _combine(search: Search, blocks: list[_Block], nodes: int) -> None:
    """One shortlisted plan per block; the loose menus of least excess are free as well."""
    relaxation = search.relaxation
    problem, menus = relaxation.problem, relaxation.problem.menus
    lists = [list(block.plans.values()) for block in blocks if block.row is not None]
    if blocks[-1].row is None:
        loose = blocks[-1].options
        size = len(np.unique(menus.menu[loose])) + _LOOSE_MENUS
        core = Core.of(relaxation, threshold_for(relaxation.excess[loose], size), loose)
        for menu in range(len(core.free)):
            lists.append([(core.options[[i]], core.cost[i], core.use[:, i]) for i in np.flatnonzero(core.menu == menu)])
    if not lists or not all(lists):
        return
    plans = [plan for plans in lists for plan in plans]
    picked = search.pick(
        np.repeat(np.arange(len(lists)), [len(plans) for plans in lists]),
        np.array([plan[1] for plan in plans]),
        np.array([plan[2] for plan in plans]).T,
        problem.capacities - problem.use(relaxation.base),
        search.value - float(problem.cost[relaxation.base].sum()),
        nodes,
    )
    if picked is not None:
        chosen, moved = relaxation.base.copy(), np.concatenate([plans[index][0] for index in picked])
        chosen[menus.menu[moved]] = moved
        search.offer(chosen)


def search_by_blocks(search: Search, rounds: int) -> None:
    first = search.relaxation
    search.open_up_to(threshold_for(first.excess, len(first.base) + 300 * len(first.multipliers)))
    relaxation = search.relaxation
    problem, blocks = relaxation.problem, _blocks(relaxation)
    own = [block.row for block in blocks if block.row is not None]
    if not own:
        return
    multipliers, master = relaxation.multipliers, None
    left = problem.capacities - problem.use(relaxation.base)
    for number in range(rounds):
        priced = Relaxation.at(problem, multipliers)
        if not problem.menus.real[priced.base].all():
            return
        effort = Effort(
            max(search.tolerance / 8 / len(blocks), search.noise), 20_000, 2e7, search.deadline, shortlist=24
        )
        lifts, plans = zip(*(_solve_block(block, search, priced, effort) for block in blocks), strict=True)
        search.raise_bound(priced.bound + sum(lifts))
        if any(plan is None for plan in plans):
            return
        if number in (0, 2, rounds - 1):
            _combine(search, blocks, 500)
        if search.proved or not search.has_time():
            return

        costs, uses = zip(*(_record(b, relaxation, plan) for b, plan in zip(blocks, plans, strict=True)), strict=True)
        cost, use = np.array(costs), np.array(uses).T
        if master is None:
            master = Master(cost, use, left, row_scales(problem), abs(relaxation.bound) or 1.0)
        master.add(cost, use)
        for index, block in enumerate(blocks):
            for _, plan_cost, plan_use in block.plans.values():
                cost[index], use[:, index] = plan_cost, plan_use
                master.add(cost, use)
        solved = master.solve()
        if solved is None:
            return
        # Stay near the linear prices: the shortlists say little about prices far from them.
        reach = 1.05 ** (number + 1)
        floor = 1e-3 * abs(relaxation.bound) / row_scales(problem) * (reach - 1)
        moved = np.clip(solved[1], relaxation.multipliers / reach, relaxation.multipliers * reach + floor)
        moved[own] = relaxation.multipliers[own]
        if np.allclose(moved, multipliers, rtol=1e-9, atol=0):
            _combine(search, blocks, 500)
            return
        multipliers = moved
