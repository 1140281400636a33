"""A helper process: answers the requests that the web process hands over, one at a time."""

import contextlib
import io
import os
import sys

from werkzeug.test import run_wsgi_app

from web.app import create_app
from web.heavy import frames
from web.heavy.handover import SESSION_KEY
from worker.processes import configure_logging, die_with_parent, parent_channel
from worker.settings import Settings

_WSGI = {"wsgi.version": (1, 0), "wsgi.multithread": False, "wsgi.multiprocess": True, "wsgi.run_once": False}


def main() -> None:
    die_with_parent()
    configure_logging("helper")
    app, channel = create_app(Settings.load()), parent_channel()
    app.secret_key = bytes.fromhex(os.environ.pop(SESSION_KEY))
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            with io.BytesIO() as body:
                environ = frames.receive(channel, body) | _WSGI | {"wsgi.input": body, "wsgi.errors": sys.stderr}
                pieces, status, headers = run_wsgi_app(app, environ, buffered=True)
            frames.send(channel, [status, list(headers)], pieces)
            del pieces


if __name__ == "__main__":
    main()
