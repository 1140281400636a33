"""Demand history that comes in a file or sheet of its own, beside the parts list."""

import numpy as np

from optimizer.arrays import positions
from optimizer.errors import Fault, listed
from optimizer.notices import assumption, caution
from optimizer.requests.demand_checks import has_own_demand
from optimizer.requests.names import refuse_repeats
from optimizer.requests.parts import PARTS
from optimizer.tables.repeats import merge_repeats
from optimizer.tables.table import Schema, Table
from optimizer.text import say

HISTORY = Schema(
    "history",
    tuple(PARTS.by_name[name] for name in ("part", "history", "history_period")),
    lambda table: refuse_repeats(table, "part"),
    borrows=("parts",),
)


def with_history(parts: Table, history: Table) -> Table:
    """A part that the history does not name, and whose demand nothing else describes, has had none so far."""
    parts.faults += history.faults
    parts.notices += history.notices
    parts.readings += history.readings
    parts.kinds += history.kinds
    if "history" not in history.columns or "history" in parts.columns:
        problem = (
            say("The parts list has a history already.")
            if "history" in parts.columns
            else say("It needs a column per period, or dates and quantities.")
        )
        parts.faults += [] if history.faults else [Fault(problem, "/history")]
        parts.unreadable["history"] = ~has_own_demand(parts)
        return parts
    merge_repeats(history, "lots")  # two spellings of a number have become one
    row, values = positions(parts["part"], history["part"]), history["history"]
    quiet = (row < 0) & ~has_own_demand(parts)
    none = np.where(np.isnan(values).all(axis=0), np.nan, 0)
    parts.columns["history"] = np.where((row >= 0)[:, None], values[row], np.where(quiet[:, None], none, np.nan))
    if history.given("history_period").any():
        lengths = history["history_period"]
        parts.columns["history_period"] = np.where(row >= 0, lengths[row], np.where(quiet, np.nanmax(lengths), np.nan))
    if (row < 0).all() and parts.size:
        parts.faults.append(
            Fault(
                say("None of its parts is in the parts list. It names {names}.", names=listed(history["part"], 3)),
                "/history",
            )
        )
    if quiet.any():
        parts.tell(assumption("not_in_history"), "history", parts["part"][quiet])
    if len(unknown := history["part"][positions(history["part"], parts["part"]) < 0]):
        parts.notices.append(caution("not_in_parts_list").at("history", "part", unknown))
    return parts
