"""Menus of stock levels. Where a part has thousands, a sample is listed and placeholders stand for the rest."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Floats, Ints, runs
from optimizer.program.menus import Menus

_Columns = Callable[[Ints, Ints], dict[str, Floats]]
_NOTHING_LEFT = 1e-18
_SAMPLE = 24


@dataclass(frozen=True)
class Levels:
    """``spends`` rise with the level and ``measures`` fall."""

    centre: Floats
    spread: Floats
    spends: _Columns
    measures: _Columns
    units: Mapping[str, float]

    def menus(self, first: Ints, last: Ints) -> Menus:
        parts = np.arange(len(first))
        spans = np.sort(self._reach(parts, first, last) - first + 1)
        # List every level of as many parts as a budget of options allows.
        sizes = np.cumsum(spans) + spans * np.arange(len(spans))[::-1]
        affordable = spans[sizes <= max(60_000, 22 * len(spans))]
        return self._listing(parts, first, last, max(_SAMPLE, int(affordable.max(initial=60_000 // len(spans)))))

    def _reach(self, parts: Ints, first: Ints, last: Ints) -> Ints:
        """A level at which the risk is likely down to 1e-11; if it is not, the placeholder beyond will be opened."""
        centre, spread = self.centre[parts], self.spread[parts]
        usual = centre + 7 * spread + 6 * np.minimum(centre, 1) ** 0.12
        further = first + np.where(first > 0, 3 + spread + np.maximum(first - centre, 0) / 2, 1)
        return np.minimum(np.maximum(usual, further).astype(np.int64), last)

    def _listing(self, parts: Ints, first: Ints, last: Ints, most: int = _SAMPLE) -> Menus:
        span = self._reach(parts, first, last) - first
        entry, position = runs(np.minimum(span + 1, most))
        level = first[entry] + position
        sampled = np.flatnonzero((span >= most)[entry])
        if len(sampled):
            # A fifth of the sample lies below the knee, where little changes.
            own, share = entry[sampled], position[sampled] / (most - 1)
            spare = (span - most + 1)[own]
            knee = ((self.centre - 4 * self.spread)[parts] - first)[own] / span[own]
            knee = np.where((knee > 0.2) & (knee < 1), knee, 0.2)
            shaped = np.where(share < 0.2, share / 0.2 * knee, knee + (share - 0.2) / 0.8 * (1 - knee))
            level[sampled] += np.rint(spare * shaped).astype(np.int64)
        measures = self.measures(parts[entry], level)

        done = np.all([values <= _NOTHING_LEFT for values in measures.values()], axis=0)
        same = np.append(entry[1:] == entry[:-1], False)
        until = np.where(same, np.append(level[1:], 0) - 1, last[entry])
        copies = 1 + ((until > level) & ~done)
        copies[1:][done[:-1] & same[:-1] & done[1:]] = 0
        source, gap = runs(copies)
        gaps = np.flatnonzero(gap)
        before = source[gaps]
        label = level[source] + gap
        final = label.copy()
        final[gaps] = until[before]
        menu = parts[entry[source]]
        columns = self.spends(menu, label)
        for name, values in measures.items():
            columns[name] = values[source]
            columns[name][gaps] = np.where(same[before], values[np.minimum(before + 1, len(values) - 1)], 0)
        # A gap of one level is no placeholder, so it needs its true measures.
        single = gaps[label[gaps] == final[gaps]]
        for name, values in self.measures(menu[single], label[single]).items() if len(single) else ():
            columns[name][single] = values
        return Menus(len(self.centre), menu, label, final, columns, self.units, self._listing)
