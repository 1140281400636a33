"""A time of day and some weekdays, to and from cron."""

import re
from collections.abc import Collection

from optimizer.errors import InputError, shown
from optimizer.text import say

DAYS = {
    "1": say("Mon"),
    "2": say("Tue"),
    "3": say("Wed"),
    "4": say("Thu"),
    "5": say("Fri"),
    "6": say("Sat"),
    "0": say("Sun"),
}


def as_cron(at: str, days: Collection[str]) -> str:
    """
    >>> as_cron("06:30", ["1", "3"]), as_cron("02:00", DAYS)
    ('30 6 * * 1,3', '0 2 * * *')
    """
    if not (time := re.fullmatch(r"([01]?\d|2[0-3])[:.]([0-5]\d)(:00)?", at.strip())):
        raise InputError.at("/at", say("{at} is not a time of day. Write it as 06:30.", at=shown(at)))
    if not (chosen := [day for day in DAYS if day in days]):
        raise InputError.at("/days", say("Pick at least one day."))
    return f"{int(time[2])} {int(time[1])} * * {'*' if len(chosen) == len(DAYS) else ','.join(chosen)}"


def as_weekly(cron: str) -> tuple[str, list[str]]:
    """The time is blank for an expression that says more than that.

    >>> as_weekly("30 6 * * 1-3,7"), as_weekly("0 * * * *")[0]
    (('06:30', ['1', '2', '3', '0']), '')
    """
    found = re.fullmatch(r"(\d\d?) (\d\d?) \* \* (\*|[0-7](?:[-,][0-7])*)", " ".join(cron.split()))
    if not found:
        return "", list(DAYS)
    spans = re.findall(r"(\d)(?:-(\d))?", found[3].replace("*", "0-6"))
    chosen = {str(day % 7) for first, last in spans for day in range(int(first), int(last or first) + 1)}
    return f"{int(found[2]):02}:{int(found[1]):02}", [day for day in DAYS if day in chosen]
