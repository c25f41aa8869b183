"""Replays a rig's stored changes of settings."""

import json
from itertools import groupby
from typing import NamedTuple

from pvrig.record import qualified
from pvtherm.store.connection import Connection
from pvtherm.store.record_rows import Json
from pvtherm.store.selection import device_filter

# Any other setting is named after its sensor.
TABLES = (
    "firmware",
    "mode",
    "site",
    "timing",
    "model",
    "module",
    "installation",
    "alerts",
    "sensors",
)


class _StoredChange(NamedTuple):
    """One stored change of one setting."""

    log: str
    stored_seq: int | None  # of the first dated record that is stored, from `seq` on
    seq: int  # of the first record made with this setting
    name: str
    value: str  # as JSON
    received: int


def settings_history(db: Connection, device: str, board: str | None) -> list[Json]:
    """Replay the stored changes, and return the complete settings after each group of them.

    The result is in time order. Changes that take effect at the same stored record are one group.
    """
    where, values = device_filter(device, board)
    query = f"""SELECT log, (
            SELECT min(r.seq) FROM records r WHERE r.device = s.device AND r.log = s.log
            AND r.seq >= s.seq AND r.time IS NOT NULL
        ), seq, name, value, received FROM settings s WHERE {where} ORDER BY log, seq, n"""
    states = []
    rows = map(_StoredChange._make, db.query(query, *values))
    for log, changes in groupby(rows, lambda change: change.log):
        settings: Json = {}
        for stored_seq, together in groupby(changes, lambda change: change.stored_seq):
            group = list(together)
            settings = settings | {change.name: json.loads(change.value) for change in group}
            last = group[-1]
            time = db.query(
                "SELECT time FROM records WHERE device = ? AND log = ? AND seq = ?",
                *(device, log, stored_seq),
            )
            position = {"time": time[0][0] if time else last.received, "log": log, "seq": last.seq}
            states.append(position | {"settings": _without_removed(settings)})
    return sorted(states, key=lambda state: state["time"])


def _without_removed(settings: Json) -> Json:
    """Return the settings without those of sensors and modules that have been removed."""
    sensors = settings.get("sensors") or ()
    modules = {str(sensor).rpartition("/")[0] for sensor in sensors} | {""}
    tables = {qualified(module, table) for module in modules for table in TABLES}
    return {name: value for name, value in settings.items() if name in tables or name in sensors}
