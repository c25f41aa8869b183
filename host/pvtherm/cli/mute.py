"""Stop a rig's notifications for a while.

Its records are still stored. What is still wrong at the end is notified then.

Example:
  pvtherm mute rig-1 --for 2h --db rigs.db
"""

from argparse import ArgumentParser, Namespace
from contextlib import closing

from pvtherm.cli import options
from pvtherm.formatting import utc


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "device", nargs="?", metavar="DEVICE", help="the rig's name (default: the only rig)"
    )
    text = "such as 2h or 3d; 0 ends it now"
    parser.add_argument(
        "--for", dest="seconds", type=options.duration, required=True, metavar="TIME", help=text
    )
    options.add_database(parser)


def run(arguments: Namespace) -> None:
    from pvtherm.store import Store, service

    with closing(Store(arguments.db)) as store:
        until = service.mute(store, arguments.device, arguments.seconds)
    print(f"{arguments.device} is " + (f"muted until {utc(until)}" if until else "not muted"))
