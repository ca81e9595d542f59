"""The web application, and the rules of access that every request passes."""

import os
import re
import traceback
from contextlib import ExitStack
from importlib import resources
from urllib.parse import quote, unquote, urlsplit

from flask import Blueprint, Flask, Response, abort, g, jsonify, make_response, request
from werkzeug.exceptions import HTTPException

from .._classes import open_graded
from .._errors import HuffgradeError, UsageError, cause_of
from .._report import plain_page
from .._text import visible
from . import faults, finishing, graders, holds, marking
from .people import load_team
from .visit import Site, Visit, reload, request_key, visit

MAX_REQUEST_BYTES = 60_000_000
_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_COOKIE = "huffgrade-link"
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; connect-src 'self'"
)
_ALWAYS = "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_ASSETS = {
    "review.css": ("text/css", "base.css", "review/review.css"),
    "review.js": ("text/javascript", "base.js", "review/review.js", "review/marking.js"),
}


def make_app(site: Site, prefix: str, host: str) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config.update(
        MAX_CONTENT_LENGTH=MAX_REQUEST_BYTES, MAX_FORM_MEMORY_SIZE=MAX_REQUEST_BYTES, MAX_FORM_PARTS=20_000
    )
    hosts = {*_LOOPBACK, host, urlsplit(site.url or "").hostname} - {None, "0.0.0.0", "::"}
    entrance = Blueprint("entrance", __name__)

    @app.before_request
    def admit() -> Response | None:
        _refuse_other_sites(hosts, site.url)
        team, given = load_team(site.live.store), (request.view_args or {}).get("token")
        person = team.with_token(request.cookies.get(_COOKIE, "") if given is None else given)
        if not person:
            abort(403, "Open your own link, which the lead can give you. If you did, it has been withdrawn.")
        if request.endpoint in (None, "entrance.asset"):
            return None
        if unquote(request.headers.get("X-Person", quote(person.name))) != person.name:
            abort(409, f"This browser has since opened the link of {person.name}. Open your own again.")
        g.stack = ExitStack()
        try:
            graded = g.stack.enter_context(open_graded(site.live.store.folder))
            g.visit = Visit(site, team, person, graded, site.live.current(graded))
        except UsageError as error:  # Its text may have students' names.
            cause = error if person.is_lead else "a table or file needs fixing, which the lead's pages name"
            abort(503, f"The class cannot be scored just now: {cause}.")
        # Its answer was lost, and the browser has sent it again.
        return reload() if request.method == "POST" and request_key() in g.visit.snapshot.requests else None

    @entrance.get("/link/<token>")
    def enter(token: str) -> Response:
        answer = make_response(marking.overview())
        is_secure = (site.url or "").startswith("https:") and urlsplit(
            f"//{request.host}"
        ).hostname not in _LOOPBACK
        answer.set_cookie(
            _COOKIE,
            visit().person.token,
            path=f"/{prefix}/",
            httponly=True,
            samesite="Strict",
            secure=is_secure,
        )
        return answer

    @entrance.get("/assets/<name>")
    def asset(name: str) -> Response:
        kind, *files = _ASSETS.get(name) or abort(404)
        folder = resources.files("huffgrade.reports")
        return Response(b"\n".join((folder / file).read_bytes() for file in files), mimetype=kind)

    for pages in (entrance, marking.pages, graders.pages, holds.pages, faults.pages, finishing.pages):
        app.register_blueprint(pages, url_prefix=f"/{prefix}")
    app.after_request(_with_headers)
    app.teardown_request(lambda _: g.pop("stack", ExitStack()).close())
    app.register_error_handler(Exception, _explain)
    return app


def _refuse_other_sites(hosts: set[str | None], url: str | None) -> None:
    """A name that is not ours may be another site's, made to point at this machine."""
    if urlsplit(f"//{request.host}").hostname not in hosts:
        abort(421, "This server does not answer to that name. To share it under a name, start it with --url.")
    is_own = request.headers.get("Sec-Fetch-Site", "none") in ("same-origin", "none")
    if not is_own and request.endpoint != "entrance.enter":  # A link may be opened from a mail or a chat.
        abort(403, "Another site cannot open these pages. Open your own link.")
    if request.method not in ("GET", "HEAD"):
        origin = urlsplit(request.headers.get("Origin", f"//{request.host}")).netloc
        # No other site can send a header of ours without asking first, and we never agree.
        if origin not in (request.host, urlsplit(url or "").netloc or request.host) or not request_key():
            abort(403, "A change can be made only from these pages.")


def _with_headers(answer: Response) -> Response:
    for name, value in _HEADERS.items():
        answer.headers.setdefault(name, value)
    answer.headers["Content-Security-Policy"] = (
        f"{answer.headers.get('Content-Security-Policy', _POLICY)}; {_ALWAYS}"
    )
    return answer


def _explain(error: Exception) -> Response:
    if isinstance(error, HTTPException):
        status, text = error.code or 500, error.description or error.name
    else:
        status, text = 400 if isinstance(error, UsageError) else 500, cause_of(error)
        if os.environ.get("HUFFGRADE_DEBUG"):
            traceback.print_exception(error)
    if isinstance(error, HuffgradeError):  # The commands' messages start with their option.
        text = re.sub(r"^--[\w-]+: ", "", text)
    text = visible(text[:1].upper() + text[1:])
    answer = (
        jsonify(error=text)
        if "X-Request" in request.headers or request.method == "POST"
        else make_response(plain_page("huffgrade", [text]))
    )
    answer.status_code = status
    return answer
