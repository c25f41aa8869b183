"""Steady-state heat balances, with a heat-loss coefficient that grows with the wind."""

from pvrig.thermal.elementwise import fill_nan, log

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.thermal.elementwise import Numeric

_STEFAN_BOLTZMANN = 5.670374e-8  # W/m2/K4
_ZERO_CELSIUS = 273.15  # K


def faiman(
    poa_global: "Numeric", temp_air: "Numeric", wind_speed: "Numeric", u0: float, u1: float
) -> "Numeric":
    return temp_air + poa_global / (u0 + u1 * wind_speed)


def faiman_rad(
    poa_global: "Numeric",
    temp_air: "Numeric",
    wind_speed: "Numeric",
    ir_down: "Numeric",
    u0: float,
    u1: float,
    deficit: float,
    sky_view: float,
    emissivity: float,
) -> "Numeric":
    """`deficit` is how much less the sky radiates than the air would, where `ir_down` is NaN."""
    measured = _STEFAN_BOLTZMANN * (temp_air + _ZERO_CELSIUS) ** 4 - ir_down
    to_sky = emissivity * sky_view * fill_nan(measured, deficit)
    return faiman(poa_global - to_sky, temp_air, wind_speed, u0, u1)


def generic_linear(
    poa_global: "Numeric",
    temp_air: "Numeric",
    wind_speed: "Numeric",
    u_const: float,
    du_wind: float,
    efficiency: float,
    absorptance: float,
) -> "Numeric":
    return faiman(poa_global * (absorptance - efficiency), temp_air, wind_speed, u_const, du_wind)


def pvsyst(
    poa_global: "Numeric",
    temp_air: "Numeric",
    wind_speed: "Numeric",
    u0: float,
    u1: float,
    alpha: float,
    eta: float,
) -> "Numeric":
    return faiman(alpha * (1 - eta) * poa_global, temp_air, wind_speed, u0, u1)


def pvsyst_no_wind(
    poa_global: "Numeric", temp_air: "Numeric", u0: float, alpha: float, eta: float
) -> "Numeric":
    return pvsyst(poa_global, temp_air, 0, u0, 0, alpha, eta)


def skoplaki_2009(
    poa_global: "Numeric", temp_air: "Numeric", wind_speed: "Numeric", w: float
) -> "Numeric":
    return faiman(w * 0.32 * poa_global, temp_air, wind_speed, 8.91, 2)


def mattei(
    poa_global: "Numeric",
    temp_air: "Numeric",
    wind_speed: "Numeric",
    u0: float,
    u1: float,
    tau_alpha: float,
    efficiency: "Numeric",
    gamma: float,
) -> "Numeric":
    loss = u0 + u1 * wind_speed
    heating = poa_global * (tau_alpha - efficiency * (1 - 25 * gamma))
    return (loss * temp_air + heating) / (loss + efficiency * gamma * poa_global)


def akhsassi(
    poa_global: "Numeric",
    temp_air: "Numeric",
    wind_speed: "Numeric",
    u0: float,
    u1: float,
    tau_alpha: float,
    efficiency: float,
    gamma: float,
    low_light: float,
) -> "Numeric":
    suns = poa_global / 1000 + 1e-12  # in the dark the logarithm is then finite, and drops out
    dimmed = efficiency * (1 + low_light * log(suns))
    return mattei(poa_global, temp_air, wind_speed, u0, u1, tau_alpha, dimmed, gamma)
