"""Each part's history beside its forecast, for a plan's page."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from optimizer.text import say
from web.context import service
from web.pages.results import Row

WIDTH, HEIGHT = 240, 36
_MOST_PERIODS = 120


class Bar(NamedTuple):
    x: float
    width: float
    height: float
    kind: str
    title: str


class Sketch(NamedTuple):
    row: Row
    bars: list[Bar]
    forecast_height: float
    units: float
    largest: float


@lru_cache(maxsize=2)
def _histories(job_id: str) -> dict[str, list[float | None]]:
    return {row["part"]: row["history"] for row in service().plain_request(job_id)["parts"] if "history" in row}


def _sketch(row: Row, history: list[float | None], one_offs: dict[tuple[str, int], bool]) -> Sketch:
    shown = list(enumerate(history, start=1))[-_MOST_PERIODS:]
    largest, step = max(value or 0 for value in history), WIDTH / len(shown)
    scale, kinds = HEIGHT / max(largest, row["forecast"], 1), {None: "issue", False: "one-off", True: "left-out"}
    bars = [
        Bar(
            index * step,
            0.8 * step,
            max(value * scale, 1.5),
            kinds[one_offs.get((row["part"], period))],
            say("Period {period}: {value:,}", period=period, value=value),
        )
        for index, (period, value) in enumerate(shown)
        if value and value > 0
    ]
    return Sketch(row, bars, row["forecast"] * scale, sum(value or 0 for value in history), largest)


def sketches(job_id: str, result: dict[str, Any], rows: Sequence[Row]) -> list[Sketch]:
    if not result.get("forecast"):
        return []
    histories = _histories(job_id)
    one_offs = {(one["part"], one["period"]): one["left_out"] for one in result["forecast"]["one_offs"]}
    own = (row for row in rows if row["forecast"] is not None and row["part"] in histories)
    return [_sketch(row, histories[row["part"]], one_offs) for row in own]
