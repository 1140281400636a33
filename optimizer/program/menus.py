"""Each part's stocking options, as columns of numbers."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, first_where, run_starts
from optimizer.cores import Pile, Span, on_all_cores, spans, spans_of_runs
from optimizer.program.hull import Hull


@dataclass(frozen=True, eq=False)
class Menus:
    """All options of all menus, ordered by menu and then by label. In every column less is better.

    An option stands for the labels from ``label`` to ``last``. Where these differ it is a placeholder
    for a run of options too long to list, and is at least as good as each of them in every column.
    That keeps bounds true. ``expand`` splits placeholders, and is called only on those that matter.
    """

    count: int
    menu: Ints
    label: Ints
    last: Ints
    columns: Mapping[str, Floats]
    units: Mapping[str, float] = field(default_factory=dict)
    """For some columns, a step that every value is a multiple of."""
    expand: Callable[[Ints, Ints, Ints], "Menus"] | None = None
    _hulls: dict[tuple[str, str], Hull] = field(default_factory=dict)
    """Shared by all menus with just these options, whichever of their columns they keep."""

    @classmethod
    def end_to_end(cls, pieces: Iterable["Menus"], most: int) -> "Menus":
        """Pieces that each have some of the menus, in order, and ``most`` options in all at most."""
        menu, label, last = (Pile(most, np.dtype(np.int64)) for _ in range(3))
        columns: dict[str, Pile[np.float64]] = defaultdict(lambda: Pile(most, np.dtype(np.float64)))
        for piece in pieces:
            for pile, values in ((menu, piece.menu), (label, piece.label), (last, piece.last)):
                pile.add(values)
            for name, column in piece.columns.items():
                columns[name].add(column)
        return piece._with(menu.whole, label.whole, last.whole, {name: pile.whole for name, pile in columns.items()})

    def _with(self, menu: Ints, label: Ints, last: Ints, columns: Mapping[str, Floats]) -> "Menus":
        return Menus(self.count, menu, label, last, columns, self.units, self.expand)

    def __len__(self) -> int:
        return len(self.menu)

    def __getitem__(self, column: str) -> Floats:
        return self.columns[column]

    @cached_property
    def starts(self) -> Ints:
        return run_starts(self.menu)

    @cached_property
    def real(self) -> Mask:
        return self.label == self.last

    def hull(self, cost: str, use: str) -> Hull:
        """Of the listed options. It is built once, for the relaxation, marginal analysis and the curve alike."""
        if (cost, use) not in self._hulls:
            self._hulls[cost, use] = Hull.of(self.menu, self[cost], self[use], self.real)
        return self._hulls[cost, use]

    @property
    def complete(self) -> bool:
        """Whether every menu still has an option."""
        return len(self.starts) == self.count

    def least(self, values: Floats) -> Floats:
        """Per menu, the least of its options' values."""
        return np.minimum.reduceat(values, self.starts)

    def best(self, values: Floats, among: Mask | None = None) -> Ints:
        """Per menu, the first option with the least value. If ``among`` leaves a menu none, its very first."""
        edges = np.append(self.starts, len(self))

        def piece(menus: Span) -> Ints:
            options, starts = Span(edges[menus.start], edges[menus.stop]), menus.of(edges) - edges[menus.start]
            own = options.of(values) if among is None else np.where(options.of(among), options.of(values), np.inf)
            least = np.repeat(np.minimum.reduceat(own, starts), np.diff(starts, append=len(own)))
            return options.start + first_where(own == least, options.of(self.menu))

        return np.concatenate(list(on_all_cores(piece, spans_of_runs(self.starts, len(self)))))

    def at_most(self, prices: Mapping[str, float], most: Floats) -> Mask:
        """The options whose columns, added up at these prices, come to no more than their menu's ``most``."""

        def piece(options: Span) -> Mask:
            total = reduce(np.add, (price * options.of(self[name]) for name, price in prices.items()))
            return np.asarray(total <= most[options.of(self.menu)])

        return np.concatenate(list(on_all_cores(piece, spans(len(self)))))

    def priced(self, prices: Mapping[str, Floats | float], start: Floats | None = None) -> Floats:
        """Each option's columns added up at these prices, which are for all menus or for each."""
        total = np.zeros(len(self)) if start is None else start.copy()
        for name, price in prices.items():
            total += self[name] * (price[self.menu] if isinstance(price, np.ndarray) else price)
        return total

    def find(self, labels: Ints) -> Ints | None:
        """Per menu, the option with this label; None if any is not listed."""
        found = np.flatnonzero((self.label == labels[self.menu]) & self.real)
        return found if len(found) == self.count else None

    def take(self, options: Ints | Mask) -> "Menus":
        if options.dtype == bool:
            if options.all():
                return self
            options = np.flatnonzero(options)
        columns = {name: values[options] for name, values in self.columns.items()}
        return self._with(self.menu[options], self.label[options], self.last[options], columns)

    def only(self, columns: Iterable[str]) -> "Menus":
        fewer = replace(self, columns={name: self.columns[name] for name in columns})
        vars(fewer).update(starts=self.starts, real=self.real)  # they are the same, and long
        return fewer

    def joined(self, other: "Menus") -> "Menus":
        menu, label = np.concatenate((self.menu, other.menu)), np.concatenate((self.label, other.label))
        columns = {name: np.concatenate((values, other[name])) for name, values in self.columns.items()}
        both = self._with(menu, label, np.concatenate((self.last, other.last)), columns)
        # Complex numbers sort by one part and then the other, but more slowly.
        stride = int(label.max(initial=0) - label.min(initial=0)) + 1
        return both.take(
            np.argsort(menu * stride + label if stride * self.count < 2**62 else menu + 1j * label, kind="stable")
        )

    def undominated(self, keep: Ints | None = None) -> "Menus":
        """Without options that are in no column better than the real one before them; ``keep`` has a label per menu."""
        useless = np.zeros(len(self), dtype=bool)
        useless[1:] = self.menu[1:] == self.menu[:-1]
        for values in self.columns.values():
            useless[1:] &= values[1:] >= values[:-1]
        if not useless.any():
            return self
        # A run of useless options counts only if it starts from a real one.
        anchor = np.maximum.accumulate(np.where(useless, 0, np.arange(len(self))))
        useless &= self.real[anchor]
        return self.take(~useless if keep is None else ~useless | (self.label == keep[self.menu]))

    def cheapest_within(self, spend: str, caps: Mapping[str, Floats]) -> tuple["Menus", Ints]:
        """Per menu, the cheapest option within the caps or, if there is none, the nearest. Placeholders are opened."""
        menus = self
        while True:
            allowed = reduce(np.logical_and, (menus.at_most({name: 1.0}, cap) for name, cap in caps.items()))
            chosen = menus.best(menus[spend], allowed)
            if not allowed[chosen].all():
                chosen = np.where(allowed[chosen], chosen, menus.best(menus.priced(dict.fromkeys(caps, 1.0))))
            if menus.real[chosen].all():
                return menus, chosen
            hidden = np.zeros(len(menus), dtype=bool)
            hidden[chosen] = ~menus.real[chosen]
            menus = menus.opened(hidden)

    def best_at(self, prices: Mapping[str, Floats | float], caps: Mapping[str, Floats]) -> Ints:
        """Per menu, the label that is least at these prices, within the caps if any is. Placeholders are opened."""
        menus = self.only({*prices, *caps})
        while True:
            allowed = np.ones(len(menus), dtype=bool)
            for name, cap in caps.items():
                allowed &= menus[name] <= np.maximum(cap, menus.least(menus[name]))[menus.menu]
            if menus.real[chosen := menus.best(menus.priced(prices), allowed)].all():
                return menus.label[chosen]
            menus = menus.opened(np.isin(np.arange(len(menus)), chosen) & ~menus.real)

    def renumbered(self, kept: Mask) -> "Menus":
        """Where only the ``kept`` menus still have options: those alone, numbered from 0."""
        number, original, expand = np.cumsum(kept) - 1, np.flatnonzero(kept), self.expand

        def expand_kept(menu: Ints, label: Ints, last: Ints) -> Menus:
            assert expand
            return expand(original[menu], label, last).renumbered(kept)

        return Menus(len(original), number[self.menu], self.label, self.last, self.columns, self.units, expand_kept)

    def opened(self, placeholders: Mask) -> "Menus":
        """The menus with these placeholders split into options and smaller placeholders."""
        assert self.expand
        inside = self.expand(self.menu[placeholders], self.label[placeholders], self.last[placeholders])
        return self.take(~placeholders).joined(inside)


def common_unit(values: Floats) -> float | None:
    """The largest decimal step that all values are multiples of, such as a cent."""
    values = np.unique(values[values > 0])
    if not len(values):
        return 1.0
    for places in range(7):
        scaled = values * 10.0**places
        whole = np.rint(scaled)
        if whole[-1] < 1e13 and (np.abs(scaled - whole) <= 1e-15 * scaled * 4).all():
            return int(np.gcd.reduce(whole.astype(np.int64))) / 10.0**places
    return float(values[0]) if len(values) == 1 else None
