"""Prilliman's moving average, which adds thermal lag to King's model."""

from array import array

from pvrig.thermal.elementwise import NAN, exp
from pvrig.thermal.published.empirical import king

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.thermal.elementwise import Numeric

WINDOW_S = 1200


def decay_rate(wind_speed: "Numeric", unit_mass: float) -> "Numeric":
    """Return the rate P, in 1/s, at which a row's weight decays with its age.

    The constants are from the paper's table II. `unit_mass` is in kg/m2.
    """
    return 0.0046 + 0.00046 * wind_speed - (0.00023 + 1.6e-5 * wind_speed) * unit_mass


class Prilliman:
    """Prilliman's model: a weighted mean of King's temperature over the last 20 minutes.

        Tm = sum(w T) / sum(w), with w = exp(-P age)
        P = 0.0046 + 0.00046 v - (0.00023 + 0.000016 v) unit_mass

    T is King's mean temperature in an earlier interval, and its age is in seconds. The current
    interval is not in the mean. If there is no earlier interval, or if an interval lasts 20 minutes
    or more, the result is King's temperature.

    Parameters
    ----------
    interval : int
        Length of a record [s].
    a, b : float
        King's coefficients [ln(K m2/W) and s/m].
    unit_mass : float
        The module's mass per unit of area [kg/m2].

    Returns
    -------
    float
        From `step`: back-of-module temperature Tm [C].

    References
    ----------
    Prilliman et al. (2020), doi:10.1109/JPHOTOV.2020.2992351, as given in
    pvlib.temperature.prilliman.

    Examples
    --------
    >>> model = Prilliman(600, a=-3.56, b=-0.075, unit_mass=11.1)
    >>> for poa_global in (800, 0, 0):  # as pvlib
    ...     print(round(model.step(poa_global, 25, 2, seconds=600), 2))
    ...     model.end_interval()
    44.58
    44.58
    28.38
    """

    def __init__(self, interval: int, a: float, b: float, unit_mass: float) -> None:
        self._interval, self._a, self._b, self._unit_mass = interval, a, b, unit_mass
        count = WINDOW_S // interval if interval < WINDOW_S else 0
        self._earlier = array("f", (NAN for _ in range(count)))  # the latest first
        self._sum, self._samples = 0.0, 0

    def step(self, poa_global: float, temp_air: float, wind_speed: float, seconds: float) -> float:
        """Add a sample, and return the back-of-module temperature in C. `seconds` is unused.

        `poa_global` is in W/m2, `temp_air` in C and `wind_speed` in m/s.
        """
        steady: float = king(poa_global, temp_air, wind_speed, self._a, self._b)
        self._sum, self._samples = self._sum + steady, self._samples + 1
        kept = exp(-decay_rate(wind_speed, self._unit_mass) * self._interval)
        weight, weights, weighted = 1.0, 0.0, 0.0
        for temperature in self._earlier:
            if temperature == temperature:  # not NaN
                weights, weighted = weights + weight, weighted + weight * temperature
            weight *= kept
        return weighted / weights if weights else steady

    def end_interval(self) -> None:
        """Shift this interval's mean into the window. It is NaN if there were no samples."""
        earlier = self._earlier
        for i in range(len(earlier) - 1, -1, -1):
            earlier[i] = earlier[i - 1] if i else self._sum / (self._samples or NAN)
        self._sum, self._samples = 0.0, 0
