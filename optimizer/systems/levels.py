"""Menus of stock levels. Where a part has thousands, a sample is listed and placeholders stand for the rest."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Floats, Ints, runs
from optimizer.cores import Span, on_all_cores, spans_of_runs
from optimizer.program.menus import Menus

Columns = Callable[[Ints, Ints], dict[str, Floats]]

_NOTHING_LEFT = 1e-18
"""Past a level that leaves this little in every measure, no more are listed."""
_SAMPLE = 24
"""The fewest levels listed of a part that has more."""
_OPTIONS, _OPTIONS_PER_PART = 60_000, 22
"""What may be listed in full: so many options, which take milliseconds, or on a long list so many for each part."""
_BELOW_THE_KNEE = 0.2
"""The share of a sample that goes to the levels far below the mean, where little changes."""


@dataclass(frozen=True)
class Levels:
    """``spends`` rise with the level and ``measures`` fall. A column that is in both is their sum."""

    centre: Floats
    spread: Floats
    spends: Columns
    measures: Columns
    units: Mapping[str, float]
    level_of: Callable[[Ints], Ints] = lambda labels: labels
    """Where a label says more than the level. The next label must be the next level."""

    def menus(self, first: Ints, last: Ints) -> Menus:
        """For every part, the levels from ``first`` to ``last``."""
        parts = np.arange(len(first))
        lengths = self._reach(parts, first, last) - first + 1
        most = _longest_listed(lengths)
        listed = np.minimum(lengths, most)

        def piece(span: Span) -> Menus:
            return self._listing(span.of(parts), span.of(first), span.of(last), most)

        pieces = on_all_cores(piece, spans_of_runs(np.cumsum(listed) - listed, int(listed.sum())))
        placeholders = np.where(lengths > most, most, 1)
        return Menus.end_to_end(pieces, int((listed + placeholders).sum()))

    def _reach(self, parts: Ints, first: Ints, last: Ints) -> Ints:
        """A level at which the risk is likely down to 1e-11; if it is not, the placeholder beyond will be opened."""
        centre, spread, level = self.centre[parts], self.spread[parts], self.level_of(first)
        usual = centre + 7 * spread + 6 * np.minimum(centre, 1) ** 0.12
        further = level + np.where(level > 0, 3 + spread + np.maximum(level - centre, 0) / 2, 1)
        return np.minimum(first - level + np.maximum(usual, further).astype(np.int64), last)

    def _sample(self, parts: Ints, first: Ints, last: Ints, most: int) -> tuple[Ints, Ints]:
        """At most so many levels of each run, in order. Returns each one's run, and the level."""
        span = self._reach(parts, first, last) - first
        run, position = runs(np.minimum(span + 1, most))
        level = first[run] + position
        sampled = np.flatnonzero((span >= most)[run])
        if len(sampled):
            own, share, low = run[sampled], position[sampled] / (most - 1), _BELOW_THE_KNEE
            knee = ((self.centre[parts] - 4 * self.spread[parts]) - self.level_of(first))[own] / span[own]
            knee = np.where((knee > low) & (knee < 1), knee, low)
            shaped = np.where(share < low, share / low * knee, knee + (share - low) / (1 - low) * (1 - knee))
            level[sampled] += np.rint((span - most + 1)[own] * shaped).astype(np.int64)
        return run, level

    def _listing(self, parts: Ints, first: Ints, last: Ints, most: int = _SAMPLE) -> Menus:
        """A sample of each run of levels, and a placeholder for each gap that it leaves.

        A placeholder has the spends of its first level, and the measures of the level after its last.
        """
        run, level = self._sample(parts, first, last, most)
        measures = self.measures(parts[run], level)
        done = np.all([values <= _NOTHING_LEFT for values in measures.values()], axis=0)
        goes_on = np.append(run[1:] == run[:-1], False)
        gap_ends = np.where(goes_on, np.append(level[1:], 0) - 1, last[run])

        copies = 1 + ((gap_ends > level) & ~done)  # the level itself, and the gap after it
        copies[1:][done[:-1] & goes_on[:-1] & done[1:]] = 0
        source, is_gap = runs(copies)
        gaps = np.flatnonzero(is_gap)
        menu, label, before = parts[run[source]], level[source] + is_gap, source[gaps]
        final = label.copy()
        final[gaps] = gap_ends[before]

        columns: dict[str, Floats] = {}
        for name, values in measures.items():
            columns[name] = values[source]
            columns[name][gaps] = np.where(goes_on[before], values[np.minimum(before + 1, len(values) - 1)], 0)
        single = gaps[label[gaps] == final[gaps]]  # a gap of one level is no placeholder, so it needs its true measures
        for name, values in self.measures(menu[single], label[single]).items() if len(single) else ():
            columns[name][single] = values
        columns |= {
            name: one + columns[name] if name in columns else one for name, one in self.spends(menu, label).items()
        }
        return Menus(len(self.centre), menu, label, final, columns, self.units, self._listing)


def _longest_listed(lengths: Ints) -> int:
    """The most levels to list of any part, so that as many parts as the budget of options allows are listed in full."""
    lengths = np.sort(lengths)
    sizes = np.cumsum(lengths) + lengths * np.arange(len(lengths))[::-1]
    affordable = lengths[sizes <= max(_OPTIONS, _OPTIONS_PER_PART * len(lengths))]
    return max(_SAMPLE, int(affordable.max(initial=_OPTIONS // len(lengths))))
