"""Fault injection: faults of a module, a sensor or a chip, each with a start and an end time."""

from math import exp

from pvtherm.sim.weather import Weather

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvtherm.sim.chips.chip import Chip

_MODULE = "temp_module"  # as a fault's field, this means all of a module's sensors
# Each kind of fault, and the field that it affects by default.
KINDS = {
    "out_of_range": "temp_module_1",
    "stuck": "temp_module_1",
    "spike": "temp_module_1",
    "offset": "temp_module_1",
    "loose": "temp_module_1",
    "shade": _MODULE,
    "snow": _MODULE,
    "hot": _MODULE,
    "overheat": _MODULE,
    "dark": "poa_global",
    "night_offset": "poa_global",
    "stopped": "wind_speed",
    "calibration": "poa_global",
}
# The factor by which a fault multiplies the temperature rise above the air.
_RISE_KEPT = {"loose": 0.3, "shade": 0.15, "hot": 1.35, "overheat": 4.0}
_SETTLING_MS = 240_000  # the time constant of a fault's temperature change
_CALIBRATION_GAIN = 1.15
_SPIKE_K, _SPIKE_MS, _SPIKE_EVERY_MS = 25, 30_000, 420_000


class _Fault:
    def __init__(self, kind: str, field: str, start_ms: float, end_ms: float) -> None:
        self.kind = kind
        self.field = field
        self.start_ms = start_ms
        self.end_ms = end_ms

    def is_active(self, ms: int) -> bool:
        return self.start_ms <= ms < self.end_ms

    def affects(self, field: str) -> bool:
        is_whole_module = self.field.endswith(_MODULE)
        return field.startswith(self.field) if is_whole_module else field == self.field


class FaultyWeather(Weather):
    """Wraps a Weather, and changes its values or breaks chips while a fault is active."""

    def __init__(self, weather: Weather) -> None:
        self._weather = weather
        self._faults: list[_Fault] = []
        self._chip_faults: list[tuple[Chip, _Fault]] = []
        self._stuck_values: dict[str, float] = {}

    def add(
        self, kind: str, field: str | None, start: float, end: float, chips: "dict[str, Chip]"
    ) -> None:
        """Schedule a fault from `start` to `end`, in Unix ms. May raise ValueError.

        `kind` is one of KINDS or of the chip's FAULTS. `field` is the field to affect. It may
        also be None or a further module's name, which selects the kind's default field.
        """
        default_field = KINDS.get(kind, "temp_module_1")
        field = (
            f"{field}/{default_field}"
            if f"{field}/temp_module_1" in chips
            else field or default_field
        )
        is_a_module = field.endswith(_MODULE) and field + "_1" in chips
        if field not in chips and not (is_a_module and kind in KINDS):
            raise ValueError(f"this rig has no {field}, but has {', '.join(chips)}")
        if kind in KINDS:
            self._faults.append(_Fault(kind, field, start, end))
        elif kind in chips[field].FAULTS:
            self._chip_faults.append((chips[field], _Fault(kind, field, start, end)))
        else:
            raise ValueError("the kinds are " + ", ".join(list(KINDS) + list(chips[field].FAULTS)))

    def resume(self, ms: int) -> int:
        """Switch the chips' faults on or off. The clock calls this each time that it advances."""
        for chip, fault in self._chip_faults:
            if fault.is_active(ms):
                chip.fault = fault.kind
            elif chip.fault == fault.kind:
                chip.fault = None
        return self._weather.resume(ms)

    def value(self, field: str, ms: int) -> float | None:
        value = self._weather.value(field, ms)
        self.noiseless = ()
        for fault in self._faults:
            if value is not None and fault.is_active(ms) and fault.affects(field):
                progress = 1 - exp((fault.start_ms - ms) / _SETTLING_MS)
                value = self._apply_fault(fault.kind, field, value, ms, progress)
        return value

    def _apply_fault(self, kind: str, field: str, value: float, ms: int, progress: float) -> float:
        """Return the faulty value. `progress` rises from 0 to 1 as a temperature change settles."""
        if kind in _RISE_KEPT:
            rise = value - (self._weather.value("temp_air", ms) or 0)
            return value + progress * (_RISE_KEPT[kind] - 1) * rise
        if kind == "snow":
            return value - progress * max(value + 0.01 * value, 0)
        if kind == "stuck":
            self.noiseless = (field,)
            return self._stuck_values.setdefault(field, value)
        if kind == "spike":
            return value + _SPIKE_K * (ms % _SPIKE_EVERY_MS < _SPIKE_MS)
        if kind == "calibration":
            return value * _CALIBRATION_GAIN
        if kind in ("dark", "stopped"):
            return 0.0
        if kind == "out_of_range":
            return value + (2500 if field.endswith("poa_global") else 150)
        return value + (10 if kind == "offset" else 30)  # the last kind is "night_offset"
