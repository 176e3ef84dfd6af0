"""Who may use the service. Every request and every WebSocket passes through here first."""

import ipaddress
import re
import secrets
import socket
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple, Self
from urllib.parse import quote, unquote

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import HTMLResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from videohe.errors import UsageError
from videohe.service.errors import cause_of, refusal
from videohe.service.monitoring import Monitor
from videohe.service.pages import locked_page
from videohe.service.proxy import location_for

_PAGES = ("/", "/docs")
_LOCAL = frozenset({"127.0.0.1", "::1", "localhost"})
_HOST = re.compile(r"(?:\[(?P<six>[0-9a-f:.]+)\]|(?P<name>[\w.-]+))(?::\d{1,5})?", re.ASCII)
_NEEDS_NO_TOKEN = re.compile(r"/healthz|/page/[\w-]+\.(css|svg)")
_HEADERS = {
    "content-security-policy": (
        "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "cross-origin-resource-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "private, no-cache",
}


@dataclass(frozen=True)
class Access:
    """Who may come in.

    Attributes:
        token: What every client must show, if anything.
        names: What the Host header may say.
        any_address: It may also be an IP address, which no one can point at another machine.
        generated: The service made the token up, and printed it.
    """

    token: str | None = None
    names: frozenset[str] = _LOCAL
    any_address: bool = False
    generated: bool = False

    @classmethod
    def for_host(cls, host: str, token: str | None = None, aliases: Iterable[str] = ()) -> Self:
        """A service that others can reach, if only through a proxy, always has a token."""
        if token is not None and not re.fullmatch(r"[!-~]+", token):
            raise UsageError("the token must be ASCII letters, digits or signs, with no spaces")
        names = set(map(_alias, aliases))
        exposed = host.lower() not in _LOCAL
        if exposed:
            machine = socket.gethostname().lower()
            names |= {host.lower(), machine, f"{machine}.local"}
        if names and token is None:
            return cls(secrets.token_urlsafe(24), _LOCAL | names, exposed, generated=True)
        return cls(token, _LOCAL | names, exposed)

    def knows(self, host: str) -> bool:
        name = _name_in(host)
        return name is not None and (name in self.names or (self.any_address and _is_address(name)))

    def is_token(self, text: str) -> bool:
        return self.token is not None and secrets.compare_digest(
            text.encode(errors="replace"), self.token.encode()
        )


class AuthMiddleware:
    """ASGI middleware that checks Host, Origin and token, sets headers, and logs refusals."""

    def __init__(self, app: ASGIApp, access: Access, monitor: Monitor) -> None:
        self._app, self._access, self._monitor = app, access, monitor

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        client, status = HTTPConnection(scope), 0

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                self._add_headers(client, MutableHeaders(scope=message))
            if message["type"].endswith("http.response.start"):  # of a refused handshake too
                status = message["status"]
            elif status >= 400:
                self._monitor.refused(client, status, cause_of(message.get("body", b""), status))
                status = 0
            await send(message)

        return await (self._refusal(client) or self._app)(scope, receive, send_with_headers)

    def _refusal(self, client: HTTPConnection) -> Response | None:
        host, origin = client.headers.get("host", ""), client.headers.get("origin")
        if not self._access.knows(host):
            return refusal(403, f"the Host {host!r} is not this service's; see --allow-host")
        # A proxy may have taken the TLS off, but nothing puts it on.
        schemes = ["https"] if _is_secure(client) else ["https", "http"]
        if origin is not None and origin.lower() not in [f"{s}://{host.lower()}" for s in schemes]:
            return refusal(403, f"requests from the Origin {origin!r} are not allowed")
        if self._access.token is None or _NEEDS_NO_TOKEN.fullmatch(client.scope["path"]):
            return None
        shown = chain.from_iterable(_tokens_of(client))
        return None if any(map(self._access.is_token, shown)) else self._locked(client)

    def _locked(self, client: HTTPConnection) -> Response:
        challenge = {"www-authenticate": "Bearer"}
        if client.scope["path"] in _PAGES and "text/html" in client.headers.get("accept", ""):
            header, query, cookie = map(any, _tokens_of(client))
            made_up = self._access.generated
            page = locked_page(generated=made_up, wrong=header or query, outdated=cookie)
            return HTMLResponse(page, 401, challenge)
        cause = "the token is missing or wrong; send it as 'Authorization: Bearer TOKEN'"
        return refusal(401, cause, challenge)

    def _add_headers(self, client: HTTPConnection, headers: MutableHeaders) -> None:
        headers.update(_HEADERS)
        if "location" in headers:
            headers["location"] = location_for(client, headers["location"])
        # The page's sockets, players and downloads cannot send a header, so they get a cookie.
        # Without a Path it is for the page's own folder, so a proxy's other sites never see it.
        token = next(filter(self._access.is_token, _tokens_of(client).query), None)
        if client.scope["path"] in _PAGES and token:
            flags = "; HttpOnly; SameSite=Lax" + "; Secure" * _is_secure(client)
            headers.append("set-cookie", f"{_cookie_name(client)}={quote(token, safe='')}{flags}")


class _Tokens(NamedTuple):
    """All that a client shows which may be the token, by where it is."""

    header: list[str]
    query: list[str]
    cookies: list[str]


def _tokens_of(client: HTTPConnection) -> _Tokens:
    scheme, _, credentials = client.headers.get("authorization", "").partition(" ")
    # The locked page sends what was pasted into it, which may be the service's whole link.
    pasted = client.query_params.get("token", "").strip()
    in_link = re.findall(r"[?&]token=([^&#\s]+)", pasted)
    # A browser may hold cookies of one name for several paths. Starlette would keep only the last.
    pairs = (pair.strip().partition("=") for pair in client.headers.get("cookie", "").split(";"))
    return _Tokens(
        [credentials.strip()] if scheme.lower() == "bearer" else [],
        [pasted, *map(unquote, in_link)],
        [unquote(value) for name, _, value in pairs if name == _cookie_name(client)],
    )


def _cookie_name(client: HTTPConnection) -> str:
    """Cookies know nothing of ports, and one machine may run several services."""
    return f"videohe-{client.scope['server'][1]}"


def _is_secure(client: HTTPConnection) -> bool:
    return client.scope["scheme"] in ("https", "wss")


def _alias(text: str) -> str:
    if name := _name_in(text):
        return name
    raise UsageError(f"--allow-host takes a name such as video.example.org, not {text!r}")


def _name_in(host: str) -> str | None:
    match = _HOST.fullmatch(host.lower())
    return (match["six"] or match["name"]) if match else None


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
