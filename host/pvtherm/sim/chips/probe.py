"""Connects a simulated chip to the weather."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Json
    from pvtherm.sim.noise import Noise
    from pvtherm.sim.virtual_clock import VirtualClock
    from pvtherm.sim.weather import Weather


class Probe:
    """The sensing element of one sensor: gives its chip the weather's value, with noise.

    It applies the inverse of the spec's gain and offset, so calibration restores the true value.
    """

    def __init__(
        self, spec: "Json", weather: "Weather", clock: "VirtualClock", noise: "Noise"
    ) -> None:
        self.spec = spec
        self.weather = weather
        self.clock = clock
        self.noise = noise

    def sense(self, spread: float = 0.0) -> float | None:
        """Return the uncalibrated value, or None. `spread` is the noise's standard deviation."""
        spec = self.spec
        value = self.weather.value(spec["field"], self.clock.ms)
        if value is None:
            return None
        raw: float = (value - spec["offset"]) / spec["gain"]
        return raw + spread * self.normal() if spread else raw

    def normal(self) -> float:
        """Return noise with a standard deviation of 1, or 0 if this field is noiseless."""
        return 0.0 if self.spec["field"] in self.weather.noiseless else self.noise.normal()
