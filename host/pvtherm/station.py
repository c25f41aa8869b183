"""Broker, collector and page as one service."""

import errno
import logging
import socket
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass

from iotcore import Broker

from pvtherm.broker_url import BrokerUrl
from pvtherm.collector import Collector
from pvtherm.errors import UserError
from pvtherm.store import Store
from pvtherm.web import create_app
from pvtherm.web.server import serving

log = logging.getLogger(__name__)

LOOPBACK = "127.0.0.1"


@dataclass
class Station:
    page: str
    broker: BrokerUrl
    collector: Collector


def listen(port: int) -> socket.socket:
    """A listening socket on `port`, or on a free one when that is taken."""
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            raise UserError(f"cannot listen on port {port}: {error.strerror}") from None
        log.warning("port %d is busy; taking a free one", port)
        return socket.create_server((LOOPBACK, 0))


@contextmanager
def embedded_broker(port: int) -> Iterator[BrokerUrl]:
    """It never moves to another port, since the boards would not find it there."""
    broker = Broker(port=port, listen=LOOPBACK)
    try:
        broker.start()
    except OSError:
        raise UserError(
            f"port {port} is busy: use the broker that is there with --broker "
            f"mqtt://{LOOPBACK}:{port}, or choose another --broker-port"
        ) from None
    try:
        yield BrokerUrl(LOOPBACK, port)
    finally:
        broker.stop()


@contextmanager
def station(database: str, broker: BrokerUrl, prefix: str, port: int) -> Iterator[Station]:
    """The page runs in the background; the caller runs the collector."""
    with ExitStack() as stack:
        store = stack.enter_context(closing(Store(database, create=True)))
        listener = stack.enter_context(listen(port))
        page = f"http://{LOOPBACK}:{listener.getsockname()[1]}/"
        stack.enter_context(serving(create_app(database), listener))
        yield Station(page, broker, Collector(broker, store, prefix))
