"""Menus on which every option but the one in force pays a penalty."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from optimizer.arrays import Floats, Ints, Mask
from optimizer.program.menus import Menus, common_unit
from optimizer.program.source import MenuSource, Prices

KEPT = -1
"""The label of the option in force. It is listed apart, since placeholders rely on the order of the others."""
PENALIZED = "penalized"
"""The column of the objective with its penalties."""


class Keeping(MenuSource):
    """Around another source. ``kept`` has every menu's columns, which count where it is ``offered``."""

    def __init__(
        self, inner: MenuSource, objective: str, penalty: Floats, kept: Mapping[str, Floats], offered: Mask
    ) -> None:
        self._inner, self._objective, self._penalty = inner, objective, penalty
        unit = inner.menus.units.get(objective)
        common = unit and common_unit(np.append(penalty, unit))
        self._units = {**inner.menus.units, **({PENALIZED: common} if common else {})}
        columns = {name: kept[name] for name in inner.menus.columns} | {PENALIZED: kept[objective]}
        labels = np.full(len(penalty), KEPT)
        self._kept = Menus(len(penalty), np.arange(len(penalty)), labels, labels, columns).take(offered)
        self._made: tuple[Menus, Menus] | None = None

    def _penalized(self, menus: Menus) -> Menus:
        def expand(menu: Ints, label: Ints, last: Ints) -> Menus:
            assert menus.expand
            return self._penalized(menus.expand(menu, label, last))

        columns = {**menus.columns, PENALIZED: menus[self._objective] + self._penalty[menus.menu]}
        return replace(menus, columns=columns, units=self._units, expand=expand, _hulls={})

    @property
    def menus(self) -> Menus:
        if self._made is None or self._made[0] is not self._inner.menus:
            self._made = self._inner.menus, self._penalized(self._inner.menus).joined(self._kept)
        return self._made[1]

    @property
    def complete(self) -> bool:
        return self._inner.complete

    @property
    def exact(self) -> bool:
        return self._inner.exact

    def inner_labels(self, labels: Ints) -> Ints:
        """With any of the inner source's own options in place of those that are kept."""
        menus = self._inner.menus
        return np.where(labels == KEPT, menus.label[menus.starts], labels)

    def _inner_prices(self, prices: Prices) -> Prices:
        inner = {name: price for name, price in prices.items() if name != PENALIZED}
        if PENALIZED in prices:
            inner[self._objective] = inner.get(self._objective, 0.0) + prices[PENALIZED]
        return inner

    def offer_best(self, prices: Prices, deadline: float = math.inf) -> Floats:
        return self._or_kept(self._inner.offer_best(self._inner_prices(prices), deadline), prices)

    @property
    def least_gap(self) -> float:
        return self._inner.least_gap

    def bound_at(self, prices: Prices, aim: float, share: float, deadline: float) -> Floats | None:
        inner_prices, listed = self._inner_prices(prices), self._inner.menus
        slack = self.menus.least(self.menus.priced(prices)).sum() - aim
        inner = self._inner.bound_at(
            inner_prices, listed.least(listed.priced(inner_prices)).sum() - slack, share, deadline
        )
        return None if inner is None else self._or_kept(inner, prices)

    def _or_kept(self, inner: Floats, prices: Prices) -> Floats:
        least = inner + prices.get(PENALIZED, 0.0) * self._penalty
        least[self._kept.menu] = np.minimum(least[self._kept.menu], self._kept.priced(prices))
        return least

    def offer_within(self, prices: Prices, margin: float, deadline: float = math.inf) -> bool:
        return self._inner.offer_within(self._inner_prices(prices), margin, deadline)
