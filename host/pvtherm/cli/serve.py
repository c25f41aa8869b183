"""Run the collector and the page, and a broker if you need one.

Both listen on this machine alone. To open the broker to rigs, set PVTHERM_MQTT_PASSWORD
(the user is pvtherm); to open the page, set PVTHERM_PAGE_PASSWORD. The embedded broker is for a
few rigs on a network that you trust. For a permanent server, see pvtherm init-server.

Example:
  pvtherm serve --db rigs.db --broker-listen 0.0.0.0
"""

import logging
import socket
import time
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack, closing
from ipaddress import IPv4Address
from typing import TYPE_CHECKING

from pvtherm.cli import options, server_options
from pvtherm.errors import UserError
from pvtherm.mqtt.broker_url import PASSWORD_VARIABLE, BrokerUrl

if TYPE_CHECKING:
    from pvtherm.collector import CollectorStatus

log = logging.getLogger(__name__)

_FOLLOW_EVERY_S = 2


def add_arguments(parser: ArgumentParser) -> None:
    options.add_broker(parser, required=False)
    options.add_page_port(parser)
    add = parser.add_argument
    add("--broker-port", type=options.port, default=1883, help="of the embedded broker (1883)")
    text = "of the embedded broker (default: %(default)s)"
    add("--broker-listen", type=IPv4Address, default="127.0.0.1", metavar="ADDRESS", help=text)
    add("--no-collect", action="store_true", help="only the page, of what other collectors store")
    add("--read-only", action="store_true", help="allow no notes, exclusions or muting on the page")
    server_options.add(parser)


def run(arguments: Namespace) -> None:
    from pvtherm.collector import Collector, CollectorStatus, Health
    from pvtherm.store import Store
    from pvtherm.web import access
    from pvtherm.web.server import serving

    page_access = server_options.access(arguments.listen, access.PASSWORD_VARIABLE, arguments)
    prefix, database, status = options.prefix(arguments), arguments.db, CollectorStatus()
    health = Health(database, status)
    if arguments.no_collect and (arguments.broker or arguments.share):
        raise UserError("--no-collect uses no broker: leave out --broker and --share")
    with ExitStack() as stack:
        server_options.start_background_work(stack, arguments, health)
        if arguments.no_collect:
            Store(database, create="://" in database).close()
            _follow_others(database, status)
        else:
            broker = _broker(stack, arguments, prefix)
            collector = Collector(broker, database, prefix, arguments.share, status)
        page = serving(
            database,
            arguments.port,
            *page_access,
            health,
            arguments.allow_host,
            read_only=arguments.read_only,
        )
        print(f"Page:   {stack.enter_context(page)}", flush=True)
        while arguments.no_collect:
            time.sleep(_FOLLOW_EVERY_S)
            _follow_others(database, status)
        print(f"Broker: {broker}", flush=True)
        for address in _addresses_for_rigs(arguments):
            print(f'For a rig file: broker = "mqtt://{address}:{broker.port}"', flush=True)
        collector.run()


def _broker(stack: ExitStack, arguments: Namespace, prefix: str) -> BrokerUrl:
    """Return the broker that --broker names, or else start the embedded one."""
    from pvtherm.mqtt.embedded_broker import EmbeddedBroker

    if arguments.broker:
        if not arguments.broker_listen.is_loopback:
            log.warning("--broker-listen has no effect with --broker")
        return options.broker(arguments)
    broker_access = server_options.access(arguments.broker_listen, PASSWORD_VARIABLE, arguments)
    if arguments.share:
        raise UserError("--share needs the --broker that the other collectors use")
    if not prefix[0].isascii():
        raise UserError("the embedded broker needs a prefix whose first character is ASCII")
    return stack.enter_context(closing(EmbeddedBroker(arguments.broker_port, *broker_access))).url


def _addresses_for_rigs(arguments: Namespace) -> list[str]:
    """Return this computer's addresses at which the embedded broker is open to the network."""
    import psutil

    if arguments.broker or arguments.broker_listen.is_loopback:
        return []
    if not arguments.broker_listen.is_unspecified:
        return [str(arguments.broker_listen)]
    entries = (entry for entries in psutil.net_if_addrs().values() for entry in entries)
    found = [IPv4Address(entry.address) for entry in entries if entry.family == socket.AF_INET]
    return [str(each) for each in found if not (each.is_loopback or each.is_link_local)]


def _follow_others(database: str, status: "CollectorStatus") -> None:
    from pvtherm.store import Store

    try:
        with closing(Store(database)) as store:
            status.follow_others(store)
    except UserError as error:
        status.set_fault("database", f"The server cannot read: {error}")
