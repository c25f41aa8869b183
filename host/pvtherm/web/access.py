"""Restricts access to the page and the API."""

import base64
import binascii
import secrets
from collections.abc import Awaitable, Callable

from fastapi import FastAPI, Request, Response
from fastapi.middleware.trustedhost import TrustedHostMiddleware

PASSWORD_VARIABLE = "PVTHERM_PAGE_PASSWORD"


def restrict_access(app: FastAPI, password: str | None, local: bool) -> None:
    """Require the password, if there is one. With none, a `local` server checks the Host header."""
    if local and not password:
        # Otherwise any web site could read the data, by DNS rebinding.
        app.add_middleware(TrustedHostMiddleware, allowed_hosts=["localhost", "127.0.0.1"])
    if password:

        @app.middleware("http")
        async def check(
            request: Request, call_next: Callable[[Request], Awaitable[Response]]
        ) -> Response:
            if secrets.compare_digest(_given_password(request), password.encode()):
                return await call_next(request)
            return Response(status_code=401, headers={"WWW-Authenticate": 'Basic realm="pvtherm"'})


def _given_password(request: Request) -> bytes:
    """Return the password in a request's HTTP Basic authentication, or b"" if it has none."""
    try:
        token = request.headers.get("authorization", "").partition(" ")[2]
        return base64.b64decode(token).partition(b":")[2]
    except (binascii.Error, ValueError):
        return b""
