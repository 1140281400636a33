"""Checks for columns without a unit, whose figures are hard to believe in the unit that was assumed."""

import numpy as np

from optimizer.arrays import Floats
from optimizer.model.hours import DAY, MONTH, WEEK
from optimizer.notices import Notice, check
from optimizer.tables.choices import in_units, leave_out
from optimizer.tables.headers import Reading
from optimizer.tables.options import ReadOptions

_RATE_UNITS = ("per million hours", "per 1000 hours", "per year", "per hour")
_LIFE_UNITS = ("years", "months", "days", "kh", "hours")
_WAIT_UNITS = ("days", "weeks", "months", "hours")
_ON_THE_CALENDAR = {"tolerated_wait": DAY, "last_order": WEEK, "length": WEEK}
"""Times that are seldom shorter than this."""
_DAYS_IN_A_YEAR, _LONGEST_REPAIR_IN_DAYS, _SHORTEST_REPAIR_IN_DAYS = 366, 180, 14


def _could_be_days(values: Floats, most: float) -> bool:
    """Whole days that were written as hours are multiples of 24, but so are 120 and 240 days."""
    as_hours = not (values % DAY).any() and (values % 10).any()
    return bool(
        np.median(values) <= most and values.max() <= 2 * _DAYS_IN_A_YEAR and (values % 1 == 0).all() and not as_hours
    )


def implausible_unit(reading: Reading, values: Floats, options: ReadOptions) -> Notice | None:
    """``values`` are those of the cells without a unit. A wrong unit moves them all, so their median tells."""
    name, values = reading.field, values[values > 0]
    if not len(values):
        return None
    typical, header = float(np.median(values)), reading.header
    if name == "failure_rate" and 1 / typical <= (WEEK if reading.is_own_name else 3 * MONTH):
        return check("fails_too_often", *in_units(options, header, _RATE_UNITS), unit="per hour", hours=1 / typical)
    if name in ("mtbf", "mean_life", "scale", "preventive_interval") and typical <= WEEK:
        return check("fails_too_often", *in_units(options, header, _LIFE_UNITS), unit="as hours", hours=typical)
    if name == "preventive_interval" and reading.tentative:
        return check("limit_without_unit", *in_units(options, header, ["hours"]), leave_out(options, header))
    if name == "demand_rate" and typical >= 1:
        units = in_units(options, header, ("per year", "per month", "per day", "per hour"))
        return check("demand_too_brisk", *units, yearly=typical * 12 * MONTH)
    if name in _ON_THE_CALENDAR and (typical < _ON_THE_CALENDAR[name] or _could_be_days(values, _DAYS_IN_A_YEAR)):
        likely = _WAIT_UNITS if name == "tolerated_wait" else ("years", "months", "days", "hours")
        return check("time_in_hours", *in_units(options, header, likely), hours=typical)
    if name in ("lead_time", "purchase_lead_time", "due") and (
        typical < WEEK or _could_be_days(values, _DAYS_IN_A_YEAR)
    ):
        return check("arrives_in_hours", *in_units(options, header, _WAIT_UNITS), hours=typical)
    if name == "turnaround" and typical >= _SHORTEST_REPAIR_IN_DAYS and _could_be_days(values, _LONGEST_REPAIR_IN_DAYS):
        return check("repaired_in_hours", *in_units(options, header, _WAIT_UNITS), hours=typical)
    return None
