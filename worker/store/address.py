"""The Redis URL, read once for both the store and the queue so that they cannot differ."""

from typing import Any
from urllib.parse import parse_qs, urlsplit

from redis import RedisError
from redis.connection import Connection, parse_url

_FIXED = {"protocol": 2, "decode_responses": False}
"""Records are bytes, and Celery's transport speaks the older protocol."""


def connection_options(url: str) -> dict[str, Any]:
    """What a ``redis.ConnectionPool`` takes. A ValueError says what is wrong with the URL, and never quotes it."""
    options = {"connection_class": Connection} | parse_url(url)
    parts = urlsplit(url)
    if parts.scheme != "unix" and parts.path.strip("/") and not parts.path.strip("/").isdigit():
        raise ValueError("what follows the host must be the number of a database")
    for name, value in _FIXED.items():
        if str(options.get(name, value)).lower() != str(value).lower():
            raise ValueError(f"the option '{name}' can only be {str(value).lower()}")
    for name in parse_qs(parts.query).keys() & options.keys() - {"max_connections"}:
        try:  # this opens no socket
            options["connection_class"](**{name: options[name]})
        except TypeError:
            raise ValueError(f"there is no option '{name}' for {parts.scheme}://") from None
        except RedisError as error:
            raise ValueError(f"the option '{name}' is not valid: {error}") from None
    return options | _FIXED
