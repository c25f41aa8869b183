"""Reads a rig's records as arrays, for several modules in one pass.

It gives the values that `Store.records` does, several times as fast. Only a record that may have a
correction is made into a dict.
"""

import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.json
from pydantic_core import from_json, to_json

from pvrig.record import is_shared
from pvtherm.files.arrays import Floats
from pvtherm.mqtt.topics import join_device, split_device
from pvtherm.store import Store
from pvtherm.store.record_rows import Json, sensors
from pvtherm.store.selection import device_filter

Columns = dict[str, Floats]
_Row = Sequence[Any]  # the fields, then the JSON of the sensors and of the further modules

_CHUNK_ROWS = 4000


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
    rig, fields = split_device(device)[0], ["time", *fields]
    names = {module: store.module_sensors(join_device(rig, module)) for module in ("", *modules)}
    where, values = device_filter(rig, board)
    where += " AND time > ? AND time <= ?"
    selected = ", ".join([*fields, "module_sensors", "modules" if any(modules) else "NULL"])
    with store.db.snapshot():
        counts = f"SELECT count(*), count(DISTINCT time) FROM records WHERE {where}"
        ((count, times),) = store.db.query(counts, *values, *span)
        order = "time" if times == count else "time, log, seq"  # the index gives the first alone
        query = f"SELECT {selected} FROM records WHERE {where} ORDER BY {order}"
        reader = _Reader(count, fields, names)
        for start, end, is_corrected in store.corrected_spans(rig, *span):
            if is_corrected:
                rows = _as_rows(store.records(rig, start, end, board), fields, any(modules))
            else:
                rows = store.db.stream(query, *values, start, end)
            while chunk := list(islice(rows, _CHUNK_ROWS)):
                reader.add(chunk)
    return {module: reader.columns(module) for module in modules}


def _as_rows(records: Iterable[Json], fields: list[str], with_modules: bool) -> Iterator[_Row]:
    for record in records:
        parts = to_json(record.get("modules", {})).decode() if with_modules else None
        yield *map(record.get, fields), to_json(sensors(record)).decode(), parts


class _Reader:
    """Fills the columns of `count` records. `sensors` has the names of each module's sensors."""

    def __init__(self, count: int, fields: list[str], sensors: dict[str, list[str]]) -> None:
        self._count, self._fields, self._sensors = count, fields, sensors
        self._rows = slice(0, 0)
        self._own: dict[str, Columns] = {module: {} for module in sensors}
        self._is_present = {module: np.zeros(count, bool) for module in sensors if module}

    def add(self, rows: list[_Row]) -> None:
        self._rows = slice(self._rows.stop, self._rows.stop + len(rows))
        *cells, sensors, parts = zip(*rows, strict=True)
        first = dict(zip(self._fields, cells, strict=True))
        by_sensor = zip_longest(*from_json(f"[{','.join(sensors)}]"))
        for name, values in (first | dict(zip(self._sensors[""], by_sensor, strict=False))).items():
            if values.count(None) < len(values):
                self._column("", name)[self._rows] = values
        if self._is_present:
            self._add_further_modules(parts)

    def _add_further_modules(self, texts: Sequence[str | None]) -> None:
        """Fill the modules' own columns. Arrow's null is an absent key, so JSON's becomes NaN."""
        text = "\n".join(each or "{}" for each in texts).encode().replace(b":null", b":NaN")
        names = {module: [*self._fields, *self._sensors[module]] for module in self._is_present}
        schema = pa.schema({m: pa.struct(dict.fromkeys(n, pa.float64())) for m, n in names.items()})
        options = pyarrow.json.ParseOptions(schema, unexpected_field_behavior="ignore")
        table = pyarrow.json.read_json(io.BytesIO(text), parse_options=options).combine_chunks()
        for module, is_present in self._is_present.items():
            is_present[self._rows] = table[module].is_valid()
            for name, own in zip(names[module], table[module].flatten(), strict=True):
                if own.null_count < len(own) or name in self._own[module]:
                    shared = self._shared(name)
                    inherited = np.nan if shared is None else shared[self._rows]
                    self._column(module, name)[self._rows] = np.where(
                        own.is_valid(), own, inherited
                    )

    def _shared(self, name: str) -> Floats | None:
        return self._own[""].get(name) if is_shared(name) else None

    def _column(self, module: str, name: str) -> Floats:
        """Return a module's own column, which is made when it is first needed."""
        if name not in self._own[module]:
            shared = self._shared(name)
            self._own[module][name] = np.full(self._count, np.nan if shared is None else shared)
        return self._own[module][name]

    def columns(self, module: str) -> Columns:
        """Return a module's columns. Those that it shares with the first module are not copied."""
        names = *self._fields, *self._sensors[module]
        found = {name: self._own[module].get(name, self._shared(name)) for name in names}
        rows = self._is_present.get(module)
        is_whole = rows is None or rows.all()
        return {n: v if is_whole else v[rows] for n, v in found.items() if v is not None}
