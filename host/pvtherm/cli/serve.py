"""Run the collector and the page, and a broker unless you have one.

Both listen on this machine alone. To open the broker to rigs, set PVTHERM_MQTT_PASSWORD
(the user is pvtherm); to open the page, set PVTHERM_PAGE_PASSWORD.

Example:
  pvtherm serve --db rigs.db --broker-listen 0.0.0.0
"""

import os
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack, closing
from ipaddress import IPv4Address

from pvtherm.cli import options
from pvtherm.errors import UserError
from pvtherm.mqtt.broker_url import PASSWORD_VARIABLE


def add_arguments(parser: ArgumentParser) -> None:
    options.add_broker(parser, required=False)
    options.add_database(parser)
    options.add_page_port(parser)
    add = parser.add_argument
    add("--broker-port", type=options.port, default=1883, help="of the embedded broker (1883)")
    for flag, what in (("--listen", "page"), ("--broker-listen", "embedded broker")):
        add(flag, type=IPv4Address, default="127.0.0.1", metavar="ADDRESS", help=f"of the {what}")
    add("--allow-anonymous", action="store_true", help="let anyone in, with no password")
    options.add_notify(parser)
    parser.set_defaults(until_stopped=True)


def run(arguments: Namespace) -> None:
    from pvtherm.collector import Collector, CollectorStatus, Health
    from pvtherm.mqtt.embedded_broker import EmbeddedBroker
    from pvtherm.web import access
    from pvtherm.web.server import serving

    page_access = _address_and_password(arguments.listen, access.PASSWORD_VARIABLE, arguments)
    broker_access = _address_and_password(arguments.broker_listen, PASSWORD_VARIABLE, arguments)
    prefix = options.prefix(arguments)
    collector_status = CollectorStatus()
    health = Health(arguments.db, collector_status)
    with ExitStack() as stack:
        stack.enter_context(options.notifying(arguments, health))
        if arguments.broker:
            broker = options.broker(arguments)
        elif not prefix[0].isascii():
            raise UserError("the embedded broker needs a prefix whose first character is ASCII")
        else:
            broker = stack.enter_context(
                closing(EmbeddedBroker(arguments.broker_port, *broker_access))
            ).url
        collector = Collector(broker, arguments.db, prefix, collector_status=collector_status)
        url = stack.enter_context(
            serving(arguments.db, arguments.port, *page_access, health=health)
        )
        print(f"Page:   {url}\nBroker: {broker}", flush=True)
        collector.run()


def _address_and_password(
    address: IPv4Address, variable: str, arguments: Namespace
) -> tuple[str, str | None]:
    """Return the address to listen on, and the password in the environment `variable`.

    An address other than loopback needs a password, or --allow-anonymous.
    """
    password = os.environ.get(variable)
    if not (address.is_loopback or password or arguments.allow_anonymous):
        raise UserError(f"{address} is open to others: set {variable}, or say --allow-anonymous")
    return str(address), password
