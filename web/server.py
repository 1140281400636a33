"""The HTTP server."""

import socket
from typing import Any

import orjson
import waitress
from waitress.channel import HTTPChannel
from waitress.task import ErrorTask

from web.app import create_app
from web.problems import MEDIA_TYPE, Problem, too_large
from worker.settings import Settings


def create_server(settings: Settings, listener: socket.socket) -> Any:
    class Refusal(ErrorTask):
        """The server refuses a large body from its header alone, before the app sees it. This names the limit."""

        def execute(self) -> None:
            if self.request.error.code != 413:
                return super().execute()
            body = orjson.dumps(Problem(title="Content Too Large", status=413, detail=too_large(settings)).model_dump())
            self.status, self.content_length = "413 Content Too Large", len(body)
            self.response_headers.append(("Content-Type", MEDIA_TYPE))
            self.set_close_on_finish()
            return self.write(body)

    class Channel(HTTPChannel):
        error_task_class = Refusal

    server = waitress.create_server(
        create_app(settings),
        sockets=[listener],
        threads=8,
        connection_limit=500,
        asyncore_use_poll=True,
        max_request_body_size=int(settings.max_upload_mb * 2**20) + 1,
        ident="rotable",
    )
    server.channel_class = Channel
    return server
