"""Checks on a stored table: a version that is hard to believe beside the last good one, or one that has gone stale."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from optimizer.arrays import Floats, ratio
from optimizer.notices import Choice, Notice, check, note
from optimizer.requests.parts import PARTS
from optimizer.requests.source import Source

OF_A_VERSION = ("table_shrank", "column_shifted", "column_emptied")
"""To accept one of these speaks for that version alone."""
TABLE_DOUBTS = (*OF_A_VERSION, "table_stale")
_LOST_SHARE, _FEWEST_LOST = 0.1, 2
_SHIFT = 8
"""A factor of ten, with room for the night's true changes."""
_FEWEST_SHIFTED = 3
_STALE_RUNS = 3
_NEVER_ALL_NOTHING = ("on_hand", "unit_cost", "mtbf", "failure_rate", "demand_rate", "history")
_Rows = Sequence[Mapping[str, Any]]


def _right(code: str) -> Choice:
    return Choice(note("as_it_is"), {"accept": [code]})


def _values(rows: _Rows, name: str) -> Floats:
    """A history stands for its mean."""
    cells = [row.get(name) for row in rows]
    if name == "history":
        seen = ([value for value in cell or () if value is not None] for cell in cells)
        cells = [sum(values) / len(values) if values else None for values in seen]
    return np.array(cells, dtype=float)


def _shifts(before: _Rows, after: _Rows, version: int) -> Iterator[Notice]:
    """Of the same parts in the same order."""
    names = set().union(*before)
    for name in (column.name for column in PARTS.columns if column.name in names):
        if not (PARTS.by_name[name].numeric or name == "history"):
            continue
        old, new = _values(before, name), _values(after, name)
        factor = ratio(new, old)[(old > 0) & (new > 0)]
        far = max(factor[factor >= _SHIFT], factor[factor <= 1 / _SHIFT], key=len)
        if len(far) >= max(_FEWEST_SHIFTED, len(factor) / 3):
            typical = float(f"{np.median(far):.3g}")
            yield check("column_shifted", _right("column_shifted"), factor=typical, parts=len(far), version=version).at(
                "parts", name
            )
        # A rate may have given way to another, but nothing takes the place of a stock or a price.
        emptied = not (new > 0).any() and ((new == 0).any() or name in _NEVER_ALL_NOTHING[:2])
        if name in _NEVER_ALL_NOTHING and emptied and (old > 0).sum() >= _FEWEST_SHIFTED:
            yield check("column_emptied", _right("column_emptied"), parts=int((old > 0).sum()), version=version).at(
                "parts", name
            )


def doubts(trusted: _Rows, version: int, pushed: _Rows) -> list[Notice]:
    """``trusted`` are the parts of that ``version``."""
    by_name = {row["part"]: row for row in pushed}
    lost, kept = (
        [row["part"] for row in trusted if row["part"] not in by_name],
        [row for row in trusted if row["part"] in by_name],
    )
    found = list(_shifts(kept, [by_name[row["part"]] for row in kept], version))
    if len(lost) >= max(_FEWEST_LOST, _LOST_SHARE * len(trusted)):
        shrank = check("table_shrank", _right("table_shrank"), had=len(trusted), has=len(pushed), version=version)
        found.insert(0, shrank.at("parts", None, lost))
    return found


def staleness(runs: int) -> list[Notice]:
    """``runs`` have used the table since it was last pushed."""
    return [check("table_stale", _right("table_stale"), runs=runs).at("parts")] * (runs >= _STALE_RUNS)


def trusted_version(source: Source) -> int | None:
    """Of a stored version: itself or, while it is doubted, the one that it was held against."""
    doubted = (one for one in source.notices if one.code in OF_A_VERSION and one.weight == "check")
    return next((int(one.figures["version"]) for one in doubted), source.table_version)
