"""The tables. A release that changes them appends a migration; none is ever edited."""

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
            status TEXT NOT NULL DEFAULT '{}',
            live TEXT NOT NULL DEFAULT '{}'
        )""",
        """CREATE TABLE rejected (
            id INTEGER PRIMARY KEY,
            received BIGINT NOT NULL,
            topic TEXT NOT NULL,
            payload BLOB NOT NULL,
            reason TEXT NOT NULL
        )""",
    ),
)
