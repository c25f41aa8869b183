"""Live predictions of a model with fixed coefficients."""

from pvrig.thermal import ASSUMED_WIND
from pvrig.thermal.conversions import wind_factor
from pvrig.thermal.elementwise import NAN
from pvrig.thermal.heat_balance import ThermalMass

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping
    from typing import Any

    from pvrig.thermal.model_spec import ModelSpec

_MINUTE_S = 60
_GAP_INTERVALS = 1.5  # a step longer than this many record intervals is a gap


class Predictor:
    """Runs a catalogue model sample by sample. It never sees the measured module temperature.

    `settings` has the model's "id", its "coefficients" and the anemometer's "wind_height".
    `module` is the module's datasheet, and `interval` is a record's length in seconds.
    """

    def __init__(
        self,
        model: "ModelSpec",
        settings: "dict[str, Any]",
        module: "dict[str, Any]",
        interval: int,
    ) -> None:
        self.model_id: str = settings["id"]
        self.uses_wind = "wind_speed" in model.inputs
        self._model = model
        self._values = model.resolve(settings["coefficients"], module)
        self._wind_factor = wind_factor(settings["wind_height"], model.wind_height)
        self._interval = interval
        self._stepper = None
        if model.stepped:
            self._stepper = model.formula(interval, **model.formula_arguments(self._values))
        self._mass = ThermalMass()
        self._previous_poa: float | None = None
        self._unmodelled = 0.0  # seconds since the last step that had all its inputs

    def step(self, weather: "Mapping[str, float | None]", seconds: float) -> float | None:
        """Return the temperature `seconds` after the last step, or None if an input is missing."""
        poa_global, temp_air = weather.get("poa_global"), weather.get("temp_air")
        wind = weather.get("wind_speed")
        model = self._model
        self._unmodelled += seconds
        if seconds > _GAP_INTERVALS * self._interval:
            self._previous_poa = None
        if wind is None and model.dynamic:
            wind = ASSUMED_WIND
        if poa_global is None or temp_air is None or (wind is None and self.uses_wind):
            return None
        inputs = {name: weather.get(name) for name in model.extra_inputs()}
        if None in inputs.values():
            return None
        poa_global, wind = max(poa_global, 0.0), (wind or 0.0) * self._wind_factor
        seconds, self._unmodelled = self._unmodelled, 0.0
        if self._stepper:
            result = self._stepper.step(poa_global, temp_air, wind, max(seconds, 1))
            return float(model.to_module_temperature(result, poa_global, self._values))
        # Over an interval, this averages to the change between the intervals' means.
        change = 0.0 if self._previous_poa is None else poa_global - self._previous_poa
        inputs.update(poa_global=poa_global, temp_air=temp_air, wind_speed=wind, ir_down=NAN)
        inputs.update(poa_change=change, minutes=self._interval / _MINUTE_S)
        result = model.evaluate(inputs, self._values)
        return self._mass.relax(result[0], result[1], seconds) if model.dynamic else float(result)

    def band(self, predicted: float | None, temp_air: float | None) -> float | None:
        """Return None: only the adaptive model has a prediction band."""
        return None

    def coefficients(self) -> dict[str, float]:
        return self._values

    def end_interval(self, mean_poa: float | None) -> None:
        """Close a record's interval. `mean_poa` is its mean irradiance, for Nguyen's lag term."""
        self._previous_poa = None if mean_poa is None else max(mean_poa, 0.0)
        if self._stepper:
            self._stepper.end_interval()
