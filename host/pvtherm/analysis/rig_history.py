"""What a stored rig's history says about a table of its records.

`read_database` puts the history in the table's `attrs`, so it follows the table to any analysis.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from pvrig.durations import DAY_S
from pvrig.record import is_module_sensor
from pvtherm import shell
from pvtherm.files.arrays import Floats, unix_seconds
from pvtherm.formatting import utc
from pvtherm.rig.model_tables import Alerts, Module
from pvtherm.store import logbook

Json = dict[str, Any]

# A change to these keys of a sensor's settings does not change its readings.
_NOT_CALIBRATION = {"cs", "pin", "address", "input", "unit", "mains_hz", "range_mv", "timeout_ms"}
_NOT_CALIBRATION |= {"humidity", "coldest", "supply_input"}
_LABELS = ("serial", "calibrated")  # filling one in for the first time is not a change


def attach(table: pd.DataFrame, device: str, entries: Sequence[Json], status: Json) -> None:
    """Give a table its rig's history. `status` serves where the history has no settings."""
    fallback = {"module": status.get("module"), "model": {"wind_height": status.get("wind_height")}}
    table.attrs["rig"] = {"device": device, "history": list(entries), "fallback": fallback}
    table.attrs["rig"]["board"] = status.get("board")


class RigHistory:
    """The settings of the rig that made a table. For a file's table, it has none.

    `settings` are those that applied for most of the table's time.
    """

    def __init__(self, table: pd.DataFrame) -> None:
        rig = table.attrs.get("rig", {})
        self.device: str = rig.get("device", "DEVICE")
        self.entries: list[Json] = rig.get("history", [])
        self._changes = [entry for entry in self.entries if "settings" in entry]
        self.settings: Json = rig.get("fallback", {})
        if self._changes and len(table):
            seconds = unix_seconds(table)
            span = int(seconds.min()) - 1, int(seconds.max())
            self.settings = logbook.longest_settings(self._changes, *span)

    def datasheet(self) -> Json | None:
        """Return the module's datasheet, or None if the rig file gave none."""
        datasheet = self.settings.get("module")
        return None if datasheet == Module().data() else datasheet or None

    def wind_height(self) -> float | None:
        return (self.settings.get("model") or {}).get("wind_height")

    def has_no_anemometer(self) -> bool:
        """Whether the rig is known to be built without one."""
        return "poa_global" in self.settings and "wind_speed" not in self.settings

    def disagreement(self) -> float:
        """Return how far apart the rig allows its module sensors to be, in K."""
        return float((self.settings.get("alerts") or {}).get("disagreement", Alerts().disagreement))

    def datasheet_changes(self, seconds: Floats) -> dict[str, Floats]:
        """Return the datasheet's values that change, at those times. NaN means none was given."""
        changes = [change for change in self._changes if change["settings"].get("module")]
        datasheets = [change["settings"]["module"] for change in changes]
        keys = {k for each in datasheets for k in each if len({d.get(k) for d in datasheets}) > 1}
        if not keys:
            return {}
        starts = [change["time"] for change in changes]
        period = np.maximum(np.searchsorted(starts, seconds, side="right") - 1, 0)
        return {k: np.array([each.get(k, np.nan) for each in datasheets])[period] for k in keys}

    def warnings(self, seconds: Floats, columns: Mapping[str, Floats]) -> Iterator[str]:
        """Yield a warning for each change of a sensor that has data on both sides, uncorrected."""
        for before, change in pairwise(self._changes):
            old, new = with_voltage(before["settings"]), with_voltage(change["settings"])
            time = change["time"]
            for field, values in columns.items():
                text = sensor_change(field, old, new)
                if not text or self._corrects(field, time):
                    continue
                # A sensor that is added or removed has no values on one side, but moves the mean.
                used = values if field in old and field in new else columns["temp_module"]
                known = seconds[~np.isnan(used)]
                if len(known) and known[0] < time <= known[-1]:
                    last_old = known[np.searchsorted(known, time) - 1]
                    yield (
                        f"{field} changed at {utc(time)} ({text}), and the data on both sides is "
                        f"used together. Choose one side, or correct the other, such as with: "
                        f"{self._command(field, old, new, int(last_old))}"
                    )

    def _corrects(self, field: str, time: int) -> bool:
        """Whether a correction of the field begins or ends within a day of that time."""
        fields = (field, "temp_module" if is_module_sensor(field) else field)
        return any(
            edge is not None and abs(edge - time) <= DAY_S
            for entry in self.entries
            if entry["kind"] == "correction" and entry["field"] in fields and not entry["withdrawn"]
            for edge in (entry["start"], entry["end"])
        )

    def _command(self, field: str, old: Json, new: Json, end: int) -> str:
        """Return the command that would give the earlier records the later calibration."""
        was, now = old.get(field) or {}, new.get(field) or {}
        values = "--gain G --offset O"
        if (
            was
            and now
            and _changed_keys(was, now) <= {"gain", "offset", "sensitivity", "calibrated"}
        ):
            gain = now["gain"] / was["gain"] * was.get("sensitivity", 1) / now.get("sensitivity", 1)
            values = f"--gain {gain:.6g} --offset={now['offset'] - gain * was['offset']:.6g}"
        until = pd.Timestamp(end, unit="s", tz="UTC").isoformat()
        return f"pvtherm correct {shell.quote(self.device)} {field} {values} --end {until} --db DB"


def with_voltage(settings: Json) -> Json:
    """Return the settings with the voltage as a sensor of its own. It is the current's chip."""
    if not (monitor := settings.get("current")):
        return settings
    current = {key: value for key, value in monitor.items() if not key.startswith("voltage_")}
    voltage = {key: monitor.get(key) for key in ("driver", "serial")}
    voltage["gain"], voltage["offset"] = (
        monitor.get("voltage_gain", 1),
        monitor.get("voltage_offset", 0),
    )
    return settings | {"current": current, "voltage": voltage}


def _changed_keys(was: Json, now: Json) -> set[str]:
    keys = {*was, *now} - _NOT_CALIBRATION - {key for key in _LABELS if was.get(key) is None}
    return {key for key in keys if was.get(key) != now.get(key)}


def sensor_change(field: str, old: Json, new: Json) -> str:
    """Describe what changed in a field's sensor, or return "" if its readings are comparable."""
    was, now = old.get(field), new.get(field)
    if was and now:
        keys = _changed_keys(was, now) & was.keys() & now.keys()  # a newer release may add keys
        changes = [f"{key} {was[key]} -> {now[key]}" for key in sorted(keys)]
    else:
        is_known = any(map(is_module_sensor, old)) and is_module_sensor(field)
        changes = ["added" if now else "removed"] if is_known and (was or now) else []
    heights = [(each.get("model") or {}).get("wind_height") for each in (old, new)]
    if field == "wind_speed" and None not in heights and heights[0] != heights[1]:
        changes.append("height {} -> {} m".format(*heights))
    return ", ".join(changes)
