"""The language of an answer: by the query, else by the switch's cookie, else by the browser's preference."""

from contextlib import ExitStack
from urllib.parse import urlencode

from flask import Flask, Response, g, request

from optimizer.errors import InputError, shown
from optimizer.language.translation import LANGUAGES, TAGS, Language, current, speaking
from optimizer.text import joined, say
from web.context import wants_json

NAME = "language"
_COOKIE, _A_YEAR = "rotable_language", 365 * 86_400


def _wanted() -> Language:
    browsers = (tag.replace("_", "-").split("-")[0].lower() for tag, weight in request.accept_languages if weight)
    asked = (request.args.get(NAME), request.cookies.get(_COOKIE), *browsers)
    return next((known for one in asked for known in LANGUAGES if one == known), "en")


def switch_to(language: Language) -> str:
    """The address of this page in that language. What answered a post cannot be asked for again."""
    if request.method != "GET":
        return f"{request.script_root}/?{NAME}={language}"
    return "?" + urlencode([*(pair for pair in request.args.items(multi=True) if pair[0] != NAME), (NAME, language)])


def install(app: Flask) -> None:
    """Before the guards, whose refusals are translated too."""

    @app.before_request
    def begin() -> None:
        g.speech = ExitStack()
        g.speech.enter_context(speaking(_wanted()))
        if (asked := request.args.get(NAME, "en")) not in LANGUAGES:
            raise InputError.at(
                f"/{NAME}", say("Must be {words}, not {value}.", words=joined(" or ", LANGUAGES), value=shown(asked))
            )

    @app.after_request
    def remember(response: Response) -> Response:
        if request.args.get(NAME) in LANGUAGES and not wants_json():
            path = request.script_root or "/"
            response.set_cookie(
                _COOKIE, current(), _A_YEAR, path=path, secure=request.is_secure, httponly=True, samesite="Lax"
            )
        if response.mimetype == "text/html":
            response.headers["Content-Language"] = TAGS[current()]
        return response

    @app.teardown_request
    def end(_: BaseException | None) -> None:
        g.pop("speech", ExitStack()).close()
