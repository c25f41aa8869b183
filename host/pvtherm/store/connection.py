"""One small interface to SQLite and PostgreSQL. SQL uses ? as its placeholder for both."""

import os
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from pvtherm.errors import UserError

Row = Sequence[Any]

_PRIMARY_CODE_MASK = 0xFF  # the low byte of SQLite's extended result code
_POSTGRES_PORT = 5432
_BUSY_TIMEOUT_S = 2
_SALVAGE = "To save what can be read, run pvtherm backup, and then pvtherm restore"


class Unavailable(UserError):
    """The database cannot be used now, but may be later: locked, full or down."""


class Damaged(UserError):
    """A part of the database cannot be read. Other parts may be sound."""


def connect(address: str, create: bool) -> "Connection":
    """Open a SQLite path or a PostgreSQL URL. Only `create` allows a new SQLite file."""
    if address.startswith(("postgresql://", "postgres://")):
        return Postgres(address)
    if "://" in address:
        raise UserError("the database must be a file's path, or postgresql://...")
    return Sqlite(address, create)


class Connection:
    """A database connection. It turns the driver's errors into UserError or its subclasses."""

    address: str
    name: str  # for messages, so it has no password
    types: dict[str, str]  # the SQL types for {serial} and {bytes} in a migration
    tables_query: str
    _db: Any
    _errors: type[Exception]
    _begin_reading: str

    def query(self, sql: str, *values: object) -> list[Any]:
        """Run one statement, and return all its rows."""
        with self._translating_errors():
            cursor = self._db.execute(self._sql(sql), values)
            return list(cursor.fetchall()) if cursor.description else []

    def columns(self, table: str) -> set[str]:
        with self._translating_errors():
            cursor = self._db.execute(f"SELECT * FROM {table} LIMIT 0")
            return {column[0] for column in cursor.description}

    def stream(self, sql: str, *values: object) -> Iterator[Any]:
        """Yield a query's rows one at a time, without holding them all in memory."""
        raise NotImplementedError

    def many(self, sql: str, rows: Iterable[Row]) -> None:
        """Run one statement for each row of values."""
        if rows := list(rows):
            with self._translating_errors():
                self._db.cursor().executemany(self._sql(sql), rows)

    @contextmanager
    def transaction(self, exclusive: bool = False) -> Iterator[None]:
        """Commit the block, or roll it back on an exception. Migrations are `exclusive`."""
        self._begin(exclusive)
        try:
            yield
            self.query("COMMIT")
        except BaseException:
            with self._translating_errors():
                self._db.rollback()
            raise

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Make reads in the block see one state of the database, without blocking writers."""
        self.query(self._begin_reading)
        try:
            yield
        finally:
            with self._translating_errors():
                self._db.rollback()

    def lock(self, table: str) -> None:
        """Lock a table against all other transactions, readers too, until this one ends.

        SQLite needs no such lock, because it runs only one write transaction at a time.
        """

    def check_encoding(self) -> None:
        """Raise UserError if a new database's encoding cannot hold every name."""

    def copy_if_read_only(self) -> None:
        """Switch to a temporary copy of a read-only file, so that it can be migrated."""

    def require_writable(self) -> None:
        """Raise UserError for a read-only file, since changes to its temporary copy are lost."""

    def checkpoint(self) -> bool:
        """Move SQLite's write-ahead log into its file. Return False if a reader holds that up."""
        return True

    def close(self) -> None:
        self._db.close()

    def _begin(self, exclusive: bool) -> None:
        raise NotImplementedError

    def _sql(self, sql: str) -> str:
        """Convert the ? placeholders to the driver's own."""
        return sql

    def _is_transient(self, error: Any) -> bool:
        """Whether the same statement may succeed later."""
        raise NotImplementedError

    def _is_damage(self, error: Any) -> bool:
        raise NotImplementedError

    @contextmanager
    def _translating_errors(self) -> Iterator[None]:
        try:
            yield
        except self._errors as error:
            text = f"{self.name}: {str(error).strip().splitlines()[0]}"
            if self._is_damage(error):
                cure = "" if "://" in self.address else f". {_SALVAGE}"
                raise Damaged(f"{self.name} is damaged{cure}") from None
            raise (Unavailable if self._is_transient(error) else UserError)(text) from None


class Sqlite(Connection):
    """A connection to a SQLite file."""

    types = {"serial": "INTEGER", "bytes": "BLOB"}
    tables_query = "SELECT name FROM sqlite_master"
    _errors = sqlite3.Error
    _begin_reading = "BEGIN"

    def __init__(self, path: str, create: bool) -> None:
        self.address = self.name = path
        if not create and not Path(path).is_file():
            raise UserError(f"no database at {path}: give the file that collect or serve writes")
        if not Path(path).parent.is_dir() or Path(path).is_dir():
            raise UserError(f"cannot make {path}: name a file in a folder that exists")
        with self._translating_errors():
            self._db = sqlite3.connect(path, timeout=_BUSY_TIMEOUT_S, isolation_level=None)
            # Each device writes to pages of its own, so many devices need a larger cache and log.
            self._db.executescript("PRAGMA cache_size = -32000; PRAGMA wal_autocheckpoint = 16000")
        self._inode: int | None = os.stat(path).st_ino

    def stream(self, sql: str, *values: object) -> Iterator[Any]:
        with self._translating_errors():
            yield from iter(self._db.execute(sql, values).fetchone, None)

    def checkpoint(self) -> bool:
        self.query("PRAGMA busy_timeout = 0")  # waiting for a reader would hold up every writer
        try:
            ((is_busy, _, _),) = self.query("PRAGMA wal_checkpoint(TRUNCATE)")
            return not is_busy
        finally:
            self.query(f"PRAGMA busy_timeout = {1000 * _BUSY_TIMEOUT_S}")

    def copy_if_read_only(self) -> None:
        if not os.access(self.name, os.W_OK):
            with self._translating_errors(), closing(self._db) as original:
                self._db, self._inode = sqlite3.connect("", isolation_level=None), None
                original.backup(self._db)

    def require_writable(self) -> None:
        if not os.access(self.name, os.W_OK):
            raise UserError(f"{self.name} is read-only: allow writing to it, or use a copy")

    def _begin(self, exclusive: bool) -> None:
        # SQLite would go on writing to a file that has been deleted or moved.
        if self._inode and not (
            os.path.exists(self.name) and os.stat(self.name).st_ino == self._inode
        ):
            raise Unavailable(f"{self.name} has gone")
        if exclusive:
            self.query("PRAGMA journal_mode = WAL")
        self.query("BEGIN IMMEDIATE")

    def _is_transient(self, error: Any) -> bool:
        transient = (
            sqlite3.SQLITE_BUSY,
            sqlite3.SQLITE_LOCKED,
            sqlite3.SQLITE_FULL,
            sqlite3.SQLITE_IOERR,
        )
        return getattr(error, "sqlite_errorcode", 0) & _PRIMARY_CODE_MASK in transient

    def _is_damage(self, error: Any) -> bool:
        code = getattr(error, "sqlite_errorcode", 0) & _PRIMARY_CODE_MASK
        return code == sqlite3.SQLITE_CORRUPT or str(error).startswith("Could not decode")


class Postgres(Connection):
    """A connection to a PostgreSQL server."""

    types = {"serial": "BIGSERIAL", "bytes": "BYTEA"}
    tables_query = "SELECT tablename FROM pg_tables WHERE schemaname = current_schema()"
    _begin_reading = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"

    def __init__(self, url: str) -> None:
        try:
            import psycopg
        except ImportError:
            remedy = 'pip install "psycopg[binary]", or pipx inject pvtherm "psycopg[binary]"'
            raise UserError(f"PostgreSQL needs one more package: {remedy}") from None
        self.address = url
        self._errors, self._operational = psycopg.Error, psycopg.OperationalError
        try:
            psycopg.conninfo.conninfo_to_dict(url)
            parts = urlsplit(url)
            self.name = f"PostgreSQL at {parts.hostname}:{parts.port or _POSTGRES_PORT}{parts.path}"
        except (psycopg.Error, ValueError):  # these errors can quote the password
            raise UserError("write the database as postgresql://user@host:port/name") from None
        with self._translating_errors():
            self._db = psycopg.connect(
                url,
                autocommit=True,
                connect_timeout=10,
                client_encoding="utf8",  # or a SQL_ASCII database gives its text as bytes
            )

    def stream(self, sql: str, *values: object) -> Iterator[Any]:
        with self._translating_errors():
            yield from self._db.cursor().stream(self._sql(sql), values)

    def lock(self, table: str) -> None:
        self.query(f"LOCK TABLE {table}")

    def check_encoding(self) -> None:
        ((encoding,),) = self.query("SHOW server_encoding")
        if encoding not in ("UTF8", "SQL_ASCII"):
            raise UserError(
                f"{self.name} is in {encoding}, which cannot hold every name: "
                "make one with createdb --encoding UTF8 --template template0"
            )

    def _begin(self, exclusive: bool) -> None:
        self.query("BEGIN")
        if exclusive:
            self.query("SELECT pg_advisory_xact_lock(hashtext('pvtherm'))")

    def _sql(self, sql: str) -> str:
        return sql.replace("?", "%s")

    def _is_transient(self, error: Any) -> bool:
        refused = any(phrase in str(error) for phrase in ("password", "does not exist", "pg_hba"))
        return isinstance(error, self._operational) and not refused

    def _is_damage(self, error: Any) -> bool:
        return error.sqlstate in ("XX001", "XX002")  # data_corrupted and index_corrupted
