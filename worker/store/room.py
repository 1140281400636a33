"""A store that is full: what must work all the same, and what to say.

At its limit of memory Redis refuses every transaction, even one that only reads. So reads use none, and whatever frees
room or only keeps track of a job is a script that starts with ``NEEDS_NO_ROOM``.
"""

import contextlib
import errno

from optimizer.text import say
from worker.store.records import STORE_DOWN, Client, key

NEEDS_NO_ROOM = f"redis.call('DEL', '{key('nothing')}')\n"
"""Redis lets a script finish once it has begun to write, and never refuses a deletion."""

NO_DISK = errno.ENOSPC
"""The ``maxmemory`` that the launcher gives the embedded store while its disk is full, so that it takes nothing new."""


def require_room(client: Client) -> None:
    """Fails as a write would, and writes nothing."""
    client.lpushx(key("nothing"), "")


def is_full(error: Exception) -> bool:
    return "maxmemory" in str(error) or "MISCONF" in str(error)


def trouble(error: Exception, client: Client) -> str:
    """Why the store failed a request, and what mends it, for whoever asked."""
    if not is_full(error):
        return say("The store does not answer. Try again in a moment.")
    if "maxmemory" not in str(error):
        return say(
            "The store cannot write to its disk, which is probably full. Free some space there, and it "
            "goes on by itself."
        )
    limit = 0
    with contextlib.suppress(*STORE_DOWN):
        limit = client.info("memory")["maxmemory"]
    if limit == NO_DISK:
        return say("The store's disk is full. Free some space there, and it goes on by itself.")
    size = say(" of {size:,.1f} MB", size=limit / 2**20) if limit else ""
    return say(
        "The store is full: this does not fit in its memory{size}. Delete jobs or tables that are "
        "not needed, or raise Redis's maxmemory.",
        size=size,
    )
