"""Collects messages, and writes them to the database in one transaction."""

import json
from dataclasses import dataclass, field
from typing import Any

from pvtherm.store import event_rows, record_rows, statuses
from pvtherm.store.connection import Connection
from pvtherm.store.record_rows import STORED
from pvtherm.store.redirects import Redirects

Json = dict[str, Any]

_MAX_REJECTED = 1000
_INSERT = f"""
    INSERT INTO records ({", ".join(STORED)}) VALUES ({", ".join("?" * len(STORED))})
    ON CONFLICT (device, log, seq) DO UPDATE SET time = excluded.time WHERE records.time IS NULL
"""


def _extreme(table: str, column: str, operator: str) -> str:
    """Return an upsert's SQL assignment that keeps the greater (">") or lesser ("<") value."""
    old, new = f"{table}.{column}", f"excluded.{column}"
    return f"{column} = CASE WHEN {old} IS NULL OR {new} {operator} {old} THEN {new} ELSE {old} END"


UPSERT_DEVICE = f"""
    INSERT INTO devices (device, last_seen, sensors, stale_from, stale_to) VALUES (?, ?, ?, ?, ?)
    ON CONFLICT (device) DO UPDATE SET
        last_seen = coalesce(excluded.last_seen, devices.last_seen),
        {_extreme("devices", "sensors", ">")},
        {_extreme("devices", "stale_from", "<")}, {_extreme("devices", "stale_to", ">")}
"""
UPSERT_LOG = f"""
    INSERT INTO logs (device, log, first_time, last_time) VALUES (?, ?, ?, ?)
    ON CONFLICT (device, log) DO UPDATE SET
        {_extreme("logs", "first_time", "<")}, {_extreme("logs", "last_time", ">")}
"""
UPSERT_MODULE = f"""
    INSERT INTO modules VALUES (?, ?, ?, ?) ON CONFLICT (device, name) DO UPDATE SET
        {_extreme("modules", "sensors", ">")}, {_extreme("modules", "has_irradiance", ">")}
"""


@dataclass
class Batch:
    """Messages to store in one transaction. `received` is when they arrived, in Unix seconds."""

    received: int
    records: list[Json] = field(default_factory=list)
    events: list[Json] = field(default_factory=list)
    settings: list[Json] = field(default_factory=list)
    statuses: dict[tuple[str, str], Json] = field(default_factory=dict)  # by device and log
    usb_statuses: list[Json] = field(default_factory=list)
    live_messages: dict[str, Json] = field(default_factory=dict)  # the latest, by device
    rejected: list[tuple[str, bytes, str]] = field(default_factory=list)  # topic, payload, reason
    seen: dict[str, int | None] = field(default_factory=dict)  # by device; None if not fresh

    def add(self, kind: str, message: Json, fresh: bool = True) -> None:
        """Add a message. A retained one is not `fresh`: it does not show that the rig is up."""
        device = message["device"]
        self.seen[device] = self.received if fresh else self.seen.get(device)
        if kind == "record":
            self.records.append(message)
        elif kind == "event":
            self.events.append(message)
        elif kind == "settings":
            self.settings.append(message)
        elif kind == "live":
            self.live_messages[device] = message
        else:
            key = (device, (message.get("journal") or {}).get("log", ""))
            self.statuses[key] = self.statuses.pop(key, {}) | message

    def add_usb_status(self, device: str, log: str, board_id: str, last: int) -> None:
        """Add the identity and last seq of a board that was read over USB.

        This updates the board's log, but not the rig's status or when the rig was last seen.
        """
        boot = f"usb-{self.received}"
        journal = {"log": log, "last": last}
        self.usb_statuses.append(
            {"device": device, "board_id": board_id, "boot": boot, "journal": journal}
        )

    def write(self, db: Connection) -> None:
        """Store all the messages, or none of them."""
        with db.transaction():
            redirects = Redirects(db)
            for status in [*self.statuses.values(), *self.usb_statuses]:
                if status.get("journal"):
                    statuses.follow_renaming(db, redirects, status)
            (self._redirected(redirects) if redirects else self)._insert(db)
            for usb_status in self.usb_statuses:
                if name := redirects.resolve_device(
                    usb_status["device"], usb_status["journal"]["log"]
                ):
                    db.query(UPSERT_DEVICE, name, None, 0, None, None)
                    statuses.write_log(db, name, usb_status, self.received)
            self._insert_rejected(db)

    def _redirected(self, redirects: Redirects) -> "Batch":
        """Return a batch with each message under the device name where it is stored.

        Messages that were deleted from the database are left out.
        """
        redirected = Batch(self.received)

        def add(kind: str, message: Json, name: str | None) -> None:
            if name:
                redirected.add(kind, message | {"device": name}, self._is_fresh(message))

        for kind, messages in (("record", self.records), ("event", self.events)):
            for m in messages:
                if name := redirects.resolve_device(m["device"], m["log"], m["seq"]):
                    is_current = name == redirects.resolve_device(m["device"], m["log"])
                    redirected.add(kind, m | {"device": name}, is_current and self._is_fresh(m))
        for m in self.settings:
            add("settings", m, redirects.resolve_device(m["device"], m["log"]))
        for (device, log), m in self.statuses.items():
            without_log = redirects.resolve_without_log(device, self._is_fresh(m))
            add(
                "status",
                m,
                redirects.resolve_device(device, log) if log and without_log else without_log,
            )
        for device, m in self.live_messages.items():
            add("live", m, redirects.resolve_without_log(device, self._is_fresh(m)))
        return redirected

    def _is_fresh(self, message: Json) -> bool:
        return self.seen[message["device"]] is not None

    def _insert(self, db: Connection) -> None:
        self._insert_records(db)
        event_rows.insert(db, self.events)
        statuses.write_settings(db, self.settings, self.received)
        live_messages = [(json.dumps(live), device) for device, live in self.live_messages.items()]
        db.many("UPDATE devices SET live = ? WHERE device = ?", live_messages)
        for (device, _), status in self.statuses.items():
            statuses.write(db, device, status, self.received, self._is_fresh(status))
            if status.get("boot_time"):
                _date_records(db, device, status)

    def _insert_records(self, db: Connection) -> None:
        """Insert the records and their events, and update their devices, logs and modules."""
        rows, sensor_counts = [], dict.fromkeys(self.seen, 0)
        keys, flagged, modules = set(), set(), set()
        times: dict[str, dict[str, list[int]]] = {device: {} for device in sorted(self.seen)}
        for record in self.records:
            key = device, log, _ = record["device"], record["log"], record["seq"]
            sensors = record_rows.sensors(record)
            rows.append(record_rows.to_row(record, sensors))
            sensor_counts[device] = max(sensor_counts[device], len(sensors))
            dated = times[device].setdefault(log, [])
            if record["time"] is not None:
                dated.append(record["time"])
            keys.add(key)
            if record.get("flags"):
                flagged.add(key)
            for name, part in record.get("modules", {}).items():
                modules.add(
                    (device, name, len(record_rows.sensors(part)), int("poa_global" in part))
                )
                if part["flags"]:
                    flagged.add(key)
        # Devices come first and in order, so that two collectors cannot deadlock.
        spans = {d: _span([t for ts in logs.values() for t in ts]) for d, logs in times.items()}
        db.many(
            UPSERT_DEVICE, [(d, self.seen[d], sensor_counts[d], *span) for d, span in spans.items()]
        )
        db.many(UPSERT_LOG, [(d, log, *_span(t)) for d in times for log, t in times[d].items()])
        db.many(UPSERT_MODULE, sorted(modules))
        db.many(_INSERT, rows)
        event_rows.derive(db, keys, flagged)

    def _insert_rejected(self, db: Connection) -> None:
        """Store the invalid messages, and keep only the latest _MAX_REJECTED."""
        if self.rejected:
            db.many(
                "INSERT INTO rejected (received, topic, payload, reason) VALUES (?, ?, ?, ?)",
                [(self.received, *message) for message in self.rejected],
            )
            oldest = f"(SELECT max(id) FROM rejected) - {_MAX_REJECTED}"
            db.query(f"DELETE FROM rejected WHERE id <= {oldest}")


def _span(times: list[int]) -> tuple[int | None, int | None]:
    return (min(times), max(times)) if times else (None, None)


def _date_records(db: Connection, device: str, status: Json) -> None:
    """Give a time to the undated records of a status's boot: boot time plus uptime."""
    dated = db.query(
        "UPDATE records SET time = uptime + ? WHERE device = ? AND time IS NULL AND boot = ? "
        "AND uptime IS NOT NULL RETURNING log, time",
        *(status["boot_time"], device, status.get("boot")),
    )
    for log in {log for log, _ in dated}:
        span = _span([time for row_log, time in dated if row_log == log])
        db.query(UPSERT_DEVICE, device, None, 0, *span)
        db.query(UPSERT_LOG, device, log, *span)
