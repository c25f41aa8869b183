"""Copies what can still be read of a damaged SQLite database."""

import json
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby, pairwise
from typing import Any

from pvtherm.errors import UserError
from pvtherm.formatting import plural, utc
from pvtherm.store import correction_spans
from pvtherm.store.batch import UPSERT_DEVICE, UPSERT_LOG
from pvtherm.store.connection import Connection, Damaged

_CHUNK_ROWS = 1000
_LAST_ROWID = 2**40
_END_OF_TIME = 2**34
# These are not copied: they are worked out again, or belong to one database alone.
_DERIVED = ("meta", "hours", "stale_spans", "rejected", "correction_spans", "correction_factors")
_JSON_COLUMNS = {
    "module_sensors",
    "flags",
    "modules",
    "status",
    "live",
    "value",
    "coefficients",
    "skipped",
}
_TYPES: dict[str, Any] = {"TEXT": str, "INTEGER": int, "BIGINT": int, "DOUBLE PRECISION": float}


def is_sound(db: Connection) -> bool:
    """Whether a database passes SQLite's check of its structure. A server's is taken to."""
    with suppress(Damaged):
        return "://" in db.address or db.query("PRAGMA quick_check(1)") == [("ok",)]
    return False


def copy(source: Connection, target: Connection) -> list[str]:
    """Copy the readable rows to a new database, and return a line on each part that is lost."""
    source.query("PRAGMA cell_size_check = ON")
    lost = []
    tables = target.query("SELECT name FROM sqlite_master WHERE type = 'table'")
    with source.snapshot(), target.transaction():
        for table in (name for (name,) in tables if name not in _DERIVED):
            reader = _Reader(source, table)
            names, marks = ", ".join(reader.names), ", ".join("?" * len(reader.names))
            for rows in reader.chunks():
                target.many(f"INSERT OR IGNORE INTO {table} ({names}) VALUES ({marks})", rows)
            if reader.is_damaged:
                named = list(_lost_records(source, target)) if table == "records" else []
                lost += named or [f"some or all of the table {table}"]
        spans = target.query("SELECT device, log, min(time), max(time) FROM records GROUP BY 1, 2")
        target.many(UPSERT_LOG, spans)
        sensors = "SELECT device, max(json_array_length(module_sensors)) FROM records GROUP BY 1"
        target.many(
            UPSERT_DEVICE, [(d, None, n, 0, _END_OF_TIME) for d, n in target.query(sensors)]
        )
        correction_spans.rebuild_all(target)
    return lost


class _Reader:
    """Reads a table in order of rowid, and steps over what is damaged."""

    def __init__(self, db: Connection, table: str) -> None:
        self._db, self._table = db, table
        self._columns = db.query('SELECT name, type, "notnull" FROM pragma_table_info(?)', table)
        self.names = [name for name, _, _ in self._columns]
        self.is_damaged = False

    def chunks(self) -> Iterator[list[Any]]:
        query = f"SELECT rowid, {', '.join(self.names)} FROM {self._table} WHERE rowid > ?"
        last, size, skipped = 0, _CHUNK_ROWS, 0
        while last < _LAST_ROWID:
            try:
                rows = self._db.query(f"{query} ORDER BY rowid LIMIT ?", last, size)
                rowids = [last, *(row[0] for row in rows), _LAST_ROWID]
                is_valid = all(a < b for a, b in pairwise(rowids)) and all(
                    map(self._is_valid, rows)
                )
            except Damaged:
                is_valid = False
            if is_valid and not rows:
                return
            if is_valid:
                yield [row[1:] for row in rows]
                last, size, skipped = rows[-1][0], min(10 * size, _CHUNK_ROWS), 0
            elif size > 1:
                size //= 10
            else:  # the steps grow by 2 % each, in case a large part is lost
                self.is_damaged, step = True, max(1, skipped // 50)
                last, skipped = last + step, skipped + step

    def _is_valid(self, row: Any) -> bool:
        """Whether each value is of its column's kind. Damage inside a page can give any bytes."""
        for (name, kind, is_required), value in zip(self._columns, row[1:], strict=True):
            if not (isinstance(value, _TYPES[kind]) or (value is None and not is_required)):
                return False
            try:
                json.loads(value) if value and name in _JSON_COLUMNS else None
            except ValueError:
                return False
        return True


def _lost_records(source: Connection, target: Connection) -> Iterator[str]:
    """Yield each run of records that the source's index lists, and the target lacks."""

    def key(row: Any) -> tuple[str, bool]:
        return row[0], bool(
            target.query("SELECT 1 FROM records WHERE device = ? AND time IS ?", *row)
        )

    query = "SELECT device, time FROM records INDEXED BY records_by_time ORDER BY 1, 2"
    try:
        for (device, is_saved), rows in groupby(source.stream(query), key):
            if not is_saved:
                times = [time for _, time in rows]
                period = f"from {utc(times[0])} to {utc(times[-1])}"
                yield f"{plural(len(times), 'record')} of {device}, {period}"
    except UserError:
        yield "records that cannot be listed, since the index is damaged too"
