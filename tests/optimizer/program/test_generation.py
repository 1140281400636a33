"""Column generation on a source of its own, whose options are too many to list."""

import itertools

import numpy as np
import pytest

from optimizer.program.generation import answer
from optimizer.program.knapsack import Row
from optimizer.program.menus import Menus
from optimizer.program.question import Question
from optimizer.program.source import Listed, MenuSource

SIDE = 7


class Grid(MenuSource):
    """An option is a pair (a, b) of levels, which cost, and lower two columns. Only the corners are listed at first."""

    complete = exact = False

    def __init__(self, seed, count=3):
        self.count, rng = count, np.random.default_rng(seed)
        a, b = np.divmod(np.arange(SIDE**2), SIDE)
        price, lack = rng.uniform(1, 9, (2, count, 1)), rng.uniform(1, 3, (2, count, 1))
        self.every = {
            "cost": price[0] * a + price[1] * b,
            "first": lack[0] / (1 + a + 0.3 * b),
            "second": lack[1] / (1 + b) ** 2,
        }
        self.listed = np.zeros((count, SIDE**2), dtype=bool)
        self.listed[:, [0, -1]] = True

    @property
    def menus(self):
        menu, label = np.nonzero(self.listed)
        return Menus(self.count, menu, label, label, {name: values[self.listed] for name, values in self.every.items()})

    def offer_best(self, prices, deadline=None):
        priced = sum(self.every[name] * np.reshape(price, (-1, 1)) for name, price in prices.items())
        self.listed[np.arange(self.count), priced.argmin(axis=1)] = True
        return priced.min(axis=1)

    def offer_near(self, labels, prices, deadline):
        before = self.listed.sum()
        for step in (-SIDE, -1, 1, SIDE):
            self.listed[np.arange(self.count), np.clip(labels + step, 0, SIDE**2 - 1)] = True
        return self.listed.sum() > before

    def totals(self, labels):
        return {name: values[np.arange(self.count), labels].sum(axis=-1) for name, values in self.every.items()}

    def least_cost(self, rows):
        totals = self.totals(np.array(list(itertools.product(range(SIDE**2), repeat=self.count))))
        return totals["cost"][np.all([totals[row.column] <= row.capacity for row in rows], axis=0)].min()


ROWS = [Row("first", 1.6), Row("second", 0.5)]


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_holds_for_options_that_were_never_listed(seed):
    grid = Grid(seed)
    found, least = answer(grid, Question("cost", ROWS)), grid.least_cost(ROWS)
    totals = grid.totals(found.labels)
    assert all(totals[row.column] <= row.capacity for row in ROWS) and totals["cost"] == pytest.approx(found.value)
    assert 0.9 * least < found.bound <= least * (1 + 1e-12) <= found.value * (1 + 2e-12) < 1.05 * least
    assert grid.listed.mean() < 0.5


@pytest.mark.parametrize("seed", range(4))
def test_listed_menus_are_solved_to_the_optimum(seed):
    grid = Grid(seed)
    grid.listed[:] = True
    found = answer(Listed(grid.menus), Question("cost", ROWS))
    assert found.value == found.bound == pytest.approx(grid.least_cost(ROWS))


def test_room_is_made_where_nothing_listed_fits():
    grid = Grid(0)
    rows = [*ROWS, Row("cost", 1.2 * grid.least_cost(ROWS), is_limit=True)]
    assert answer(Listed(grid.menus), Question("first", rows)).impossible
    assert grid.totals(answer(grid, Question("first", rows)).labels)["cost"] <= rows[-1].capacity
