"""Restricts access to the page and the API."""

import base64
import binascii
import secrets
from collections.abc import Collection

from starlette.datastructures import Headers
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from pvtherm.web import actions

PASSWORD_VARIABLE = "PVTHERM_PAGE_PASSWORD"
LOCAL_HOSTS = ("localhost", "127.0.0.1")
_PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-real-ip")
_JSON = "application/json"
_WRITING_PATHS = tuple(route.path for route in actions.router.routes if isinstance(route, Route))
_MAX_BODY_BYTES = 8192


class Restricted:
    """An application behind a password, if there is one. It also answers HEAD as it does GET.

    With `hosts`, a request must name one of them. Otherwise any web site could read a local page
    that has no password, by DNS rebinding. `proxy_hosts` are names under which a proxy shows it.

    A request to a route of `actions` writes. It must be small JSON from the page's own origin, and
    is refused if the page `is_read_only`.
    """

    def __init__(
        self,
        app: ASGIApp,
        password: str | None,
        hosts: Collection[str] | None,
        proxy_hosts: Collection[str],
        is_read_only: bool,
    ) -> None:
        self._app, self._password, self._hosts = app, password, hosts
        self._proxy_hosts, self._is_read_only = proxy_hosts, is_read_only

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        is_forwarded = any(name in headers for name in _PROXY_HEADERS)
        may_write = not self._is_read_only and bool(self._password or not is_forwarded)
        method = "GET" if scope["method"] == "HEAD" else scope["method"]
        refusal = self._refusal(headers)
        if not refusal and method != "GET" and scope["path"].startswith(_WRITING_PATHS):
            refusal = self._write_refusal(headers, may_write)
        scope = {**scope, "method": method, "state": {"may_write": may_write}}
        await (refusal or self._app)(scope, receive, send)

    def _write_refusal(self, headers: Headers, may_write: bool) -> Response | None:
        length = headers.get("content-length", "")
        if not may_write:
            status, text = 403, f"This page is read-only. On a network, set {PASSWORD_VARIABLE}."
        elif not self._is_own_origin(headers):
            status, text = 403, "Another site may not write. Behind a proxy, give --allow-host."
        elif headers.get("content-type", "").partition(";")[0].strip().lower() != _JSON:
            status, text = 415, f"Send {_JSON}."
        elif "transfer-encoding" in headers or not length.isdecimal():
            status, text = 411, "Send a Content-Length."
        elif int(length) > _MAX_BODY_BYTES:
            status, text = 413, f"Send at most {_MAX_BODY_BYTES} bytes."
        else:
            return None
        return JSONResponse({"detail": text}, status)

    def _is_own_origin(self, headers: Headers) -> bool:
        """Whether a request comes from this page, or from a program, which names no origin."""
        if headers.get("sec-fetch-site", "same-origin") != "same-origin":
            return False
        if "origin" not in headers:
            return True
        origin = headers["origin"].lower().partition("://")[2]
        return origin == headers.get("host", "").lower() or host_name(origin) in self._proxy_hosts

    def _refusal(self, headers: Headers) -> Response | None:
        if self._hosts and host_name(headers.get("host", "")) not in self._hosts:
            text = "pvtherm does not know this host name. Behind a proxy, give serve --allow-host."
            return PlainTextResponse(text, 400)
        if self._password and not secrets.compare_digest(
            _given_password(headers), self._password.encode()
        ):
            return Response(status_code=401, headers={"WWW-Authenticate": 'Basic realm="pvtherm"'})
        return None


def host_name(address: str) -> str:
    """Return the name in HOST or HOST:PORT."""
    return address.partition(":")[0].lower()


def _given_password(headers: Headers) -> bytes:
    """Return the password in a request's HTTP Basic authentication, or b"" if it has none."""
    try:
        token = headers.get("authorization", "").partition(" ")[2]
        return base64.b64decode(token).partition(b":")[2]
    except (binascii.Error, ValueError):
        return b""
