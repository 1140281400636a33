"""Behind a trusted proxy: the client's address, the scheme, and the path that the service stands under."""

import logging
import re
from collections.abc import Iterable
from ipaddress import ip_address
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.exceptions import BadRequest
from werkzeug.middleware.proxy_fix import ProxyFix

from optimizer.text import say
from worker.settings import networks_in

log = logging.getLogger(__name__)
_PREFIX, _SCHEME = "HTTP_X_FORWARDED_PREFIX", "HTTP_X_FORWARDED_PROTO"


class Proxied:
    """X-Forwarded-Host never counts: a page of another site could set it, and so pass the check of the Host."""

    def __init__(self, app: WSGIApplication, trusted: str) -> None:
        self._app, self._networks, self._warned = app, networks_in(trusted), False
        self._fixed = ProxyFix(app, x_for=1, x_proto=1, x_prefix=1)

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        peer = ip_address(environ["REMOTE_ADDR"])
        if not any(peer in network for network in self._networks):
            if not self._warned and (_PREFIX in environ or _SCHEME in environ):
                log.warning("X-Forwarded headers from %s are ignored. To trust it, set ROTABLE_TRUSTED_PROXIES", peer)
                self._warned = True
            return self._app(environ, start_response)
        environ[_PREFIX] = environ.get(_PREFIX, "").rsplit(",", 1)[-1].strip().rstrip("/")
        if not re.fullmatch(r"(/[\w~-][\w.~-]*)*", environ[_PREFIX], re.ASCII):
            return BadRequest(say("X-Forwarded-Prefix must be a plain path, such as /spares."))(environ, start_response)
        return self._fixed(environ, start_response)
