"""Faults of the module, the sensors and the chips, between two times."""

from math import exp

from pvtherm.sim.weather import Weather

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvtherm.sim.chips.chip import Chip

_MODULE = "temp_module"  # all of its sensors
# Each kind, and what it strikes unless told otherwise.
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
}
_RISE_KEPT = {"loose": 0.3, "shade": 0.15, "hot": 1.35, "overheat": 4.0}  # of the rise above air
_SETTLING_MS = 240_000


class FaultyWeather(Weather):
    def __init__(self, weather: Weather) -> None:
        self._weather = weather
        self._faults: list[tuple[str, str, float, float]] = []
        self._chip_faults: list[tuple[str, Chip, float, float]] = []
        self._stuck_values: dict[str, float] = {}

    def add(
        self, kind: str, field: str | None, start: float, end: float, chips: "dict[str, Chip]"
    ) -> None:
        """`field` may also be a further module's name, for its usual victim."""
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
            self._faults.append((kind, field, start, end))
        elif kind in chips[field].FAULTS:
            self._chip_faults.append((kind, chips[field], start, end))
        else:
            raise ValueError("the kinds are " + ", ".join(list(KINDS) + list(chips[field].FAULTS)))

    def resume(self, ms: int) -> int:
        for kind, chip, start, end in self._chip_faults:
            if start <= ms < end or chip.fault == kind:
                chip.fault = kind if start <= ms < end else None
        return self._weather.resume(ms)

    def value(self, field: str, ms: int) -> float | None:
        value = self._weather.value(field, ms)
        self.noiseless = ()
        for kind, target, start, end in self._faults:
            is_affected = field == target or (target.endswith(_MODULE) and field.startswith(target))
            if value is not None and is_affected and start <= ms < end:
                value = self._apply_fault(
                    kind, field, value, ms, 1 - exp((start - ms) / _SETTLING_MS)
                )
        return value

    def _apply_fault(self, kind: str, field: str, value: float, ms: int, progress: float) -> float:
        """`share` is how far a change of temperature has come."""
        if kind in _RISE_KEPT:
            rise = value - (self._weather.value("temp_air", ms) or 0)
            return value + progress * (_RISE_KEPT[kind] - 1) * rise
        if kind == "snow":
            return value - progress * max(value + 0.01 * value, 0)
        if kind == "stuck":
            self.noiseless = (field,)
            return self._stuck_values.setdefault(field, value)
        if kind == "spike":
            return value + 25 * (ms % 420_000 < 30_000)
        if kind in ("dark", "stopped"):
            return 0.0
        if kind == "out_of_range":
            return value + (2500 if field.endswith("poa_global") else 150)
        return value + (10 if kind == "offset" else 30)
