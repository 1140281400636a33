"""Which requests go to a helper, and to which."""

from contextlib import ExitStack

from flask import Flask, Response, g, request

from web.guards import OPEN
from web.heavy.pool import MOST_WAITING, Pool
from worker.settings import Settings
from worker.store import allowance

SESSION_KEY = "ROTABLE_SESSION_KEY"
THREADS = 2 * MOST_WAITING
_FILE_BYTES, _VIEW_BYTES = 2**17, 2**20
"""Packed bytes, or bytes of a body: either is a few tenths of a second's work."""


def _is_view() -> bool:
    """A stored thing to be shown or sent as it is, rather than a file to be read or built."""
    as_stored = request.args.get("format", "json") in ("json", "original") and not request.path.endswith(
        ("/compare", "/report")
    )
    return request.method in ("GET", "HEAD") and as_stored


def install(app: Flask, settings: Settings) -> None:
    """After the guards, so that only those who may ask can take up a helper."""
    assert isinstance(app.secret_key, bytes)
    environment = settings.environment() | {SESSION_KEY: app.secret_key.hex()}
    # Views have a helper of their own: it keeps results parsed, and no page waits behind a download.
    files, views = Pool(settings.heavy_requests, 60, environment), Pool(1, 900, environment)

    @app.before_request
    def allow() -> None:
        if request.endpoint in (None, *OPEN):  # they read no more than a token
            return
        g.allowance = ExitStack()
        g.allowance.enter_context(allowance.limited_to(_VIEW_BYTES if _is_view() else _FILE_BYTES))
        if request.method not in ("GET", "HEAD"):
            allowance.spend(request.content_length or 0)

    @app.teardown_request
    def end(_: BaseException | None) -> None:
        g.pop("allowance", ExitStack()).close()

    @app.errorhandler(allowance.TooHeavyError)
    def hand_over(_: Exception) -> Response:
        g.handed_over = True
        try:
            return (views if _is_view() else files).answer(request.environ)
        except Exception as error:  # Flask looks for no handler of an error that a handler raises
            return app.make_response(app.handle_user_exception(error))
