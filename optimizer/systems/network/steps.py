"""What one more spare of each part does where it helps most, and one fewer where it is missed least."""

import numpy as np

from optimizer.arrays import Floats, Ints
from optimizer.model.measures import COLUMNS
from optimizer.systems.network.scoring import Scoring
from optimizer.systems.scope import suffix_of
from optimizer.systems.system import Steps, Stock


def _moved(scoring: Scoring, family: Ints, rows: Ints, moved: Ints, change: int) -> dict[str, Floats]:
    """Per family, each column's least change when one row moves at one site.

    The sites of one depth have separate subtrees, so they are all moved at once, and the changes are then told apart.
    """
    network, before = scoring.network, scoring.by_site(family, rows)
    terms, above = scoring.terms(before), np.arange(network.shape[1])
    sums, found = terms.sum(axis=2), dict[str, Floats]()
    for depth in range(int(network.site_depth.max()), -1, -1):
        sites, trial = np.flatnonzero(network.site_depth == depth), rows.copy()
        above = np.where(network.site_depth[above] > depth, network.parent_site[above], above)
        trial[np.ix_(moved, sites)] += change
        possible, after = trial[moved] >= 0, scoring.by_site(family, np.maximum(trial, 0))
        changes = np.zeros(terms.shape)
        np.add.at(changes.T, above, (scoring.terms(after) - terms).T)
        then, now = scoring.whole(sums[..., None] + changes[..., sites]), scoring.whole(sums)
        each = {
            one.name: np.where(possible[:, sites], one.column(then) - one.column(now)[:, None], np.nan)
            for one in COLUMNS
        }
        at_sites = {one: one.column(after) - one.column(before) for one in {one for one, _ in scoring.site_targets}}
        for measure, site in scoring.site_targets:
            each[measure.key + suffix_of(site)] = np.where(
                possible[:, above[site]], at_sites[measure][:, site], np.nan
            )[:, None]
        found = {
            name: np.fmin(np.fmin.reduce(values, axis=1), found.get(name, np.nan)) for name, values in each.items()
        }
    return found


def all_steps(scoring: Scoring, stock: Stock) -> dict[str, Steps]:
    """The k-th parts of all families are moved at once, since families do not affect each other."""
    families, found = scoring.families, dict[str, Steps]()
    for rank in range(int(families.sizes.max())):
        family = np.flatnonzero(families.sizes > rank)
        sizes, parts = families.sizes[family], families.order[families.starts[family] + rank]
        rows, moved = stock[families.rows(families.heads[family], sizes)[1]], np.cumsum(sizes) - sizes + rank
        for side, change in enumerate((1, -1)):
            for name, values in _moved(scoring, family, rows, moved, change).items():
                found.setdefault(name, Steps(*np.full((2, len(stock)), np.nan)))[side][parts] = values
    return found
