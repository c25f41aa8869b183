"""Write a rig's stored records to a file.

Example:
  pvtherm export --db rigs.db --device rig-1 -o rig-1.csv
"""

import codecs
from argparse import ArgumentParser, Namespace
from contextlib import closing
from pathlib import Path

from pvtherm.cli import options
from pvtherm.cli.output import destination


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
        with destination(arguments.output, [arguments.db]) as file:
            write_csv(store, arguments.device, codecs.getwriter("utf-8")(file))
