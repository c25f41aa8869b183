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
    options.add_device(parser)
    add("text", metavar="TEXT", help="up to 500 characters, in quotation marks")
    add("--at", type=options.iso_time, metavar="TIME", help="ISO 8601 (default: now)")
    options.add_zone(parser)
    options.add_database(parser)


def run(arguments: Namespace) -> None:
    from pvtherm.store import Store, logbook

    given = options.unix_time(arguments.at, arguments.tz)
    at = int(time.time()) if given is None else given
    with closing(Store(arguments.db)) as store:
        logbook.note(store, arguments.device, at, arguments.text)
    print(f"Noted for {arguments.device}, at {utc(at)}")
