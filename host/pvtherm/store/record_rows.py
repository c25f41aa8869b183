"""Converts between records and rows of the table `records`."""

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, cast

from pydantic_core import from_json, to_json

from pvrig.record import FIELDS, all_flags, is_module_sensor
from pvtherm.store.connection import Connection

if TYPE_CHECKING:
    from pvrig.schemas import Record

Json = dict[str, Any]
Range = tuple[int, int]

COLUMNS = ("time", "device", "log", "seq", "interval", *FIELDS, "model", "boot", "uptime")
STORED = (*COLUMNS, "module_sensors", "flags", "modules")
SELECT = f"SELECT {', '.join(STORED)} FROM records"
_PREFIX = "temp_module_"


def sensors(record: Json) -> list[float | None]:
    """Return the values of temp_module_1, temp_module_2 and so on, with None for a gap."""
    return [record.get(name) for name in _sensor_names(tuple(record))]


@lru_cache(1024)
def _sensor_names(keys: tuple[str, ...]) -> list[str]:
    """Return the sensor names up to the highest in `keys`. Cached, as a rig's keys repeat."""
    numbers = [int(key[len(_PREFIX) :]) for key in keys if is_module_sensor(key)]
    return [f"{_PREFIX}{n}" for n in range(1, max(numbers, default=0) + 1)]


def to_row(record: Json, module_sensors: list[float | None]) -> tuple[Any, ...]:
    """Return a record's values in the order of STORED."""
    flags, modules = record.get("flags", ()), None
    if parts := record.get("modules"):
        flags = all_flags(cast("Record", record))
        modules = to_json({name: part | {"flags": []} for name, part in parts.items()}).decode()
    lists = to_json(module_sensors).decode(), to_json(flags).decode()
    return (*map(record.get, COLUMNS), *lists, modules)


def from_row(row: Sequence[Any]) -> Json:
    """Return the record in a row from SELECT, with each module's flags back in its own part."""
    *cells, module_sensors, flags, modules = row
    record = dict(zip(COLUMNS, cells, strict=True), flags=from_json(flags))
    if modules:
        record["modules"], every_flag, record["flags"] = from_json(modules), record["flags"], []
        for flag in every_flag:
            name, _, own = flag.partition("/")
            part = record["modules"].get(name)
            (part or record)["flags"].append(own if part else flag)
    return record | {f"{_PREFIX}{n}": t for n, t in enumerate(from_json(module_sensors), 1)}


def gaps(db: Connection, device: str, log: str, span: Range, limit: int) -> list[Range]:
    """Return the first `limit` ranges of `seq` within the span that are not stored."""
    first, last = span
    return db.query(
        """SELECT earlier + 1, seq - 1 FROM (
            SELECT seq, lag(seq, 1, CAST(? AS BIGINT)) OVER (ORDER BY seq) AS earlier FROM (
                SELECT seq FROM records WHERE device = ? AND log = ? AND seq BETWEEN ? AND ?
                UNION ALL SELECT CAST(? AS BIGINT)
            ) AS present
        ) AS steps WHERE seq > earlier + 1 ORDER BY seq LIMIT ?""",
        *(first - 1, device, log, first, last, last + 1, limit),
    )


def seq_runs(db: Connection, where: str, values: Sequence[object]) -> list[tuple[str, int, int]]:
    """Return the records that meet a SQL condition, as ranges: (log, first seq, last seq)."""
    query = f"""SELECT log, min(seq), max(seq) FROM (
        SELECT log, seq, seq - row_number() OVER (PARTITION BY log ORDER BY seq) AS run
        FROM records WHERE {where}
    ) AS chosen GROUP BY log, run"""
    return db.query(query, *values)
