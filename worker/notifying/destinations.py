"""Sends one message through Apprise, and lets nothing of the destination's URL out, in a log or in an error."""

import logging
import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qsl

from optimizer.errors import Fault, InputError
from optimizer.text import say

_TIMEOUT_SECONDS = 60
_CAUSES = {
    "error=(\\d{3})": "It answered with status {}.",
    "(?i)auth|login|credential": say("It refused the sign-in."),
    "(?i)ssl|tls|certificate": say("The secure connection failed."),
    "(?i)connect|socket|timed out": say("It could not be reached."),
}
"""By what Apprise's own log says, which may quote the URL."""


def _library() -> Any:
    import apprise

    for name in ("apprise", "urllib3"):
        logging.getLogger(name).propagate = False  # each has a handler that does nothing
    return apprise


def _service(url: str) -> Any:
    """A web address that is of no chat service that Apprise knows takes plain JSON. None if the URL is of no use."""
    apprise = _library()
    asset = apprise.AppriseAsset(app_id="Rotable", app_desc="Rotable", app_url="", image_url_mask="", image_url_logo="")
    if (found := apprise.Apprise.instantiate(url, asset)) is not None or not url.startswith(("http://", "https://")):
        return found
    address, _, query = url.removeprefix("http").partition("?")
    if (found := apprise.Apprise.instantiate(f"json{address}", asset)) is not None:
        found.params = dict(parse_qsl(query, keep_blank_values=True))  # in the URL, Apprise would take them as its own
    return found


def check_destinations(destinations: Mapping[str, str]) -> None:
    message = "The URL of {} is not one that Apprise can send to (ROTABLE_NOTIFY)."
    if faults := [
        Fault(message.format(name), "/notify") for name, url in destinations.items() if _service(url) is None
    ]:
        raise InputError(faults)


def send(url: str, subject: str, text: str) -> str | None:
    """Returns why it was not delivered."""
    apprise = _library()
    sender = apprise.Apprise()
    sender.add(_service(url))
    with sender.notify(text, subject, body_format=apprise.NotifyFormat.TEXT, timeout=_TIMEOUT_SECONDS) as result:
        if result:
            return None
        said = " ".join(entry.message for entry in result.logs())
    found = ((re.search(pattern, said), cause) for pattern, cause in _CAUSES.items())
    return next((cause.format(*match.groups()) for match, cause in found if match), say("It did not take the message."))
