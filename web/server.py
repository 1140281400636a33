"""The HTTP server."""

import contextlib
import socket
from http import HTTPStatus
from typing import Any

import orjson
import waitress
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.task import ErrorTask
from waitress.utilities import Error

from web import throttle
from web.app import create_app
from web.heavy import handover
from web.problems import MEDIA_TYPE, Problem, disk_trouble, too_large
from web.proxy import Proxied
from worker.settings import Settings

_QUICK_THREADS = 8
"""Besides those that may be taken up by waiting."""


class _NoRoom(Error):
    code = 503


class _Parser(HTTPRequestParser):
    """A large body is kept in a temporary file. If that fails, the client is told why."""

    def received(self, data: bytes) -> int:
        try:
            return super().received(data)
        except OSError as error:
            self.error, self.completed = _NoRoom(disk_trouble(error) or error.strerror), True
            return len(data)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            super().close()


def create_server(settings: Settings, listener: socket.socket) -> Any:
    class Refusal(ErrorTask):
        """The server refuses some bodies before the app sees them. This names the cause."""

        def execute(self) -> None:
            error = self.request.error
            if error.code not in (413, 503):
                return super().execute()
            title = "Content Too Large" if error.code == 413 else HTTPStatus(error.code).phrase
            detail = too_large(settings) if error.code == 413 else error.body
            body = orjson.dumps(Problem(title=title, status=error.code, detail=detail).model_dump())
            self.status, self.content_length = f"{error.code} {title}", len(body)
            self.response_headers.append(("Content-Type", MEDIA_TYPE))
            self.set_close_on_finish()
            return self.write(body)

    class Channel(HTTPChannel):
        error_task_class, parser_class = Refusal, _Parser

    app = create_app(settings)
    handover.install(app, settings)
    server = waitress.create_server(
        Proxied(app, settings.trusted_proxies),
        sockets=[listener],
        threads=_QUICK_THREADS + handover.THREADS + throttle.THREADS,
        connection_limit=500,
        asyncore_use_poll=True,
        channel_request_lookahead=1,  # to notice a client that has left
        clear_untrusted_proxy_headers=False,
        max_request_body_size=int(settings.max_upload_mb * 2**20) + 1,
        recv_bytes=2**16,
        ident="rotable",
    )
    server.channel_class = Channel
    return server
