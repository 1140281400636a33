"""Parsed results kept in memory, and their tables sorted, searched and paged."""

import math
import threading
from collections import OrderedDict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flask import request, url_for

from optimizer.results.tabular import largest
from optimizer.results.what_if import MOST_RANKED, VALUES
from web.context import service

_CACHE_BYTES = 120 * 2**20
PAGE_SIZE = 50
_ALWAYS_PRINTED = 2_000
Row = Mapping[str, Any]


@dataclass
class Page:
    rows: Sequence[Row]
    number: int
    pages: int
    found: int
    total: int
    sort: str
    search: str

    def link(self, **changes: Any) -> str:
        arguments = {
            **request.args,
            "q": self.search or None,
            "sort": self.sort or None,
            "page": None,
            "print": None,
            **changes,
        }
        known = {name: arguments.get(name) for name in ("q", "sort", "page", "plan", "with", "print")}
        return url_for(str(request.endpoint), **(request.view_args or {}), **known, _anchor="parts")


class Listing:
    def __init__(self, rows: Sequence[Row]) -> None:
        self.rows = rows
        self._sorted: dict[str, list[int]] = {}

    @cached_property
    def _texts(self) -> list[str]:
        return [
            "\n".join(row.get(name) or "" for name in ("part", "description", "group")).casefold() for row in self.rows
        ]

    def _order(self, sort: str) -> Sequence[int]:
        name = sort.removeprefix("-")
        if not self.rows or isinstance(self.rows[0].get(name, []), list | dict):
            return range(len(self.rows))
        if sort not in self._sorted:
            values = [value.casefold() if isinstance(value := row[name], str) else value for row in self.rows]
            known = sorted(
                (index for index, value in enumerate(values) if value is not None),
                key=values.__getitem__,
                reverse=name != sort,
            )
            self._sorted[sort] = known + [index for index, value in enumerate(values) if value is None]
        return self._sorted[sort]

    def page(self, default_sort: str = "") -> Page:
        """The page that the query asks for."""
        sort, search = request.args.get("sort", default_sort), request.args.get("q", "").strip()
        order = self._order(sort)
        if wanted := search.casefold():
            order = [index for index in order if wanted in self._texts[index]]
        pages = max(1, math.ceil(len(order) / PAGE_SIZE))
        number = min(max(request.args.get("page", 1, int), 1), pages)
        rows = [self.rows[index] for index in order[(number - 1) * PAGE_SIZE : number * PAGE_SIZE]]
        return Page(rows, number, pages, len(order), len(self.rows), sort, search)

    def to_print(self, page: Page) -> list[Row]:
        """Every row, in the page's order, if the page lacks some. A long list has them only when it is asked to."""
        is_wanted = len(page.rows) < page.total and (page.total <= _ALWAYS_PRINTED or "print" in request.args)
        return [self.rows[index] for index in self._order(page.sort)] if is_wanted else []


class Loaded:
    def __init__(self, data: dict[str, Any], size: int) -> None:
        self.data, self.size = data, size
        self.parts = Listing(data.get("parts") or [])

    @cached_property
    def upper(self) -> "Loaded | None":
        shared = {name: self.data[name] for name in ("currency", "units") if name in self.data}
        return Loaded(self.data["upper"] | shared, 0) if self.data.get("upper") else None

    @cached_property
    def dearest(self) -> list[Row]:
        return largest(self.parts.rows, "cost", 6)

    @cached_property
    def riskiest(self) -> list[Row]:
        return largest(self.parts.rows, "risk_share", 6)

    @cached_property
    def most_valuable(self) -> dict[str, list[Row]]:
        return {name: rows for name in VALUES if (rows := largest(self.parts.rows, name, MOST_RANKED))}

    @cached_property
    def is_robust(self) -> bool:
        return any(row.get("model", "").startswith("poisson_lognormal") for row in self.parts.rows)

    @cached_property
    def has_history(self) -> bool:
        return any(row.get("model") == "history" for row in self.parts.rows)

    @cached_property
    def owns_any(self) -> bool:
        return any(row.get("on_hand") or row.get("position") for row in self.parts.rows)

    @cached_property
    def surplus(self) -> int:
        return sum(row.get("surplus", 0) for row in self.parts.rows)


_cache: OrderedDict[tuple[str, object], Loaded] = OrderedDict()
_lock = threading.Lock()


def loaded_result(job_id: str) -> Loaded:
    """A result never changes, so the last few stay parsed: at 100,000 parts that takes most of a second."""
    name = job_id, service().jobs.get(job_id).finished_at
    with _lock:
        if name in _cache:
            _cache.move_to_end(name)
            return _cache[name]
    text = service().jobs.result(job_id)
    loaded = Loaded(service().jobs.worded_result(job_id, text), len(text))
    with _lock:
        _cache[name] = loaded
        while len(_cache) > 1 and (len(_cache) > 50 or sum(entry.size for entry in _cache.values()) > _CACHE_BYTES):
            _cache.popitem(last=False)
    return loaded
