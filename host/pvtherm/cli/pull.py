"""Copy a board's records over USB, and set its clock.

Example:
  pvtherm pull --db rigs.db
"""

from argparse import ArgumentParser, Namespace
from contextlib import closing

from pvtherm.cli import options
from pvtherm.formatting import plural


def add_arguments(parser: ArgumentParser) -> None:
    options.add_serial_port(parser)
    options.add_database(parser)


def run(arguments: Namespace) -> None:
    from pvtherm.deploy.download import pull
    from pvtherm.deploy.session import connect
    from pvtherm.store import Store

    with closing(Store(arguments.db, create=True)) as store, connect(arguments.port) as session:
        device, count, undated = pull(session, store)
    print(f"{device}: {plural(count, 'record')} pulled" + f", {undated} undated" * bool(undated))
