"""Reads and writes what rigs have sent."""

import json
import time
from collections.abc import Iterator
from itertools import pairwise

from pvrig.durations import DAY_S
from pvtherm.errors import UserError
from pvtherm.mqtt.topics import join_device, split_device
from pvtherm.store import correction_rows, losses, per_module
from pvtherm.store.batch import Batch
from pvtherm.store.connection import connect
from pvtherm.store.corrector import Corrector
from pvtherm.store.event_rows import EVENT_COLUMNS
from pvtherm.store.migrations import migrate
from pvtherm.store.record_rows import SELECT, Json, Range, from_row
from pvtherm.store.redirects import Redirects
from pvtherm.store.selection import device_filter

_END_OF_TIME = 2**40


class Store:
    """The database of rigs, migrated as it is opened.

    `address` is a SQLite file's path, or postgresql://... In the methods that read, `device` is a
    rig's name, or "rig/NAME" for one of its further modules.
    """

    def __init__(self, address: str, create: bool = False) -> None:
        self.db = connect(address, create)
        try:
            migrate(self.db, create)
        except UserError:
            self.close()
            raise

    def close(self) -> None:
        self.db.close()

    def identity(self) -> str:
        """Return the random id that the database was given when it was made."""
        return str(self.meta("id"))

    def meta(self, name: str) -> str | None:
        rows = self.db.query("SELECT value FROM meta WHERE name = ?", name)
        return rows[0][0] if rows else None

    def set_meta(self, name: str, value: str) -> None:
        query = "INSERT INTO meta VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET value = ?"
        self.db.query(query, name, value, value)

    def delete_meta(self, name: str) -> None:
        self.db.query("DELETE FROM meta WHERE name = ?", name)

    def write(self, batch: Batch) -> None:
        batch.write(self.db)

    def gaps(self, device: str, log: str, first: int, last: int, limit: int) -> list[Range]:
        """Return the ranges of `seq` from `first` to `last` not stored, and not deleted."""
        return Redirects(self.db).missing_ranges(device, log, (first, last), limit)

    def lacks_settings(self, device: str, log: str, first: int, last: int) -> bool:
        """Whether any change of settings numbered `first` to `last` is not stored."""
        query = "SELECT count(*) FROM settings WHERE device = ? AND log = ? AND n BETWEEN ? AND ?"
        ((count,),) = self.db.query(
            query, Redirects(self.db).resolve_device(device, log), log, first, last
        )
        return bool(count <= last - first)

    def add_losses(self, device: str, log: str, ranges: list[Range]) -> None:
        if ranges:
            with self.db.transaction():
                losses.add(self.db, device, log, ranges, int(time.time()))

    def losses(self, device: str) -> list[tuple[str, int, int]]:
        """Return the rig's lost records as ranges: (log, first seq, last seq)."""
        return losses.for_device(self.db, _rig(device))

    def events(self, device: str, board: str | None = None) -> list[Json]:
        """Return a device's alert events, in order of log and seq."""
        where, values = device_filter(device, board)
        query = f"SELECT {', '.join(EVENT_COLUMNS)} FROM events WHERE {where} ORDER BY log, seq"
        rows = [dict(zip(EVENT_COLUMNS, row, strict=True)) for row in self.db.query(query, *values)]
        return per_module.events_view(rows, split_device(device)[1], self.has_irradiance(device))

    def record_of(self, event: Json) -> Json:
        """Return the corrected record at which an event happened, or {} if it has not arrived."""
        query = f"{SELECT} WHERE device = ? AND log = ? AND seq = ?"
        rig, module = split_device(event["device"])
        rows = self.db.query(query, rig, event["log"], event["seq"])
        if not rows:
            return {}
        record = from_row(rows[0])
        if record["time"] and (
            corrector := self._corrector(rig, record["time"] - 1, record["time"])
        ):
            corrector.apply(record)
        return per_module.record_view(record, module)

    def learning(self, device: str) -> list[Json]:
        """Return the learnt coefficients as they stood at the end of each UTC day."""
        rig, module = split_device(device)
        query = "SELECT day, coefficients FROM learning WHERE device = ? ORDER BY 1"
        days = (
            (day, per_module.own(json.loads(text), module))
            for day, text in self.db.query(query, rig)
        )
        return [{"time": DAY_S * day, "coefficients": learnt} for day, learnt in days if learnt]

    def devices(self, only: str | None = None) -> list[Json]:
        """Return every rig, or `only` one device, with its last status and live message."""
        rig, module = split_device(only or "")
        where = "" if only is None else "WHERE device = ?"
        names = "device", "last_seen", "retired", "muted_until"
        query = f"SELECT {', '.join(names)}, status, live FROM devices {where} ORDER BY 1"
        rigs = [
            dict(zip(names, cells, strict=True), status=json.loads(status), live=json.loads(live))
            for *cells, status, live in self.db.query(query, *[rig] * bool(where))
        ]
        return [per_module.rig_view(each, module) for each in rigs]

    def modules(self, device: str) -> list[str]:
        """Return the names of all the further modules that a rig has ever recorded."""
        rows = self.db.query("SELECT name FROM modules WHERE device = ?", _rig(device))
        return sorted(name for (name,) in rows)

    def has_irradiance(self, device: str) -> bool:
        """Whether the device is a further module that has had its own irradiance sensor."""
        return any(has for _, has in self._module_rows(device))

    def require(self, device: str) -> None:
        """Raise UserError unless the rig, or the module, is stored."""
        if not device.isprintable() or not self.devices(device):
            known = [name for (name,) in self.db.query("SELECT device FROM devices LIMIT 20")]
            raise UserError(f"no device {device!r} is stored; there are: {known}")
        rig, module = split_device(device)
        if module and module not in (further := self.modules(rig)):
            raise UserError(f"{rig} has no module {module!r}; besides its first, it has {further}")

    def span(self, device: str) -> tuple[int | None, int | None]:
        """Return the first and last times of a rig's records.

        Future records that follow a gap of over a day come from a wrong clock, and are left out.
        """
        device = _rig(device)
        ((first,),) = self.db.query("SELECT min(time) FROM records WHERE device = ?", device)
        latest = "SELECT max(time) FROM records WHERE device = ? AND time <= ?"
        last, reach = None, max(int(time.time()), first or 0)
        while (found := self.db.query(latest, device, reach + DAY_S)[0][0]) != last:
            last, reach = found, max(reach, found)
        return first, last

    def future_records(self, device: str) -> tuple[int, int | None]:
        """Return how many records lie after the span, and the first of their times."""
        query = "SELECT count(*), min(time) FROM records WHERE device = ? AND time > ?"
        ((count, first),) = self.db.query(query, _rig(device), self.span(device)[1])
        return count, first

    def undated(self, device: str) -> int:
        """Return how many of a rig's records have no time."""
        query = "SELECT count(*) FROM records WHERE device = ? AND time IS NULL"
        return int(self.db.query(query, _rig(device))[0][0])

    def module_sensors(self, device: str) -> list[str]:
        """Return the names of a module's temperature sensors: temp_module_1 and so on."""
        of_first = self.db.query("SELECT sensors FROM devices WHERE device = ?", device)
        counts = [row[0] for row in of_first or self._module_rows(device)]
        return [f"temp_module_{n}" for count in counts for n in range(1, count + 1)]

    def records(
        self,
        device: str,
        start: int | None = None,
        end: int | None = None,
        board: str | None = None,
        raw: bool = False,
    ) -> Iterator[Json]:
        """Yield the records with start < time <= end, in time order.

        With no bounds, undated records are included, and come first. Corrections and exclusions are
        applied, unless `raw` asks for the values as the rig sent them.
        """
        (device_where, device_values), module = (
            device_filter(device, board),
            split_device(device)[1],
        )
        bounds = (-1 if start is None else start, _END_OF_TIME if end is None else end)
        undated = [("time IS NULL", ())] if start is None and end is None else []
        corrector = None if raw else self._corrector(_rig(device), *bounds)
        for time_where, times in [*undated, ("time > ? AND time <= ?", bounds)]:
            query = f"{SELECT} WHERE {device_where} AND {time_where} ORDER BY time, log, seq"
            for row in self.db.stream(query, *device_values, *times):
                record = from_row(row)
                if corrector:
                    corrector.apply(record)
                if view := per_module.record_view(record, module):
                    yield view

    def corrected_spans(self, rig: str, start: int, end: int) -> list[tuple[int, int, bool]]:
        """Cut a range into (start, end, whether a correction or an exclusion covers it)."""
        periods = [(c.after, c.end) for c in correction_rows.in_force(self.db, rig, start, end)]
        edges = sorted({start, end, *(t for period in periods for t in period if start < t < end)})
        spans: list[tuple[int, int, bool]] = []
        for after, until in pairwise(edges) if start < end else ():
            is_covered = any(first <= after < last for first, last in periods)
            if spans and spans[-1][2] == is_covered:
                after = spans.pop()[0]
            spans.append((after, until, is_covered))
        return spans

    def _corrector(self, rig: str, start: int, end: int) -> Corrector | None:
        """Return what corrects a rig's records in a range, or None if nothing changes them."""
        if not (corrections := correction_rows.in_force(self.db, rig, start, end)):
            return None
        sensors = {m: self.module_sensors(join_device(rig, m)) for m in ("", *self.modules(rig))}
        return Corrector(self.db, corrections, sensors)

    def _module_rows(self, device: str) -> list[tuple[int, int]]:
        """Return [(sensors, has_irradiance)] for a further module, and [] for the first."""
        query = "SELECT sensors, has_irradiance FROM modules WHERE device = ? AND name = ?"
        return self.db.query(query, *split_device(device))


def _rig(device: str) -> str:
    return split_device(device)[0]
