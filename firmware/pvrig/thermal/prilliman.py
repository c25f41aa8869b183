"""Prilliman et al. (2020): King's steady temperature, as a weighted mean of the last 20 minutes."""

from array import array

from pvrig.thermal.elementwise import NAN, exp
from pvrig.thermal.published.empirical import king

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.thermal.elementwise import Numeric

WINDOW_S = 1200


def decay_rate(wind_speed: "Numeric", unit_mass: float) -> "Numeric":
    """Per second of a row's age, by the paper's table II. `unit_mass` is in kg/m2."""
    return 0.0046 + 0.00046 * wind_speed - (0.00023 + 1.6e-5 * wind_speed) * unit_mass


class Prilliman:
    """The mean is of earlier intervals alone. Where there are none, the steady value stands."""

    def __init__(self, interval: int, a: float, b: float, unit_mass: float) -> None:
        self._interval, self._a, self._b, self._unit_mass = interval, a, b, unit_mass
        count = WINDOW_S // interval if interval < WINDOW_S else 0
        self._earlier = array("f", (NAN for _ in range(count)))  # the latest first
        self._sum, self._samples = 0.0, 0

    def step(self, poa_global: float, temp_air: float, wind_speed: float, seconds: float) -> float:
        steady: float = king(poa_global, temp_air, wind_speed, self._a, self._b)
        self._sum, self._samples = self._sum + steady, self._samples + 1
        kept = exp(-decay_rate(wind_speed, self._unit_mass) * self._interval)
        weight, weights, weighted = 1.0, 0.0, 0.0
        for temperature in self._earlier:
            if temperature == temperature:
                weights, weighted = weights + weight, weighted + weight * temperature
            weight *= kept
        return weighted / weights if weights else steady

    def end_interval(self) -> None:
        earlier = self._earlier
        for i in range(len(earlier) - 1, -1, -1):
            earlier[i] = earlier[i - 1] if i else self._sum / (self._samples or NAN)
        self._sum, self._samples = 0.0, 0
