"""Slows down the guessing of the token, without locking anyone out."""

import ipaddress
import threading
import time
from collections.abc import Callable

from werkzeug.exceptions import TooManyRequests

from optimizer.text import say

THREADS = 4
"""The most requests that wait their turn at once."""
_FREE_GUESSES = 5
_SECONDS_A_GUESS = 1.0
_LONGEST_WAIT = 2.0
_ADDRESSES_KEPT = 10_000


def _origin(address: str) -> str:
    """Whoever has one IPv6 address has its whole /64."""
    try:
        return str(ipaddress.ip_network(f"{address}/64", strict=False)) if ":" in address else address
    except ValueError:
        return address.rsplit(":", 1)[0]  # some proxies add the port


class Throttle:
    """A leaky bucket for each address. A right token waits as a wrong one does, or haste would give it away."""

    def __init__(self) -> None:
        self._empty_at: dict[str, float] = {}
        self._lock, self._waiting = threading.Lock(), threading.Semaphore(THREADS)

    def judge(self, address: str, is_right: Callable[[], bool]) -> bool:
        origin = _origin(address)
        with self._lock:
            now = time.monotonic()
            empty_at = max(self._empty_at.get(origin, now), now)
            wait = empty_at - now - (_FREE_GUESSES - 1) * _SECONDS_A_GUESS
            if wait > _LONGEST_WAIT or (wait > 0 and not self._waiting.acquire(blocking=False)):
                raise TooManyRequests(say("Too many wrong tokens have come from this address. Try again in a moment."))
            if not (right := is_right()):
                if len(self._empty_at) > _ADDRESSES_KEPT:
                    self._empty_at = {other: moment for other, moment in self._empty_at.items() if moment > now}
                self._empty_at[origin] = empty_at + _SECONDS_A_GUESS
        if wait > 0:
            time.sleep(wait)
            self._waiting.release()
        return right
