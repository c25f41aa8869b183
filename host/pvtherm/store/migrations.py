"""The database's schema. A release that changes it appends a migration; none is ever edited.

Every key begins with the device, so that rows can be spread over servers by device.
"""

import secrets

from pvrig.record import FIELDS
from pvtherm.errors import UserError
from pvtherm.store import correction_spans, event_rows, readings_view, statuses
from pvtherm.store.connection import Connection

MIGRATIONS = (
    (
        "CREATE TABLE meta (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
        """CREATE TABLE records (
            device TEXT NOT NULL,
            log TEXT NOT NULL,
            seq BIGINT NOT NULL,
            time BIGINT,
            interval INTEGER NOT NULL,
            boot TEXT,
            uptime BIGINT,
            poa_global DOUBLE PRECISION,
            temp_air DOUBLE PRECISION,
            relative_humidity DOUBLE PRECISION,
            wind_speed DOUBLE PRECISION,
            wind_gust DOUBLE PRECISION,
            wind_direction DOUBLE PRECISION,
            temp_module DOUBLE PRECISION,
            temp_predicted DOUBLE PRECISION,
            power_expected DOUBLE PRECISION,
            heat_loss DOUBLE PRECISION,
            model TEXT,
            module_sensors TEXT NOT NULL,
            flags TEXT NOT NULL,
            PRIMARY KEY (device, log, seq)
        )""",
        "CREATE INDEX records_by_time ON records (device, time)",
        """CREATE TABLE devices (
            device TEXT PRIMARY KEY,
            last_seen BIGINT,
            sensors INTEGER NOT NULL DEFAULT 0,
            stale_from BIGINT,
            stale_to BIGINT,
            status TEXT NOT NULL DEFAULT '{{}}',
            live TEXT NOT NULL DEFAULT '{{}}'
        )""",
        """CREATE TABLE hours (
            device TEXT NOT NULL,
            hour BIGINT NOT NULL,
            summary TEXT NOT NULL,
            PRIMARY KEY (device, hour)
        )""",
        """CREATE TABLE events (
            device TEXT NOT NULL,
            log TEXT NOT NULL,
            seq BIGINT NOT NULL,
            flag TEXT NOT NULL,
            state TEXT NOT NULL,
            time BIGINT,
            seen TEXT,
            causes TEXT,
            PRIMARY KEY (device, log, seq, flag)
        )""",
        """CREATE TABLE learning (
            device TEXT NOT NULL,
            day BIGINT NOT NULL,
            coefficients TEXT NOT NULL,
            PRIMARY KEY (device, day)
        )""",
        """CREATE TABLE losses (
            device TEXT NOT NULL,
            log TEXT NOT NULL,
            first_seq BIGINT NOT NULL,
            last_seq BIGINT NOT NULL,
            PRIMARY KEY (device, log, first_seq)
        )""",
        """CREATE TABLE rejected (
            id {serial} PRIMARY KEY,
            received BIGINT NOT NULL,
            topic TEXT NOT NULL,
            payload {bytes} NOT NULL,
            reason TEXT NOT NULL
        )""",
    ),
    (
        # `made` is the last seq that the board reported, and `heard` is the time of that report.
        """CREATE TABLE logs (
            device TEXT NOT NULL,
            log TEXT NOT NULL,
            board_id TEXT,
            boot TEXT,
            made BIGINT,
            heard BIGINT,
            first_time BIGINT,
            last_time BIGINT,
            PRIMARY KEY (device, log)
        )""",
        "CREATE INDEX logs_by_id ON logs (log)",
        """INSERT INTO logs (device, log, first_time, last_time)
            SELECT device, log, min(time), max(time) FROM records GROUP BY device, log""",
        """CREATE TABLE settings (
            device TEXT NOT NULL,
            log TEXT NOT NULL,
            n BIGINT NOT NULL,
            seq BIGINT NOT NULL,
            name TEXT NOT NULL,
            value TEXT NOT NULL,
            received BIGINT NOT NULL,
            PRIMARY KEY (device, log, n)
        )""",
        """CREATE TABLE notes (
            device TEXT NOT NULL,
            time BIGINT NOT NULL,
            kind TEXT NOT NULL,
            text TEXT NOT NULL,
            PRIMARY KEY (device, time, text)
        )""",
        """CREATE TABLE filings (
            device TEXT NOT NULL,
            log TEXT NOT NULL,
            first_seq BIGINT NOT NULL,
            last_seq BIGINT NOT NULL,
            target TEXT
        )""",
        "ALTER TABLE events ADD COLUMN told INTEGER NOT NULL DEFAULT 1",
        "CREATE INDEX events_untold ON events (device) WHERE told = 0",
        "ALTER TABLE records ADD COLUMN temp_predicted_band DOUBLE PRECISION",
        "ALTER TABLE records ADD COLUMN voltage DOUBLE PRECISION",
        "ALTER TABLE records ADD COLUMN current DOUBLE PRECISION",
        "ALTER TABLE records ADD COLUMN power_measured DOUBLE PRECISION",
        "ALTER TABLE records ADD COLUMN poa_global_min DOUBLE PRECISION",
        "ALTER TABLE records ADD COLUMN poa_global_max DOUBLE PRECISION",
        "ALTER TABLE records ADD COLUMN poa_global_std DOUBLE PRECISION",
        "ALTER TABLE records ADD COLUMN temp_module_min DOUBLE PRECISION",
        "ALTER TABLE records ADD COLUMN temp_module_max DOUBLE PRECISION",
        "ALTER TABLE records ADD COLUMN temp_module_std DOUBLE PRECISION",
        # The further modules' values, as JSON. Their flags are in `flags`, as NAME/flag.
        "ALTER TABLE records ADD COLUMN modules TEXT",
        """CREATE TABLE modules (
            device TEXT NOT NULL,
            name TEXT NOT NULL,
            sensors INTEGER NOT NULL,
            has_irradiance INTEGER NOT NULL,
            PRIMARY KEY (device, name)
        )""",
        "ALTER TABLE losses ADD COLUMN found BIGINT",
        "ALTER TABLE devices ADD COLUMN clock_error BIGINT",
        # The hourly summaries now hold the model's errors too, so they are computed again.
        "DELETE FROM hours",
        "UPDATE devices SET stale_from = 0, stale_to = 17179869184",
    ),
    (
        # correction_rows.Correction explains these columns.
        """CREATE TABLE corrections (
            device TEXT NOT NULL,
            id BIGINT NOT NULL,
            uid TEXT NOT NULL,
            made BIGINT NOT NULL,
            module TEXT NOT NULL,
            field TEXT,
            start_time BIGINT,
            end_time BIGINT NOT NULL,
            board TEXT,
            gain DOUBLE PRECISION,
            value_offset DOUBLE PRECISION,
            reason TEXT,
            withdrawn BIGINT,
            skipped TEXT NOT NULL,
            PRIMARY KEY (device, uid)
        )""",
        # Every id that a rig's name has had. No row is ever deleted, so no id is used twice.
        """CREATE TABLE correction_ids (
            device TEXT NOT NULL,
            id BIGINT NOT NULL,
            uid TEXT NOT NULL,
            PRIMARY KEY (device, id)
        )""",
        """CREATE TABLE stale_spans (
            device TEXT NOT NULL,
            stale_from BIGINT NOT NULL,
            stale_to BIGINT NOT NULL,
            PRIMARY KEY (device, stale_from, stale_to)
        )""",
    ),
    (
        "ALTER TABLE devices ADD COLUMN retired BIGINT",
        "ALTER TABLE devices ADD COLUMN muted_until BIGINT",
        # The modules of retired and deleted rigs whose retained messages are still on the broker.
        """CREATE TABLE retained_to_clear (
            device TEXT NOT NULL,
            module TEXT NOT NULL,
            PRIMARY KEY (device, module)
        )""",
        # correction_spans.py explains these two tables.
        """CREATE TABLE correction_spans (
            device TEXT NOT NULL,
            span INTEGER NOT NULL,
            log TEXT,
            first_seq BIGINT NOT NULL,
            last_seq BIGINT NOT NULL,
            start_time BIGINT NOT NULL,
            end_time BIGINT NOT NULL,
            excludes_all INTEGER NOT NULL,
            PRIMARY KEY (device, span)
        )""",
        "CREATE INDEX correction_spans_by_log ON correction_spans (device, log)",
        """CREATE TABLE correction_factors (
            device TEXT NOT NULL,
            span INTEGER NOT NULL,
            module TEXT NOT NULL,
            field TEXT NOT NULL,
            sensor INTEGER,
            gain DOUBLE PRECISION,
            value_offset DOUBLE PRECISION,
            PRIMARY KEY (device, span, module, field)
        )""",
    ),
)

_VIEW_VERSION = 4  # the last version that changed the view


def migrate(db: Connection, create: bool) -> None:
    """Bring a database up to this release's schema. With `create`, set up an empty one."""
    if _version(db, create) == len(MIGRATIONS) and not _missing_fields(db):
        return
    if not create:
        db.copy_if_read_only()
    with db.transaction(exclusive=True):
        version = _version(db, create)
        if not version:
            db.check_encoding()
        for migration in MIGRATIONS[version:]:
            for statement in migration:
                db.query(statement.format(**db.types))
        for field in _missing_fields(db):
            db.query(f"ALTER TABLE records ADD COLUMN {field} DOUBLE PRECISION")
        if version == 1:
            event_rows.derive_all(db)
            statuses.backfill_logs(db)
        if version < _VIEW_VERSION:
            readings_view.create(db)
            correction_spans.rebuild_all(db)
        db.query("INSERT INTO meta VALUES ('id', ?) ON CONFLICT DO NOTHING", secrets.token_hex(6))
        db.query(
            "INSERT INTO meta VALUES ('version', ?) "
            "ON CONFLICT (name) DO UPDATE SET value = excluded.value",
            str(len(MIGRATIONS)),
        )


def _missing_fields(db: Connection) -> list[str]:
    """Return the fields that have no column yet. A new field needs no migration of its own."""
    columns = db.columns("records")
    return [field for field in FIELDS if field not in columns]


def _version(db: Connection, create: bool) -> int:
    """Return how many migrations have been applied. Raise for a foreign or newer database."""
    tables = {name for (name,) in db.query(db.tables_query)}
    if not tables and create:
        return 0
    if not {"meta", "records"} <= tables:
        raise UserError(f"{db.name} is not a pvtherm database: choose another")
    ((version,),) = db.query("SELECT value FROM meta WHERE name = 'version'")
    if int(version) > len(MIGRATIONS):
        raise UserError(f"{db.name} was written by a newer pvtherm: upgrade to open it")
    return int(version)
