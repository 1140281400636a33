"""Who may ask: the Host header, the origin of a post, the token. And the security headers."""

import hashlib
import hmac
import re
import secrets
from datetime import timedelta
from urllib.parse import urlsplit

from flask import Flask, Response, current_app, g, redirect, render_template, request, session, url_for
from flask.sessions import SecureCookieSessionInterface, SessionMixin
from werkzeug import Response as BaseResponse

from optimizer.text import say
from web.context import service, wants_json
from web.hosts import is_loopback
from web.problems import problem
from web.throttle import Throttle
from worker.settings import Settings

OPEN = ("static", "sign_in", "healthz", "readyz")
_SIGN_IN_BYTES = 2**16
_HEADERS = {
    # Plotly sets styles inline. No script may be inline, and nothing comes from another origin.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


class _Sessions(SecureCookieSessionInterface):
    """The cookie is for the scheme and the path by which the browser reaches the service."""

    def get_cookie_secure(self, app: Flask) -> bool:
        return request.is_secure

    def get_cookie_path(self, app: Flask) -> str:
        return request.script_root or "/"

    def should_set_cookie(self, app: Flask, session: SessionMixin) -> bool:
        return "handed_over" not in g and super().should_set_cookie(app, session)  # else the helper has set it


def _is_token(offered: str) -> bool:
    digests = (
        hashlib.sha256(text.encode(errors="replace")).digest() for text in (offered, service().settings.token or "")
    )
    return current_app.extensions["throttle"].judge(request.remote_addr or "", lambda: hmac.compare_digest(*digests))


def _host_allowed(settings: Settings) -> bool:
    """A page of another site can point its own name at 127.0.0.1, but then it sends that name as the Host."""
    name = re.sub(r":\d+$", "", request.headers.get("Host", "")).lower()
    allowed = {host.strip().lower() for host in settings.allowed_hosts.split(",") if host.strip()}
    return is_loopback(name) or name in allowed or not (allowed or is_loopback(settings.host))


def _cross_site() -> bool:
    """Browsers say where a post comes from; other clients send neither header."""
    site, origin = request.headers.get("Sec-Fetch-Site"), request.headers.get("Origin")
    if site is not None:
        return site not in ("same-origin", "none")
    source = origin or request.headers.get("Referer")
    try:
        return source is not None and urlsplit(source).netloc.lower() != request.headers.get("Host", "").lower()
    except ValueError:
        return True


def _check() -> BaseResponse | None:
    settings = service().settings
    if not _host_allowed(settings):
        return problem(
            403,
            say("This Host header is not allowed. To reach Rotable by another name, add it to ROTABLE_ALLOWED_HOSTS."),
        )
    if request.method not in ("GET", "HEAD", "OPTIONS") and _cross_site():
        return problem(403, say("A page of another site may not send requests here."))
    if not settings.token or request.endpoint in OPEN or session.get("signed_in"):
        return None
    scheme, _, offered = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "bearer" and _is_token(offered.strip()):
        return None
    if not wants_json():
        return redirect(url_for("sign_in", next=request.full_path.rstrip("?") if request.method == "GET" else None))
    response = problem(401, say("Send the service's token in the header 'Authorization: Bearer …'."))
    response.headers["WWW-Authenticate"] = "Bearer"
    return response


def sign_in() -> BaseResponse | tuple[str, int]:
    wanted, request.max_content_length = request.args.get("next", ""), _SIGN_IN_BYTES
    if service().settings.token:
        if request.method != "POST" or not _is_token(request.form.get("token", "").strip()):
            refused = request.method == "POST"
            return render_template("sign_in.html", refused=refused), 401 if refused else 200
        session.permanent, session["signed_in"] = True, True
    return redirect(request.script_root + (wanted if re.fullmatch(r"/(?![/\\])[!-~]*", wanted) else "/"), 303)


def sign_out() -> BaseResponse:
    session.clear()
    return redirect(url_for("sign_in"), 303)


def _with_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")
    return response


def install(app: Flask, settings: Settings) -> None:
    # Derived from the token, so that sign-ins hold across restarts and web processes, and end when it changes.
    app.secret_key = (
        hashlib.scrypt(settings.token.encode(), salt=b"rotable session", n=2**14, r=8, p=1)
        if settings.token
        else secrets.token_bytes()
    )
    app.config.update(
        SESSION_COOKIE_NAME="rotable", SESSION_COOKIE_SAMESITE="Lax", PERMANENT_SESSION_LIFETIME=timedelta(days=14)
    )
    app.session_interface, app.extensions["throttle"] = _Sessions(), Throttle()
    app.before_request(_check)
    app.after_request(_with_headers)
    app.add_url_rule("/sign-in", view_func=sign_in, methods=["GET", "POST"])
    app.add_url_rule("/sign-out", view_func=sign_out, methods=["POST"])
