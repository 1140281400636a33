"""A plan's levels, as a plain table or as an ERP imports them. docs/ordering.md says what each does with them."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from optimizer.errors import InputError
from optimizer.exports.delimited import as_cell, to_csv
from optimizer.language.sentences import in_words
from optimizer.notices import Notice, caution, note
from optimizer.results.tabular import Row
from optimizer.results.wording import Data
from optimizer.text import say


class Level(NamedTuple):
    """``row`` is the part's row in the result."""

    row: Data
    reorder_point: int
    lot: int
    pack: int

    @property
    def part(self) -> str:
        return str(self.row["part"])


def _levels(result: Data, request: Data) -> list[Level]:
    """Without ordering rules, each part is bought one for one."""
    return [
        Level(row, row.get("reorder_point", row["stock"] - 1), row.get("order_quantity", 1), given.get("pack_size", 1))
        for row, given in zip(result["parts"], request["parts"], strict=True)
    ]


def _plain(level: Level, warehouse: str | None) -> list[Row]:
    """In a network, a row for each site. A part without resupply is never reordered."""
    row, about = level.row, {name: level.row[name] for name in ("part", "description", "pool") if name in level.row}
    if len(row.get("sites") or {}) > 1:
        return [
            about | {"site": site, "reorder_point": stock - 1, "order_quantity": 1, "stock": stock}
            for site, stock in row["sites"].items()
        ]
    once = row["window_basis"] == "horizon" or _is_replaced(row)
    rule = {"reorder_point": None if once else level.reorder_point, "order_quantity": None if once else level.lot}
    return [about | ({"warehouse": warehouse} if warehouse else {}) | rule | {"stock": row["stock"]}]


def _odoo_19(level: Level, warehouse: str | None) -> list[Row]:
    """The id depends on the part and the location alone, so a later import updates the same rule."""
    name = hashlib.sha256(f"{warehouse}\0{level.part}".encode()).hexdigest()[:20]
    rule = {"product_min_qty": level.reorder_point + 1, "product_max_qty": level.reorder_point + level.lot}
    return [{"id": f"rotable_{name}", "product_id": level.part, "location_id": warehouse, **rule}]


def _odoo(level: Level, warehouse: str | None) -> list[Row]:
    return [row | {"qty_multiple": level.pack} for row in _odoo_19(level, warehouse)]


def _erpnext(level: Level, warehouse: str | None) -> list[Row]:
    rule = {"warehouse": warehouse, "warehouse_reorder_level": level.reorder_point, "warehouse_reorder_qty": level.lot}
    rule["material_request_type"] = "Purchase"
    return [{"ID": level.part} | {f"reorder_levels.{name}": value for name, value in rule.items()}]


@dataclass(frozen=True)
class Layout:
    title: str
    rows: Callable[[Level, str | None], list[Row]]
    is_erp: bool = True
    lowest_reorder_point: int = -1
    policy: str = "min_max"
    """The one that the system follows, as far as it follows either."""
    has_packs: bool = True


LAYOUTS = {
    "levels": Layout(say("Plain table"), _plain, is_erp=False),
    "odoo": Layout(say("Odoo up to 18"), _odoo),
    "odoo19": Layout(say("Odoo from 19"), _odoo_19, has_packs=False),
    "erpnext": Layout("ERPNext", _erpnext, lowest_reorder_point=0, policy="batch"),
}


def _is_replaced(row: Data) -> bool:
    return row.get("pool") not in (None, row["part"])


def _about(notice: Notice, levels: list[Level]) -> list[Notice]:
    return [notice.at("parts", None, [level.part for level in levels])] if levels else []


class LevelsFile:
    """``request`` is in the form that ``to_dict`` gives. An ERP gets only the consumables: it would buy a new unit for
    every repairable one that is removed.
    """

    def __init__(self, result: Data, request: Data, file_format: str, warehouse: str | None = None) -> None:
        self._result, self._request, self.layout = result, request, LAYOUTS[file_format]
        self._warehouse = (warehouse or "").strip() or request.get("warehouse")
        self.check_request(result["kind"], file_format, self._warehouse)
        if not result["parts"]:
            raise InputError.at("/format", say("No plan meets this request, so there are no levels."))
        if result.get("periods"):
            raise InputError.at(
                "/format", say("A programme's levels change from period to period. Use the format orders.")
            )
        self._all = self._kept = _levels(result, request)
        if self.layout.is_erp:
            if len(result["sites"]) > 1 or result["parts"][0]["window_basis"] == "network":
                raise InputError.at(
                    "/format",
                    say(
                        "{file_format} is for one store. For a network, use the format levels.", file_format=file_format
                    ),
                )
            self._bought = [
                one for one in self._all if one.row["window_basis"] == "lead_time" and not _is_replaced(one.row)
            ]
            self._kept = [one for one in self._bought if one.reorder_point >= self.layout.lowest_reorder_point]

    @staticmethod
    def check_request(kind: str, file_format: str, warehouse: str | None) -> None:
        """What can be refused before the work is done."""
        if kind not in ("plan", "evaluate"):
            raise InputError.at("/format", say("Only a plan or a scored stock has levels."))
        if LAYOUTS[file_format].is_erp and not warehouse:
            raise InputError.at(
                "/warehouse",
                say("It is required for {file_format}: the name that the ERP knows it by.", file_format=file_format),
            )

    @cached_property
    def rows(self) -> list[Row]:
        return [row for level in self._kept for row in self.layout.rows(level, self._warehouse)]

    def content(self) -> bytes:
        """An ERP gets no byte-order mark, which some would take for part of the first header."""
        headers = list(self.layout.rows(self._all[0], self._warehouse)[0])
        return to_csv(self.rows, headers, "utf-8" if self.layout.is_erp else "utf-8-sig")

    def _of_the_erp(self) -> list[Notice]:
        layout, kept, policy = self.layout, self._kept, self._request.get("policy", "batch")
        others = [one for one in self._all if one.row["window_basis"] != "lead_time" and not _is_replaced(one.row)]
        lumpy = self._request.get("batched_demand") or self._request.get("review_interval")
        uneven = [one for one in kept if one.lot > 1 and (lumpy or one.row["model"] == "history")]
        return [
            *_about(note("levels_of_consumables"), others),
            *_about(caution("levels_of_replaced"), [one for one in self._all if _is_replaced(one.row)]),
            *_about(
                caution("levels_below_zero"),
                [one for one in self._bought if one.reorder_point < layout.lowest_reorder_point],
            ),
            *_about(caution("levels_without_packs"), [one for one in kept if one.pack > 1 and not layout.has_packs]),
            *_about(caution("levels_other_policy", policy=policy), uneven if policy != layout.policy else []),
            *_about(caution("levels_guarded"), [one for one in kept if as_cell(one.part) != one.part]),
        ]

    def warnings(self) -> list[str]:
        result = self._result
        found = self._of_the_erp() if self.layout.is_erp else []
        if result["kind"] == "plan" and result["objective"] not in ("yearly_cost", "life_cycle_cost"):
            found.append(caution("levels_keep_excess"))
        found += [caution("levels_with_checks", checks=len(result["checks"]))] if result.get("checks") else []
        return list(map(in_words, found))
