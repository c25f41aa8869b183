"""Fills in what a command line leaves out, where only one thing can be meant."""

from argparse import Namespace
from contextlib import closing
from pathlib import Path

from pvtherm.errors import UserError

DATABASE = "pvtherm.db"
_SQLITE = b"SQLite format 3\0"
_MAX_NAMES_SHOWN = 20


def fill_in(arguments: Namespace) -> None:
    """Take a database that is given as an analysis's FILE, and a database's only rig."""
    if {"files", "db", "device", "wind_height"} <= set(vars(arguments)) and not arguments.db:
        if len(arguments.files) == 1 and _is_a_database(arguments.files[0]):
            arguments.db = str(arguments.files.pop())
        elif not arguments.files and _is_a_database(Path(DATABASE)):
            arguments.db = DATABASE
    if getattr(arguments, "device", "") is None and getattr(arguments, "db", None):
        arguments.device = _only_rig(arguments.db)


def _is_a_database(path: Path) -> bool:
    if not path.is_file():  # a pipe can be read only once
        return False
    with path.open("rb") as file:
        return file.read(len(_SQLITE)) == _SQLITE


def _only_rig(database: str) -> str:
    from pvtherm.store import Store

    with closing(Store(database)) as store:
        names: list[str] = [rig["device"] for rig in store.devices()]
    if len(names) == 1:
        return names[0]
    listed = ", ".join(names[:_MAX_NAMES_SHOWN]) + ", ..." * (len(names) > _MAX_NAMES_SHOWN)
    raise UserError(
        f"name the device, one of: {listed}" if names else "the database has no rig yet"
    )
