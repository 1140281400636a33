"""Has the inner loops compiled, by running each on the smallest of families."""

import numpy as np

from optimizer.systems.network.search.boxes import least_value
from optimizer.systems.network.search.compiling import mark_compiled
from optimizer.systems.network.search.descent import descend, neighbours
from optimizer.systems.network.search.layout import Boxes, Family


def warm_up() -> None:
    family = Family.blank(np.array([-1]), np.array([-1]), np.array([1]), np.zeros((1, 0)))
    descend(family, 0)
    neighbours(family, np.zeros((2, 1, 1), dtype=np.int64), np.zeros(2))
    least_value(family, Boxes.on(family), 0, 1.0, 0.0, 1)
    mark_compiled()


if __name__ == "__main__":
    warm_up()
