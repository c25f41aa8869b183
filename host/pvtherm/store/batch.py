"""Messages to store in one transaction, and the storing."""

import json
from dataclasses import dataclass, field
from typing import Any

from pydantic_core import to_json

from pvrig.record import QUANTITIES
from pvtherm.store.connection import Connection

Json = dict[str, Any]

COLUMNS = ("time", "device", "log", "seq", "interval", *QUANTITIES, "model", "boot", "uptime")
_MAX_REJECTED = 1000
_INSERT = f"""
    INSERT INTO records ({", ".join(COLUMNS)}, module_sensors, flags)
    VALUES ({", ".join("?" * (len(COLUMNS) + 2))})
    ON CONFLICT (device, log, seq) DO UPDATE SET time = excluded.time WHERE records.time IS NULL
"""
EVENT_COLUMNS = ("device", "log", "seq", "flag", "state", "time", "seen", "causes")
_INSERT_EVENT = f"""
    INSERT INTO events ({", ".join(EVENT_COLUMNS)}) VALUES (?, ?, ?, ?, ?, ?, ?, ?)
    ON CONFLICT (device, log, seq, flag)
    DO UPDATE SET time = excluded.time WHERE events.time IS NULL
"""


def _keep(column: str, when: str) -> str:
    old, new = f"devices.{column}", f"excluded.{column}"
    return f"{column} = CASE WHEN {old} IS NULL OR {new} {when} {old} THEN {new} ELSE {old} END"


TOUCH = f"""
    INSERT INTO devices (device, last_seen, sensors, stale_from, stale_to) VALUES (?, ?, ?, ?, ?)
    ON CONFLICT (device) DO UPDATE SET
        last_seen = coalesce(excluded.last_seen, devices.last_seen),
        {_keep("sensors", ">")}, {_keep("stale_from", "<")}, {_keep("stale_to", ">")}
"""
_PREFIX = "temp_module_"


@dataclass
class Batch:
    received: int
    records: list[Json] = field(default_factory=list)
    events: list[Json] = field(default_factory=list)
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
        elif kind == "event":
            self.events.append(message)
        elif kind == "live":
            self.lives[device] = message
        else:
            self.statuses[device] = self.statuses.get(device, {}) | message

    def write(self, db: Connection) -> None:
        rows, widest = [], dict.fromkeys(self.seen, 0)
        times: dict[str, list[int]] = {device: [] for device in sorted(self.seen)}
        for record in self.records:
            sensors = _sensors(record)
            widest[record["device"]] = max(widest[record["device"]], len(sensors))
            if record["time"] is not None:
                times[record["device"]].append(record["time"])
            lists = to_json(sensors).decode(), to_json(record.get("flags", ())).decode()
            rows.append((*map(record.get, COLUMNS), *lists))
        with db.transaction():
            # Devices come first and in order, so that two collectors cannot deadlock.
            spans = [(d, min(t, default=None), max(t, default=None)) for d, t in times.items()]
            db.many(TOUCH, [(d, self.seen[d], widest[d], *span) for d, *span in spans])
            db.many(_INSERT, rows)
            db.many(_INSERT_EVENT, [tuple(map(e.get, EVENT_COLUMNS)) for e in self.events])
            lives = [(json.dumps(live), device) for device, live in self.lives.items()]
            db.many("UPDATE devices SET live = ? WHERE device = ?", lives)
            for device, status in self.statuses.items():
                _write_status(db, device, status)
            if self.rejected:
                db.many(
                    "INSERT INTO rejected (received, topic, payload, reason) VALUES (?, ?, ?, ?)",
                    [(self.received, *message) for message in self.rejected],
                )
                oldest = f"(SELECT max(id) FROM rejected) - {_MAX_REJECTED}"
                db.query(f"DELETE FROM rejected WHERE id <= {oldest}")


def _write_status(db: Connection, device: str, status: Json) -> None:
    """A last will says little, so it is laid over what is known."""
    ((old,),) = db.query("SELECT status FROM devices WHERE device = ?", device)
    merged = json.dumps(json.loads(old) | status)
    db.query("UPDATE devices SET status = ? WHERE device = ?", merged, device)
    if status.get("learning") and status.get("time"):
        db.query(
            "INSERT INTO learning VALUES (?, ?, ?) "
            "ON CONFLICT (device, day) DO UPDATE SET coefficients = excluded.coefficients",
            *(device, status["time"] // 86400, json.dumps(status["learning"]["coefficients"])),
        )
    if status.get("boot_time"):
        dated = db.query(
            "UPDATE records SET time = uptime + ? WHERE device = ? AND time IS NULL AND boot = ? "
            "AND uptime IS NOT NULL RETURNING time",
            *(status["boot_time"], device, status.get("boot")),
        )
        if dated:
            db.query(TOUCH, device, None, 0, min(dated)[0], max(dated)[0])


def _sensors(record: Json) -> list[float | None]:
    numbered = {int(k[len(_PREFIX) :]): v for k, v in record.items() if k.startswith(_PREFIX)}
    return [numbered.get(n) for n in range(1, max(numbered, default=0) + 1)]
