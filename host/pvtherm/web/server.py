"""Runs the page in a background thread."""

import errno
import ipaddress
import logging
import socket
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import uvicorn

from pvtherm.collector import Health
from pvtherm.errors import UserError
from pvtherm.mqtt.broker_url import LOOPBACK
from pvtherm.web.access import LOCAL_HOSTS, Restricted, host_name
from pvtherm.web.application import create_app

log = logging.getLogger(__name__)


@contextmanager
def serving(
    database: str,
    port: int,
    address: str = LOOPBACK,
    password: str | None = None,
    health: Health | None = None,
    other_hosts: Sequence[str] = (),
    with_page: bool = True,
    read_only: bool = False,
) -> Iterator[str]:
    """Serve the page inside the block, and yield its URL. If `port` is busy, use a free one.

    `other_hosts` are the names under which a proxy passes on a local page. Without `with_page`,
    there are only the health and the metrics. A page that others can reach is read-only, unless it
    has a password.
    """
    app = create_app(database, health or Health(database), with_page)
    is_unguarded = ipaddress.ip_address(address).is_loopback and not password
    proxy_hosts = list(map(host_name, other_hosts))
    hosts = [*LOCAL_HOSTS, address, *proxy_hosts] if is_unguarded else None
    is_open_to_all = not password and bool(proxy_hosts or not is_unguarded)
    restricted = Restricted(app, password, hosts, proxy_hosts, read_only or is_open_to_all)
    settings: dict[str, Any] = {"log_level": "error", "lifespan": "off", "ws": "none"}
    server = uvicorn.Server(uvicorn.Config(restricted, timeout_graceful_shutdown=1, **settings))
    with _listen(address, port) as listener:
        url = f"http://{LOOPBACK if address == '0.0.0.0' else address}:{listener.getsockname()[1]}/"
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield url
        finally:
            # uvicorn logs a traceback for each request that it has to cut short.
            logging.getLogger("uvicorn.error").setLevel(logging.CRITICAL)
            app.state.is_stopping = server.should_exit = True
            thread.join(5)


def _listen(address: str, port: int) -> socket.socket:
    try:
        return socket.create_server((address, port))
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            raise UserError(f"cannot listen on {address}:{port}: {error.strerror}") from None
        log.warning("port %d is busy; taking a free one", port)
        return socket.create_server((address, 0))
