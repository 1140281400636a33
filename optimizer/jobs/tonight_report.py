"""What a result says of the store tonight: each part's risk, the actions and the transfers."""

from typing import Any

import numpy as np

from optimizer.arrays import Ints, Texts
from optimizer.notices import Notice
from optimizer.results.columns import Column, Record, Rows, blanks_as_none
from optimizer.systems.system import Stock, System
from optimizer.tonight.actions import ACTIONS, Advice
from optimizer.tonight.transfers import transfers


class TonightReport:
    """It is empty where the model asks for no actions."""

    def __init__(self, system: System, stock: Stock, surplus: Ints | None) -> None:
        self._system, self._stock, tonight = system, stock, system.model.tonight
        self._advice = Advice(system, tonight, stock, surplus) if tonight else None
        self.notices: list[Notice] = self._advice.notices if self._advice else []

    def part_columns(self) -> dict[str, Column]:
        return {"runout_risk": self._advice.risk, "shortage_hours": self._advice.hours} if self._advice else {}

    def fields(self) -> dict[str, Any]:
        moves = self._system.model.relocate and self._stock.ndim > 1
        return {
            "actions": self._advice and self._actions(self._advice),
            "transfers": self._transfers() if moves else None,
        }

    def _sites(self, rows: Ints) -> Texts:
        return blanks_as_none(np.append(self._system.model.sites.name, "")[rows])

    def _actions(self, advice: Advice) -> Rows:
        found, parts = advice.actions, self._system.parts
        action = np.array(ACTIONS, dtype=object)[found.action]
        price = np.where(np.isin(action, ("order", "surplus")), parts.unit_cost[found.part], np.nan)
        columns: dict[str, Column] = {"action": action, "part": parts.name[found.part]}
        columns |= {"description": blanks_as_none(parts.description[found.part])} if parts.description.any() else {}
        columns |= {"units": found.units, "site": self._sites(found.site), "from_site": self._sites(found.from_site)}
        columns |= {
            name: getattr(found, name)
            for name in ("runout_risk", "risk_after", "shortage_hours", "due", "cancel", "in_repair")
        }
        return Rows(columns | {"cost": np.round(price * found.units, 6)})

    def _transfers(self) -> list[Record]:
        system, sites = self._system, self._system.model.sites.name
        return [
            Record(part=system.parts.name[part], from_site=sites[giver], site=sites[taker], units=units)
            for part, giver, taker, units in transfers(system.model.placed, self._stock, system.owned)
        ]
