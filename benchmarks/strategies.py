"""What is lost without each strategy of the search, on the hard shapes, beside the search with all of them.

Usage: python benchmarks/strategies.py [STRATEGY ...]
"""

import dataclasses
import sys
import time

from hard_shapes import CASES, SEEDS, request
from instances import print_header, print_row

import rotable
from optimizer.program import solve
from optimizer.program.strategies.blocks import Blocks
from optimizer.program.strategies.branching import Branching
from optimizer.program.strategies.merging import Merging
from optimizer.program.strategies.widening import Widening

TIME_LIMIT, ENOUGH_MISSES = 10, 5
EXACT = [("support and fill rate", 100), ("20 group targets, a budget and a weight limit", 60)]
"""Asked for with no gap at all."""
LEFT_OUT = {
    "nothing": lambda one: False,
    "blocks": lambda one: isinstance(one, Blocks),
    "branching": lambda one: isinstance(one, Branching),
    "merging": lambda one: isinstance(one, Merging),
    "polish": lambda one: isinstance(one, Merging) and one.to_the_optimum,
    "widening": lambda one: isinstance(one, Widening),
}


def without(strategies, dropped):
    return [
        dataclasses.replace(one, first=without(one.first, dropped), finish=without(one.finish, dropped))
        if isinstance(one, Branching)
        else one
        for one in strategies
        if not dropped(one)
    ]


def attempt(data):
    """Whether it was proved, whether to the very optimum, and the seconds."""
    start = time.perf_counter()
    try:
        result = rotable.run(data | {"time_limit": TIME_LIMIT})
        return result.status == "optimal", result.gap == 0, time.perf_counter() - start
    except rotable.UndecidedError:
        return False, False, time.perf_counter() - start


def attempts(cases):
    """Up to the point where it is plain that the strategy is needed."""
    unproved = 0
    for _, data in cases:
        yield (outcome := attempt(data))
        if (unproved := unproved + (not outcome[0])) == ENOUGH_MISSES:
            return


if __name__ == "__main__":
    cases = [(f"{shape}, {count:,} parts", request(count, seed, shape)) for shape, count in CASES for seed in SEEDS]
    cases += [
        (f"{shape}, {count:,} parts", request(count, seed, shape) | {"gap": 0})
        for shape, count in EXACT
        for seed in SEEDS
    ]
    everything, baseline = solve.THOROUGH, None
    print_header("Left out", "Proved", "With no gap at all", "Seconds in all", "Slowed most")
    for name, dropped in LEFT_OUT.items():
        if baseline and sys.argv[1:] and name not in sys.argv:
            continue
        solve.THOROUGH = without(everything, dropped)
        proved, exact, seconds = zip(*attempts(cases), strict=True)
        baseline = baseline or seconds
        lost, shape = max((now - before, case[0]) for now, before, case in zip(seconds, baseline, cases, strict=False))
        slowed = f"{shape}: +{lost:.1f} s" if lost > 1 else "–"
        print_row(name, f"{sum(proved)} of {len(proved)}", sum(exact), f"{sum(seconds):.0f}", slowed)
