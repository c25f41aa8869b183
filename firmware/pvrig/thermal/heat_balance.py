"""The heat balance with thermal mass, and its exact solution over a time step.

Each function takes floats or numpy arrays. Time constants are in seconds.
"""

from pvrig.thermal.elementwise import exp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.thermal.elementwise import Numeric


def transient(
    poa_global: "Numeric",
    temp_air: "Numeric",
    wind_speed: "Numeric",
    u0: float,
    u1: float,
    c: float,
    q: float,
) -> "tuple[Numeric, Numeric]":
    """Return the steady temperature and time constant of a heat balance with thermal mass.

        1000 c dTm/dt = G - q - (u0 + u1 v) (Tm - Ta)

    In constant weather, Tm approaches the steady temperature exponentially: see `ThermalMass`.

    Parameters
    ----------
    poa_global, temp_air, wind_speed : numeric
        Plane-of-array irradiance G [W/m2], air temperature Ta [C] and wind speed v [m/s]. G must
        not be negative.
    u0, u1 : float
        Heat-loss coefficient in still air [W/m2/K], and its rise with the wind [W s/m3/K].
    c : float
        Heat capacity per unit of area [kJ/m2/K].
    q : float
        Radiative loss to the sky [W/m2].

    Returns
    -------
    steady : numeric
        Back-of-module temperature at which this weather would leave the module [C].
    time_constant : numeric
        1000 c / (u0 + u1 v) [s].

    References
    ----------
    This is pvtherm's own model: see docs/models.md. With c and q at 0, it is Faiman's (2008).

    Examples
    --------
    By hand, these are 25 + 750 / 33 and 12000 / 33.

    >>> steady, time_constant = transient(800, 25, 2, u0=25, u1=4, c=12, q=50)
    >>> round(steady, 2), round(time_constant)
    (47.73, 364)
    """
    loss = u0 + u1 * wind_speed
    return temp_air + (poa_global - q) / loss, 1000 * c / loss


def decay(seconds: "Numeric", time_constant: "Numeric") -> "Numeric":
    """Return the fraction of the distance to the steady state that remains after `seconds`."""
    return exp(-seconds / time_constant)


def mean_decay(seconds: "Numeric", time_constant: "Numeric") -> "Numeric":
    """Return the mean of `decay` from 0 to `seconds`."""
    return time_constant / seconds * (1 - decay(seconds, time_constant))


def ramp_decay(seconds: "Numeric", time_constant: "Numeric") -> "Numeric":
    """Return the extra lag if the steady state changes linearly over `seconds`, not at once.

    The result is a fraction of that change, at the end of the ramp.
    """
    return mean_decay(seconds, time_constant) - decay(seconds, time_constant)


class ThermalMass:
    """A module's temperature as a first-order lag. It starts at its first steady state."""

    def __init__(self) -> None:
        self._temperature: float | None = None

    def relax(self, steady: float, time_constant: float, seconds: float) -> float:
        """Advance by `seconds` towards `steady`, and return the new temperature."""
        distance = 0.0 if self._temperature is None else self._temperature - steady
        self._temperature = steady + distance * float(decay(seconds, time_constant))
        return self._temperature
