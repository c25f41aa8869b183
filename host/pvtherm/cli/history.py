"""Show a rig's settings, notes and corrections, by date.

Example:
  pvtherm history rig-1 --db rigs.db
"""

from argparse import ArgumentParser, Namespace
from contextlib import closing

from pvtherm.cli import options
from pvtherm.cli.output import print_json
from pvtherm.formatting import utc


def add_arguments(parser: ArgumentParser) -> None:
    options.add_device(parser, optional=True)
    parser.add_argument("--json", action="store_true", help="with all the settings in force")
    options.add_board(parser)
    options.add_database(parser)


def run(arguments: Namespace) -> None:
    from pvtherm.store import Selection, Store, clashes, logbook

    with closing(Store(arguments.db)) as store:
        clashes.require_one_board(store, Selection(arguments.device, board=arguments.board))
        entries = logbook.entries(store, arguments.device, arguments.board, all_modules=True)
    if arguments.json:
        print_json(entries)
        return
    for entry in entries:
        if entry["kind"] == "settings":
            print(f"{utc(entry['time'])}  from record {entry['seq']} of log {entry['log']}")
            print("    " + entry["text"].replace("; ", "\n    "))
        else:
            print(f"{utc(entry['time'])}  {entry['kind']}: {entry['text']}")
