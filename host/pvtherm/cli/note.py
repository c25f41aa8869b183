"""Write a line in a rig's logbook.

Example:
  pvtherm note rig-1 "Cleaned the pyranometer" --at 2027-01-09T08:30 --db rigs.db
"""

import time
from argparse import ArgumentParser, Namespace
from contextlib import closing

from pvtherm.cli import options
from pvtherm.formatting import utc


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("device", metavar="DEVICE")
    add("text", metavar="TEXT")
    add("--at", type=options.iso_time, metavar="TIME", help="ISO 8601, UTC unless it says (now)")
    options.add_database(parser)


def run(arguments: Namespace) -> None:
    from pvtherm.store import Store, logbook

    at = int(time.time()) if arguments.at is None else arguments.at
    with closing(Store(arguments.db)) as store:
        logbook.note(store, arguments.device, at, arguments.text)
    print(f"Noted for {arguments.device}, at {utc(at)}")
