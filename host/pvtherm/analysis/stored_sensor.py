"""Reads one sensor's stored values, and finds how its rig had calibrated it."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from pvrig.record import is_module_sensor
from pvtherm.analysis.rig_history import Json, sensor_change, with_voltage
from pvtherm.errors import UserError
from pvtherm.formatting import utc
from pvtherm.store import Selection, Store, clashes, logbook


class Setup(NamedTuple):
    """A sensor's `spec` in the rig file, if known, which held for start < time <= end.

    `is_current` is whether it still holds, and `corrections` has the ids of those in that period.
    """

    spec: Json | None
    start: int | None
    end: int
    is_current: bool
    corrections: list[int]


def values(store: Store, selection: Selection, field: str, raw: bool = False) -> "pd.Series[float]":
    """Return a field's values by time, with none that are excluded. `raw` omits the corrections."""
    store.require(selection.device)
    clashes.require_one_board(store, selection)
    end = store.span(selection.device)[1] or 0 if selection.end is None else selection.end
    chosen = selection.device, selection.start or 0, end, selection.board
    found = _by_time(store.records(*chosen), field)
    if found.empty:
        raise UserError(f"{selection.device} has no value of {field} in this period")
    return _by_time(store.records(*chosen, raw=True), field).reindex(found.index) if raw else found


def _by_time(records: Iterable[Json], field: str) -> "pd.Series[float]":
    found = {r["time"]: r[field] for r in records if r.get(field) is not None and r["time"]}
    return pd.Series(list(found.values()), pd.to_datetime(list(found), unit="s", utc=True), float)


def setup(store: Store, selection: Selection, field: str, first: int, last: int) -> Setup:
    """Return a sensor's set-up from `first` to `last`. Raises UserError if it changed then."""
    history = logbook.entries(store, selection.device, selection.board)
    start, end, is_current = None, store.span(selection.device)[1] or last, True
    before: Json = {}
    for change in (entry for entry in history if "settings" in entry):
        time, settings = change["time"], with_voltage(change["settings"])
        if before and (text := sensor_change(field, before, settings)):
            if first < time <= last:
                raise UserError(
                    f"{field} changed at {utc(time)} ({text}): choose a period on one side of that"
                )
            if time > last:
                end, is_current = time - 1, False
                break
            start = time - 1
        before = settings
    fields = field, "temp_module" if is_module_sensor(field) else field
    corrections = [
        entry["id"]
        for entry in history
        if entry["kind"] == "correction" and entry["field"] in fields and not entry["withdrawn"]
        if (entry["start"] or 0) < end and entry["end"] > (start or 0)
    ]
    return Setup(before.get(field), start, end, is_current, corrections)
