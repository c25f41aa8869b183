"""Run the collector and the page, and a broker unless you have one.

Example:
  pvtherm serve --db rigs.db
"""

from argparse import ArgumentParser, Namespace
from contextlib import nullcontext

from pvtherm.cli import options


def add_arguments(parser: ArgumentParser) -> None:
    options.add_broker(parser, required=False)
    options.add_database(parser)
    options.add_page_port(parser)
    parser.add_argument(
        "--broker-port", type=options.port, default=1883, help="of the embedded broker (1883)"
    )
    parser.set_defaults(until_stopped=True)


def run(arguments: Namespace) -> None:
    from pvtherm.station import embedded_broker, station

    prefix = options.prefix(arguments)
    source = (
        nullcontext(options.broker(arguments))
        if arguments.broker
        else embedded_broker(arguments.broker_port)
    )
    with source as broker, station(arguments.db, broker, prefix, arguments.port) as running:
        print(f"Page:   {running.page}\nBroker: {broker}", flush=True)
        running.collector.run()
