"""Empirical models: regressions on the weather."""

from pvrig.thermal.elementwise import exp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.thermal.elementwise import Numeric


def ross(poa_global: "Numeric", temp_air: "Numeric", k: float, g0: float = 0) -> "Numeric":
    """With `g0`, Diouf's first form."""
    return temp_air + k * (poa_global - g0)


def lasnier(
    poa_global: "Numeric",
    temp_air: "Numeric",
    t0: float,
    k: float,
    m: float,
    g_ref: float,
    t_ref: float,
) -> "Numeric":
    """Diouf's second form."""
    return t0 + k * (poa_global - g_ref) + m * (temp_air - t_ref)


def muzathik(
    poa_global: "Numeric",
    temp_air: "Numeric",
    wind_speed: "Numeric",
    a: float,
    b: float,
    c: float,
    d: float,
) -> "Numeric":
    return a * temp_air + b * poa_global + c * wind_speed + d


def king(
    poa_global: "Numeric", temp_air: "Numeric", wind_speed: "Numeric", a: float, b: float
) -> "Numeric":
    return temp_air + poa_global * exp(a + b * wind_speed)


def nguyen_no_wind(
    poa_global: "Numeric",
    temp_air: "Numeric",
    poa_change: "Numeric",
    minutes: "Numeric",
    k: "Numeric",
    r: float,
    tau: float,
) -> "Numeric":
    """`poa_change` is the change between the means of consecutive intervals of `minutes`."""
    return temp_air + (k * poa_global - r * poa_change * exp(-minutes / tau)) / 1000


def nguyen_wind(
    poa_global: "Numeric",
    temp_air: "Numeric",
    wind_speed: "Numeric",
    poa_change: "Numeric",
    minutes: "Numeric",
    k: float,
    v0: float,
    r: float,
    tau: float,
) -> "Numeric":
    cooled = k * exp(-wind_speed / v0)
    return nguyen_no_wind(poa_global, temp_air, poa_change, minutes, cooled, r, tau)
