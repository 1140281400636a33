"""Demand history that comes in a file or sheet of its own, beside the parts list."""

import numpy as np

from optimizer.errors import Fault, counted, listed
from optimizer.network.structure import positions
from optimizer.requests.demand_checks import SOURCES, has_source
from optimizer.requests.names import refuse_repeats
from optimizer.requests.parts import PARTS
from optimizer.tables.schema import Schema
from optimizer.tables.table import Table

HISTORY = Schema(
    "history",
    tuple(PARTS.by_name[name] for name in ("part", "history", "history_period")),
    lambda table: refuse_repeats(table, "part"),
    sheets="issues|issue log|log|demand|demand history|usage|消耗记录|历史需求",
)


def with_history(parts: Table, history: Table) -> Table:
    """A part that the history does not name, and whose demand nothing else describes, has had none so far."""
    parts.faults += history.faults
    parts.warnings += history.warnings
    parts.readings += history.readings
    if "history" not in history.columns or "history" in parts.columns:
        problem = (
            "The parts list has a history already."
            if "history" in parts.columns
            else "It needs a column per period, or dates and quantities."
        )
        parts.faults += [] if history.faults else [Fault(problem, "/history")]
        parts.unreadable["history"] = ~np.any([has_source(parts, name) for name in SOURCES], axis=0)
        return parts
    row, values = positions(parts["part"], history["part"]), history["history"]
    quiet = (
        (row < 0) & ~np.any([has_source(parts, name) for name in SOURCES], axis=0) & ~parts.filled("observed_failures")
    )
    none = np.where(np.isnan(values).all(axis=0), np.nan, 0)
    parts.columns["history"] = np.where((row >= 0)[:, None], values[row], np.where(quiet[:, None], none, np.nan))
    if history.given("history_period").any():
        lengths = history["history_period"]
        parts.columns["history_period"] = np.where(row >= 0, lengths[row], np.where(quiet, np.nanmax(lengths), np.nan))
    if (row < 0).all() and parts.size:
        parts.faults.append(
            Fault(f"None of its parts is in the parts list. It names {listed(history['part'], 3)}.", "/history")
        )
    if quiet.any():
        parts.warnings.append(
            f"Not in the history, so taken to have had no demand yet: {listed(parts['part'][quiet])}."
        )
    if len(unknown := history["part"][positions(history["part"], parts["part"]) < 0]):
        parts.warnings.append(
            f"The history names {counted(len(unknown), 'part')} that the parts list lacks, which get no stock: "
            f"{listed(unknown)}."
        )
    return parts
