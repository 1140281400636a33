"""When a cron expression is next due, in a time zone.

A time that the spring clock change skips runs right after the change; one that autumn repeats runs once.
"""

from datetime import UTC, datetime
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError

from optimizer.errors import Fault, InputError, shown, suggestion
from optimizer.text import say

NIGHTLY = "0 2 * * *"
_NAMED = {"@hourly": "0 * * * *", "@daily": "0 0 * * *", "@weekly": "0 0 * * 0", "@monthly": "0 0 1 * *"}


@cache
def time_zones() -> list[str]:
    return sorted(available_timezones() - {"localtime", "Factory"})


def next_runs(cron: str, timezone: str, after: float, count: int = 1) -> list[datetime]:
    """The next due times strictly after a moment in epoch seconds."""
    found: list[datetime] = []
    for due in CronSim(_NAMED.get(cron, cron), datetime.fromtimestamp(after, ZoneInfo(timezone))):
        # From inside the repeated autumn hour the library can offer a time that has passed.
        if due.timestamp() > (found[-1].timestamp() if found else after):
            found.append(due)
            if len(found) == count:
                break
    return found


def describe(cron: str) -> str:
    return str(CronSim(_NAMED.get(cron, cron), datetime.now(UTC)).explain())


def check_timing(cron: str, timezone: str) -> None:
    faults = []
    if timezone not in time_zones():
        hint = suggestion(timezone, time_zones()) or say(" Use a name such as Europe/Berlin.")
        faults.append(
            Fault(say("{timezone} is not a time zone.{hint}", timezone=shown(timezone), hint=hint), "/timezone")
        )
    if len(_NAMED.get(cron, cron).split()) != 5:
        faults.append(
            Fault(
                say("It needs five fields (minute, hour, day, month, weekday), as in '{nightly}'.", nightly=NIGHTLY),
                "/cron",
            )
        )
    else:
        try:
            if not next_runs(cron, "UTC" if faults else timezone, datetime.now(UTC).timestamp()):
                faults.append(Fault(say("{cron} can never fire.", cron=shown(cron)), "/cron"))
        except (CronSimError, ValueError) as error:
            faults.append(
                Fault(say("{cron} is not valid, or can never fire: {error}.", cron=shown(cron), error=error), "/cron")
            )
    if faults:
        raise InputError(faults)
