"""What every request passes through: who may ask, and what a browser may do with the answer."""

import re
import socket
from collections.abc import Awaitable, Callable
from ipaddress import ip_address

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from appliance.config.web import Web
from appliance.language import Problem, Text
from appliance.web.answers import Refusal, outcome

_HEADERS = {
    # Trusted Types makes the browser itself refuse innerHTML, so text cannot become markup.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
    "Server": "hansho",
}
_HTTP_ERRORS = {
    404: Text("このアドレスには何もありません", "there is nothing at this address"),
    405: Text("このアドレスではそのメソッドは使えません", "this address does not take that method"),
    413: Text("要求が大きすぎます", "the request is too large"),
}
_OPEN = "open"
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+?)\.?)(?::[0-9]{1,5})?")


def without_password(path: str, handler: Handler) -> web.RouteDef:
    """For a route that finds out by itself who is asking."""
    return web.post(path, handler, name=_OPEN + re.sub(r"\W", "_", path))


def guard(settings: Web, admit: Callable[[web.Request], Awaitable[None]]) -> Middleware:
    own = socket.gethostname().lower()
    short = own.partition(".")[0]
    names = {"localhost", own, short, f"{short}.local", settings.listen.host, *settings.hosts}

    @web.middleware
    async def middleware(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            _check_host(request, names)
            _check_origin(request)
            # Here and not in the handlers, so that no new route can forget it.
            changes = request.method not in ("GET", "HEAD") and request.match_info.http_exception is None
            if changes and not (request.match_info.route.name or "").startswith(_OPEN):
                await admit(request)
            return await handler(request)
        except Refusal as refusal:
            return outcome(refusal.text, refusal.status, refusal.headers)
        except Problem as problem:
            return outcome(problem.text, 400)
        except web.HTTPClientError as error:
            allowed = {"Allow": error.headers["Allow"]} if "Allow" in error.headers else None
            return outcome(_HTTP_ERRORS.get(error.status, Text.same(error.reason)), error.status, allowed)

    return middleware


async def add_headers(_request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)


def _check_host(request: web.Request, names: set[str]) -> None:
    """A stranger's name can be pointed at this box (DNS rebinding). A bare address cannot."""
    found = _HOST.fullmatch(request.headers.get("Host", "localhost").lower())
    host = (found[1] or found[2]) if found else ""
    if host in names:
        return
    try:
        ip_address(host)
    except ValueError:
        raise Refusal(
            403,
            "このホスト名では開けません。IPアドレスで開くか、設定の [web] hosts に名前を加えてください",
            "this host name is not the box's: use its IP address, or add the name to `hosts` in [web]",
        ) from None


def _check_origin(request: web.Request) -> None:
    """Another site may link to the page and do nothing else. Scripts send neither header."""
    origin, host = request.headers.get("Origin"), request.headers.get("Host", "").lower()
    foreign = origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}")
    if request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
        foreign |= request.method != "GET" or request.headers.get("Sec-Fetch-Mode") != "navigate"
    if foreign:
        raise Refusal(403, "ほかのサイトからの要求は受け付けません", "requests from other sites are refused")
