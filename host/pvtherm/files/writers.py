"""Exports stored records as CSV, Parquet or Campbell's TOA5, streaming them to save memory."""

import codecs
import csv
import logging
import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import astuple
from datetime import UTC, datetime
from itertools import chain, groupby, islice, pairwise
from statistics import fmean
from typing import Any

from pvrig import VERSION
from pvrig.record import FIELDS, describe, is_module_sensor
from pvtherm.errors import UserError
from pvtherm.formatting import plural, utc
from pvtherm.store import COLUMNS, Selection, Store, clashes, correction_rows, logbook

log = logging.getLogger(__name__)

Json = dict[str, Any]
# Released columns keep their places. So the fields added by 0.2 follow "flags", and later fields
# follow "history".
_NAMES = list(FIELDS)
_AFTER_0_1, _AFTER_0_2 = _NAMES.index("heat_loss") + 1, _NAMES.index("temp_module_std") + 1
_ADDED = (*_NAMES[_AFTER_0_1:_AFTER_0_2], "history", *_NAMES[_AFTER_0_2:])
_TEXT = ("device", "log", "model", "boot", "flags", "history")
_PARQUET_CHUNK_ROWS = 20_000


def export(
    store: Store,
    selection: Selection,
    kind: str,
    file: Any,
    seconds: int | None = None,
    raw: bool = False,
) -> None:
    """Write records to a binary `file` in format `kind`, resampled to `seconds` if given.

    With `raw`, corrections and exclusions are neither applied nor listed.
    """
    clashes.require_one_board(store, selection)
    device, start, end, board = astuple(selection)
    if end is None:
        warn_of_future_records(store, device, "they come last")
    columns = [name for name in COLUMNS if name not in _ADDED] + ["flags", *_ADDED]
    after_the_mean = columns.index("temp_module") + 1
    columns[after_the_mean:after_the_mean] = store.module_sensors(device)
    if seconds or kind == "toa5":  # these outputs cannot hold an undated record
        start = start or 0
    records = store.records(device, start, end, board, raw)
    if seconds:
        columns = [name for name in columns if name not in ("log", "seq", "boot", "uptime")]
        records = _resampled(records, seconds, [name for name in columns if _is_quantity(name)])
    history = logbook.in_range(logbook.entries(store, device, board), start, end)
    history = [entry for entry in history if not (raw and entry["kind"] in correction_rows.KINDS)]
    rows = (row | {"flags": " ".join(row["flags"])} for row in _with_history(records, history))
    {"csv": _write_csv, "parquet": _write_parquet, "toa5": _write_toa5}[kind](
        rows, columns, file, device
    )


def warn_of_future_records(store: Store, device: str, treatment: str) -> None:
    """Warn if a rig has records dated in the future. `treatment` says what is done with them."""
    count, first = store.future_records(device)
    if count:
        text = "%s has %s dated in the future, from %s: %s"
        log.warning(text, device, plural(count, "record"), utc(first), treatment)


def _with_history(records: Iterable[Json], history: list[Json]) -> Iterator[Json]:
    """Add a "history" column to the records.

    Each entry goes on the first row at or after its time, or else on the last row. A correction or
    an exclusion goes on the first row of its period.
    """

    def due_at(entry: Json) -> int:
        is_period = entry["kind"] in correction_rows.KINDS
        return int((entry["start"] or 0) + 1 if is_period else entry["time"])

    waiting = deque(sorted(history, key=due_at))
    for record, following in pairwise(chain(records, [None])):
        assert record
        due = []
        while waiting and (not following or due_at(waiting[0]) <= (record["time"] or -1)):
            due.append(waiting.popleft())
        texts = (f"{utc(entry['time'])} {entry['kind']}: {entry['text']}" for entry in due)
        yield record | {"history": " | ".join(texts) if due else None}


def _is_quantity(name: str) -> bool:
    return name in FIELDS or is_module_sensor(name)


def _resampled(records: Iterable[Json], seconds: int, fields: list[str]) -> Iterator[Json]:
    """Yield one record for each interval of `seconds`.

    As on the board, a field is null unless its values cover more than half of the interval, and an
    interval with a gap is flagged "partial".
    """
    for end, members in groupby(records, lambda record: -(-record["time"] // seconds) * seconds):
        group = list(members)
        if any(seconds % record["interval"] for record in group):
            raise UserError(
                f"resample to a multiple of the records' interval, {group[0]['interval']} s"
            )
        covered = sum(record["interval"] for record in group)
        flags = {flag for record in group for flag in record["flags"]}
        means = {"flags": sorted(flags | {"partial"} if covered < seconds else flags)}
        result: Json = group[-1] | means | {"time": end, "interval": seconds}
        for field in fields:
            known = [record for record in group if record.get(field) is not None]
            enough = 2 * sum(record["interval"] for record in known) > seconds
            result[field] = round(_aggregate(field, known), 3) if enough else None
        yield result


def _processing(field: str) -> str:
    """Return how a field is aggregated, by Campbell's name for it: Avg, Min, Max or Std."""
    last_word = field.rpartition("_")[2]
    return {"gust": "Max", "max": "Max", "min": "Min", "std": "Std"}.get(last_word, "Avg")


def _aggregate(field: str, records: list[Json]) -> float:
    """Combine one field of several records, weighting each record by its interval."""
    values, weights = ([record[key] for record in records] for key in (field, "interval"))
    if _processing(field) in ("Min", "Max"):
        return float(min(values) if _processing(field) == "Min" else max(values))
    if _processing(field) == "Std":  # variance within records plus that between their means
        means = [record[field.removesuffix("_std")] or 0 for record in records]
        mean = fmean(means, weights)
        squares = [std**2 + (m - mean) ** 2 for std, m in zip(values, means, strict=True)]
        return math.sqrt(fmean(squares, weights))
    if field == "wind_direction":
        angles = [math.radians(value) for value in values]
        east, north = (fmean(map(part, angles), weights) for part in (math.sin, math.cos))
        return round(math.degrees(math.atan2(east, north)), 3) % 360
    return fmean(values, weights)


def escape_formula(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


def _write_csv(rows: Iterable[Json], columns: list[str], file: Any, device: str) -> None:
    writer = csv.writer(codecs.getwriter("utf-8")(file), lineterminator="\n")
    writer.writerow(columns)
    for row in rows:
        if row["time"] is not None:
            row["time"] = datetime.fromtimestamp(row["time"], UTC).isoformat()
        writer.writerow([escape_formula(row.get(column)) for column in columns])


def _write_toa5(rows: Iterable[Json], columns: list[str], file: Any, device: str) -> None:
    names = [
        name for name in columns if _is_quantity(name) or name in ("model", "flags", "history")
    ]
    writer = csv.writer(codecs.getwriter("utf-8")(file), quoting=csv.QUOTE_NONNUMERIC)
    station = str(escape_formula(device)).encode("ascii", "backslashreplace").decode()
    writer.writerow(["TOA5", station, "pvtherm", "0", VERSION, "pvtherm", "0", "RecordsUTC"])
    writer.writerow(["TIMESTAMP", "RECORD", *names])
    writer.writerow(["TS", "RN", *(describe(n).unit if _is_quantity(n) else "" for n in names)])
    writer.writerow(["", "", *(_processing(n) if _is_quantity(n) else "Smp" for n in names)])
    missing = {name: "NAN" if _is_quantity(name) else "" for name in names}
    for number, row in enumerate(rows):
        time = f"{datetime.fromtimestamp(row['time'], UTC):%Y-%m-%d %H:%M:%S}"
        cells = (missing[n] if row.get(n) is None else escape_formula(row[n]) for n in names)
        writer.writerow([time, number, *cells])


def _write_parquet(rows: Iterable[Json], columns: list[str], file: Any, device: str) -> None:
    import pyarrow as pa
    from pyarrow import parquet

    types = dict.fromkeys(_TEXT, pa.string()) | {"time": pa.timestamp("s", "UTC")}
    schema = pa.schema(
        (c, pa.float64() if _is_quantity(c) else types.get(c, pa.int64())) for c in columns
    )
    with parquet.ParquetWriter(file, schema) as writer:
        while chunk := list(islice(rows, _PARQUET_CHUNK_ROWS)):
            writer.write_table(pa.Table.from_pylist(chunk, schema))
