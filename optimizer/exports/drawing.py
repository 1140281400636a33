"""The cost curve as points on a drawing, for a page that has no script."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

WIDTH, HEIGHT = 700, 187
LEFT, RIGHT, TOP, BOTTOM = 52, 660, 10, 150
Point = tuple[float, float]


class Drawing(NamedTuple):
    """All in the drawing's own coordinates."""

    line: list[Point]
    marks: list[tuple[str, float, float]]
    across: list[tuple[float, str]]
    up: list[tuple[float, str]]


def ticks(low: float, high: float, most: int = 6) -> list[float]:
    """Round values that span the range.

    >>> ticks(0.031, 0.987), ticks(120, 7900)
    ([0.0, 0.2, 0.4, 0.6, 0.8, 1.0], [0, 2000, 4000, 6000, 8000])
    """
    rough = (high - low or abs(high) or 1) / most
    power = 10 ** math.floor(math.log10(rough))
    step = next(one * power for one in (1, 2, 5, 10) if one * power >= rough)
    first = math.floor(low / step + 1e-9)
    return [round(count * step, 15) for count in range(first, max(math.ceil(high / step - 1e-9), first + 1) + 1)]


def drawn(
    curve: Sequence[Point], marks: dict[str, Point], x_label: Callable[[float], str], y_label: Callable[[float], str]
) -> Drawing:
    xs, ys = (ticks(min(values), max(values)) for values in zip(*curve, *marks.values(), strict=True))

    def place(x: float, y: float) -> Point:
        across, up = (x - xs[0]) / (xs[-1] - xs[0]), (y - ys[0]) / (ys[-1] - ys[0])
        return round(LEFT + across * (RIGHT - LEFT), 1), round(BOTTOM - up * (BOTTOM - TOP), 1)

    return Drawing(
        [place(*point) for point in curve],
        [(name, *place(*point)) for name, point in marks.items()],
        [(place(x, ys[0])[0], x_label(x)) for x in xs],
        [(place(xs[0], y)[1], y_label(y)) for y in ys],
    )
