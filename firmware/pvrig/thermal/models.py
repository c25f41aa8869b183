"""The formulas. Each takes floats or numpy arrays, so `E **` stands in for exp.

poa_global is in W/m2 and never negative, temperatures are in C and wind_speed is in m/s.
The catalogue gives each formula's source, and the units of its coefficients.
"""

from math import e as E

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeAlias

    X: TypeAlias = Any  # a float or an array


def king(poa_global: "X", temp_air: "X", wind_speed: "X", a: float, b: float) -> "X":
    return temp_air + poa_global * E ** (a + b * wind_speed)


def nguyen_wind(
    poa_global: "X",
    temp_air: "X",
    wind_speed: "X",
    poa_change: "X",
    minutes: "X",
    k: float,
    v0: float,
    r: float,
    tau: float,
) -> "X":
    """`poa_change` is the change between the means of consecutive intervals of `minutes`."""
    heating = k * poa_global * E ** (-wind_speed / v0)
    return temp_air + (heating - r * poa_change * E ** (-minutes / tau)) / 1000


def muzathik(
    poa_global: "X", temp_air: "X", wind_speed: "X", a: float, b: float, c: float, d: float
) -> "X":
    return a * temp_air + b * poa_global + c * wind_speed + d


def transient(
    poa_global: "X", temp_air: "X", wind_speed: "X", u0: float, u1: float, c: float, q: float
) -> "tuple[X, X]":
    """C dT/dt = G - Q - (U0 + U1 v)(T - Ta), as its steady state and time constant in seconds."""
    loss = u0 + u1 * wind_speed
    return temp_air + (poa_global - q) / loss, 1000 * c / loss


def remaining(seconds: "X", time_constant: "X") -> "X":
    """The share of the distance to the steady state that is left after `seconds`."""
    return E ** (-seconds / time_constant)
