"""Runs the page in a background thread."""

import errno
import ipaddress
import logging
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from pvtherm.collector import Health
from pvtherm.errors import UserError
from pvtherm.mqtt.broker_url import LOOPBACK
from pvtherm.web.access import restrict_access
from pvtherm.web.application import create_app

log = logging.getLogger(__name__)


@contextmanager
def serving(
    database: str,
    port: int,
    address: str = LOOPBACK,
    password: str | None = None,
    health: Health | None = None,
) -> Iterator[str]:
    """Serve the page inside the block, and yield its URL. If `port` is busy, use a free one."""
    app = create_app(database, health or Health(database))
    restrict_access(app, password, ipaddress.ip_address(address).is_loopback)
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=1))
    with _listen(address, port) as listener:
        url = f"http://{LOOPBACK if address == '0.0.0.0' else address}:{listener.getsockname()[1]}/"
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield url
        finally:
            server.should_exit = True
            thread.join(5)


def _listen(address: str, port: int) -> socket.socket:
    try:
        return socket.create_server((address, port))
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            raise UserError(f"cannot listen on {address}:{port}: {error.strerror}") from None
        log.warning("port %d is busy; taking a free one", port)
        return socket.create_server((address, 0))
