"""Checks on a stored table: a version that is hard to believe beside the last good one, or one that has gone stale."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from optimizer.arrays import Floats, ratio
from optimizer.notices import Notice, accepting, check
from optimizer.requests.parts import PARTS
from optimizer.requests.places import PART_SITES
from optimizer.requests.source import Source
from optimizer.tables.table import Schema

OF_A_VERSION = ("table_shrank", "column_shifted", "column_emptied")
"""To accept one of these speaks for that version alone."""
TABLE_DOUBTS = (*OF_A_VERSION, "table_stale")
_LOST_SHARE = {PARTS: 0.1, PART_SITES: 1 / 3}
"""A site that has run out of a part may well have no row for it."""
_FEWEST_LOST = 2
_SHIFT = 8
"""A factor of ten, with room for the night's true changes."""
_FEWEST_SHIFTED = 3
_STALE_RUNS = 3
_NEVER_ALL_NOTHING = ("on_hand", "unit_cost", "mtbf", "failure_rate", "demand_rate", "history")
_Rows = Sequence[Mapping[str, Any]]


def _values(rows: _Rows, name: str) -> Floats:
    """A history stands for its mean."""
    cells = [row.get(name) for row in rows]
    if name == "history":
        seen = ([value for value in cell or () if value is not None] for cell in cells)
        cells = [sum(values) / len(values) if values else None for values in seen]
    return np.array(cells, dtype=float)


def _shifts(schema: Schema, before: _Rows, after: _Rows, version: int) -> Iterator[Notice]:
    """Of the same rows in the same order."""
    names = set().union(*before)
    for name in (one.name for one in schema.columns if one.name in names and (one.numeric or one.kind == "series")):
        old, new = _values(before, name), _values(after, name)
        factor, had = ratio(new, old)[(old > 0) & (new > 0)], int((old > 0).sum())
        far = max(factor[factor >= _SHIFT], factor[factor <= 1 / _SHIFT], key=len)
        if len(far) >= max(_FEWEST_SHIFTED, len(factor) / 3):
            typical = float(f"{np.median(far):.3g}")
            shifted = check(
                "column_shifted", accepting("column_shifted"), factor=typical, rows=len(far), version=version
            )
            yield shifted.at(schema.name, name)
        # A rate may have given way to another, but nothing takes the place of a stock or a price.
        emptied = not (new > 0).any() and ((new == 0).any() or name in _NEVER_ALL_NOTHING[:2])
        if name in _NEVER_ALL_NOTHING and emptied and had >= _FEWEST_SHIFTED:
            yield check("column_emptied", accepting("column_emptied"), rows=had, version=version).at(schema.name, name)


def _of_table(schema: Schema, trusted: _Rows, pushed: _Rows, version: int) -> Iterator[Notice]:
    def name_of(row: Mapping[str, Any]) -> str:
        return " at ".join(row[key] for key in ("part", "site") if key in row)

    by_name = {name_of(row): row for row in pushed}
    lost = [name for row in trusted if (name := name_of(row)) not in by_name]
    if len(lost) >= max(_FEWEST_LOST, _LOST_SHARE[schema] * len(trusted)):
        shrank = check("table_shrank", accepting("table_shrank"), had=len(trusted), has=len(pushed), version=version)
        yield shrank.at(schema.name, None, lost)
    kept = [row for row in trusted if name_of(row) in by_name]
    yield from _shifts(schema, kept, [by_name[name_of(row)] for row in kept], version)


def doubts(trusted: Mapping[str, _Rows], version: int, pushed: Mapping[str, _Rows]) -> list[Notice]:
    """``trusted`` are the tables of that ``version``."""
    present = {row["part"] for row in pushed["parts"]}
    at_sites = [row for row in trusted.get("part_sites", ()) if row["part"] in present]
    return [
        *_of_table(PARTS, trusted["parts"], pushed["parts"], version),
        *_of_table(PART_SITES, at_sites, pushed.get("part_sites", ()), version),
    ]


def staleness(runs: int) -> list[Notice]:
    """``runs`` have used the table since it was last pushed."""
    return [check("table_stale", accepting("table_stale"), runs=runs).at("parts")] * (runs >= _STALE_RUNS)


def trusted_version(source: Source) -> int | None:
    """Of a stored version: itself or, while it is doubted, the one that it was held against."""
    doubted = (one for one in source.notices if one.code in OF_A_VERSION and one.weight == "check")
    return next((int(one.figures["version"]) for one in doubted), source.table_version)
