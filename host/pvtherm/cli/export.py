"""Write a rig's stored records to a file.

Example:
  pvtherm export --db rigs.db --device rig-1 -o rig-1.csv
"""

import sys
from argparse import ArgumentParser, Namespace
from contextlib import closing
from pathlib import Path

from pvtherm.cli import options
from pvtherm.errors import UserError


def add_arguments(parser: ArgumentParser) -> None:
    options.add_database(parser)
    parser.add_argument("--device", required=True, help="the rig's name")
    parser.add_argument("--format", choices=("csv",), default="csv")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: stdout")


def run(arguments: Namespace) -> None:
    from pvtherm.files.export import write_csv
    from pvtherm.store import Store

    with closing(Store(arguments.db)) as store:
        store.require(arguments.device)
        if not arguments.output:
            write_csv(store, arguments.device, sys.stdout)
            return
        if arguments.output.resolve() == Path(arguments.db).resolve():
            raise UserError("-o names the database itself: choose another file")
        with arguments.output.open("w", encoding="utf-8", newline="") as file:
            write_csv(store, arguments.device, file)
