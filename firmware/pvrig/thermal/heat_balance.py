"""The heat balance with thermal mass. Each function takes floats or numpy arrays.

poa_global is in W/m2 and never negative, temperatures are in C and wind_speed is in m/s.
The catalogue gives each formula's source, and the units of its coefficients.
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
    """C dT/dt = G - Q - (U0 + U1 v)(T - Ta), as its steady state and time constant in seconds."""
    loss = u0 + u1 * wind_speed
    return temp_air + (poa_global - q) / loss, 1000 * c / loss


def decay(seconds: "Numeric", time_constant: "Numeric") -> "Numeric":
    """The share of the distance to the steady state that is left after `seconds`."""
    return exp(-seconds / time_constant)


def mean_decay(seconds: "Numeric", time_constant: "Numeric") -> "Numeric":
    """That share, averaged over the `seconds`."""
    return time_constant / seconds * (1 - decay(seconds, time_constant))


def ramp_decay(seconds: "Numeric", time_constant: "Numeric") -> "Numeric":
    """The share of a change in steady state left over from making it gradually, not at once."""
    return mean_decay(seconds, time_constant) - decay(seconds, time_constant)


class ThermalMass:
    """A module's temperature, sample by sample. It starts at its steady state."""

    def __init__(self) -> None:
        self._temperature: float | None = None

    def relax(self, steady: float, time_constant: float, seconds: float) -> float:
        distance = 0.0 if self._temperature is None else self._temperature - steady
        self._temperature = steady + distance * float(decay(seconds, time_constant))
        return self._temperature
