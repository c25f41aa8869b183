"""List, rename, split, shift, delete or retire stored rigs.

A change shows what it would do, and is made only with --yes. The board cannot undo it.

Example:
  pvtherm rigs list --db rigs.db
  pvtherm rigs split rig-1 roof-east --board e6614104032b5f2a --db rigs.db --yes
  pvtherm rigs shift rig-1 --by=-5h --end 2027-01-09T14:00 --db rigs.db --yes
"""

import time
from argparse import ArgumentParser, Namespace
from contextlib import closing
from typing import TYPE_CHECKING

from pvtherm.cli import options
from pvtherm.cli.output import print_json
from pvtherm.errors import UserError
from pvtherm.formatting import plural, utc

if TYPE_CHECKING:
    from pvtherm.store import Store
    from pvtherm.store.repair import Plan


def add_arguments(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    listing = actions.add_parser("list", help="each rig, with its boards")
    options.add_json(listing)
    options.add_database(listing)
    for name, text in (
        ("rename", "give a rig another name, or join it to the rig of that name"),
        ("split", "move one board's records to another name"),
        ("shift", "correct the times of records"),
        ("delete", "delete a rig, or some of its records"),
        ("retire", "end a rig's service, and keep its records"),
    ):
        action = actions.add_parser(name, help=text, description=text)
        action.add_argument("device", metavar="DEVICE", help="the rig's name")
        if name in ("rename", "split"):
            action.add_argument("new", metavar="NEW", help="the new name")
        elif name != "retire":
            options.add_range(action)
        if name == "shift":
            action.add_argument(
                "--by", type=options.offset, required=True, help="such as 5h or -1h30m"
            )
        if name not in ("rename", "retire"):
            options.add_board(action, required=name == "split")
        options.add_database(action)
        options.add_yes(action)


def run(arguments: Namespace) -> None:
    from pvtherm.store import Store, repair

    with closing(Store(arguments.db)) as store:
        if arguments.action == "list":
            _list(store, as_json=arguments.json)
            return
        plan = repair.run(store, lambda: _plan(store, arguments), commit=arguments.yes)
    print(f"{plan}.{' Done.' * arguments.yes}")
    if not arguments.yes:
        raise UserError("nothing was changed: add --yes to do it")


def _plan(store: "Store", arguments: Namespace) -> "Plan":
    """Return the change that the arguments ask for."""
    from pvtherm.store import repair

    if arguments.action == "retire":
        return repair.retire(store, arguments.device)
    if arguments.action == "rename":
        return repair.rename(store, arguments.device, arguments.new)
    if arguments.action == "split":
        return repair.split(store, arguments.device, arguments.board, arguments.new)
    selection = options.selection(arguments)
    if arguments.action == "shift":
        return repair.shift(store, selection, arguments.by)
    return repair.delete(store, selection)


def _list(store: "Store", as_json: bool) -> None:
    from pvtherm.store import clashes

    counts = dict(store.db.query("SELECT device, count(*) FROM records GROUP BY device"))
    rigs = [
        {
            "device": rig["device"],
            "records": counts.get(rig["device"], 0),
            "last_seen": rig["last_seen"],
            "retired": rig["retired"],
            "muted_until": rig["muted_until"] if (rig["muted_until"] or 0) > time.time() else None,
            "modules": store.modules(rig["device"]),
            "boards": clashes.boards(store, rig["device"]),
            "clashes": [str(clash) for clash in clashes.find(store, rig["device"])],
        }
        for rig in store.devices()
    ]
    if as_json:
        print_json(rigs)
        return
    for rig in rigs:
        heard = f"last heard {utc(rig['last_seen'])}" if rig["last_seen"] else "never heard"
        print(f"{rig['device']}: {plural(rig['records'], 'record')}, {heard}")
        for key, words in ("retired", "retired"), ("muted_until", "muted until"):
            if rig[key]:
                print(f"  {words} {utc(rig[key])}")
        for module in rig["modules"]:
            print(f"  module {rig['device']}/{module}")
        for board in rig["boards"]:
            print(f"  board {board['board']}: {utc(board['first'])} to {utc(board['last'])}")
        for clash in rig["clashes"]:
            print(f"  NAME CLASH: {clash}")
