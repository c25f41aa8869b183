"""Live predictions of the `adaptive` model, between records."""

from pvrig.thermal import ASSUMED_WIND
from pvrig.thermal.heat_balance import ThermalMass, transient

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping

    from pvrig.interfaces import Coefficients


class AdaptivePredictor:
    """Runs the learner's current model sample by sample.

    It has the same methods as `Predictor`, but does not need the catalogue in the heap. In light
    mode, the learner is a stand-in with fixed coefficients.
    """

    uses_wind = True

    def __init__(self, learner: "Coefficients") -> None:
        self.model_id = learner.model_id
        self._learner = learner
        self._mass = ThermalMass()
        self._unmodelled = 0.0  # seconds since the last step that had all its inputs

    def step(self, weather: "Mapping[str, float | None]", seconds: float) -> float | None:
        """Return the temperature `seconds` after the last step, or None if an input is missing."""
        poa_global, temp_air = weather.get("poa_global"), weather.get("temp_air")
        wind = weather.get("wind_speed")
        self._unmodelled += seconds
        if poa_global is None or temp_air is None:
            return None
        inputs = max(poa_global, 0.0), temp_air, ASSUMED_WIND if wind is None else wind
        steady, time_constant = transient(*inputs, *self._learner.as_transient())
        seconds, self._unmodelled = self._unmodelled, 0.0
        return self._mass.relax(steady, time_constant, seconds)

    def band(self, predicted: float | None, temp_air: float | None) -> float | None:
        """Return the half-width of the 90 % prediction band in K, or None without a prediction."""
        if predicted is None or temp_air is None:
            return None
        return self._learner.band_at(predicted - temp_air)

    def coefficients(self) -> dict[str, float]:
        return self._learner.coefficients()

    def end_interval(self, mean_poa: float | None) -> None:
        pass
