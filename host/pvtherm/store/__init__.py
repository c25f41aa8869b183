"""The database of records."""

import json
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pvrig.record import QUANTITIES, is_module_sensor
from pvtherm.errors import UserError
from pvtherm.store.schema import MIGRATIONS

Json = dict[str, Any]

COLUMNS = ("time", "device", "log", "seq", "interval", *QUANTITIES, "model", "boot", "uptime")
_MAX_REJECTED = 10_000
_INSERT = f"""
    INSERT INTO records ({", ".join(COLUMNS)}, module_sensors, flags)
    VALUES ({", ".join("?" * (len(COLUMNS) + 2))})
    ON CONFLICT (device, log, seq) DO UPDATE SET time = excluded.time WHERE records.time IS NULL
"""


@dataclass
class Batch:
    """Messages to store in one transaction."""

    received: int
    records: list[Json] = field(default_factory=list)
    statuses: dict[str, Json] = field(default_factory=dict)
    lives: dict[str, Json] = field(default_factory=dict)
    rejected: list[tuple[str, bytes, str]] = field(default_factory=list)
    seen: dict[str, int | None] = field(default_factory=dict)

    def add(self, kind: str, message: Json, fresh: bool = True) -> None:
        """A retained message is not `fresh`: it does not show that the rig is there now."""
        device = message["device"]
        self.seen[device] = self.received if fresh else self.seen.get(device)
        if kind == "record":
            self.records.append(message)
        elif kind == "live":
            self.lives[device] = message
        else:
            self.statuses[device] = self.statuses.get(device, {}) | message


class Store:
    def __init__(self, path: str, create: bool = False) -> None:
        if not create and not Path(path).is_file():
            raise UserError(f"no database at {path}: give the file that collect or serve writes")
        try:
            self._db = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
            self._migrate(path, create)
        except sqlite3.Error as error:
            raise UserError(f"cannot use {path} as the database: {error}") from None

    def close(self) -> None:
        self._db.close()

    def identity(self) -> str:
        return str(self._db.execute("SELECT value FROM meta WHERE name = 'id'").fetchone()[0])

    def write(self, batch: Batch) -> None:
        db = self._db
        with self._transaction():
            db.executemany(_INSERT, map(_row, batch.records))
            db.executemany(
                "INSERT INTO devices (device, last_seen) VALUES (?, ?) ON CONFLICT (device) "
                "DO UPDATE SET last_seen = coalesce(excluded.last_seen, devices.last_seen)",
                batch.seen.items(),
            )
            for device, live in batch.lives.items():
                db.execute(
                    "UPDATE devices SET live = ? WHERE device = ?", (json.dumps(live), device)
                )
            for device, status in batch.statuses.items():
                (old,) = db.execute("SELECT status FROM devices WHERE device = ?", (device,))
                merged = json.dumps(json.loads(old[0]) | status)
                db.execute("UPDATE devices SET status = ? WHERE device = ?", (merged, device))
            if batch.rejected:
                db.executemany(
                    "INSERT INTO rejected (received, topic, payload, reason) VALUES (?, ?, ?, ?)",
                    [(batch.received, *message) for message in batch.rejected],
                )
                db.execute(
                    "DELETE FROM rejected WHERE id <= (SELECT max(id) FROM rejected) - ?",
                    (_MAX_REJECTED,),
                )

    def gaps(
        self, device: str, log: str, first: int, last: int, limit: int
    ) -> list[tuple[int, int]]:
        """The runs of `seq` from `first` to `last` that are not stored."""
        return self._db.execute(
            """SELECT before + 1, seq - 1 FROM (
                SELECT seq, lag(seq, 1, ?) OVER (ORDER BY seq) AS before FROM (
                    SELECT seq FROM records WHERE device = ? AND log = ? AND seq BETWEEN ? AND ?
                    UNION ALL SELECT ?
                ) AS present
            ) AS steps WHERE seq > before + 1 ORDER BY seq LIMIT ?""",
            (first - 1, device, log, first, last, last + 1, limit),
        ).fetchall()

    def devices(self) -> list[Json]:
        rows = self._db.execute("SELECT device, last_seen, status, live FROM devices ORDER BY 1")
        return [
            {"device": d, "last_seen": seen, "status": json.loads(status), "live": json.loads(live)}
            for d, seen, status, live in rows
        ]

    def require(self, device: str) -> None:
        known = [entry["device"] for entry in self.devices()]
        if device not in known:
            raise UserError(f"no device {device!r} is stored; there are: {known[:20]}")

    def latest_time(self, device: str) -> int | None:
        query = "SELECT max(time) FROM records WHERE device = ?"
        time: int | None = self._db.execute(query, (device,)).fetchone()[0]
        return time

    def module_sensors(self, device: str) -> list[str]:
        query = "SELECT max(json_array_length(module_sensors)) FROM records WHERE device = ?"
        count = self._db.execute(query, (device,)).fetchone()[0] or 0
        return [f"temp_module_{n}" for n in range(1, count + 1)]

    def records(self, device: str, after: int | None = None) -> Iterator[Json]:
        """In time order; undated records come first, and only when `after` is None."""
        since, arguments = ("", ()) if after is None else ("AND time > ?", (after,))
        for *values, sensors, flags in self._db.execute(
            f"SELECT {', '.join(COLUMNS)}, module_sensors, flags FROM records "
            f"WHERE device = ? {since} ORDER BY time, log, seq",
            (device, *arguments),
        ):
            record = dict(zip(COLUMNS, values, strict=True), flags=json.loads(flags))
            yield record | {f"temp_module_{n}": t for n, t in enumerate(json.loads(sensors), 1)}

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        self._db.execute("BEGIN IMMEDIATE")
        with self._db:
            yield

    def _version(self, path: str, create: bool) -> int:
        tables = [name for (name,) in self._db.execute("SELECT name FROM sqlite_master")]
        if not tables and create:
            return 0
        if not {"meta", "records"} <= set(tables):
            raise UserError(f"{path} is not a pvtherm database: choose another file")
        (version,) = self._db.execute("SELECT value FROM meta WHERE name = 'version'").fetchone()
        if int(version) > len(MIGRATIONS):
            raise UserError(f"{path} was written by a newer pvtherm: upgrade to open it")
        return int(version)

    def _migrate(self, path: str, create: bool) -> None:
        if self._version(path, create) == len(MIGRATIONS):
            return
        self._db.execute("PRAGMA journal_mode = WAL")
        with self._transaction():
            for migration in MIGRATIONS[self._version(path, create) :]:
                for statement in migration:
                    self._db.execute(statement)
            self._db.execute("INSERT OR IGNORE INTO meta VALUES ('id', ?)", (secrets.token_hex(6),))
            self._db.execute("REPLACE INTO meta VALUES ('version', ?)", (len(MIGRATIONS),))


def _row(record: Json) -> tuple[Any, ...]:
    numbered = {int(k.rpartition("_")[2]): v for k, v in record.items() if is_module_sensor(k)}
    sensors = [numbered.get(n) for n in range(1, max(numbered, default=0) + 1)]
    return (*map(record.get, COLUMNS), json.dumps(sensors), json.dumps(record.get("flags", [])))
