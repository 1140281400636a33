import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

from optimizer.arrays import exact_sum, stable_order
from optimizer.program.hull import Hull


@pytest.mark.parametrize("knee", [3, 40, 900])
def test_the_hull_past_a_knee_is_that_of_qhull(knee):
    cost = np.arange(1000.0)
    use = (1000 - cost) ** 2 / 1000 + 5000 * (cost < knee)
    corners = np.sort(ConvexHull(np.column_stack(([*cost, 999], [*use, 1e6]))).vertices)[:-1]
    hull = Hull.of(np.repeat([0, 1], 1000), np.tile(cost, 2), np.tile(use, 2))
    assert sorted([*hull.start, *hull.target]) == [*corners, *(corners + 1000)]


def ragged(seed):
    """Menus of any shape, with ties."""
    rng = np.random.default_rng(seed)
    menu = np.repeat(np.arange(300), rng.integers(1, 14, 300))
    level = np.arange(len(menu)) - np.searchsorted(menu, menu)
    cost = level * rng.integers(1, 40, 300)[menu] + 0.0
    return menu, cost, rng.uniform(1, 9, 300)[menu] / (1 + level + (menu % 3 == 0) * rng.random(len(menu)) * 2)


def steps_of(hull):
    return list(zip(hull.source.tolist(), hull.target.tolist(), strict=True))


@pytest.mark.parametrize("seed", range(3))
def test_pieces_give_the_hull_of_the_whole(seed, monkeypatch):
    whole = Hull.of(*ragged(seed))
    monkeypatch.setattr("optimizer.cores.PIECE", 70)
    assert steps_of(Hull.of(*ragged(seed))) == steps_of(whole)
    assert (np.diff(whole.cost / whole.relief) >= 0).all()


@pytest.mark.parametrize("piece", [70, 50_000])
def test_the_hull_of_the_cheaper_options_is_as_if_built_anew(piece, monkeypatch):
    monkeypatch.setattr("optimizer.cores.PIECE", piece)
    menu, cost, use = ragged(5)
    allowed = cost <= np.random.default_rng(0).uniform(0, 200, 300)[menu]
    assert steps_of(Hull.of(menu, cost, use).within(allowed)) == steps_of(Hull.of(menu, cost, use, allowed))


def test_a_menu_that_is_done_again_is_chosen_from_once_though_it_has_twins():
    hull = Hull.of(np.array([0, 0, 0, 0, 1]), np.array([4.0, 2, 6, 2, 1]), np.array([1.0, 4, 3, 4, 4]))
    assert hull.within(np.array([True, True, False, True, True])).after(1).tolist() == [0, 4]


def test_changes_by_stretch_add_up_to_the_choices_at_the_stops(monkeypatch):
    monkeypatch.setattr("optimizer.cores.PIECE", 70)
    menu, cost, use = ragged(6)
    hull = Hull.of(menu, cost, use)
    stops = np.array([0, 1, 40, 41, 500, len(hull)])
    totals = np.array([[values[hull.after(stop)].sum() for stop in stops] for values in (cost, use)])
    assert hull.changes([cost, use], stops) == pytest.approx(np.diff(totals))


@given(st.lists(st.sampled_from([0.0, 1.0, 1 + 2e-16, 1 + 4e-16, 5e-324, np.inf]) | st.floats(0, 1e300), max_size=60))
def test_the_quick_order_is_that_of_a_stable_sort(values):
    assert stable_order(np.array(values)).tolist() == np.argsort(values, kind="stable").tolist()


@given(st.lists(st.integers(0, 10**11), max_size=200))
def test_cents_add_up_exactly(cents):
    assert f"{exact_sum(np.array(cents) / 100):.15g}" == f"{math.fsum(cent / 100 for cent in cents):.15g}"
