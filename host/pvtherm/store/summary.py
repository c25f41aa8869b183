"""Hourly summaries of minimum, mean and maximum, so that a long range needs few rows.

In the table `devices`, stale_from and stale_to give the span of time that has changed since the
summaries were last computed. Corrections put their periods in the table `stale_spans` instead, or
that one span would stretch from an old correction to the newest record.
"""

import json
from collections.abc import Callable, Iterable
from itertools import groupby
from typing import Any, NamedTuple

from pvrig.durations import DAY_S, HOUR_S
from pvrig.record import FIELDS, is_module_sensor
from pvrig.thermal import DAYLIGHT
from pvtherm.mqtt.topics import join_device
from pvtherm.store import per_module
from pvtherm.store.connection import Damaged
from pvtherm.store.store import Store

Json = dict[str, Any]
_CHUNK_S = DAY_S
_STALE = "SELECT stale_from, stale_to FROM {} WHERE device = ? AND stale_to >= 0"


class _ErrorTerms(NamedTuple):
    """What one second of daylight adds to each of a summary's `errors`, in their stored order."""

    seconds: int
    error: float
    absolute_error: float
    squared_error: float
    has_band: bool
    is_in_band: bool


def from_record(record: Json) -> Json:
    """Return one record as a summary. Each of its `values` is [minimum, mean, maximum]."""
    fields = (
        k for k, v in record.items() if v is not None and (k in FIELDS or is_module_sensor(k))
    )
    values = {field: [record[field]] * 3 for field in fields}
    if "temp_module" in values and "temp_predicted" in values:
        values["residual"] = [round(record["temp_predicted"] - record["temp_module"], 2)] * 3
    end, seconds = record["time"], record["interval"]
    summary = {"start": end - seconds, "end": end, "seconds": seconds, "values": values}
    if "residual" in values and (record.get("poa_global") or 0) >= DAYLIGHT:
        error, band = values["residual"][0], record.get("temp_predicted_band")
        terms = _ErrorTerms(
            seconds=1,
            error=error,
            absolute_error=abs(error),
            squared_error=error**2,
            has_band=band is not None,
            is_in_band=abs(error) <= (band or -1),
        )
        summary["errors"] = [seconds * term for term in terms]
    return summary


def sum_errors(parts: Iterable[Json]) -> list[float]:
    """Add up the summaries' error sums. Return [] if there was no daylight.

    The sums are over the seconds of daylight, and are in the order of `_ErrorTerms`.
    """
    sums = (part["errors"] for part in parts if part.get("errors"))
    return [round(sum(column), 2) for column in zip(*sums, strict=True)]


def merged(parts: Iterable[Json], width: int) -> list[Json]:
    """Merge summaries, given in time order, into one for each `width` seconds."""
    result = []
    for _, members in groupby(parts, lambda part: (part["end"] - 1) // width):
        group = list(members)
        if len(group) == 1:
            result += group
            continue
        values = {}
        for field in {field for part in group for field in part["values"]}:
            known = [(*p["values"][field], p["seconds"]) for p in group if field in p["values"]]
            lows, means, highs, weights = zip(*known, strict=True)
            mean = sum(m * w for m, w in zip(means, weights, strict=True)) / sum(weights)
            values[field] = [min(lows), round(mean, 2), max(highs)]
        span = {"start": group[0]["start"], "end": group[-1]["end"]}
        sums = {"seconds": sum(part["seconds"] for part in group), "errors": sum_errors(group)}
        result.append(span | sums | {"values": values})
    return result


def hours(store: Store, device: str, start: int, end: int) -> list[Json]:
    """Return the stored summaries of the hours that overlap a range."""
    query = "SELECT summary FROM hours WHERE device = ? AND hour BETWEEN ? AND ? ORDER BY hour"
    rows = store.db.query(query, device, start // HOUR_S, (end - 1) // HOUR_S)
    return [json.loads(text) for (text,) in rows]


def stale_devices(store: Store) -> list[str]:
    """Return up to 100 devices whose summaries are stale for over three hours, or corrected."""
    query = f"""SELECT device FROM devices WHERE stale_to - stale_from > {3 * HOUR_S}
        UNION SELECT device FROM stale_spans LIMIT 100"""
    return [device for (device,) in store.db.query(query)]


def lock(store: Store, rig: str) -> None:
    """Make other writers of a rig's summaries and corrections wait for this transaction."""
    store.db.query("UPDATE devices SET sensors = sensors WHERE device = ?", rig)


def mark_stale(store: Store, rig: str, first: int, last: int) -> None:
    """Mark the summaries as stale for the records from time `first` to time `last`."""
    query = "INSERT INTO stale_spans VALUES (?, ?, ?) ON CONFLICT DO NOTHING"
    store.db.query(query, rig, first, last)


def refresh(store: Store, device: str) -> bool:
    """Recompute up to a day of a rig's stale summaries. Return whether any were stale.

    If it raises Damaged, it has passed over an hour of them, so later calls get past the damage.
    """
    if not any(
        store.db.query(_STALE.format(table), device) for table in ("stale_spans", "devices")
    ):
        return False
    try:
        _advance(store, device, _refresh_first_day)
    except Damaged:
        _advance(store, device, _skip_damage)
        raise
    return True


def _advance(
    store: Store, device: str, work: Callable[[Store, str, int, int], tuple[int, int] | None]
) -> None:
    """Give a rig's first stale span to `work`, and keep as stale only the rest that it returns."""
    db = store.db
    with db.transaction():
        lock(store, device)
        if spans := db.query(_STALE.format("stale_spans"), device):
            query = "DELETE FROM stale_spans WHERE device = ? AND stale_from = ? AND stale_to = ?"
            db.query(query, device, *spans[0])
            if rest := work(store, device, *spans[0]):
                mark_stale(store, device, *rest)
        elif spans := db.query(_STALE.format("devices"), device):
            rest = work(store, device, *spans[0])
            query = "UPDATE devices SET stale_from = ?, stale_to = ? WHERE device = ?"
            db.query(query, *(rest or (None, None)), device)


def _skip_damage(store: Store, device: str, low: int, high: int) -> tuple[int, int] | None:
    """Pass over an hour of a stale span, without reading any record."""
    query = "SELECT min(first_time), max(last_time) FROM logs WHERE device = ?"
    ((first, last),) = store.db.query(query, device)
    low, high = max(low, first or 0) + HOUR_S, min(high, last or 0)
    return (low, high) if low <= high else None


def _refresh_first_day(store: Store, device: str, low: int, high: int) -> tuple[int, int] | None:
    """Recompute the first day with records in a stale span. Return the rest of the span, if any."""
    query = "SELECT min(time) FROM records WHERE device = ? AND time BETWEEN ? AND ?"
    ((first,),) = store.db.query(query, device, low, high)
    if first is None:
        return None
    start = (first - 1) // HOUR_S * HOUR_S
    end = min(start + _CHUNK_S, -(-high // HOUR_S) * HOUR_S)
    records = list(store.records(device, start, end))
    for module in ("", *store.modules(device)):
        views = filter(None, (per_module.record_view(record, module) for record in records))
        _save_hours(store, join_device(device, module), merged(map(from_record, views), HOUR_S))
    return None if end >= high else (end + 1, high)


def _save_hours(store: Store, device: str, parts: list[Json]) -> None:
    store.db.many(
        "INSERT INTO hours VALUES (?, ?, ?) "
        "ON CONFLICT (device, hour) DO UPDATE SET summary = excluded.summary",
        [(device, (p["end"] - 1) // HOUR_S, json.dumps(p, separators=(",", ":"))) for p in parts],
    )
