"""Reads a rig's records as arrays, for several modules in one pass.

It gives the values that `Store.records` does, several times as fast. Only a record that may have a
correction is made into a dict.
"""

from array import array
from collections.abc import Iterable, Sequence
from itertools import islice, repeat, zip_longest
from typing import Any

import numpy as np
from pydantic_core import from_json

from pvrig.record import is_shared
from pvtherm.files.arrays import Floats
from pvtherm.mqtt.topics import join_device, split_device
from pvtherm.store import Store
from pvtherm.store.record_rows import Json, sensors
from pvtherm.store.selection import device_filter

Columns = dict[str, Floats]

_CHUNK_ROWS = 500  # few enough to stay in the processor's cache


def read(
    store: Store,
    device: str,
    span: tuple[int, int],
    board: str | None,
    modules: Sequence[str],
    fields: Sequence[str],
) -> dict[str, Columns]:
    """Return each module's time, `fields` and sensors, for start < time <= end, in time order.

    The first module's name is "". A further module has only the rows in which it was present.
    """
    rig = split_device(device)[0]
    names = {module: store.module_sensors(join_device(rig, module)) for module in ("", *modules)}
    reader = _Reader(["time", *fields], names)
    where, values = device_filter(rig, board)
    selected = ", ".join(["time", *fields, "module_sensors", "modules" if any(modules) else "NULL"])
    query = f"SELECT {selected} FROM records WHERE {where} AND time > ? AND time <= ?"
    for start, end, is_corrected in store.corrected_spans(rig, *span):
        if is_corrected:
            reader.add_records(store.records(rig, start, end, board))
            continue
        ordered = f"{query} ORDER BY time, log, seq"
        for rows in store.db.chunks(_CHUNK_ROWS, ordered, *values, start, end):
            *cells, own_sensors, parts = zip(*rows, strict=True)
            reader.add(cells, _decoded(own_sensors), _decoded(parts))
    return {module: reader.columns(module) for module in modules}


def _decoded(texts: Iterable[str | None]) -> list[Any]:
    """Return the value of each JSON text, or {} where there is none."""
    return list(from_json(f"[{','.join(text or '{}' for text in texts)}]"))


class _Reader:
    """Collects chunks of records. `sensors` has the names of each module's sensors."""

    def __init__(self, fields: list[str], sensors: dict[str, list[str]]) -> None:
        self._fields, self._sensors = fields, sensors
        self._count = 0
        self._values: dict[str, dict[str, array[float]]] = {module: {} for module in sensors}
        self._is_present = {module: bytearray() for module in sensors if module}

    def add_records(self, records: Iterable[Json]) -> None:
        each = iter(records)
        while chunk := list(islice(each, _CHUNK_ROWS)):
            cells = [[record[field] for record in chunk] for field in self._fields]
            self.add(cells, list(map(sensors, chunk)), [r.get("modules", {}) for r in chunk])

    def add(self, cells: Sequence[Sequence[Any]], sensors: list[Any], parts: list[Json]) -> None:
        """Add records, as their values by field, their lists of sensors and their "modules"."""
        first = dict(zip(self._fields, cells, strict=True))
        first |= dict(zip(self._sensors[""], zip_longest(*sensors), strict=False))
        for name in *self._fields, *self._sensors[""]:
            self._append("", name, first.get(name))
        for module, is_present in self._is_present.items():
            own = [each.get(module, {}) for each in parts]
            is_present.extend(map(bool, own))
            keys = set().union(*own)
            for name in *self._fields, *self._sensors[module]:
                inherited = first[name] if is_shared(name) else None
                if name in keys:
                    pairs = zip(own, inherited or repeat(None), strict=False)
                    self._append(module, name, [part.get(name, value) for part, value in pairs])
                elif name in self._values[module]:
                    self._append(module, name, inherited)
        self._count += len(parts)

    def _append(self, module: str, name: str, values: Sequence[Any] | None) -> None:
        """Add values to a column. A column is begun only at its first value of its own."""
        column = self._values[module].get(name)
        overrides = bool(module) and is_shared(name)
        if values is None or (not overrides and values.count(None) == len(values)):
            return
        if column is None:
            inherited = self._values[""].get(name) if overrides else None
            column = self._values[module][name] = (inherited or array("d"))[: self._count]
        _pad(column, self._count)
        column.frombytes(np.array(values, float).tobytes())

    def columns(self, module: str) -> Columns:
        """Return a module's columns. Those that it shares with the first module are not copied."""
        shared = {name: values for name, values in self._values[""].items() if is_shared(name)}
        found = shared | self._values[module]
        result = {}
        for name in filter(found.__contains__, (*self._fields, *self._sensors[module])):
            _pad(found[name], self._count)
            result[name] = np.frombuffer(found[name])
        rows = np.frombuffer(self._is_present.get(module, b"\1"), bool)
        return result if rows.all() else {name: values[rows] for name, values in result.items()}


def _pad(column: "array[float]", length: int) -> None:
    if len(column) < length:
        column.extend(repeat(np.nan, length - len(column)))
