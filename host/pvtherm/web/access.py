"""Restricts access to the page and the API."""

import base64
import binascii
import secrets
from collections.abc import Collection

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

PASSWORD_VARIABLE = "PVTHERM_PAGE_PASSWORD"
LOCAL_HOSTS = ("localhost", "127.0.0.1")


class Restricted:
    """An application behind a password, if there is one. It also answers HEAD as it does GET.

    With `hosts`, a request must name one of them. Otherwise any web site could read a local page
    that has no password, by DNS rebinding.
    """

    def __init__(self, app: ASGIApp, password: str | None, hosts: Collection[str] | None) -> None:
        self._app, self._password, self._hosts = app, password, hosts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(Headers(scope=scope))
        scope = {**scope, "method": "GET"} if scope["method"] == "HEAD" else scope
        await (refusal or self._app)(scope, receive, send)

    def _refusal(self, headers: Headers) -> Response | None:
        if self._hosts and headers.get("host", "").partition(":")[0].lower() not in self._hosts:
            text = "pvtherm does not know this host name. Behind a proxy, give serve --allow-host."
            return PlainTextResponse(text, 400)
        if self._password and not secrets.compare_digest(
            _given_password(headers), self._password.encode()
        ):
            return Response(status_code=401, headers={"WWW-Authenticate": 'Basic realm="pvtherm"'})
        return None


def _given_password(headers: Headers) -> bytes:
    """Return the password in a request's HTTP Basic authentication, or b"" if it has none."""
    try:
        token = headers.get("authorization", "").partition(" ")[2]
        return base64.b64decode(token).partition(b":")[2]
    except (binascii.Error, ValueError):
        return b""
