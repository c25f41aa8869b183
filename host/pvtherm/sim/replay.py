"""Replays measured weather, at the times at which it was measured."""

from pvrig.durations import HOUR_S
from pvtherm.sim.module import Module
from pvtherm.sim.weather import STEP_S, Weather

_DEFAULT_WIND, _DEFAULT_CLOUD = 1.0, 0.2  # m/s, and a fraction of the sky


class ReplayedWeather(Weather):
    """Weather from the rows of a file. Each row applies to the `interval` seconds up to its time.

    If no column has a module temperature, a simulated module supplies one.
    """

    def __init__(self, times: list[int], columns: dict[str, list[float]], interval: int) -> None:
        self.start = times[0] - interval
        self.end = times[-1]
        self._times = times
        self._columns = columns
        self._interval = interval
        self._row = self._row_ends_ms = self._gap_ends_ms = 0
        self._module: Module | None = None
        self._module_time = self.start

    def value(self, field: str, ms: int) -> float | None:
        if ms > self._row_ends_ms:
            self._seek(ms)
        if field not in self._columns and field.startswith("temp_module"):
            if "temp_module" not in self._columns:
                return self._simulated_module(ms // 1000)
            field = "temp_module"
        return self._row_value(field)

    def resume(self, ms: int) -> int:
        if ms > self._row_ends_ms:
            self._seek(ms)
        return ms if ms >= self._gap_ends_ms else self._gap_ends_ms

    def _seek(self, ms: int) -> None:
        """Advance to the row that covers `ms`, and note the end of any gap before it."""
        times = self._times
        while times[self._row] * 1000 < ms and self._row + 1 < len(times):
            self._row += 1
            # Loggers' timestamps jitter, so only a whole missing row counts as a gap.
            if times[self._row] - times[self._row - 1] > 1.5 * self._interval:
                self._gap_ends_ms = (times[self._row] - self._interval) * 1000
        self._row_ends_ms = times[self._row] * 1000

    def _row_value(self, field: str) -> float | None:
        """Return the current row's value, or None if it is missing."""
        value = self._columns[field][self._row] if field in self._columns else None
        return value if value == value else None  # NaN differs from itself

    def _simulated_module(self, time: int) -> float | None:
        """Step the simulated module up to `time`, by an hour at most. Return its temperature."""
        poa, air, wind = (
            self._row_value("poa_global"),
            self._row_value("temp_air"),
            self._row_value("wind_speed"),
        )
        if poa is None or air is None:
            return None
        wind = _DEFAULT_WIND if wind is None else max(wind, 0.0)
        self._module = self._module or Module(air)
        self._module_time = max(self._module_time, time - HOUR_S)
        while self._module_time < time:
            self._module_time += STEP_S
            self._module.step(poa, air, wind, _DEFAULT_CLOUD, STEP_S)
        return self._module.back
