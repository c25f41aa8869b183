"""Copies, backs up and restores databases, between SQLite and PostgreSQL in any direction."""

import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from pvtherm.errors import UserError
from pvtherm.progress import progress
from pvtherm.store import correction_moves, correction_spans, salvage
from pvtherm.store.batch import UPSERT_DEVICE, UPSERT_LOG
from pvtherm.store.connection import Unavailable
from pvtherm.store.event_rows import EVENT_COLUMNS
from pvtherm.store.record_rows import STORED
from pvtherm.store.redirects import Redirect
from pvtherm.store.store import Store

_CHUNK_ROWS = 10_000
_END_OF_TIME = 2**34  # later than any record
_TABLES = {
    "devices": (
        "device",
        "last_seen",
        "sensors",
        "status",
        "live",
        "clock_error",
        "retired",
        "muted_until",
    ),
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


class Saved(NamedTuple):
    """The number of records in a backup. `lost` is None unless the source was damaged."""

    records: int
    lost: list[str] | None


def save(source: Store, path: Path) -> Saved:
    """Copy a database to a new SQLite file. Of a damaged one, copy what can be read.

    The file gets its name only once it is complete, and has passed SQLite's integrity check.
    """
    if path.exists():
        raise UserError(f"{path} exists: give another name")
    partial, lost = path.with_name(path.name + ".partial"), None
    _delete(partial)
    try:
        with closing(Store(str(partial), create=True)) as target:
            if salvage.is_sound(source.db):
                count = copy(source, target)
            else:
                lost = salvage.copy(source.db, target.db)
                ((count,),) = target.db.query("SELECT count(*) FROM records")
        with closing(Store(str(partial))) as written:
            checks = "PRAGMA integrity_check(1)", "SELECT count(*) FROM records"
            if list(map(written.db.query, checks)) != [[("ok",)], [(count,)]]:
                raise UserError(f"{path} did not read back as it was written: check its disk")
        partial.rename(path)
    finally:
        _delete(partial)
    return Saved(count, lost)


def _delete(database: Path) -> None:
    for suffix in _SQLITE_SUFFIXES:
        Path(f"{database}{suffix}").unlink(missing_ok=True)


def open_if_sound(address: str) -> Store | None:
    """Open a database, or return None if it is missing or damaged.

    A database that is only busy or down raises Unavailable.
    """
    store = None
    try:
        store = Store(address)
        if salvage.is_sound(store.db):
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
                if not salvage.is_sound(store.db):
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
        correction_spans.rebuild_all(target.db)
    return count
