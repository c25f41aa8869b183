"""Locks by which the processes that use one database agree on who does a job."""

import hashlib
import sqlite3
from pathlib import Path

from pvtherm.errors import UserError
from pvtherm.store.connection import Connection, Postgres

# PostgreSQL then notices within a minute that a holder's computer has gone.
_KEEPALIVES = {"tcp_keepalives_idle": 30, "tcp_keepalives_interval": 10, "tcp_keepalives_count": 3}


class Lock:
    """A named lock. It is released when its process ends, even if that is killed.

    On PostgreSQL it is an advisory lock. Beside a SQLite file it is an empty hidden file, which
    SQLite locks in the way that each system needs.
    """

    def __init__(self, database: str, name: str) -> None:
        self._database, self._name = database, name
        self._file: sqlite3.Connection | None = None
        self._server: Connection | None = None
        self._is_held = False

    def hold(self) -> bool:
        """Take the lock or keep it. Return False if another has it. Raise UserError if unknown."""
        self._is_held = self._hold_on_server() if "://" in self._database else self._hold_file()
        return self._is_held

    def release(self) -> None:
        if connection := self._file or self._server:
            connection.close()
        self._file, self._server, self._is_held = None, None, False

    def _hold_file(self) -> bool:
        if self._is_held:
            return True
        database = Path(self._database).resolve()
        digest = hashlib.sha256(self._name.encode(errors="replace")).hexdigest()[:8]
        path = database.with_name(f".{database.name}.{digest}.lock")
        try:
            self._file = sqlite3.connect(path, 0, isolation_level=None, check_same_thread=False)
            self._file.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            self.release()
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise UserError(f"{path}: {error}") from None
        return self._file is not None

    def _hold_on_server(self) -> bool:
        try:
            if not self._server:
                self._server = Postgres(self._database)
                for setting, value in _KEEPALIVES.items():
                    self._server.query(f"SET {setting} = {value}")
            take = "pg_try_advisory_lock(hashtext('pvtherm ' || current_schema() || ?))"
            query = ("SELECT TRUE",) if self._is_held else (f"SELECT {take}", self._name)
            return bool(self._server.query(*query)[0][0])
        except UserError:
            self.release()
            raise
