"""For how long a removal leaves a hole in the stock."""

from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Floats, Mask, Texts, known
from optimizer.model import Parts

_BASES = np.array(
    [
        "horizon",
        "turnaround",
        "lead_time",
        "turnaround and lead_time",
        "turnaround and horizon",
        "lead_time and horizon",
    ],
    dtype=object,
)


@dataclass(frozen=True)
class Windows:
    """In hours. A share of removals comes back after ``shorter`` and the rest after ``longer``."""

    hours: Floats
    """The mean over all removals; NaN where the part has no window."""
    shorter: Floats
    longer: Floats
    longer_share: Floats
    resupplied: Mask
    runs_to_horizon: Mask
    """Some removals never come back, so the fleet is followed from new."""
    bought_share: Floats
    """Of removals: those that are scrapped or used up."""
    basis: Texts
    """The fields that the window comes from."""

    @property
    def split(self) -> Mask:
        return (self.longer_share > 0) & (self.longer_share < 1) & (self.longer > self.shorter)


def windows(parts: Parts, horizon: float | None) -> Windows:
    """window = (1 − σ) × min(T, H) + σ × min(L, H), for a turnaround T, lead time L and horizon H, all in hours.

    σ is the share scrapped, which is 1 for a part that is not repaired.

    >>> windows(Parts(["pump"], turnaround=700, lead_time=4000, scrap_share=0.1), horizon=3000).hours.tolist()
    [930.0]
    """
    turnaround, lead_time = parts.turnaround, parts.lead_time
    cap = np.nan if horizon is None else horizon
    scrap = np.where(parts.repairable & known(turnaround), parts.scrap_share, 1.0)
    repair, buy = np.fmin(turnaround, cap), np.fmin(lead_time, cap)
    repair, buy = np.where(scrap < 1, repair, buy), np.where(scrap > 0, buy, repair)
    repaired = (scrap < 1) & ~(turnaround > cap)
    bought = (scrap > 0) & known(lead_time) & ~(lead_time > cap)
    lost = ((scrap < 1) & ~repaired) | ((scrap > 0) & ~bought)
    ways_back = repaired + 2 * bought
    return Windows(
        hours=(1 - scrap) * repair + scrap * buy,
        shorter=np.minimum(repair, buy),
        longer=np.maximum(repair, buy),
        longer_share=np.where(buy >= repair, scrap, 1 - scrap),
        resupplied=repaired | bought,
        runs_to_horizon=lost,
        bought_share=scrap,
        basis=_BASES[ways_back + 3 * (lost & (ways_back > 0))],
    )


def soonest_return(parts: Parts) -> Floats:
    """The hours after which a removal or an order of today could first be back; infinite if neither ever is."""
    repair = np.where(parts.repairable & (parts.scrap_share < 1), parts.turnaround, np.nan)
    return np.fmin(np.fmin(repair, parts.lead_time), np.inf)
