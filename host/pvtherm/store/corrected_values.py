"""The arithmetic of corrections: new values for one module's part of a record."""

from collections.abc import Sequence
from statistics import fmean

from pvrig.record import FIELDS, MEASURED, is_module_sensor
from pvrig.thermal import conversions
from pvtherm.store.correction_rows import Correction
from pvtherm.store.record_rows import Json

# The fields that can be corrected, besides single module sensors.
CORRECTABLE = [name for name, f in FIELDS.items() if f.role >= MEASURED or name == "temp_module"]

_DECIMALS = 4  # finer than any field, so rounding only removes floating-point noise
_UNCHANGED = (1.0, 0.0)
_SPREAD = ("temp_module_min", "temp_module_max", "temp_module_std")
_DATASHEET_KEYS = {"power", "gamma", "delta_t"}
_LIMITS = {
    "wind_speed": lambda value: max(value, 0.0),
    "wind_gust": lambda value: max(value, 0.0),
    "wind_direction": lambda value: value % 360,
    "relative_humidity": lambda value: min(max(value, 0.0), 100.0),
}


class ModuleChanges:
    """Several corrections of one module, composed into one gain and offset for each field.

    `corrections` are in the order made. `sensors` are the module's temperature sensors.
    """

    def __init__(self, corrections: Sequence[Correction], sensors: list[str]) -> None:
        self._sensors = sensors
        self._linear: dict[str, tuple[float, float]] = {}  # gain and offset
        self._excluded: set[str] = set()
        named: set[str] = set()
        for correction in corrections:
            for name in [correction.field] if correction.field else CORRECTABLE:
                named.add(name)
                for field in self._with_followers(name):
                    self._compose(field, correction.gain, correction.offset or 0.0)
        self._single_sensors = set(filter(is_module_sensor, named))
        self._changes_power = not named.isdisjoint(("voltage", "current"))
        self._flags = [
            (
                self._with_followers(name),
                f"{name}:{'excluded' if name in self._excluded else 'corrected'}",
            )
            for name in sorted(named)
        ]
        self._steps = [(f, *line, _LIMITS.get(f)) for f, line in self._linear.items()]

    def apply(self, part: Json) -> None:
        """Change a module's part of a record in place, and flag each field that had a value."""
        sent = part.copy() if self._single_sensors or self._changes_power else part
        for fields, flag in self._flags:
            for field in fields:
                if part.get(field) is not None:
                    part["flags"].append(flag)
                    break
        for field, gain, offset, limit in self._steps:
            if (value := part.get(field)) is not None:
                value = round(value * gain + offset, _DECIMALS)
                part[field] = round(limit(value), _DECIMALS) if limit else value
        for field in self._excluded:
            if field in part:  # a further module inherits the weather fields that it lacks
                part[field] = None
        if self._single_sensors and sent.get("temp_module") is not None:
            self._update_mean(part, sent)
        if self._changes_power and sent.get("power_measured") is not None:
            part["power_measured"] = self._measured_power(sent)

    def factors(self) -> dict[str, tuple[float | None, float]]:
        """Return each changed field's gain and offset. An excluded field has no gain.

        The sensors are given, all of them, only if the mean must be recomputed from them.
        """
        found = dict.fromkeys(self._sensors, _UNCHANGED) | self._linear
        changed = found | dict.fromkeys(self._excluded, (None, 0.0))
        return {f: v for f, v in changed.items() if self._single_sensors or not is_module_sensor(f)}

    def _with_followers(self, field: str) -> list[str]:
        """Return a field, and the others that come from the same samples."""
        spread = [name for end in ("_min", "_max", "_std") if (name := field + end) in FIELDS]
        others = {"wind_speed": ["wind_gust"], "temp_module": self._sensors}
        return [field, *spread, *others.get(field, ())]

    def _compose(self, field: str, gain: float | None, offset: float) -> None:
        if gain is None:
            self._excluded.add(field)
            return
        old_gain, old_offset = self._linear.get(field, _UNCHANGED)
        offset = 0.0 if field.endswith("_std") else offset
        self._linear[field] = (old_gain * gain, old_offset * gain + offset)

    def _update_mean(self, part: Json, sent: Json) -> None:
        """Recompute temp_module, from the sensors that the board had in its mean.

        The minimum and maximum keep their distance from the mean, scaled by the mean gain. If one
        of the sensors is excluded, the spread of the others is not known.
        """
        in_mean = _sensors_in_mean(sent, self._sensors)
        if self._single_sensors.isdisjoint(in_mean):
            return
        values = [part[name] for name in in_mean if part[name] is not None]
        mean = part["temp_module"] = round(fmean(values), _DECIMALS) if values else None
        for field in [field for field in _SPREAD if sent.get(field) is not None]:
            if mean is None or len(values) < len(in_mean):
                part[field] = None
                continue
            gain = fmean(self._linear.get(name, _UNCHANGED)[0] for name in in_mean)
            offset = 0 if field.endswith("_std") else mean - gain * sent["temp_module"]
            part[field] = round(sent[field] * gain + offset, _DECIMALS)

    def _measured_power(self, sent: Json) -> float | None:
        """Return the mean of (a V + b)(c I + d), from the board's means of V I, V and I."""
        volts, amperes = sent.get("voltage"), sent.get("current")
        if volts is None or amperes is None or self._excluded & {"voltage", "current"}:
            return None
        (a, b), (c, d) = (self._linear.get(name, _UNCHANGED) for name in ("voltage", "current"))
        watts: float = a * c * sent["power_measured"] + a * d * volts + b * c * amperes + b * d
        return round(watts, _DECIMALS)


def by_module(
    corrections: Sequence[Correction], sensors: dict[str, list[str]]
) -> dict[str, ModuleChanges]:
    """Compose the corrections of each module that has any. `sensors` has every module's."""
    return {
        module: ModuleChanges(own, names)
        for module, names in sensors.items()
        if (own := [c for c in corrections if c.module == module or not (c.module or c.field)])
    }


def _sensors_in_mean(part: Json, sensors: list[str]) -> list[str]:
    """Return the sensors that the board averaged, as `RuleContext.trusted_sensors` chose them."""
    flagged = (flag.partition(":") for flag in part["flags"])
    distrusted = {field for field, _, reason in flagged if reason in ("stuck", "left_out")}
    return [name for name in sensors if part.get(name) is not None and name not in distrusted]


def update_expected_power(part: Json, poa: float | None, datasheet: Json) -> None:
    """Recompute power_expected and heat_loss. Without an input or a datasheet, they are missing."""
    temperature = part.get("temp_module")
    if poa is None or temperature is None or not datasheet.keys() >= _DATASHEET_KEYS:
        part["power_expected"] = part["heat_loss"] = None
        return
    poa = max(poa, 0)
    cell = conversions.cell_from_module(temperature, poa, datasheet["delta_t"])
    expected, loss = conversions.power(poa, cell, datasheet["power"], datasheet["gamma"])
    part["power_expected"], part["heat_loss"] = round(expected, 1), round(loss, 1)
