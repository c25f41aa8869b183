"""Derives alert events from the flags of consecutive records, and stores them.

A rig publishes its events too, but it does not resend a lost event, and it does resend a lost
record.
"""

import json
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, cast

from pvrig.alerts.events import alert_events
from pvrig.record import ALERTS, FIELDS, all_flags, is_module_sensor, qualified
from pvtherm.store.connection import Connection
from pvtherm.store.record_rows import SELECT, from_row

if TYPE_CHECKING:
    from pvrig.schemas import Record

Json = dict[str, Any]
Key = tuple[str, str, int]  # device, log and seq

EVENT_COLUMNS = ("device", "log", "seq", "flag", "state", "time", "seen", "causes")
_INSERT = f"""
    INSERT INTO events ({", ".join(EVENT_COLUMNS)}, told) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)
    ON CONFLICT (device, log, seq, flag)
    DO UPDATE SET time = excluded.time WHERE events.time IS NULL
"""
_FLAGGED = "WHERE flags <> '[]'"
_KEYS_PER_QUERY = 250


def insert(db: Connection, events: Iterable[Json], notified: bool = False) -> None:
    """Store events. A further module's flag is stored as NAME/flag.

    `notified` sets the column `told`, which says that no notification is due for the event.
    """
    events = (e | {"flag": qualified(e.get("module") or "", e["flag"])} for e in events)
    db.many(_INSERT, [(*map(event.get, EVENT_COLUMNS), int(notified)) for event in events])


def derive(db: Connection, keys: set[Key], flagged: set[Key]) -> None:
    """Store the events at and beside newly stored records. `flagged` are those with any flag."""
    neighbours = {(device, log, seq + step) for device, log, seq in keys for step in (-1, 1)}
    insert(db, _events_around(db, flagged | set(_flags(db, neighbours - keys, _FLAGGED))))


def derive_all(db: Connection) -> None:
    """Store the events of every record, without causing notifications."""
    flagged = db.query(f"SELECT device, log, seq FROM records {_FLAGGED}")
    insert(db, _events_around(db, flagged), notified=True)


def derive_over_loss(db: Connection, device: str, log: str, last_lost: int) -> None:
    """Store the events between the records on either side of a range of lost records."""
    query = f"{SELECT} WHERE device = ? AND log = ? AND seq <= ? ORDER BY seq DESC LIMIT 2"
    records = [from_row(row) for row in db.query(query, device, log, last_lost + 1)]
    if records and records[0]["seq"] > last_lost:
        insert(
            db, _events(all_flags(cast("Record", records[1])) if records[1:] else [], records[0])
        )


def _flags(db: Connection, keys: Iterable[Key], where: str = "") -> dict[Key, list[str]]:
    """Return the flags of each record in `keys` that is stored and passes `where`."""
    wanted, found = list(keys), {}
    for start in range(0, len(wanted), _KEYS_PER_QUERY):
        chunk = wanted[start : start + _KEYS_PER_QUERY]
        query = f"""
            WITH wanted (device, log, seq) AS (VALUES {", ".join(["(?, ?, ?)"] * len(chunk))})
            SELECT device, log, seq, flags FROM wanted JOIN records USING (device, log, seq) {where}
        """
        for device, log, seq, flags in db.query(query, *(part for key in chunk for part in key)):
            found[device, log, seq] = json.loads(flags)
    return found


def _events_around(db: Connection, flagged: Iterable[Key]) -> Iterator[Json]:
    """Yield the events at the flagged records and at the record after each.

    A record gives events only if the record before it is stored, or if it is the first in its log.
    """
    keys = {(device, log, seq + step) for device, log, seq in flagged for step in (0, 1)}
    flags = _flags(db, keys | {(device, log, seq - 1) for device, log, seq in keys})
    for device, log, seq in sorted(keys & set(flags)):
        before = flags.get((device, log, seq - 1), [] if seq == 1 else None)
        if before is not None and _alerts(before) != _alerts(flags[device, log, seq]):
            (row,) = db.query(
                f"{SELECT} WHERE device = ? AND log = ? AND seq = ?", device, log, seq
            )
            yield from _events(before, from_row(row))


def _events(before: list[str], record: Json) -> Iterator[Json]:
    """Yield the alerts that begin or end at a record, given the previous record's flags."""
    for part in (record, *record.get("modules", {}).values()):
        part["flags"] = [flag for flag in part["flags"] if _is_field_flag(flag)]
    for event in alert_events(sorted(_alerts(before)), cast("Record", record)):
        yield event | {"device": record["device"]}


def _alerts(flags: list[str]) -> set[str]:
    """Return the flags that are alerts, for all modules."""
    field_flags = (flag for flag in flags if _is_field_flag(flag.split("/", 1)[-1]))
    return {flag for flag in field_flags if flag.rpartition(":")[2] in ALERTS}


def _is_field_flag(flag: str) -> bool:
    """Whether a flag has the form FIELD:reason, with a known field."""
    field = flag.rpartition(":")[0]
    return field in FIELDS or is_module_sensor(field)
