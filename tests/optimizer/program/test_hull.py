import numpy as np
import pytest
from scipy.spatial import ConvexHull

from optimizer.program.hull import Hull


@pytest.mark.parametrize("knee", [3, 40, 900])
def test_the_hull_past_a_knee_is_that_of_qhull(knee):
    cost = np.arange(1000.0)
    use = (1000 - cost) ** 2 / 1000 + 5000 * (cost < knee)
    corners = np.sort(ConvexHull(np.column_stack(([*cost, 999], [*use, 1e6]))).vertices)[:-1]
    hull = Hull.of(np.repeat([0, 1], 1000), np.tile(cost, 2), np.tile(use, 2))
    assert sorted([*hull.start, *hull.target]) == [*corners, *(corners + 1000)]
