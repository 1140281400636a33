"""The demand of the parts that have a history."""

import numpy as np

from optimizer.arrays import Floats, Ints, any_in_row
from optimizer.demand.assumptions import about
from optimizer.demand.exposure import Exposure
from optimizer.history.batches import Batches
from optimizer.history.calibration import LEAST_PERIODS, calibrate
from optimizer.history.cleaning import net_of_returns
from optimizer.history.pooling import forecast


def from_history(exposure: Exposure, hours: Floats, rows: Ints) -> tuple[Batches, Floats, list[str]]:
    """For parts whose periods are equally long: the distribution, the rates per hour, and what was assumed."""
    parts, length = exposure.parts.take(rows), float(exposure.history_period()[rows[0]])
    given = parts["history"][:, np.argmax(~np.isnan(parts["history"]).all(axis=0)) :]
    history, price, lead = net_of_returns(given), parts.get("unit_cost", 0), hours[rows] / length
    found = forecast(history, price)
    caution = calibrate(history, np.minimum(lead, history.shape[1]), price)
    found = found._replace(mean=found.mean * exposure.request.surge)
    notes = [
        *about(
            parts,
            any_in_row(given < 0),
            "Negative demand was taken as returns, which cancel the latest issues before them",
        ),
        *about(parts, any_in_row(np.isnan(given)), "Periods that were not recorded are left out, not taken as zero"),
        *about(
            parts,
            ~any_in_row(history > 0),
            "No demand yet, so their rate and batch size are judged from the other parts",
        ),
    ]
    if history.shape[1] < LEAST_PERIODS or len(rows) < 30:
        notes.append(
            "The history is too short, or has too few parts, for the promise to be calibrated well on it. "
            "Treat it as rough."
        )
    elif caution > 0.25:
        notes.append(
            "Replayed on the end of this history the plain model fell short, so demand is taken to vary "
            f"{np.exp(caution):.1f} times as much."
        )
    recent, earlier = (
        np.nansum(block) / max(1, (~np.isnan(block)).sum())
        for block in np.split(history, [-max(1, history.shape[1] // 4)], axis=1)[::-1]
    )
    if len(rows) >= 30 and earlier and not 0.75 < recent / earlier < 1.25:
        notes.append(
            f"Demand in the last quarter of the history is {recent / earlier:.0%} of that before. "
            "No trend is carried forward; set surge if you expect one."
        )
    return Batches(found, lead, caution), found.mean / length, notes
