"""Copies, backs up and restores databases, between SQLite and PostgreSQL in any direction."""

import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from itertools import islice
from pathlib import Path

from pvtherm.errors import UserError
from pvtherm.progress import progress
from pvtherm.store import correction_moves
from pvtherm.store.batch import UPSERT_DEVICE, UPSERT_LOG
from pvtherm.store.connection import Unavailable
from pvtherm.store.event_rows import EVENT_COLUMNS
from pvtherm.store.record_rows import STORED
from pvtherm.store.redirects import Redirect
from pvtherm.store.store import Store

_CHUNK_ROWS = 10_000
_END_OF_TIME = 2**34  # later than any record
_TABLES = {
    "devices": ("device", "last_seen", "sensors", "status", "live", "clock_error"),
    "logs": ("device", "log", "board_id", "boot", "made", "heard", "first_time", "last_time"),
    "modules": ("device", "name", "sensors", "has_irradiance"),
    "records": STORED,
    "events": EVENT_COLUMNS,
    "learning": ("device", "day", "coefficients"),
    "losses": ("device", "log", "first_seq", "last_seq", "found"),
    "settings": ("device", "log", "n", "seq", "name", "value", "received"),
    "notes": ("device", "time", "kind", "text"),
}
_SQLITE_SUFFIXES = ("", "-wal", "-shm")


def copy(source: Store, target: Store) -> int:
    """Add the source's rows to the target, and return how many records were read.

    Copying a second time changes nothing.
    """
    return _copy(source, target, target.db.transaction)


def replace(source: Store, target: Store) -> None:
    """Replace the target's contents with the source's.

    This is one transaction, so a collector may keep running. The collector then asks the rigs for
    the newer records.
    """
    with target.db.transaction():
        target.db.lock("filings")
        for table in (*_TABLES, "corrections", "filings", "hours", "stale_spans"):
            target.db.query(f"DELETE FROM {table}")
        _copy(source, target, nullcontext)
        target.set_meta("restored", str(time.time_ns()))


def save(source: Store, path: Path) -> int:
    """Copy a database to a new SQLite file, and return the number of records.

    The file gets its name only once it is complete.
    """
    if path.exists():
        raise UserError(f"{path} exists: give another name")
    partial = path.with_name(path.name + ".partial")
    for suffix in _SQLITE_SUFFIXES:
        Path(f"{partial}{suffix}").unlink(missing_ok=True)
    with closing(Store(str(partial), create=True)) as target:
        count = copy(source, target)
    partial.rename(path)
    return count


def open_if_sound(address: str) -> Store | None:
    """Open a database, or return None if it is missing or damaged.

    A database that is only busy or down raises Unavailable.
    """
    store = None
    try:
        store = Store(address)
        if "://" in address or store.db.query("PRAGMA quick_check") == [("ok",)]:
            return store
    except Unavailable:
        raise
    except UserError:
        pass
    if store:
        store.close()
    return None


def move_aside(database: Path, to: Path) -> None:
    """Rename a SQLite file together with its -wal and -shm files.

    Left behind, those files would corrupt the next database of that name.
    """
    for suffix in _SQLITE_SUFFIXES:
        if (file := Path(f"{database}{suffix}")).exists():
            file.rename(f"{to}{suffix}")


@contextmanager
def opened_backup(path: Path) -> Iterator[Store]:
    """Open a temporary copy of a backup, after checking its integrity.

    Opening the backup itself would migrate it, if an older release wrote it.
    """
    with tempfile.TemporaryDirectory() as folder:
        working = Path(folder, "backup")
        shutil.copyfile(path, working)
        if Path(f"{path}-wal").exists():
            shutil.copyfile(f"{path}-wal", f"{working}-wal")
        try:
            with closing(Store(str(working))) as store:
                if store.db.query("PRAGMA quick_check") != [("ok",)]:
                    raise UserError(f"{working} is damaged")
                yield store
        except UserError as error:
            raise UserError(str(error).replace(str(working), str(path))) from None


def _copy(
    source: Store, target: Store, transaction: Callable[[], AbstractContextManager[None]]
) -> int:
    """Copy all but the rejected messages, and return how many records were read.

    Each chunk of rows is written inside `transaction()`.
    """
    count, redirects = 0, f"SELECT {', '.join(Redirect._fields)} FROM filings"
    with source.db.snapshot():
        for table, columns in _TABLES.items():
            names, placeholders = ", ".join(columns), ", ".join("?" * len(columns))
            rows = source.db.stream(f"SELECT {names} FROM {table}")
            insert = f"INSERT INTO {table} ({names}) VALUES ({placeholders}) ON CONFLICT DO NOTHING"
            chunks = iter(lambda: list(islice(rows, _CHUNK_ROWS)), [])  # noqa: B023
            for chunk in progress(chunks, table, _CHUNK_ROWS):
                with transaction():
                    target.db.many(insert, chunk)
                count += len(chunk) * (table == "records")
        with transaction():
            correction_moves.copy(source.db, target.db)
        sensor_counts = source.db.query("SELECT device, sensors FROM devices")
        spans = source.db.query("SELECT device, log, first_time, last_time FROM logs")
        new_redirects = set(source.db.query(redirects)) - set(target.db.query(redirects))
    with transaction():
        target.db.many("INSERT INTO filings VALUES (?, ?, ?, ?, ?)", new_redirects)
        target.db.many(UPSERT_LOG, spans)
        # Every hour's summary is now out of date.
        target.db.many(
            UPSERT_DEVICE,
            [(device, None, sensors, 0, _END_OF_TIME) for device, sensors in sensor_counts],
        )
    return count
