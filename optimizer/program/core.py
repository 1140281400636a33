"""The core: the options of least excess, with every other menu fixed."""

from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Floats, Ints
from optimizer.program.relaxation import Relaxation


@dataclass(frozen=True)
class Core:
    """Costs and uses are differences from the base choice, so that small ones are not lost in large totals."""

    base: Ints
    options: Ints
    menu: Ints
    """Numbered from 0 over the menus that have a choice."""
    free: Ints
    cost: Floats
    use: Floats
    capacities: Floats
    offset: float
    next_excess: float
    """Any choice outside the core costs at least the relaxation's bound plus this."""

    @classmethod
    def of(cls, relaxation: Relaxation, threshold: float, within: Ints | None = None) -> "Core":
        """``within`` limits it to some options, which must be whole menus."""
        problem, base = relaxation.problem, relaxation.base
        menus = problem.menus
        pool = np.arange(len(menus)) if within is None else within
        excess = relaxation.excess if within is None else relaxation.excess[within]
        inside = (excess <= threshold) & menus.real[pool]
        inside[base if within is None else np.flatnonzero(base[menus.menu[pool]] == pool)] = True
        options = pool[inside]
        owner = menus.menu[options]
        options = options[np.bincount(owner)[owner] > 1]
        free, menu = np.unique(menus.menu[options], return_inverse=True)
        anchors = base[free][menu]
        return cls(
            base,
            options,
            menu,
            free,
            problem.cost[options] - problem.cost[anchors],
            problem.matrix(options) - problem.matrix(anchors),
            problem.capacities - problem.use(base),
            float(problem.cost[base].sum()),
            float(excess[~inside].min(initial=np.inf)),
        )

    @property
    def alternatives(self) -> int:
        """The number of options beyond the base."""
        return len(self.options) - len(self.free)

    def whole(self, picks: Ints) -> Ints:
        """A choice for every menu from one within the core."""
        chosen = self.base.copy()
        chosen[self.free] = self.options[picks]
        return chosen


def threshold_for(excess: Floats, options: int) -> float:
    """The excess below which about this many options lie."""
    return float(np.partition(excess, options)[options]) if options < len(excess) else np.inf
