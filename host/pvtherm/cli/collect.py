"""Store what rigs publish.

Example:
  pvtherm collect --broker mqtt://localhost:1883 --db rigs.db
"""

from argparse import ArgumentParser, Namespace
from contextlib import closing

from pvtherm.cli import options


def add_arguments(parser: ArgumentParser) -> None:
    options.add_broker(parser)
    options.add_database(parser)
    parser.set_defaults(until_stopped=True)


def run(arguments: Namespace) -> None:
    from pvtherm.collector import Collector
    from pvtherm.store import Store

    broker, prefix = options.broker(arguments), options.prefix(arguments)
    with closing(Store(arguments.db, create=True)) as store:
        Collector(broker, store, prefix).run()
