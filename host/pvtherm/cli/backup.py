"""Save a database, even one in use, as a new SQLite file.

Of a damaged SQLite database, it saves what can be read, lists the rest, and exits with 1.

Example:
  pvtherm backup --db rigs.db -o rigs-2027-01-31.db
"""

from argparse import ArgumentParser, Namespace
from contextlib import closing
from pathlib import Path

from pvtherm.cli import options
from pvtherm.cli.output import require_suffix
from pvtherm.errors import UserError

_MAX_LINES = 20


def add_arguments(parser: ArgumentParser) -> None:
    options.add_database(parser)
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", required=True, help="a new SQLite file"
    )


def run(arguments: Namespace) -> None:
    from pvtherm.store import Store
    from pvtherm.store.transfer import save

    require_suffix(arguments.output, "a backup", ".db", ".sqlite", ".dat")
    with closing(Store(arguments.db)) as source:
        records, lost = save(source, arguments.output)
    print(f"{records} records saved in {arguments.output}")
    if lost is not None:
        parts = "".join(f"\n  {line}" for line in lost[:_MAX_LINES])
        parts += f"\n  and {len(lost) - _MAX_LINES} more parts" * (len(lost) > _MAX_LINES)
        outcome = f"These could not be read:{parts}" if lost else "Every row could be read."
        raise UserError(
            f"{arguments.db} is damaged. {outcome}\nPut the backup in its place with pvtherm "
            "restore. The collector then fetches what the rigs still have, and pvtherm copy "
            "adds what an earlier backup has"
        )
