"""Put a backup in a database's place, keeping the old one.

A collector may go on running. It then fetches what is newer from the rigs' journals.

Example:
  pvtherm restore rigs-2027-01-31.db --db rigs.db --yes
"""

import time
from argparse import ArgumentParser, Namespace
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from pvtherm.cli import options
from pvtherm.errors import UserError
from pvtherm.formatting import plural, utc

if TYPE_CHECKING:
    from pvtherm.store import Store


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "backup", type=Path, metavar="BACKUP", help="a file that pvtherm backup wrote"
    )
    options.add_database(parser)
    options.add_yes(parser)


def run(arguments: Namespace) -> None:
    from pvtherm.store import Store, transfer

    is_file, stamp = "://" not in arguments.db, time.strftime("%Y%m%d-%H%M%S")
    kept_path = Path(f"{arguments.db if is_file else 'postgresql'}.before-restore-{stamp}")
    if is_file and Path(arguments.db).exists() and arguments.backup.samefile(arguments.db):
        raise UserError("BACKUP and --db are the same file")
    with transfer.opened_backup(arguments.backup) as backup:
        current = transfer.open_if_sound(arguments.db)
        print(f"The backup has {_describe(backup)}.")
        if current:
            print(f"It replaces {_describe(current)}, which are kept in {kept_path}.")
        elif is_file and Path(arguments.db).exists():
            print(f"It replaces {arguments.db}, which cannot be read, and is kept as {kept_path}.")
        if not arguments.yes:
            raise UserError("nothing was changed: add --yes to do it")
        if current:
            with closing(current):
                transfer.save(current, kept_path)
        elif is_file:
            transfer.move_aside(Path(arguments.db), kept_path)
        with closing(Store(arguments.db, create=True)) as target:
            transfer.replace(backup, target)
    print("Done.")


def _describe(store: "Store") -> str:
    """Describe a database by its numbers of records and rigs, and its latest time."""
    query = "SELECT count(*), count(DISTINCT device), max(time) FROM records"
    ((records, rigs, last),) = store.db.query(query)
    latest = f", up to {utc(last)}" if last else ""
    return f"{plural(records, 'record')} of {plural(rigs, 'rig')}{latest}"
