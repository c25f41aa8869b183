"""Says where a report's data came from, and what was done to it before the analyses."""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from pvrig import VERSION
from pvrig.record import is_shared
from pvtherm import shell
from pvtherm.analysis.module_comparison import FurtherModule
from pvtherm.analysis.rig_history import RigHistory
from pvtherm.analysis.validation import with_datetime_index
from pvtherm.files.provenance import stamp
from pvtherm.store.correction_rows import KINDS

Json = dict[str, Any]

_SIMULATED_BOARD = "simulator"
_SENSOR_KEYS = ("driver", "serial", "calibrated", "sensitivity", "gain", "offset")


def command_line(arguments: Sequence[str]) -> str:
    """Return a pvtherm command as text. A database's URL loses all that could hold a password."""
    return shell.join(["pvtherm", *(re.sub(r"(?s)://.*", "://...", each) for each in arguments)])


def describe(
    table: pd.DataFrame, others: Mapping[str, FurtherModule], command: str, site: Mapping[str, Any]
) -> Json:
    """Return the provenance of a table and its further modules, from their `attrs`."""
    tables = {"": table} | {name: with_datetime_index(each.table) for name, each in others.items()}
    rigs = {name: RigHistory(each) for name, each in tables.items()}
    settings, rig = rigs[""].settings, table.attrs.get("rig", {})
    files = {f["path"]: f for each in tables.values() for f in each.attrs.get("files", ())}
    transposed = table.attrs.get("transposition", [])
    place = {key: each[key] for each in transposed for key in ("latitude", "longitude")}
    plane = {key: each[key] for each in transposed for key in ("tilt", "azimuth")}
    history = {(e["time"], e["text"]): e for e in rigs[""].entries}
    history |= {
        (e["time"], e["text"]): e for r in rigs.values() for e in r.entries if e["kind"] in KINDS
    }
    entries = [
        {key: e[key] for key in ("time", "kind", "text")} for _, e in sorted(history.items())
    ]
    # The first settings are a long list, of which the tables of sources and sensors have the gist.
    opening = next((each for each in entries if each["kind"] == "settings"), None)
    return {
        "pvtherm": VERSION,
        "command": command,
        "files": list(map(_file, files.values())),
        "rig": rig.get("device") if "rig" in table.attrs and not files else None,
        "firmware": settings.get("firmware"),
        "is_simulated": rig.get("board") == _SIMULATED_BOARD
        or any(f["is_simulated"] for f in files.values()),
        "site": place | (settings.get("site") or {}) | dict(site),
        "installation": plane | (settings.get("installation") or {}),
        "columns": list(_columns(tables)),
        "sensors": list(_sensors(rigs)),
        "transposition": [each["summary"] for each in transposed],
        "changes": [*_changes(table), *(e for e in entries if e["kind"] in KINDS)],
        "history": [each for each in entries if each["kind"] not in KINDS and each is not opening],
        "warnings": [w for each in tables.values() for w in each.attrs.get("warnings", ())],
    }


def _file(reading: Json) -> Json:
    """Return a file's name, hash and zone. The hash is None if the file is not the one read."""
    path, sha256 = Path(reading["path"]), None
    if reading["stamp"] and reading["stamp"] == stamp(path):
        with path.open("rb") as file:
            sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    kept = ("time_headers", "zone", "zone_from")
    return {"name": path.name, "sha256": sha256} | {key: reading[key] for key in kept}


def _columns(tables: Mapping[str, pd.DataFrame]) -> Iterator[Json]:
    """Yield each column that was read, once, with the names of the files that have it."""
    found: dict[tuple[str, ...], Json] = {}
    for module, table in tables.items():
        for reading in table.attrs.get("files", ()):
            for column in reading["columns"]:
                first = column | {"module": module, "files": []}
                names = found.setdefault(tuple(column.values()), first)["files"]
                names += {Path(reading["path"]).name} - set(names)
    yield from found.values()


def _sensors(rigs: Mapping[str, RigHistory]) -> Iterator[Json]:
    """Yield the sensors that a stored rig had for most of the time."""
    for module, rig in rigs.items():
        for field, sensor in rig.settings.items():
            is_own = not module or sensor != rigs[""].settings.get(field) or not is_shared(field)
            if isinstance(sensor, dict) and "driver" in sensor and is_own and "/" not in field:
                yield {"field": field, "module": module} | {k: sensor.get(k) for k in _SENSOR_KEYS}


def _changes(table: pd.DataFrame) -> Iterator[Json]:
    """Yield what this run's own options did to the data."""
    for start, end in table.attrs.get("periods_excluded", ()):
        yield {"time": None, "kind": "exclusion", "text": f"every field, from {start} to {end}"}
    if seconds := table.attrs.get("module_shift_s"):
        text = f"module temperatures moved {seconds / 60:+g} min in time"
        yield {"time": None, "kind": "correction", "text": text}
