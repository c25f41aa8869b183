"""Copy a database into another, such as into PostgreSQL.

Example:
  pvtherm copy rigs.db postgresql://pvtherm@localhost/rigs
"""

from argparse import ArgumentParser, Namespace
from contextlib import closing

from pvtherm.errors import UserError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("source", metavar="FROM", help="a SQLite file or postgresql://...")
    parser.add_argument("target", metavar="TO", help="what it already holds is kept")


def run(arguments: Namespace) -> None:
    from pvtherm.store import Store
    from pvtherm.store.transfer import copy

    with (
        closing(Store(arguments.source)) as source,
        closing(Store(arguments.target, True)) as target,
    ):
        if source.identity() == target.identity():
            raise UserError("FROM and TO are the same database")
        print(f"{copy(source, target)} records copied")
