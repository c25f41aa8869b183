"""Withdraw a correction or an exclusion.

Example:
  pvtherm undo rig-1 3 --db rigs.db
"""

from argparse import ArgumentParser, Namespace
from contextlib import closing

from pvtherm.cli import options


def add_arguments(parser: ArgumentParser) -> None:
    options.add_device(parser)
    parser.add_argument("id", type=int, metavar="ID", help="as pvtherm history lists it")
    options.add_database(parser)


def run(arguments: Namespace) -> None:
    from pvtherm.store import Store, corrections

    with closing(Store(arguments.db)) as store:
        undone = corrections.undo(store, arguments.device, arguments.id)
    print(f"No longer applied to {undone.device}: {undone.describe()}.")
    print(f"Withdrew {undone.kind} {undone.id}")
