"""Store what rigs publish.

Example:
  pvtherm collect --broker mqtt://localhost:1883 --db rigs.db
"""

from argparse import ArgumentParser, Namespace

from pvtherm.cli import options


def add_arguments(parser: ArgumentParser) -> None:
    options.add_broker(parser)
    options.add_database(parser)
    parser.add_argument(
        "--share", metavar="NAME", help="share the load with collectors that have other names"
    )
    options.add_notify(parser)
    parser.set_defaults(until_stopped=True)


def run(arguments: Namespace) -> None:
    from pvtherm.collector import Collector, CollectorStatus, Health

    broker, prefix = options.broker(arguments), options.prefix(arguments)
    collector_status = CollectorStatus()
    with options.notifying(arguments, Health(arguments.db, collector_status)):
        Collector(broker, arguments.db, prefix, arguments.share, collector_status).run()
